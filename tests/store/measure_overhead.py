"""Measures what a cycle adds to its solves, in a new results folder and behind 500 cycles.

Usage: python tests/store/measure_overhead.py SCRATCH_FOLDER
The 500 cycles are kept there, so that a second measurement need not store them again.
"""

import os
import shutil
import statistics
import subprocess
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import wearplan
from wearplan._results.store.database import published_path
from wearplan._results.store.publish import transaction
from wearplan._runtime import quieten_prefect
from wearplan.flows.server import prefect_server

from support import ROOT
from support.commands import COMMAND
from support.results import query, run_cycle

PLANT = ROOT / "examples" / "press-shop"
CYCLES, RUNS, AS_OF = 500, 3, "2026-03-09"


def timed(*arguments):
    began = time.perf_counter()
    subprocess.run([*COMMAND, *map(str, arguments)], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began


def overhead(out):
    flags = ("--out", out, "--as-of", AS_OF, "--time-limit", 2)
    return timed("plan", PLANT, *flags) - solve_seconds(out)


def overhead_of_a_call(out):
    began = time.perf_counter()
    wearplan.run_cycle(PLANT, out=out, as_of=AS_OF, time_limit=2)
    return time.perf_counter() - began - solve_seconds(out)


def solve_seconds(out):
    return query(out, "SELECT sum(solve_seconds) FROM latest_kpis")[0][0]


def show(measures):
    """They take turns, so that a machine's changing load falls on all alike."""
    rounds = [[measure() for measure in measures.values()] for _ in range(RUNS)]
    for name, values in zip(measures, zip(*rounds, strict=True), strict=True):
        print(f"{name}: {statistics.median(values):.2f} s ({min(values):.2f} to {max(values):.2f})")


def fill_with_copies(out):
    [(stored,)] = query(out, "SELECT count(*) FROM cycles")
    with transaction(out, print) as db:
        tables = "FROM duckdb_columns() WHERE schema_name = 'store' AND column_name = 'cycle_id'"
        for (table,) in db.sql(f"SELECT table_name {tables}").fetchall():
            db.execute(
                f"INSERT INTO store.{table} SELECT t.* REPLACE (copy AS cycle_id) "
                f"FROM store.{table} AS t, range({stored + 1}, {CYCLES + 1}) AS copies(copy) "
                "WHERE cycle_id = 1 ORDER BY copy, t.rowid"
            )


def main(scratch):
    os.environ["PREFECT_HOME"] = str(scratch / "prefect")
    full, new = scratch / "full", scratch / "new"
    if not full.exists():
        run_cycle(PLANT, full, time_limit=60)
    fill_with_copies(full)
    [(calls,)] = query(full, "SELECT count(*) FROM subproblems WHERE cycle_id = 1")
    print(f"{published_path(full).stat().st_size / 1e6:.0f} MB, {calls} solver calls a cycle")

    def in_new_folder():
        shutil.rmtree(new, ignore_errors=True)
        return overhead(new)

    shutil.rmtree(scratch / "prefect", ignore_errors=True)
    print(f"first cycle ever: {in_new_folder():.2f} s")
    show(
        {
            "cycle in a new folder": in_new_folder,
            "the next cycle there": lambda: overhead(new),
            f"cycle behind {CYCLES}": lambda: overhead(full),
            "query": lambda: timed("sql", PLANT, "FROM plan_of_record", "--out", full),
            "--help": lambda: timed("--help"),
        }
    )
    quieten_prefect()
    with prefect_server() as url:
        os.environ["PREFECT_API_URL"] = url
        overhead_of_a_call(new)
        show({"a further run_cycle, on a running server": lambda: overhead_of_a_call(new)})


if __name__ == "__main__":
    main(Path(sys.argv[1]))
