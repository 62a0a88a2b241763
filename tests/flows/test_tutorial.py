"""The tutorial's shell blocks, run in order as a reader would paste them, up to Prefect's UI."""

import os
import re
import shlex
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from pathlib import Path
from types import SimpleNamespace

import httpx
import pytest
from openpyxl import load_workbook

from support import ROOT
from support.board import Board
from support.commands import all_ended, children_of, read_until, started, wait_for, wearplan
from support.prefect_api import finished_tasks
from support.results import query

*BEFORE, SERVE, AFTER = re.findall(
    r"```sh\n(.*?)```", (ROOT / "docs" / "tutorial.md").read_text(), re.DOTALL
)
SHOP = {"name": {"any_": ["shop"]}}
NAME = "<b>M8</b> & </script> [a](b) | *x*"


def paste(block):
    """wearplan's commands run in this process, which has the libraries imported already."""
    if block.startswith("wearplan"):
        commands = re.split("^wearplan", block, flags=re.MULTILINE)[1:]
        runs = [wearplan(*shlex.split(each)) for each in commands]
    else:
        runs = [subprocess.run(["bash", "-ec", block], capture_output=True, text=True)]
    assert [done for done in runs if done.returncode] == []
    return "".join(done.stdout + done.stderr for done in runs)


@pytest.fixture(scope="module")
def reader(shared_server, own_home, tmp_path_factory):
    """Has come to the last step: `serve` is up, and has completed its first scheduled run."""
    folder = tmp_path_factory.mktemp("tutorial")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
        patch.setenv("PREFECT_API_URL", shared_server[0])
        printed = "".join(map(paste, BEFORE))
        with started(*shlex.split(SERVE)[1:], PREFECT_API_URL="", PREFECT_HOME=own_home) as serve:
            ui = read_until(serve, r"The UI is at (http://127.0.0.1:\d+)")[1]
            with httpx.Client(base_url=f"{ui}/api", timeout=60) as api:
                deployment, run_id = first_run(api)
                yield SimpleNamespace(
                    shop=folder / "shop",
                    printed=printed,
                    serve=serve,
                    ui=ui,
                    api=api,
                    deployment=deployment,
                    run=ended(api, run_id),
                )


def first_run(api):
    """The schedule is paused as soon as one run has started."""
    [deployment] = api.post("/deployments/filter", json={"deployments": SHOP}).json()
    begun = {"state": {"type": {"not_any_": ["SCHEDULED"]}}}
    wanted = {"deployments": SHOP, "flow_runs": begun}
    run = wait_for(lambda: api.post("/flow_runs/filter", json=wanted).json())[0]
    api.post(f"/deployments/{deployment['id']}/pause_deployment").raise_for_status()
    return deployment["id"], run["id"]


def ended(api, run_id):
    wait_for(lambda: api.get(f"/flow_runs/{run_id}").json()["end_time"])
    return api.get(f"/flow_runs/{run_id}").json()


def test_the_commands_print_and_write_what_the_tutorial_says(reader):
    assert re.search(r"press +die +50\.0 ", reader.printed)
    assert "The plant is ready to plan." in reader.printed
    assert re.search(r"machine\.press\.capacity +70 +\d+", reader.printed)
    assert load_workbook("plan.xlsx")["Maintenance"].max_row > 1
    assert "SO-2" in [row[0] for row in load_workbook("plan.xlsx")["Orders"].values]
    assert "live plan (cycle 1)" in (reader.shop / "results" / "report-2.html").read_text()
    assert not re.search(r"make [\d,]+\.\d", reader.printed)
    bought = "SELECT share_bought > 0 FROM kpis WHERE cycle_id = 2"
    assert query(reader.shop / "results", bought) == [(True,)]


def test_the_scheduled_run_plans_from_its_time_and_goes_live(reader):
    out, run = reader.shop / "results", reader.run
    assert (run["state_type"], run["auto_scheduled"]) == ("COMPLETED", True)
    assert finished_tasks(reader.api, run["id"], "report")["report"]["state_type"] == "COMPLETED"
    assert query(out, "SELECT cycle_id, as_of FROM cycles WHERE flow_run_id = ?", run["id"]) == [
        (3, datetime.fromisoformat(run["expected_start_time"]))
    ]
    listed = [line.split()[3:] for line in paste(AFTER).splitlines()[2:5]]
    assert listed == [["planned", "true"], ["planned", "false", "short"], ["planned", "true"]]
    assert "cycle 1<" not in (out / "report.html").read_text()


def test_the_ui_shows_that_run_and_its_form_starts_one_that_says_why_it_is_refused(reader, browser):
    page, ui, requested = browser.new_page(), reader.ui, []
    page.set_default_timeout(120_000)
    page.on("request", lambda request: requested.append(request.url))
    page.route(re.compile(f"^(?!{re.escape(ui)})"), lambda route: route.abort())
    (reader.shop / "demand.csv").write_text(f"product,date,quantity\n{NAME},2026-01-09,1\n")

    page.goto(f"{ui}/v2/deployments/deployment/{reader.deployment}/run")
    page.get_by_text("The plant's folder.").wait_for()
    with page.expect_response("**/create_flow_run") as created:
        page.get_by_role("button", name="Submit").click()
    assert created.value.status == 201
    by_hand = created.value.json()["id"]
    page.goto(f"{ui}/v2/runs/flow-run/{reader.run['id']}?tab=Artifacts")
    page.get_by_text("shop-comparison").first.click()
    page.get_by_role("cell", name="reactive").first.wait_for()
    page.go_back()
    page.get_by_text("shop-report").first.click()
    page.get_by_role("link", name="Open the planning board").first.click()
    assert Board(page).lanes == ["press", "die"]
    assert page.title().endswith("cycle 3")
    assert ended(reader.api, by_hand)["state_name"] == "Refused"
    page.goto(f"{ui}/v2/runs/flow-run/{by_hand}?tab=Artifacts")
    page.get_by_text("shop-findings").first.click()
    page.get_by_role("cell").filter(has_text=f"unknown product '{NAME}'").wait_for()
    page.close()

    assert [url for url in requested if url.startswith("http") and not url.startswith(ui)] == []
    stored = "SELECT status FROM cycles WHERE flow_run_id = ?"
    assert query(reader.shop / "results", stored, by_hand) == [("refused",)]


def test_no_submit_is_lost_where_writes_meet(reader):
    later = {"type": "SCHEDULED", "state_details": {"scheduled_time": "2999-01-01T00:00:00Z"}}

    def submit(_):
        url = f"/deployments/{reader.deployment}/create_flow_run"
        return reader.api.post(url, json={"state": later}).status_code

    with ThreadPoolExecutor(3) as clients:
        assert list(clients.map(submit, range(9))) == [201] * 9


def test_ctrl_c_ends_serve_and_all_that_it_started(reader):
    children = children_of(reader.serve)
    reader.serve.send_signal(signal.SIGINT)
    printed = reader.serve.communicate(timeout=120)[0]
    assert reader.serve.returncode == 0, printed
    assert "Traceback" not in printed
    wait_for(lambda: all_ended(children))
