"""What the report says, and which file it goes to."""

import re
from pathlib import Path
from unittest.mock import patch

import duckdb
import pytest

from wearplan._domain.cycle import CycleRecord
from wearplan._domain.plan import Lot, Plan, Setup, Stop
from wearplan._results.report.lists import action_lists
from wearplan._results.report.page import write_report
from wearplan._results.report.stored import open_cycle
from wearplan._results.store.write import store_cycle

from support.commands import wearplan
from support.folders import write_plant
from support.paper_plans import PLANT, TABLES, roll_on, store_plan
from support.results import text_of


def test_the_page_tells_the_paper_plan_with_what_needs_action_first(shop):
    done = wearplan("report", shop)
    assert done.stdout == f"Report: {shop / 'results' / 'report.html'}\n"
    rest = text_of(shop / "results" / "report.html").partition("without it.")[2]
    for expected in (
        "Sun 25 Jan 2026 hinge 20 Bought:",
        "Mon 5 Jan 2026 B-1 hinge 60 Tue 6 Jan 07:00, 7 h late",
        "Tue 6 Jan 07:00 Tue 6 Jan 08:00 saw blade (2 steps) 2 1 10.00",
        "press die Mon 1 Dec 2025 35 100",
        "There is no earlier live plan",
        "Work list, Mon 5 Jan 2026 to Sun 11 Jan 2026",
        "Mon 5 Jan 02:00 Tue 6 Jan 23:00 Make 90 of bracket A-1 , A-2 Fri 9 Jan 2026",
        "Maintain blade (2 steps), team 2",
        "5 Jan 12 Jan 19 Jan bracket 90 50 hinge 60",
        "bracket 50 ↓ 0 ↓ 0 hinge 0 0 ! 0",
        "press 29% 15% 0%",
        "saves 5,980.00",
        "share bought 9.09% 36.36%",
        "By 170.00 at most",
        "a gap of 8.50%",
        "press die bracket 1 100 the wear table",
        "The trend starts",
    ):
        assert expected in rest
        rest = rest.partition(expected)[2]


def test_the_lists_for_prefect_tell_the_same(shop):
    with open_cycle(shop / "results", 1) as cycle:
        lists = {name: rows for name, (_, rows) in action_lists(cycle).items()}
    assert " | ".join(lists["work"][1][1:]) == (
        "Mon 5 Jan 02:00 | Tue 6 Jan 23:00 | Make 90 of bracket |  | A-1, A-2 | Fri 9 Jan 2026"
    )
    assert [row[3:] for row in lists["stops"]] == [
        ["Maintain blade (2 steps)", "2"],
        ["Maintain die (full)", "1"],
    ]
    assert [row[:3] for row in lists["shortages"]] == [["Sun 25 Jan 2026", "hinge", "20"]]
    assert [row[0] for row in lists["late-orders"]] == ["B-1"]


def test_a_later_cycle_says_what_changed_and_shows_the_trend(rolled_shop):
    text = text_of(write_report(rolled_shop / "results"))
    assert "What changed since cycle 1 of Mon 5 Jan 2026" in text
    assert "1 added, 1 retimed within their period" in text
    assert "hinge, period from 19 Jan 20 30" in text
    assert "Mon 5 Jan 2026 1 2,150.00 8,130.00 9.09% 0 8.50%" in text
    assert "no lower bound" in text


def test_scenarios_and_older_cycles_get_their_own_file_and_a_banner(rolled_shop):
    out = rolled_shop / "results"
    older, scenario, newest = (write_report(out, name) for name in (1, "rush", 3))
    assert [older.name, scenario.name, newest.name] == [f"report{n}.html" for n in (-1, -2, "")]
    assert "has been replaced by cycle 3" in text_of(older)
    assert "Do not work from this plan: it is a scenario" in text_of(scenario)
    assert not re.search("replaced|Do not work", text_of(newest))


def test_a_slow_report_does_not_overwrite_that_of_a_newer_cycle(shop):
    class Overtaken:
        """Names cycle 1, and by then the results are open. Meanwhile cycle 3 lands."""

        def __str__(self):
            roll_on(shop)
            return "1"

    assert write_report(shop / "results", Overtaken()).name == "report-1.html"


def test_a_withdrawn_plan_and_a_refused_run_are_announced(shop):
    store_cycle(shop / "results", CycleRecord("refused"))
    assert "the status of cycle 3 is refused" in text_of(write_report(shop / "results"))
    done = wearplan("report", shop, "--cycle", 3)
    assert (done.returncode, "Cycle 3 has no plan" in done.stderr) == (2, True)
    wearplan("retract", shop, 1)
    assert "it was retracted on" in text_of(write_report(shop / "results", 1))


def test_without_results_there_is_nothing_to_report(tmp_path):
    done = wearplan("report", tmp_path)
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert "wearplan plan" in done.stderr


def test_a_failed_write_leaves_the_old_report_and_no_litter(shop):
    out = shop / "results"
    (out / "report.html").write_text("old")
    before = set(out.iterdir())
    with (
        patch.object(Path, "replace", side_effect=OSError("full")),
        pytest.raises(OSError, match="full"),
    ):
        write_report(out)
    assert (set(out.iterdir()), (out / "report.html").read_text()) == (before, "old")


@pytest.mark.parametrize(
    ("short", "tile"), [(0.13, "0 shortages but for 1"), (2, "1 shortage all")]
)
def test_a_remainder_of_a_unit_is_listed_but_raises_no_alarm(tmp_path, short, tile):
    demand = f"product,date,quantity\nbracket,2026-01-09,{90 + short}"
    folder = write_plant(tmp_path, PLANT, **{**TABLES, "demand": demand})
    work = (Setup("bracket"), Lot("bracket", 90, 2))
    store_plan(
        folder, Plan({"press": (work, (), ()), "saw": ((),) * 3}, {"bracket": (short, 0, 0)})
    )
    path = write_report(folder / "results")
    assert tile in text_of(path)
    assert f"bracket {short} Bought:" in text_of(path)
    assert 'class="alert"' not in path.read_text()


def test_a_setup_during_a_stop_adds_only_its_hours_beyond_the_stop(tmp_path):
    routings = TABLES["routings"].replace("0.5,2,30", "0.5,5,30")
    folder = write_plant(tmp_path, PLANT, **{**TABLES, "routings": routings})
    work = (Stop({"die": 1}, 0, 1), Setup("bracket"), Lot("bracket", 40, 5))
    bought = {"bracket": (0, 100, 0), "hinge": (60, 0, 20)}
    store_plan(folder, Plan({"press": (work, (), ()), "saw": ((),) * 3}, bought))
    assert "setups maintenance press 504 20 3 2 " in text_of(write_report(folder / "results"))


def test_what_is_too_much_to_hold_is_said_to_be_left_out(shop):
    with duckdb.connect(shop / "results" / "wearplan.duckdb") as db:
        for table, copies in {"products": 40_000, "inventory": 150_000}.items():
            db.execute(
                f"INSERT INTO store.{table} SELECT t.* REPLACE (n::VARCHAR AS product) "
                f"FROM store.{table} AS t, range({copies}) AS r(n) "
                "WHERE cycle_id = 1 AND product = 'hinge'"
            )
    text = text_of(write_report(shop / "results"))
    assert "The board has Mon 5 Jan 2026 to Sun 11 Jan 2026, and the workbook has the rest" in text
    assert "the dearest to hold of the 40,002 that are made" in text
