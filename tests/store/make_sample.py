"""Stores the sample database of the current format, for later releases to be tested against.

It takes a minute. A released sample is never made again.
"""

import lzma
import os
import re
import sys
import tempfile
from pathlib import Path

import polars as pl

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from wearplan._results.store.database import published_path
from wearplan._results.store.schema import FORMAT
from wearplan.flows.server import prefect_server

from support.commands import wearplan

HERE = Path(__file__).resolve().parent
QUICK = "--time-limit 1"

# What neither example has: a part with a life, overtime that pays, and rows for more tables.
OVEN = """
[[machine]]
name = "oven"
capacity = 10
overtime = 20
overtime_cost = 5
[[machine.component]]
name = "burner"
time = 2
cost = 100
breakdown_cost = 900
failure = { shape = 2.5, scale = 100 }
"""
MORE = {
    "products.csv": "product,holding_cost,purchase_cost\ntile,1,50",
    "routings.csv": "product,machine,time_per_unit,setup_time,setup_cost\ntile,oven,0.1,1,20",
    "changeovers.csv": "machine,from_product,to_product,setup_time,setup_cost\n"
    "press-160t,bracket,clip,1,100",
    "commitments.csv": "machine,product,quantity,not_before,by\n"
    "press-160t,clip,500,2026-03-17,2026-03-19",
    "demand.csv": "product,date,quantity,kind,order_id\n"
    "bracket,2026-03-06,30000,order,SO-RUSH\ntile,2026-03-08,150,order,SO-HOT",
}
RUNS = {  # command -> exit status
    f"plan {QUICK}": 0,
    f"plan {QUICK} --no-baselines --as-of 2026-03-16": 0,
    "retract 2": 0,
    f"plan {QUICK} --no-baselines --as-of 2026-03-09": 0,
    f"plan {QUICK} --no-baselines --scenario short --set horizon.periods=2": 0,
    "plan --set horizon.periods=none": 2,
    f"master {QUICK}": 0,
    "replay --from 2026-03-02 --cycles 2 --time-limit 0.5 --wear-error 0.1 --seeds 2": 0,
}


def write_plant(plant):
    """Both examples under one roof, so that every table of the results gets rows."""
    examples = [HERE.parents[1] / "examples" / name for name in ("press-shop", "moulding-shop")]
    presses, moulding = ((each / "plant.toml").read_text() for each in examples)
    plant.mkdir()
    (plant / "plant.toml").write_text(presses + moulding[moulding.index("[toolroom]") :] + OVEN)
    for name in {*MORE, *(file.name for each in examples for file in each.glob("*.csv"))}:
        first, second = ((e / name).read_text() if (e / name).exists() else "" for e in examples)
        second = re.sub("(clip|housing)", r"plastic-\1", second)  # both shops make these
        texts = filter(None, (first, second, MORE.get(name)))
        tables = (pl.read_csv(text.encode(), infer_schema=False) for text in texts)
        pl.concat(tables, how="diagonal").write_csv(plant / name)
    return plant


def main():
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["PREFECT_HOME"] = str(Path(scratch, "prefect"))
        plant = write_plant(Path(scratch, "works"))
        with prefect_server() as url:
            os.environ["PREFECT_API_URL"] = url
            for command, expected in RUNS.items():
                name, *flags = command.split()
                done = wearplan(name, plant, *flags)
                assert done.returncode == expected, done
        sample = HERE / "samples" / f"format-{FORMAT}.duckdb.xz"
        sample.parent.mkdir(exist_ok=True)
        sample.write_bytes(lzma.compress(published_path(plant / "results").read_bytes(), preset=3))


if __name__ == "__main__":
    main()
