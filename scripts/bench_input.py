"""Measure reading a large plant: ingest, validation, the wear fit and the opening state.

Generates 1 million demand rows and 10 million readings, and a tenth of that, in a temporary
folder. Each plant is then loaded in a fresh process. Needs Linux or macOS, for peak memory.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

PRODUCTS, MACHINES, COMPONENTS = 200, 10, 2
AS_OF = datetime(2026, 1, 5)
READINGS_A_LOT, LOTS_A_LIFE = 50, 20


def generate(folder: Path, demand_rows: int, readings: int) -> None:
    import numpy as np
    import polars as pl

    random = np.random.default_rng(0)
    products = pl.Series([f"P{index:04}" for index in range(PRODUCTS)])
    machines = [f"machine-{index}" for index in range(MACHINES)]
    (folder / "plant.toml").write_text(settings(machines))
    pl.DataFrame({"product": products, "holding_cost": 0.1, "purchase_cost": 50.0}).write_csv(
        folder / "products.csv"
    )
    routings = {"product": products, "machine": machines * (PRODUCTS // MACHINES)}
    costs = {"time_per_unit": 0.001, "setup_time": 1.0, "setup_cost": 100.0}
    pl.DataFrame(routings | costs).write_csv(folder / "routings.csv")
    days = np.datetime64(AS_OF.date()) + random.integers(-640, 90, demand_rows)
    demand = {
        "product": products.gather(random.integers(0, PRODUCTS, demand_rows)),
        "date": days,
        "quantity": random.integers(1, 50, demand_rows),
    }
    pl.DataFrame(demand).write_csv(folder / "demand.csv")
    lots = readings // (MACHINES * COMPONENTS * READINGS_A_LOT)
    for index, machine in enumerate(machines):
        for table, frame in logs(random, machine, products[index::MACHINES], lots):
            path = folder / f"{table}.csv"
            is_new = not path.exists()
            with path.open("ab") as file:
                frame.write_csv(file, include_header=is_new, datetime_format="%Y-%m-%d %H:%M:%S")


def settings(machines: list[str]) -> str:
    text = f'name = "large"\n[horizon]\nperiod = "week"\nperiods = 12\nas_of = {AS_OF.date()}\n'
    for machine in machines:
        text += f'[[machine]]\nname = "{machine}"\ncapacity = 120\n'
        for index in range(COMPONENTS):
            text += f'[[machine.component]]\nname = "tool-{index}"\ntime = 2\ncost = 300\n'
    return text


def logs(random, machine, products, lots):
    """A machine's lots, and for each component a noisy reading a minute and its maintenance."""
    import numpy as np
    import polars as pl

    minutes = lots * READINGS_A_LOT
    start = AS_OF - timedelta(minutes=minutes + 1)
    stamps = pl.datetime_range(start, AS_OF, "1m", eager=True)[1 : minutes + 1]
    ends = stamps[READINGS_A_LOT - 1 :: READINGS_A_LOT]
    made, units = random.integers(0, len(products), lots), random.integers(50, 150, lots)
    lot = {"timestamp": ends, "machine": machine, "product": products[made], "quantity": units}
    yield "production", pl.DataFrame(lot)
    for index in range(COMPONENTS):
        part = {"machine": machine, "component": f"tool-{index}"}
        rates = random.uniform(0.02, 0.05, len(products))
        wear = np.repeat(rates[made] * units / READINGS_A_LOT, READINGS_A_LOT)
        worn = wear.reshape(-1, LOTS_A_LIFE * READINGS_A_LOT).cumsum(axis=1).ravel()
        values = (100 - worn + random.normal(0, 1, minutes)).round(2)
        yield "readings", pl.DataFrame({"timestamp": stamps, **part, "value": values})
        stops = ends[LOTS_A_LIFE - 1 :: LOTS_A_LIFE]
        yield "maintenance", pl.DataFrame({"timestamp": stops, **part})


def measure(folder: Path) -> dict[str, float]:
    """Run `load_plant` here, imports included."""
    started = time.perf_counter()
    import wearplan

    wearplan.load_plant(folder)
    usage = resource.getrusage(resource.RUSAGE_SELF)
    return {
        "wall": time.perf_counter() - started,
        "cpu": usage.ru_utime + usage.ru_stime,
        "megabytes": usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shares", type=float, nargs="+", default=[0.002, 0.1, 1.0])
    parser.add_argument("--generate", nargs=3, help=argparse.SUPPRESS)
    parser.add_argument("--measure", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.generate:
        folder, demand_rows, readings = arguments.generate
        generate(Path(folder), int(demand_rows), int(readings))
    elif arguments.measure:
        print(json.dumps(measure(arguments.measure)))
    else:
        compare(arguments.shares)


def compare(shares: list[float]) -> None:
    print("| Demand rows | Readings | Wall, s | CPU, s | Peak memory, MB |\n|--:|--:|--:|--:|--:|")
    for share in shares:
        rows, readings = round(1_000_000 * share), round(10_000_000 * share)
        with tempfile.TemporaryDirectory() as folder:
            # Each step has its own process, since a child inherits its parent's peak memory.
            script = [sys.executable, __file__]
            subprocess.run([*script, "--generate", folder, str(rows), str(readings)], check=True)
            used = json.loads(subprocess.check_output([*script, "--measure", folder]))
        figures = f"{used['wall']:.1f} | {used['cpu']:.1f} | {used['megabytes']:,.0f}"
        print(f"| {rows:,} | {readings:,} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
