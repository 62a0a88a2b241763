"""`wearplan plan` in this process, reporting to the shared server."""

import socket

import pytest

from wearplan._cli.plan import split_scenarios
from wearplan._domain.cycle import Request
from wearplan._pipeline import conclude_cycle, draft_cycle

from support.commands import wearplan
from support.folders import PLANT, TABLES, write_plant
from support.prefect_api import artifacts, finished_tasks
from support.results import Shortcuts, query, run_cycle, text_of

QUICK = ("--work-limit", 1, "--no-baselines")
STEPS = "ingest,validate,derive wear,assemble,solve integrated,solve baselines,store,report"


def newest_run(out):
    return query(out, "SELECT arg_max(flow_run_id, cycle_id) FROM cycles")[0][0]


def test_a_cycle_from_files_to_summary_views_and_artifacts(api, tmp_path):
    name = "[red]<b>M8</b> | *x*"
    tables = {table: text.replace("hinge", name) for table, text in TABLES.items()}
    tables["demand"] = "product,date,quantity,order_id\nbracket,2026-01-09,300,007\n"
    folder = write_plant(
        tmp_path / "Press Shop",
        PLANT.replace("press", name),
        **{table: text.replace("press", name) for table, text in tables.items()},
    )
    before = {path: path.read_bytes() for path in folder.iterdir()}

    done = wearplan("plan", folder, "--work-limit", 1, "--seed", 3)

    assert (done.returncode, done.stderr) == (0, "")
    parts = [
        "This plan saves",
        "Work in period 1",
        "Next stops",
        "Shortages",
        "share bought",
        "gap",
    ]
    places = [done.stdout.index(part) for part in parts]
    assert places == sorted(places)
    assert f"\n{name}  Mon 05 Jan" in done.stdout
    assert {path: path.read_bytes() for path in before} == before

    out = folder / "results"
    assert (out / "report.html").is_file()
    assert query(out, "SELECT count(*), sum(demand) FROM latest_inventory") == [(32, 1200)]
    assert query(out, "SELECT status, is_live, seed FROM cycles") == [("planned", True, 3)]
    assert query(out, "SELECT order_id FROM latest_orders") == [("007",)]
    assert query(out, "SELECT product FROM latest_shortages") == [("bracket",)]
    assert query(out, "SELECT content FROM input_files WHERE file = 'plant.toml'") == [
        (before[folder / "plant.toml"].decode(),)
    ]
    assert (f"machine.{name}.capacity", "100") in query(
        out, "SELECT key, value FROM input_settings"
    )

    tasks = finished_tasks(api, newest_run(out), "report")
    assert list(tasks) == STEPS.split(",")
    assert {run["state_type"] for run in tasks.values()} == {"COMPLETED"}
    shown = artifacts(api, newest_run(out))
    assert shown["press-shop-progress"] == 100
    assert "| objective |" in shown["press-shop-kpis"]
    assert "| reactive |" in shown["press-shop-comparison"]
    assert "of bracket |" in shown["press-shop-work"]
    assert "not live" not in shown["press-shop-work"]
    assert shown["press-shop-stops"] == "None."
    assert "| bracket |" in shown["press-shop-shortages"]
    assert "| 007 | Fri 9 Jan 2026 | bracket | 300 |" in shown["press-shop-late-orders"]
    assert "report.html" in shown["press-shop-report"]
    assert r"\[red\]\<b\>M8\</b\> \| \*x\*" in shown["press-shop-findings"]


def test_bad_input_is_refused_stored_and_not_retried(api, tmp_path):
    folder = write_plant(tmp_path / "shop", demand="product,date,quantity\nhinge,2026-01-09,many\n")
    out = tmp_path / "elsewhere"

    done = wearplan("plan", folder, "--out", out, *QUICK)

    assert done.returncode == 2
    assert "demand.csv, row 2, column quantity" in done.stderr
    assert "Traceback" not in done.stderr
    assert query(out, "SELECT plant, status, is_live FROM cycles") == [("shop", "refused", False)]
    errors = "SELECT file, row_number FROM latest_checks WHERE severity = 'error'"
    assert query(out, errors) == [("demand.csv", 2)]
    assert finished_tasks(api, newest_run(out), "store")["validate"]["run_count"] == 1
    state = api.get(f"/flow_runs/{newest_run(out)}").json()["state"]
    assert (state["type"], state["name"]) == ("FAILED", "Refused")
    assert "many" in state["message"]
    assert "many" in artifacts(api, newest_run(out))["shop-findings"]


def test_an_unusable_plant_toml_is_stored_but_a_mistyped_path_is_not(api, tmp_path):
    folder = write_plant(tmp_path / "shop", "name = ")
    assert wearplan("plan", folder, tmp_path / "typo").returncode == 2
    assert query(folder / "results", "SELECT plant, status FROM cycles") == [(None, "refused")]
    assert not (tmp_path / "typo").exists()


def test_scenarios_are_stored_beside_the_live_cycle_and_feed_nothing(api, tmp_path):
    folder = write_plant(tmp_path)
    scenarios = ["--scenario=tight", "--set=tight:machine.press.capacity=9", "--scenario=b"]
    for flags in (
        [],
        ["--as-of", "2026-01-12", *scenarios],
        ["--as-of", "2026-01-19", "--set", "horizon.periods=2"],
        ["--as-of", "2026-01-26", "--fresh"],
    ):
        assert wearplan("plan", folder, *flags, *QUICK).returncode == 0
    late = wearplan("plan", folder, "--as-of", "2026-01-19", *QUICK)

    assert "This cycle is not live" in late.stdout
    out = folder / "results"
    (work,) = (
        text for key, text in artifacts(api, newest_run(out)).items() if key.endswith("work")
    )
    assert work.startswith("**This plan is not live.")
    assert query(
        out, "SELECT scenario, is_live, previous_cycle_id FROM cycles ORDER BY cycle_id"
    ) == [
        (None, True, None),
        ("tight", False, 1),
        ("b", False, 1),
        ("horizon.periods=2", False, 1),
        (None, True, None),
        (None, False, 1),
    ]
    assert query(out, "SELECT DISTINCT cycle_id FROM input_capacity WHERE capacity = 9") == [(2,)]
    assert query(out, "SELECT DISTINCT approach FROM kpis") == [("integrated",)]


def test_overrides_go_to_all_scenarios_or_to_the_one_they_name():
    assert split_scenarios([], ["a=1:2"]) == {None: ("a=1:2",)}
    assert split_scenarios(["x", "y"], ["a=1", "y:b=2", "c=3"]) == {
        "x": ("a=1", "c=3"),
        "y": ("a=1", "b=2", "c=3"),
    }


def test_a_passing_fault_is_retried_and_a_broken_report_loses_nothing(api, tmp_path):
    (tmp_path / "results" / "report.html").mkdir(parents=True)

    done = wearplan("plan", write_plant(tmp_path), *QUICK)

    assert done.returncode == 0
    assert "its report could not be written" in done.stdout
    assert query(tmp_path / "results", "SELECT status FROM latest_cycles") == [("planned",)]
    runs = finished_tasks(api, newest_run(tmp_path / "results"), "report")
    assert runs["report"]["run_count"] == 3


def test_a_bug_ends_as_a_failed_cycle(tmp_path):
    request = Request(write_plant(tmp_path), tmp_path / "results")
    cycle = draft_cycle(request, Shortcuts(solve_integrated=lambda *_: 1 / 0))
    assert conclude_cycle(request, cycle).stored.cycle_id == 1
    assert query(request.out, "SELECT status FROM cycles") == [("failed",)]
    assert "ZeroDivisionError" in str(query(request.out, "SELECT message FROM checks"))


def test_a_typo_in_what_was_asked_leaves_the_report_without_a_banner(api, tmp_path):
    folder, out = write_plant(tmp_path / "shop"), tmp_path / "out"
    run_cycle(folder, out, baselines=False)
    write_plant(folder, demand="product,date,quantity\nhinge,2026-01-09,many\n")
    for typo in ([folder, "--as-of=tomorow"], [folder, "--as-of=2062-01-05"], [tmp_path / "shpo"]):
        assert wearplan("plan", *typo, "--out", out).returncode == 2
        assert "made no plan" not in text_of(out / "report.html")
    assert wearplan("plan", folder, "--out", out).returncode == 2
    assert "made no plan" in text_of(out / "report.html")


def test_a_results_folder_that_cannot_be_written_is_a_fault_and_no_refusal(api, tmp_path):
    folder = write_plant(tmp_path)
    for command in ("plan", "master", "serve"):
        done = wearplan(command, folder, "--out", folder / "plant.toml" / "results")
        assert done.returncode == 1
        assert done.stderr.count("The results cannot be written") == 1
        assert "refused" not in done.stderr


def test_a_server_that_does_not_answer_is_named(api, tmp_path, monkeypatch):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{unused.getsockname()[1]}/api"
        monkeypatch.setenv("PREFECT_API_URL", url)
        done = wearplan("plan", write_plant(tmp_path))
    assert done.returncode == 1
    assert url in done.stderr


@pytest.mark.parametrize(
    "flags",
    [
        ["--time-limit", "0"],
        ["--time-limit", "nan"],
        ["--solver", "gurobi"],
        ["--threads", "0"],
        ["--scenario", " "],
        ["--dask", "0"],
        ["--dask", "many"],
        ["--out", __file__],
    ],
)
def test_a_bad_flag_is_refused(tmp_path, flags):
    assert wearplan("plan", write_plant(tmp_path), *flags).returncode == 2
    assert not (tmp_path / "results").exists()
