"""`run_cycle`, alone and inside a user's flow, and the alerts that a cycle sends."""

import json
import runpy
import signal
import socket
import threading
from datetime import date
from functools import partial
from http.server import BaseHTTPRequestHandler, HTTPServer

import polars as pl
import pytest
from prefect import flow, task
from prefect.client.schemas import FlowRun
from prefect.flow_engine import run_flow_in_subprocess

import wearplan

from support import ROOT
from support.commands import wait_for
from support.commands import wearplan as command
from support.folders import PLANT, write_plant
from support.prefect_api import finished_tasks, of_flow_run
from support.results import query

QUICK = {"work_limit": 1, "baselines": False}


def demand(quantity):
    return {
        "demand": pl.DataFrame({"product": "hinge", "date": date(2026, 1, 16), "qty": [quantity]})
    }


def logs_of(api, run_id, last):
    def read():
        found = api.post("/logs/filter", json={"logs": {"flow_run_id": {"any_": [run_id]}}})
        text = "\n".join(each["message"] for each in found.json())
        return text if last in text else None

    return wait_for(read)


@pytest.fixture
def inbox(monkeypatch):
    """The alerts that arrive at ALERT_URL."""
    alerts = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            alerts.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(200)
            self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        monkeypatch.setenv("ALERT_URL", f"json://bot:hunter2@127.0.0.1:{server.server_port}")
        yield alerts
        server.shutdown()


def test_cycles_hand_over_and_only_news_is_sent(api, inbox, tmp_path):
    folder = write_plant(tmp_path, PLANT + '[notify]\nurls = ["env:ALERT_URL"]')
    first = wearplan.run_cycle(folder, tables=demand(60), **QUICK)
    assert inbox == []
    short = wearplan.run_cycle(folder, tables=demand(5000), as_of=date(2026, 1, 12), **QUICK)
    wearplan.run_cycle(folder, tables=demand(5000), as_of="2026-01-12", **QUICK)
    with pytest.raises(wearplan.InputError, match=r"tables\['demand'\], row 2, column qty"):
        wearplan.run_cycle(folder, tables=demand("many"), **QUICK)

    assert (short.cycle_id, short.status, short.is_live) == (2, "planned", True)
    assert short.view("cycles")["previous_cycle_id"].to_list() == [1]
    assert first.view("input_demand")["quantity"].sum() == 60
    with pytest.raises(wearplan.InputError, match="did you mean 'schedule'"):
        first.view("schedules")
    assert query(first.out, "SELECT status FROM cycles WHERE cycle_id = 4") == [("refused",)]

    shortage, refusal = inbox
    assert shortage["title"].endswith("planned, with 1 new shortage")
    assert short.view("shortages")["reason"][0] in shortage["message"]
    assert "refused" in refusal["title"]
    assert "'many' is not a number" in refusal["message"]

    run_id = short.view("cycles")["flow_run_id"][0]
    assert api.get(f"/flow_runs/{run_id}").json()["name"] == "shop 2026-01-12"
    log = logs_of(api, run_id, "Stored as cycle 2, which is live.")
    for line in ("demand: 1 row, from tables['demand']", "takes over from cycle 1", "Total cost"):
        assert line in log


def test_a_database_that_is_away_fails_the_cycle_and_shows_no_password(api, inbox, tmp_path):
    wearplan.run_cycle(write_plant(tmp_path), **QUICK)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        place = f"erp:hunter2@127.0.0.1:{closed.getsockname()[1]}"
        sections = f"""
            [source.demand]
            url = "postgresql://{place}/erp"  # was postgresql://{place}/old
            query = "SELECT * FROM orders"
            [notify]
            urls = ["env:ALERT_URL", 'json://{place}', "env:UNSET_URL"]
        """
        done = command("plan", write_plant(tmp_path, PLANT + sections))

    out, printed = tmp_path / "results", done.stdout + done.stderr
    assert done.returncode == 1
    for words in ("source.demand: the database", "not be sent to URL 2", "'UNSET_URL' is not set"):
        assert words in " ".join(printed.split())
    assert query(out, "SELECT status, is_live FROM cycles") == [
        ("planned", True),
        ("failed", False),
    ]
    (alert,) = inbox
    assert "refused" in alert["message"]
    [(run_id,)] = query(out, "SELECT flow_run_id FROM cycles WHERE cycle_id = 2")
    assert finished_tasks(api, run_id, "notify")["ingest"]["run_count"] == 3
    seen = [
        *(printed, alert, (out / "report.html").read_text(), logs_of(api, run_id, "URL 2")),
        *(query(out, f"FROM {view}") for view in ("input_files", "input_settings", "checks")),
        *(of_flow_run(api, kind, run_id) for kind in ("task_runs", "artifacts")),
        api.get(f"/flow_runs/{run_id}").json(),
    ]
    assert "hunter2" not in str(seen)


def test_a_mistake_in_plant_toml_is_sent_but_a_scenario_is_not(api, inbox, tmp_path):
    notify = '[notify]\nurls = "env:ALERT_URL"\non = ["refused", "planned"]'
    folder = write_plant(tmp_path, PLANT + notify)
    assert not wearplan.run_cycle(folder, set="horizon.periods=2", **QUICK).is_live
    wearplan.run_cycle(folder, **QUICK)
    assert command("plan", write_plant(tmp_path, PLANT + "tme = 1\n" + notify)).returncode == 2
    assert [alert["type"] for alert in inbox] == ["success", "failure"]
    assert "unknown key 'tme'" in inbox[1]["message"]


@pytest.mark.parametrize(
    "flags", [{"time_limit": 0}, {"solver": "x"}, {"set": "source.demand.url=db://u:hunter2@db"}]
)
def test_a_bad_argument_is_refused_before_anything_runs(tmp_path, flags):
    with pytest.raises(wearplan.InputError) as raised:
        wearplan.run_cycle(write_plant(tmp_path), **flags)
    assert "hunter2" not in str(raised.value)
    assert not (tmp_path / "results").exists()


def test_the_example_flow_plans_in_a_subflow(api, tmp_path, capsys):
    weekly_planning = runpy.run_path(ROOT / "examples" / "own_flow.py")["weekly_planning"]
    state = weekly_planning(str(tmp_path), date(2026, 3, 2), work_limit=1, return_state=True)

    assert state.result() == 1
    assert "press-160t" in capsys.readouterr().out
    [(run_id,)] = query(tmp_path, "SELECT flow_run_id FROM cycles")
    caller = api.get(f"/flow_runs/{run_id}").json()["parent_task_run_id"]
    parent = api.get(f"/task_runs/{caller}").json()["flow_run_id"]
    assert parent == str(state.state_details.flow_run_id)


def test_in_a_served_flow_it_runs_in_any_thread_and_leaves_the_signals_alone(api, tmp_path):
    @flow
    def callers(folder):
        plan = partial(wearplan.run_cycle, folder, work_limit=1, baselines=False)
        before = list(map(signal.getsignal, (signal.SIGINT, signal.SIGTERM)))
        assert task(lambda: plan().is_live).submit().result()
        assert plan().is_live
        assert list(map(signal.getsignal, (signal.SIGINT, signal.SIGTERM))) == before

    flow_id = api.post("/flows/", json={"name": "callers"}).json()["id"]
    deployment = api.post("/deployments/", json={"name": "weekly", "flow_id": flow_id}).json()["id"]
    asked = {"parameters": {"folder": str(write_plant(tmp_path))}, "state": {"type": "PENDING"}}
    run = api.post(f"/deployments/{deployment}/create_flow_run", json=asked).json()
    run_flow_in_subprocess(callers, FlowRun.model_validate(run)).join()  # as `Flow.serve` does
    state = api.get(f"/flow_runs/{run['id']}").json()["state"]
    assert state["type"] == "COMPLETED", state["message"]
