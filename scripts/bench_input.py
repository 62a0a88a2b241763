"""Measure reading a large plant: ingest, validation, the wear fit and the opening state.

Generates 1 million demand rows and 10 million readings in a temporary folder, and loads them from
each kind of source in a fresh process. It starts a PostgreSQL server of its own, where one is
installed. Needs Linux or macOS, for peak memory.
"""

import argparse
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from datetime import datetime, timedelta
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from support.postgres import INITDB, postgres_server

SOURCES = ("CSV", "Parquet", "PostgreSQL")
PRODUCTS, COMPONENTS = 200, 2
MACHINES = [f"machine-{index}" for index in range(10)]
AS_OF = datetime(2026, 1, 5)
READINGS_A_LOT, LOTS_A_LIFE = 50, 20


def generate(folder: Path, share: float, source: str, url: str) -> None:
    toml = settings()
    for name, frame in tables(round(1_000_000 * share), round(10_000_000 * share)).items():
        if source == "CSV":
            frame.write_csv(folder / f"{name}.csv", datetime_format="%Y-%m-%d %H:%M:%S")
        elif source == "Parquet":
            frame.write_parquet(folder / f"{name}.parquet")
        else:
            frame.write_database(name, url, if_table_exists="replace", engine="adbc")
            toml += f'[source.{name}]\nurl = "{url}"\nquery = "SELECT * FROM {name}"\n'
    (folder / "plant.toml").write_text(toml)


def tables(demand_rows: int, readings: int):
    import numpy as np
    import polars as pl

    random = np.random.default_rng(0)
    products = pl.Series([f"P{index:04}" for index in range(PRODUCTS)])
    costs = {"holding_cost": 0.1, "purchase_cost": 50.0}
    times = {"time_per_unit": 0.001, "setup_time": 1.0, "setup_cost": 100.0}
    days = np.datetime64(AS_OF.date()) + random.integers(-640, 90, demand_rows)
    demand = {
        "product": products.gather(random.integers(0, PRODUCTS, demand_rows)),
        "date": days,
        "quantity": random.integers(1, 50, demand_rows),
    }
    machines = MACHINES * (PRODUCTS // len(MACHINES))
    parts = {
        "products": [pl.DataFrame({"product": products, **costs})],
        "routings": [pl.DataFrame({"product": products, "machine": machines, **times})],
        "demand": [pl.DataFrame(demand)],
    }
    lots = readings // (len(MACHINES) * COMPONENTS * READINGS_A_LOT)
    for index, machine in enumerate(MACHINES):
        for name, frame in logs(random, machine, products[index :: len(MACHINES)], lots):
            parts.setdefault(name, []).append(frame)
    return {name: pl.concat(frames) for name, frames in parts.items()}


def settings() -> str:
    text = f'name = "large"\n[horizon]\nperiod = "week"\nperiods = 12\nas_of = {AS_OF.date()}\n'
    for machine in MACHINES:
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


def measure(folder: Path) -> str:
    """Run `load_plant` here, imports included."""
    started = time.perf_counter()
    import wearplan

    wearplan.load_plant(folder)
    usage = resource.getrusage(resource.RUSAGE_SELF)
    wall, cpu = time.perf_counter() - started, usage.ru_utime + usage.ru_stime
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return f"{wall:.1f} | {cpu:.1f} | {megabytes:,.0f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shares", type=float, nargs="+", default=[0.002, 1.0], help="of the rows")
    parser.add_argument("--sources", nargs="+", choices=SOURCES, default=SOURCES)
    arguments = parser.parse_args()
    print("| Source | Demand rows | Readings | Wall, s | CPU, s | Peak memory, MB |")
    print("|---|--:|--:|--:|--:|--:|")
    for source in arguments.sources:
        for share in arguments.shares:
            size = f"{1e6 * share:,.0f} | {1e7 * share:,.0f}"
            print(f"| {source} | {size} | {figures(source, share)} |", flush=True)


def figures(source: str, share: float) -> str:
    if source == "PostgreSQL" and not INITDB:
        return "not installed | |"
    server = postgres_server() if source == "PostgreSQL" else nullcontext("")
    # Each step has its own process, since a child inherits its parent's peak memory.
    processes = ProcessPoolExecutor(1, max_tasks_per_child=1)
    with tempfile.TemporaryDirectory() as folder, server as url, processes:
        processes.submit(generate, Path(folder), share, source, url).result()
        return processes.submit(measure, Path(folder)).result()


if __name__ == "__main__":
    main()
