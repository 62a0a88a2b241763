"""Print the figures of docs/wear.md: PYTHONPATH=tests python tests/wear/measure_accuracy.py"""

import tempfile

import numpy as np
from threadpoolctl import threadpool_limits

from support.public_wear import DATA, ai4i_plant, derive, nasa_errors, phm_errors, rms
from support.wear_logs import SHOPS, simulate

SEEDS = range(100, 140)  # the tests use others


def print_simulated():
    print("| Shop | Readings | Error, rms | Error, worst | Intervals that hold |")
    print("|---|--:|--:|--:|--:|")
    for name, shop in SHOPS.items():
        errors, held, histories = zip(
            *(simulate(shop, seed).score() for seed in SEEDS), strict=True
        )
        readings = round(np.mean([history.readings for history in histories]), -1)
        figures = f"{rms(errors):.1%} | {np.abs(errors).max():.1%} | {np.mean(held):.0%}"
        print(f"| {name} | {readings:,.0f} | {figures} |", flush=True)


def print_public(folder):
    errors = nasa_errors(folder)
    own = [error for source, error in errors if source == "estimated"]
    print(f"NASA: {rms([error for _, error in errors]):.3f} mm, {rms(own):.3f} without fallbacks")
    print("AI4I:", {r.product: 2.4 * r.wear_per_unit for r in derive(ai4i_plant(folder)).rates})
    for cutter in ("c1", "c4"):
        line, bands = (rms(phm_errors(folder, cutter, edges)) for edges in ((), (85, 70, 50)))
        print(f"PHM {cutter}: {line:.1f} µm with one rate, {bands:.1f} µm with four bands")


if __name__ == "__main__":
    with threadpool_limits(1, "blas"), tempfile.TemporaryDirectory() as scratch:
        print_simulated()
        if DATA.is_dir():
            print_public(scratch)
