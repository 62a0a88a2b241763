"""`wearplan serve` on the shared server. test_tutorial.py has it run its own, with the UI."""

import signal
import socket
from datetime import UTC, datetime
from unittest.mock import patch

import pytest

from wearplan.flows.server import Server

from support.commands import read_until, started, wait_for, wearplan
from support.folders import PLANT, write_plant
from support.results import query, run_cycle


@pytest.fixture
def own_signals():
    """`serve` takes them over."""
    handlers = {each: signal.getsignal(each) for each in (signal.SIGINT, signal.SIGTERM)}
    yield
    for each, handler in handlers.items():
        signal.signal(each, handler)


@pytest.mark.usefixtures("own_signals")
def test_sigterm_pauses_a_deployment_a_restart_resumes_it_and_cron_off_clears_it(api, tmp_path):
    london = PLANT.replace('name = "shop"', 'name = "<b>shop</b>"\ntimezone = "Europe/London"')
    folder, url = write_plant(tmp_path, london), "/deployments/name/planning-cycle/-b-shop--b-"

    def served(cron):
        deployment = {}

        def when_ready(*_):
            deployment.update(api.get(url).json())
            signal.raise_signal(signal.SIGTERM)

        with patch("wearplan._cli.serve._announce", when_ready):
            done = wearplan("serve", folder, "--cron", cron)
        assert (done.returncode, done.stdout) == (0, "Stopped.\n")
        assert deployment["global_concurrency_limit"]["limit"] == 1
        assert not deployment["paused"]
        return deployment["schedules"]

    [first] = served("0 6 29 2 *")
    assert first["schedule"]["timezone"] == "Europe/London"
    assert api.get(url).json()["paused"]
    [again] = served("0 7 29 2 *")
    assert (again["id"], again["schedule"]["cron"]) == (first["id"], "0 7 29 2 *")
    assert again["active"]
    assert served("off") == []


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


def test_a_port_in_use_is_named(shared_server, tmp_path):
    from prefect.settings import PREFECT_API_URL, temporary_settings

    with (
        socket.create_server(("127.0.0.1", 0)) as taken,
        temporary_settings(restore_defaults=[PREFECT_API_URL]),
    ):
        done = wearplan("serve", write_plant(tmp_path), "--port", taken.getsockname()[1])
    assert done.returncode == 1
    assert "another --port" in done.stderr


def test_of_the_missed_runs_only_the_newest_is_made_and_without_demand_it_is_refused(api, tmp_path):
    """A crash has left the runs of three leap days waiting. The demand ends in January 2026."""
    folder, cron = write_plant(tmp_path, PLANT.replace('"shop"', '"crashed"')), "0 6 29 2 *"
    run_cycle(folder, baselines=False)
    flow = api.post("/flows/", json={"name": "planning-cycle"}).json()["id"]
    left = {"name": "crashed", "flow_id": flow, "schedules": [{"schedule": {"cron": cron}}]}
    left["parameters"] = {"plant": str(folder), "out": str(folder / "results")}
    deployment = api.post("/deployments/", json=left).raise_for_status().json()["id"]
    years = {"start_time": "2016-01-01T00:00Z", "end_time": "2025-01-01T00:00Z", "min_runs": 3}
    api.post(f"/deployments/{deployment}/schedule", json=years).raise_for_status()
    restart = datetime.now(UTC).replace(microsecond=0)

    def states():
        wanted = {"deployments": {"id": {"any_": [deployment]}}, "sort": "EXPECTED_START_TIME_ASC"}
        return [run["state_name"] for run in api.post("/flow_runs/filter", json=wanted).json()]

    with started("serve", folder, "--cron", cron) as serve:
        read_until(serve, r"cycle 2, \w+")
        wait_for(lambda: states()[2] != "Running")
        assert states()[:3] == ["Skipped", "Skipped", "Refused"]
    api.delete(f"/deployments/{deployment}")
    cycles = "SELECT status, is_live, as_of >= ? FROM cycles ORDER BY cycle_id"
    found = query(folder / "results", cycles, restart)
    assert found == [("planned", True, False), ("refused", False, True)]
    assert "The demand has run out" in (folder / "results" / "report.html").read_text()


@pytest.mark.parametrize(
    ("host", "login", "is_open"),
    [("0.0.0.0", None, True), ("0.0.0.0", "a:b", False), ("localhost", None, False)],
)
def test_a_server_is_open_to_all_off_loopback_and_without_a_login(
    host, login, is_open, monkeypatch
):
    from prefect.settings import PREFECT_SERVER_API_AUTH_STRING, temporary_settings

    monkeypatch.setattr(Server, "is_ours", True)
    with temporary_settings({PREFECT_SERVER_API_AUTH_STRING: login}):
        assert Server(host).is_open_to_all == is_open
