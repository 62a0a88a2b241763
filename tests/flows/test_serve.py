"""A real server runs a scheduled cycle, and a browser shows it."""

import re
import signal
import socket
from datetime import datetime

import httpx
import pytest

from support.commands import all_ended, children_of, started, wait_for, wearplan
from support.folders import PLANT, write_plant
from support.prefect_api import finished_tasks
from support.results import query

LONDON = PLANT.replace('name = "shop"', 'name = "<b>shop</b>"\ntimezone = "Europe/London"')
EVERY_5_SECONDS = "* * * * * */5"
NAME = "<b>M8</b> & </script> [a](b) | *x*"


@pytest.fixture
def page(browser):
    page = browser.new_page()
    page.set_default_timeout(120_000)
    return page


def ui_address(serve):
    printed = ""
    while not (found := re.search(r"The UI is at (\S+)", printed)):
        line = serve.stdout.readline()
        assert line, printed
        printed += line
    return found[1]


def test_a_scheduled_cycle_runs_shows_in_the_ui_and_serve_stops_cleanly(own_home, page, tmp_path):
    folder = write_plant(tmp_path / "shop", LONDON)
    flags = ("--port", 0, "--cron", EVERY_5_SECONDS, "--time-limit", 1)
    with started("serve", folder, *flags) as serve, httpx.Client(timeout=60) as api:
        ui = ui_address(serve)
        api.base_url = f"{ui}/api"
        [deployment] = api.post("/deployments/filter").json()
        assert deployment["schedules"][0]["schedule"]["timezone"] == "Europe/London"
        assert deployment["global_concurrency_limit"]["limit"] == 1

        wait_for((folder / "results" / "wearplan.duckdb").exists)
        api.post(f"/deployments/{deployment['id']}/pause_deployment").raise_for_status()
        first = "SELECT flow_run_id, as_of, is_live FROM cycles WHERE cycle_id = 1"
        [(run_id, as_of, is_live)] = query(folder / "results", first)
        assert finished_tasks(api, run_id, "report")["report"]["state_type"] == "COMPLETED"
        wait_for(lambda: api.get(f"/flow_runs/{run_id}").json()["state_type"] == "COMPLETED")
        run = api.get(f"/flow_runs/{run_id}").json()
        assert run["auto_scheduled"]
        assert is_live
        assert as_of == datetime.fromisoformat(run["expected_start_time"])

        requested = []
        page.on("request", lambda request: requested.append(request.url))
        page.route(lambda url: not url.startswith(ui), lambda route: route.abort())
        page.goto(f"{ui}/v2/runs/flow-run/{run_id}?tab=Artifacts")
        page.get_by_text("shop-comparison").first.click()
        page.get_by_role("cell", name="reactive").first.wait_for()

        # A run from the UI's form is refused, and says why.
        write_plant(folder, LONDON, demand=f"product,date,quantity\n{NAME},2026-01-09,1\n")
        page.goto(f"{ui}/v2/deployments/deployment/{deployment['id']}/run")
        page.get_by_text("The plant's folder.").wait_for()
        page.wait_for_load_state("networkidle")  # The form validates its defaults first.
        with page.expect_response(lambda answer: answer.url.endswith("/create_flow_run")):
            page.get_by_role("button", name="Submit").click()
        by_hand = "SELECT flow_run_id FROM cycles WHERE status = 'refused' AND as_of = '2026-01-05'"
        [(run_id,)] = wait_for(lambda: query(folder / "results", by_hand))
        wait_for(lambda: api.get(f"/flow_runs/{run_id}").json()["state_name"] == "Refused")
        page.goto(f"{ui}/v2/runs/flow-run/{run_id}?tab=Artifacts")
        page.get_by_text("shop-findings").first.click()
        page.get_by_role("cell").filter(has_text=f"unknown product '{NAME}'").wait_for()
        assert [url for url in requested if url.startswith("http") and not url.startswith(ui)] == []

        children = children_of(serve)
        serve.send_signal(signal.SIGTERM)
        output = serve.communicate(timeout=120)[0]
    assert serve.returncode == 0
    assert "Traceback" not in output
    wait_for(lambda: all_ended(children))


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


def test_a_port_in_use_is_named(own_home, tmp_path):
    from prefect.settings import PREFECT_API_URL, temporary_settings

    with (
        socket.create_server(("127.0.0.1", 0)) as taken,
        temporary_settings(restore_defaults=[PREFECT_API_URL]),
    ):
        done = wearplan("serve", write_plant(tmp_path), "--port", taken.getsockname()[1])
    assert done.returncode == 1
    assert "another --port" in done.stderr
