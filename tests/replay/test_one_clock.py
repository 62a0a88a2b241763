"""Replays in which work runs over a period's end, or a failure falls between two stages."""

from dataclasses import replace

import pytest

from wearplan._domain.bill import Need
from wearplan._domain.lives import Life, PartRisk
from wearplan._domain.plant import Commitment
from wearplan._domain.reliability import Weibull
from wearplan._domain.solution import Options
from wearplan._replay.run import Study, prepare

from support.paper_shop import at, ordered
from support.tiny import machine, part, plant, product, routing

QUICK = Options(work_limit=3)


def scores(found, name, approach="integrated"):
    rows = (row for row in found.periods if row.approach == approach)
    return pytest.approx([getattr(row, name) for row in rows], abs=0.05)


def replayed(shop, cycles, **risks):
    """`risks` are by the part's name."""
    known = {
        (each.name, own.name): risks.get(own.name, PartRisk())
        for each in shop.machines
        for own in each.components
    }
    return Study(shop, known, cycles, 0, 0.0, 0.0, ()).run(QUICK)


def fails_after(cycles, hours):
    return PartRisk(True, None, 700, hours, Life(Weibull(40_000, cycles), "cycles", "given", None))


@pytest.fixture
def kiln(tmp_path):
    """Daily periods. The 100 tiles of a firing take 50 hours, and are due on the third day."""
    files = {
        "plant.toml": 'name = "kiln"\n[horizon]\nperiod = "day"\nperiods = 4\n'
        '[[machine]]\nname = "kiln"\ncapacity = 24\n',
        "products.csv": "product,holding_cost,purchase_cost\ntile,1,100\nclay,0,2\n",
        "routings.csv": "product,machine,time_per_unit,setup_time,setup_cost,lot_multiple\n"
        "tile,kiln,0.5,0,30,100\n",
        "bom.csv": "product,component,quantity\ntile,clay,1\n",
        "demand.csv": "product,date,quantity\ntile,2026-01-07,100\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def test_a_batch_of_over_two_days_takes_its_parts_as_it_starts_and_counts_once(kiln):
    found = prepare(kiln, "2026-01-05", 4).run(QUICK)
    assert scores(found, "produced") == [0, 0, 100, 0]
    assert scores(found, "total_cost") == [30 + 200, 0, 0, 0]
    assert found.totals[0].service == 1


def test_a_batch_under_way_at_the_last_cycle_keeps_its_value(kiln):
    total = prepare(kiln, "2026-01-05", 2).run(QUICK).totals[0]
    assert (total.produced, total.total_cost) == (0, 230)
    assert total.closing_stock_value == pytest.approx(230)


def test_a_setup_over_the_border_is_paid_once_and_keeps_its_hours():
    press = machine([8] * 4, {"a": routing(setup=(12, 30))})
    found = replayed(plant([product("a", [0, 6, 0, 0], price=100)], [press]), 2)
    assert [scores(found, "setup_cost"), scores(found, "produced")] == [[30, 0], [0, 4]]


def test_the_backlog_at_a_horizons_end_costs_no_more_than_any_other():
    late = product("a", [10, 0], can_buy=False, backlog_cost=2, end_backlog_cost=500)
    found = replayed(plant([late], [machine([0, 168], {"a": routing()})]), 2)
    assert [scores(found, "backlog_cost"), scores(found, "unmet_penalty")] == [[20, 0], [0, 0]]


def test_an_order_is_late_from_its_time_of_day():
    """Due at 06:00, at 24 a day. It is ready after 12 hours of week 2."""
    a = ordered("a", 3, ("A-1", 0, 12, 24), can_buy=False, backlog_cost=1)
    a = replace(a, book=replace(a.book, orders=(replace(*a.book.orders, deadline=at(6)),)))
    found = replayed(plant([a], [machine([0, 168, 168], {"a": routing()})]), 2)
    assert scores(found, "late_penalty") == [162, 12]


def test_after_a_failure_the_next_stage_gets_only_the_parts_that_were_made():
    products = [
        product("box", [50], can_buy=False, parts=(Need("shell", 1),)),
        product("shell", [0], can_buy=False),
    ]
    press = machine([168], {"shell": routing()}, [part({"shell": 0}, "die")])
    shop = plant(products, [press, machine([168], {"box": routing()}, name="bench")])
    found = replayed(shop, 1, die=fails_after(30, 500))
    assert [scores(found, "produced"), scores(found, "unmet")] == [[30 + 30], [20]]


def test_two_repairs_share_one_team_in_turn():
    """Both presses fail after 60 hours. A repair takes 80, so only one press works on."""
    presses = [machine([168], {k: routing()}, [part({k: 0}, "die")], name=k) for k in "ab"]
    shop = plant([product(k, [100]) for k in "ab"], presses, teams=1)
    assert scores(replayed(shop, 1, die=fails_after(60, 80)), "produced") == [60 + 60 + 28]


def test_a_failure_waits_for_its_batch_and_erases_the_setup_like_any_stop():
    routings = {"a": routing(lot_multiple=20)}
    press = machine([168], routings, [part({"a": 0}, "die")], keeps_setup=False)
    found = replayed(plant([product("a", [60])], [press]), 1, die=fails_after(30, 110))
    assert [scores(found, "produced"), scores(found, "setup_cost")] == [[40], [10 + 10]]


def test_a_commitment_lapses_where_a_repair_runs_into_its_period():
    press = machine([168] * 3, {"a": routing()}, [part({"a": 0}, "die")])
    firm = (Commitment("press", 1, 5, "a"),)
    shop = plant([product("a", [100, 0, 0])], [press], commitments=firm)
    assert scores(replayed(shop, 2, die=fails_after(90, 100)), "produced") == [90, 0]
