"""Work that runs over a period's end, or rests in a shift that stays closed, in every view."""

import csv
from dataclasses import replace
from datetime import timedelta

import pytest

from wearplan._domain.calendar import ExtraHours, WorkingTime
from wearplan._domain.outcome import ScheduleRow
from wearplan._results.store.write import store_cycle

from support import ROOT
from support.commands import wearplan
from support.results import query
from support.stored import daily_cycle, day


def hour(number):
    return day(0) + timedelta(hours=number)


def row(period, position, kind, hours, clock, **more):
    item = (None, "die", 1) if kind == "maintenance" else ("bolt", None, 12 * (kind == "lot"))
    return ScheduleRow(
        "press", period, position, kind, *item, 0, *hours, *map(hour, clock), None, **more
    )


@pytest.fixture
def plant(tmp_path):
    """Open from 06:00 to 14:00. On day 2, the hours from 08:00 to 10:00 are a shift, left closed.

    A setup takes Monday's last 2 hours and 1 on Tuesday, and a lot the other 5 there. A stop
    starts on Wednesday at 13:00, and ends on Thursday at 08:00.
    """
    cycle, usual = daily_cycle(days=4), WorkingTime(8, ((6, 14),))
    tuesday = replace(usual, extras=(ExtraHours(2, opening_cost=5, start=2),))
    schedule = (
        row(1, 1, "setup", (6, 9), (12, 31)),
        row(2, 1, "lot", (1, 8), (31, 38), rest_hours=2, waited_for="its part nut"),
        row(3, 1, "maintenance", (7, 10), (61, 80)),
    )
    shop, solution = cycle.planned.plant, cycle.planned.solution
    press = replace(shop.machines[0], calendar=(usual, tuesday, usual, usual))
    outcome = replace(solution.integrated.outcome, schedule=schedule)
    planned = replace(
        cycle.planned,
        plant=replace(shop, machines=(press,)),
        solution=replace(
            solution, results={"integrated": replace(solution.integrated, outcome=outcome)}
        ),
    )
    store_cycle(tmp_path / "results", replace(cycle, planned=planned))
    return tmp_path


def test_hours_count_in_the_period_in_which_they_are_worked(plant):
    assert query(plant / "results", "SELECT period, kind, hours FROM workload ORDER BY ALL") == [
        *((1, "setup", 2), (2, "lot", 5), (2, "setup", 1)),
        *((3, "maintenance", 1), (4, "maintenance", 2)),
    ]
    team_hours = (ROOT / "sql" / "cookbook" / "team_hours.sql").read_text()
    assert [each[1:2] + each[3:] for each in query(plant / "results", team_hours)] == [
        (3, 1, 1),
        (4, 0, 2),
    ]


def test_the_dispatch_list_gives_hours_of_work_and_what_it_waits_for(plant):
    assert wearplan("export", plant, plant / "list.csv").returncode == 0
    rows = csv.DictReader((plant / "list.csv").read_text().splitlines())
    found = [(each["hours"], each["waited_for"]) for each in rows]
    assert found == [("3.0", ""), ("5.0", "its part nut"), ("3.0", "")]


def test_a_cut_lot_is_shared_out_without_the_hours_in_which_it_rests(plant):
    store_cycle(plant / "results", daily_cycle(35 / 24, days=3))  # from Tuesday, 11:00
    kept = "SELECT kind, round(quantity, 6), end_hour FROM plan_of_record WHERE cycle_id = 1"
    assert query(plant / "results", f"{kept} ORDER BY start_at") == [
        ("setup", 0, 9),
        ("lot", 4.8, 5),
    ]
