"""`wearplan serve` on the shared server. test_tutorial.py has it run its own, with the UI."""

import os
import signal
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import httpx
import pytest
from filelock import FileLock
from prefect.settings import PREFECT_API_URL, temporary_settings

from wearplan._results.store.write import store_cycle

from support.commands import read_until, started, wait_for, wearplan
from support.folders import PLANT, write_plant
from support.prefect_api import artifacts, of_flow_run
from support.results import draft_cycle, query, run_cycle, text_of

LEAP_DAYS = "0 6 29 2 *"


@pytest.fixture
def own_signals():
    """`serve` takes them over."""
    handlers = {each: signal.getsignal(each) for each in (signal.SIGINT, signal.SIGTERM)}
    yield
    for each, handler in handlers.items():
        signal.signal(each, handler)


@pytest.fixture
def no_server_named(shared_server):
    with temporary_settings(restore_defaults=[PREFECT_API_URL]):
        yield


@pytest.fixture
def taken_port():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        yield taken.getsockname()[1]


@pytest.mark.usefixtures("own_signals")
def test_sigterm_pauses_a_deployment_a_restart_resumes_it_and_cron_off_clears_it(api, tmp_path):
    london = PLANT.replace('name = "shop"', 'name = "<b>shop</b>"\ntimezone = "Europe/London"')
    folder, url = write_plant(tmp_path, london), "/deployments/name/planning-cycle/-b-shop--b-"

    def stop_once_polled(before):
        wait_for(lambda: api.get(url).json().get("last_polled") != before)
        deployment = api.get(url).json()
        os.kill(os.getpid(), signal.SIGTERM)
        return deployment

    def served(cron):
        with ThreadPoolExecutor() as thread:
            stopper = thread.submit(stop_once_polled, api.get(url).json().get("last_polled"))
            done = wearplan("serve", folder, "--cron", cron)
        assert (done.returncode, done.stdout.splitlines()[-1]) == (0, "Stopped.")
        assert stopper.result()["global_concurrency_limit"]["limit"] == 1
        assert not stopper.result()["paused"]
        return stopper.result()["schedules"], done.stdout

    [first], _ = served(LEAP_DAYS)
    assert first["schedule"]["timezone"] == "Europe/London"
    assert api.get(url).json()["paused"]
    [again], printed = served("0 7 29 2 *")
    assert (again["id"], again["schedule"]["cron"]) == (first["id"], "0 7 29 2 *")
    assert again["active"]
    assert "0 7 29 2 *" in printed
    switch = f"/deployments/{again['deployment_id']}/schedules/{again['id']}"
    api.patch(switch, json={"active": False}).raise_for_status()
    assert "paused in the UI" in served(LEAP_DAYS)[1]
    assert served("off")[0] == []


@pytest.mark.parametrize(
    ("flags", "tables", "reason"),
    [
        (["--cron", "on Mondays"], {}, "not a cron expression"),
        ([], {"stock": "product,quantity\nhinge,5\n"}, "stock.csv"),
        ([], {"demand": "product,period,quantity\nhinge,1,5\n"}, "demand.csv"),
    ],
)
def test_what_would_spoil_every_run_is_refused(api, tmp_path, flags, tables, reason):
    folder = write_plant(tmp_path, PLANT.replace("as_of = 2026-01-05", ""), **tables)
    done = wearplan("serve", folder, *flags)
    assert done.returncode == 2
    assert reason in done.stderr


def test_two_plants_of_one_name_are_refused(api, tmp_path):
    done = wearplan("serve", write_plant(tmp_path / "a"), write_plant(tmp_path / "b"))
    assert done.returncode == 2
    assert "named 'shop'" in done.stderr


@pytest.mark.usefixtures("no_server_named")
@pytest.mark.parametrize(
    ("host", "login", "status", "reason"),
    [
        ("127.0.0.1", None, 1, "another --port"),
        ("0.0.0.0", "planner:secret", 1, "another --port"),
        ("0.0.0.0", None, 2, "USER:PASSWORD"),
        ("", ":", 2, "USER:PASSWORD"),
        ("127.0.0.1", "planner:schlüssel", 2, "beyond ASCII"),
    ],
)
def test_it_needs_a_free_port_and_off_loopback_a_login(
    taken_port, tmp_path, monkeypatch, host, login, status, reason
):
    if login:
        monkeypatch.setenv("PREFECT_SERVER_API_AUTH_STRING", login)
    done = wearplan("serve", write_plant(tmp_path), "--host", host, "--port", taken_port)
    assert done.returncode == status
    assert reason in done.stderr


def deploy(api, name, folder, **more):
    """A deployment as an earlier `serve` has left it."""
    flow = api.post("/flows/", json={"name": "planning-cycle"}).json()["id"]
    parameters = {"plant": str(folder), "out": str(folder / "results"), "work_limit": 1}
    left = {"name": name, "flow_id": flow, "parameters": parameters, **more}
    return api.post("/deployments/", json=left).raise_for_status().json()["id"]


def add_run(api, deployment, state="SCHEDULED"):
    run = api.post(f"/deployments/{deployment}/create_flow_run", json={"state": {"type": state}})
    return run.raise_for_status().json()["id"]


def miss_leap_days(api, deployment, since):
    years = {"start_time": f"{since}-01-01T00:00Z", "end_time": "2025-01-01T00:00Z", "min_runs": 3}
    api.post(f"/deployments/{deployment}/schedule", json=years).raise_for_status()


def state_of(api, run_id):
    return api.get(f"/flow_runs/{run_id}").json()["state"]


def scheduled_runs(api, deployment):
    wanted = {"deployments": {"id": {"any_": [deployment]}}, "sort": "EXPECTED_START_TIME_ASC"}
    runs = api.post("/flow_runs/filter", json=wanted).json()
    return [run for run in runs if run["auto_scheduled"]]


@pytest.fixture(scope="module")
def restart(shared_server, tmp_path_factory):
    """`serve` after a crash, with a plant for each thing that the crash has left."""
    root, today = tmp_path_factory.mktemp("plants"), datetime.now(UTC).replace(microsecond=0)
    soon = f"product,date,quantity\nhinge,{today + timedelta(10):%Y-%m-%d},60\n"
    old, ahead, idle = (
        write_plant(root / name, PLANT.replace("shop", name), **tables)
        for name, tables in {"old": {}, "ahead": {"demand": soon}, "idle": {}}.items()
    )
    leap_days = [{"schedule": {"cron": LEAP_DAYS}}]
    with httpx.Client(base_url=shared_server[0], timeout=60) as api:
        ids = {
            each.name: deploy(api, each.name, each, schedules=leap_days) for each in (old, ahead)
        }
        ids |= {"idle": deploy(api, "idle", idle), "gone": deploy(api, "gone", root, paused=True)}
        miss_leap_days(api, ids["old"], 2016)
        miss_leap_days(api, ids["ahead"], 2024)
        run_cycle(old, baselines=False)
        run_cycle(ahead, as_of=f"{today + timedelta(3):%Y-%m-%d}", baselines=False)
        dead = [add_run(api, ids["idle"], "RUNNING") for _ in range(2)]
        cycle = draft_cycle(idle, idle / "results", baselines=False)
        store_cycle(idle / "results", replace(cycle, flow_run_id=dead[1]))
        flags = ("--cron", LEAP_DAYS, "--work-limit", 1, "--no-baselines")
        with started("serve", old, ahead, idle, *flags, PREFECT_API_URL=shared_server[0]) as serve:
            read_until(serve, "Ctrl-C stops")
            yield SimpleNamespace(root=root, ids=ids, dead=dead, at=today)
        for deployment in ids.values():
            api.delete(f"/deployments/{deployment}")


def test_dead_runs_end_and_one_that_had_stored_its_plan_gets_its_report(api, restart):
    wait_for(lambda: state_of(api, restart.dead[1])["type"] == "COMPLETED")
    assert state_of(api, restart.dead[0])["type"] == "CRASHED"
    assert (restart.root / "idle" / "results" / "report.html").is_file()


def test_a_cancel_that_comes_as_the_cycle_is_stored_leaves_it_whole_and_says_so(api, restart):
    out = restart.root / "idle" / "results"
    with FileLock(out / ".wearplan" / "lock"):  # as if another run were storing
        run_id = add_run(api, restart.ids["idle"])
        wait_for(lambda: "store" in [run["name"] for run in of_flow_run(api, "task_runs", run_id)])
        api.post(f"/flow_runs/{run_id}/set_state", json={"state": {"type": "CANCELLING"}})
        time.sleep(2)  # for the signal to arrive
    wait_for(lambda: "idle-work" in artifacts(api, run_id))
    wait_for(lambda: "stored cycle 2, which is live" in (state_of(api, run_id)["message"] or ""))
    assert "Cycle 2," in text_of(out / "report.html")


def test_of_the_missed_runs_only_the_newest_is_made_and_without_demand_it_is_refused(api, restart):
    """The demand ends in January 2026."""
    wait_for(lambda: scheduled_runs(api, restart.ids["old"])[2]["end_time"])
    states = [run["state_name"] for run in scheduled_runs(api, restart.ids["old"])]
    assert states[:3] == ["Skipped", "Skipped", "Refused"]
    out = restart.root / "old" / "results"
    cycles = "SELECT status, is_live, as_of >= ? FROM cycles ORDER BY cycle_id"
    assert query(out, cycles, restart.at) == [("planned", True, False), ("refused", False, True)]
    assert "The demand has run out" in text_of(out / "report.html")


def test_a_scheduled_run_that_is_not_live_does_not_look_green(api, restart):
    wait_for(lambda: scheduled_runs(api, restart.ids["ahead"])[0]["end_time"])
    state = scheduled_runs(api, restart.ids["ahead"])[0]["state"]
    assert (state["type"], state["name"]) == ("FAILED", "NotLive")
    assert "before that of cycle 1" in state["message"]


def test_a_plant_that_is_no_longer_served_takes_no_runs(api, restart):
    wait_for(lambda: api.get(f"/deployments/{restart.ids['gone']}").status_code == 404)
    assert api.post(f"/deployments/{restart.ids['gone']}/create_flow_run", json={}).is_error
