import os
import time
from pathlib import Path

import pytest

from wearplan import solve
from wearplan._bench.invented import weekly_plant
from wearplan._search.workers import lending
from wearplan.flows.fan_out import connected, fan_out

from support.commands import wearplan
from support.folders import PLANT, write_plant
from support.prefect_api import of_flow_run
from support.results import query

pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def scheduler(shared_server):
    with connected("2") as workers:
        yield workers.client.scheduler.address


def test_results_come_from_two_processes_as_they_finish(scheduler, tmp_path):
    def meet(role):
        while role == "waits" and not Path(tmp_path, "go").exists():
            time.sleep(0.05)
        return role, os.getpid()

    results = fan_out(meet, ["waits", "hurries"], scheduler)
    first = next(results)
    (tmp_path / "go").touch()
    [second] = results
    assert (first[0], second[0]) == ("hurries", "waits")
    assert len({first[1], second[1], os.getpid()}) == 3


def test_workers_search_a_plants_parts_as_threads_would(scheduler):
    case, options = weekly_plant(60, 4, 30), {"work_limit": 15, "baselines": False}
    with connected(scheduler) as workers, lending(workers):
        on_dask = solve(case, **options).integrated
    assert on_dask.plan == solve(case, threads=2, **options).integrated.plan
    assert any(call.solver == "cplex" for call in on_dask.calls)


def test_two_workers_plan_scenarios_and_a_refused_plant_harms_neither(api, scheduler, tmp_path):
    folders = [write_plant(tmp_path / name, PLANT.replace("shop", name)) for name in "ab"]
    (tmp_path / "b" / "routings.csv").unlink()
    out = tmp_path / "out"
    flags = ["--scenario", "x", "--scenario", "y", "--set", "y:horizon.periods=2", "--out", out]

    done = wearplan(
        "plan", *folders, *flags, "--dask", scheduler, "--work-limit", 1, "--no-baselines"
    )

    assert done.returncode == 2
    assert done.stdout.count("Work in period 1") == 2
    assert "b (x): refused" in done.stderr
    for name, status in {"a": "planned", "b": "refused"}.items():
        assert query(out / name, "SELECT plant, status FROM cycles") == [(name, status)] * 2
    periods = "SELECT scenario, count(*) FROM cycles JOIN input_periods USING (cycle_id) GROUP BY 1"
    assert sorted(query(out / "a", periods)) == [("x", 4), ("y", 2)]
    [(flow_run_id,)] = query(out / "a", "SELECT DISTINCT flow_run_id FROM cycles")
    names = {run["name"] for run in of_flow_run(api, "task_runs", flow_run_id)}
    assert {"draft a (x)", "draft a (y)", "solve integrated", "store"} <= names
    flow_id = api.get(f"/flow_runs/{flow_run_id}").json()["flow_id"]
    assert api.get(f"/flows/{flow_id}").json()["name"] == "planning-cycles"


def test_a_dying_worker_costs_only_its_job(scheduler, tmp_path):
    def dies_once():
        if not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(1)
        while not (tmp_path / "over").exists():
            time.sleep(0.05)
        return "too late"

    with connected(scheduler) as workers:
        assert workers.run([lambda: "done", dies_once], seconds=1) == ["done", None]
    (tmp_path / "over").touch()
