import random
import re
from collections import Counter
from datetime import UTC, datetime, timedelta

import pytest

from wearplan._domain.plan import Lot, Plan, Setup
from wearplan._results.report.changes import match_work
from wearplan._results.report.stored import Row

from support.commands import wearplan
from support.cycles import settings
from support.folders import write_plant
from support.paper_plans import PLANT, ROLLED, store_plan


def diff(*arguments):
    """Each section's summary and rows, by its title."""
    done = wearplan("diff", *arguments)
    assert done.returncode == 0, done.stderr
    sections = [block.splitlines() for block in done.stdout.split("\n\n")[1:]]
    return {
        title: (summary, [re.split(" {2,}", line) for line in table[2:]])
        for title, summary, *table in sections
    }


def test_a_scenario_against_the_live_plan(shop):
    found = diff(shop, "live", "rush")
    assert "falls by 2,010.00 (93.49%), from 2,150.00 to 140.00" in found["Cost"][0]
    assert ["maintenance", "60.00", "80.00", "+20.00"] in found["Cost"][1]
    assert found["Lots"][1] == [
        ["hinge", "moved", "60 on saw, Mon 5 Jan 01:00", "60 on press, Mon 5 Jan 01:00"],
        ["bracket", "resized", "90 on press, Mon 5 Jan 02:00", "40 on press, Mon 5 Jan 18:00"],
        ["bracket", "resized", "50 on press, Mon 12 Jan 00:00", "100 on press, Mon 12 Jan 00:00"],
        ["hinge", "added", "30 on saw, Mon 19 Jan 01:00"],
    ]
    assert found["Stops"][1] == [
        ["blade", "dropped", "2 steps on saw, Tue 6 Jan 07:00, team 2"],
        [
            "die",
            "moved",
            "full on press, Tue 6 Jan 23:00, team 1",
            "full on press, Mon 12 Jan 20:00, team 1",
        ],
    ]
    setting, file, demand = found["Inputs"][1]
    assert setting == ["setting", "machine.press.component.die.cost", "50", "80"]
    assert file[:2] == ["file", "demand.csv"]
    assert demand == ["demand", "hinge, period from 19 Jan", "20", "30"]


def test_a_cycle_does_not_differ_from_itself(shop):
    found = diff(shop, 1, 1)
    assert "stays at 2,150.00" in found["Cost"][0]
    assert [found[title][1] for title in ("Lots", "Stops", "Inputs")] == [[], [], []]


def test_rolled_cycles_are_compared_by_date_in_the_weeks_that_they_share(rolled_shop):
    found = diff(rolled_shop, 1, 3)
    assert "share, the total cost falls by 2,000.00" in found["Cost"][0]
    assert [row[:2] for row in found["Lots"][1]] == [["hinge", "added"], ["bracket", "retimed"]]
    assert found["Stops"] == ("No change (both plans cover 12 Jan to 25 Jan).", [])
    assert [row[0] for row in found["Inputs"][1]] == ["file", "demand"]


def test_a_lot_under_way_is_shared_out_by_its_shifts(tmp_path):
    shifts = "machine,weekday,start,end\npress,Mon-Fri,08:00,16:00\n"
    shop = write_plant(tmp_path, settings(horizon='start = "now"'), shifts=shifts)
    bought = {"hinge": (0, 60, 0, 0)}
    for as_of, work in [
        ("2026-01-05", (Setup("bracket"), Lot("bracket", 40, 2))),
        ("2026-01-05T20:00", (Lot("bracket", 28),)),  # Monday's 6 hours have made 12
    ]:
        store_plan(shop, Plan({"press": (work, (), (), ())}, bought), as_of=as_of)
    assert diff(shop, 1, 2)["Lots"][1] == []


def test_a_count_that_differs_from_the_plan_is_an_input_that_changed(shop):
    (shop / "stock.csv").write_text("product,quantity,timestamp\nbracket,55,2026-01-12\n")
    (shop / "wear.csv").write_text((shop / "wear.csv").read_text().replace("0.2", "0.25"))
    store_plan(shop, ROLLED, as_of="2026-01-12")
    rows = diff(shop, 1, 3)["Inputs"][1]
    assert ["opening stock", "bracket", "50", "55"] in rows
    assert ["wear rate", "hinge on die of press", "0.2", "0.25"] in rows
    assert ["file", "stock.csv", "none"] in [row[:3] for row in rows]


def test_a_lot_that_is_running_when_the_other_plan_starts_counts_with_its_rest(shop):
    (shop / "plant.toml").write_text(PLANT.replace("periods = 3", 'periods = 2, start = "now"'))
    rest = Plan({"press": ((Lot("bracket", 30),), ()), "saw": ((), ())}, {"hinge": (0, 30)})
    store_plan(shop, rest, as_of="2026-01-12 10:00", scenario="late")
    assert diff(shop, 1, "late")["Lots"][1] == []


def test_plans_without_time_in_common_still_compare_their_costs(shop):
    (shop / "demand.csv").write_text("product,date,quantity\nhinge,2027-01-04,5\n")
    store_plan(shop, Plan({"press": ((),) * 3, "saw": ((),) * 3}), as_of="2026-06-01")
    found = diff(shop, 1, 3)
    assert found["Lots and stops"] == ("The two plans have no time in common.", [])
    assert "horizons differ" in found["Cost"][0]


@pytest.mark.parametrize("name", ["7", "rushh", "9" * 30, "x' OR '1'='1"])
def test_an_unknown_cycle_is_refused_with_the_choices(shop, name):
    done = wearplan("diff", shop, 1, name)
    assert done.returncode == 2
    assert "Cycles with a plan: 2, 1. Scenarios: 'rush'." in done.stderr


@pytest.mark.parametrize("seed", range(20))
def test_the_moves_turn_one_plan_into_the_other(seed):
    dice = random.Random(seed)

    def work():
        hour = dice.randrange(0, 96, 8)
        return Row(
            kind=dice.choice(["lot", "maintenance"]),
            item=dice.choice("ab"),
            machine=dice.choice("mn"),
            period=hour // 24,
            start_at=datetime(2026, 1, 5, tzinfo=UTC) + timedelta(hours=hour),
            quantity=dice.randint(1, 2),
            team=None,
        )

    def bag(rows):
        return Counter(tuple(vars(row).values()) for row in rows if row)

    before = [work() for _ in range(25)]
    after = [Row(**vars(row)) for row in before[:15]] + [work() for _ in range(dice.randrange(15))]
    changes = match_work(before, after)
    gone, new = bag(each.before for each in changes), bag(each.after for each in changes)
    assert bag(before) + new == bag(after) + gone
    assert all(each.before != each.after for each in changes)
