"""Replays with tools, bills, dates and overtime, each worked out on paper."""

from dataclasses import replace
from itertools import pairwise
from random import Random

import pytest

from wearplan._domain.bill import Need
from wearplan._domain.calendar import ExtraHours, Recurrence, WorkingTime
from wearplan._domain.lives import Life, PartRisk, Scatter
from wearplan._domain.plant import Commitment, Pin, PurchaseLead
from wearplan._domain.reliability import Weibull
from wearplan._domain.solution import Options
from wearplan._domain.tools import Tool, Toolroom
from wearplan._replay.execution import schedule_of
from wearplan._replay.run import Study
from wearplan._replay.scores import Valuation, score_period
from wearplan._replay.trajectory import follow
from wearplan._replay.windows import windows

from support.paper_shop import at, ordered
from support.random_shops import random_shop
from support.tiny import machine, part, plant, product, routing

QUICK = Options(work_limit=2)
MOULDED = routing(tool="mould", tool_wear=1)


def risks_of(shop, risk=lambda _: PartRisk()):
    return {(m.name, each.name): risk(each) for m in shop.machines for each in m.components} | {
        ("toolroom", each.name): risk(each) for each in shop.tools
    }


class Rolled:
    def __init__(self, shop, length, approach="integrated", risk=PartRisk()):  # noqa: B008
        risks = risks_of(shop, lambda _: risk)
        self.value = Valuation(shop, risks)
        self.steps = list(follow(approach, windows(shop, length, 0, 0, 0), risks, QUICK, 0))

    def __getitem__(self, score):
        rows = (score_period("integrated", 1, each, self.value) for each in self.steps)
        return pytest.approx([getattr(row, score) for row in rows], abs=0.02)

    def rows(self, kind):
        return [row for each in self.steps for row in schedule_of(each.legs) if row.kind == kind]


def moulding(weeks, mould=Tool("mould", 5, 40), **more):  # noqa: B008
    """Each week's 60 units take 60 of the mould's 100 points, on the press that is open then."""
    hours = [168, 0] * weeks
    machines = [
        machine(hours[:weeks], {"a": MOULDED}),
        machine(hours[1 : weeks + 1], {"a": MOULDED}, name="other"),
    ]
    return plant([product("a", [60] * weeks, 100)], machines, tools=(mould,), **more)


def test_a_mould_keeps_one_life_across_presses_and_cycles():
    reactive = Rolled(moulding(4), 1, "reactive")
    assert reactive["closing_condition_value"] == [16, 32, 8, 24]
    assert reactive["breakdowns"] == [0, 1, 0, 1]
    assert reactive["maintenance_cost"] == [0, 40, 0, 40]
    assert reactive["setup_cost"] == [10, 20, 10, 20]
    assert Rolled(moulding(4), 1)["breakdowns"] == [0, 0, 0, 0]


def test_a_service_keeps_its_tool_and_its_bench_into_the_next_cycle():
    """The mould is worn out. Its 200 hours in the toolroom are the only way to week 2's demand."""
    spare = Tool("spare", 1, 1, recurs=Recurrence(99, at(300)))
    shop = moulding(4, Tool("mould", 200, 40, 0), toolroom=Toolroom(benches=1))
    shop = replace(shop, tools=(*shop.tools, spare))
    rolled = Rolled(replace(shop, products=(product("a", [0, 60, 0, 0], 100),)), 3)
    assert [rolled["maintenance_cost"], rolled["produced"]] == [[40, 1], [0, 60]]
    assert rolled.rows("lot")[0].start_at >= at(200) <= rolled.rows("maintenance")[1].start_at


def test_a_tool_that_fails_stops_the_machine_that_has_it():
    """It lasts 100 shots, so it fails in week 2 after 40. The repair leaves time for 8 more."""
    life = Life(Weibull(4000, 100), "cycles", "given", 90)
    shop, risk = moulding(3, Tool("mould", 5, 40)), PartRisk(True, None, 700, 120, life)
    unworn = {"a": replace(MOULDED, tool_wear=0)}
    shop = replace(shop, machines=tuple(replace(m, routings=unworn) for m in shop.machines))
    reactive, planned = (Rolled(shop, 1, each, risk) for each in ("reactive", "integrated"))
    assert [reactive["breakdown_cost"], reactive["produced"]] == [[0, 700, 0], [60, 48, 60]]
    assert [planned["breakdowns"], planned["produced"]] == [[0, 0, 0], [60, 60, 60]]


def test_parts_are_made_a_week_ahead_and_their_by_product_is_sold():
    products = [
        product("box", [0, 10, 20, 0], parts=(Need("shell", 2, 1),)),
        product("shell", [0] * 4, parts=(Need("resin", 0.5, 0),), byproducts={"lid": 1}),
        product("lid", [20, 40, 0, 0]),
        product("resin", [0] * 4, price=2),
    ]
    free = routing(setup=(0, 0))
    machines = [machine([168] * 4, {"shell": free}), machine([168] * 4, {"box": free}, name="saw")]
    rolled = Rolled(plant(products, machines), 2)
    assert [(row.product, row.quantity) for row in rolled.rows("lot")] == [
        *(("shell", 20), ("shell", 40), ("box", 10), ("box", 20))
    ]
    assert [rolled["total_cost"], rolled["service"]] == [[20, 40, 0], [1, 1, 1]]
    assert rolled["closing_stock_value"] == [20, 40, 0]  # a shell is worth its resin


def test_what_takes_ten_days_to_arrive_is_ordered_in_an_earlier_cycle():
    resin = product("resin", [5] * 5, price=2, lead=PurchaseLead(1, 72, 99))
    rolled = Rolled(plant([resin], [machine([168] * 5, {})]), 3)
    assert [rolled["unmet"], rolled["purchase_cost"]] == [[5, 0, 0], [0, 10, 10]]


@pytest.mark.parametrize(
    ("backlog_cost", "penalties"), [(1, [6 * 3, 7 * 3, 3 * 12 / 24]), (None, [6 * 3, 7 * 3, 7 * 3])]
)
def test_an_order_pays_for_each_day_until_it_is_ready(backlog_cost, penalties):
    a = ordered("a", 5, ("A-1", 0, 12, 3), can_buy=False, backlog_cost=backlog_cost)
    rolled = Rolled(plant([a], [machine([0, 0, 168, 168, 168], {"a": routing()})]), 3)
    assert [rolled["late_penalty"], rolled["late_orders"]] == [penalties, [1, 0, 0]]


def test_overtime_and_an_optional_shift_are_paid_where_they_are_worked():
    week = WorkingTime(60, ((0, 60),), (ExtraHours(8, 3), ExtraHours(12, opening_cost=70)))
    shop = plant([product("a", [40, 45, 50], 100)], [machine([week] * 3, {"a": routing()})])
    rolled = Rolled(shop, 1)
    assert [rolled["overtime_cost"], rolled["total_cost"]] == [[0, 15, 70], [10, 15, 70]]


@pytest.mark.parametrize("approach", ["integrated", "reactive"])
def test_an_inspection_recurs_and_a_pin_is_kept_once(approach):
    oiling = part({"a": 0}, "oiling", 1, 7, recurs=Recurrence(12, at(100)))
    pin = Commitment("press", 0, 5, "a", pin=Pin(at(160), at(400)))
    press = machine([168] * 5, {"a": routing()}, [oiling])
    rolled = Rolled(plant([product("a", [0] * 5)], [press], commitments=(pin,)), 2, approach)
    starts = [row.start_at for row in rolled.rows("maintenance")]
    assert starts[0] <= at(100)
    assert len(starts) <= 3
    assert all((b - a).total_seconds() <= 12 * 86_400 + 1 for a, b in pairwise([*starts, at(672)]))
    assert sum(row.quantity for row in rolled.rows("lot")) == 5
    assert rolled["breakdowns"] == [0] * 4


def test_a_commitment_that_an_earlier_cycle_has_ruled_out_lapses():
    products = [product("box", [9, 0], parts=(Need("shell", 1, 1),)), product("shell", [0, 0])]
    products[1] = replace(products[1], opening_stock=9)
    firm = (Commitment("press", 1, 5, "box"),)
    shop = plant(products, [machine([168] * 2, {"box": routing()})], commitments=firm)
    found = Study(shop, {}, 2, 0, 0, 0, ()).run(Options(work_limit=20))
    assert "in cycle 2, the integrated approach found no plan that keeps" in str(found.findings[0])


@pytest.mark.parametrize("seed", range(4))
def test_all_rules_mix_with_errors_and_failures(seed):
    """The checker passes each period as it was carried out."""
    shop, choose = replace(random_shop(seed, periods=4), commitments=()), Random(seed)

    def risk(part):
        unit, hours = choose.choice(["cycles", "hours", "days"]), choose.choice([0, 3, 300])
        life = None if getattr(part, "step", None) else Life(Weibull(2, 25), unit, "given", 20)
        return PartRisk(True, 0.2, 500, hours, choose.choice([life, None]), Scatter(5, 5, 0.04))

    risks = risks_of(shop, risk) if seed % 3 else risks_of(shop)
    found = Study(shop, risks, min(len(shop.periods), 3), seed % 2, 0.2, 0.2, ()).run(QUICK)
    for total in found.totals:
        assert total.breakdown_cost == 500 * total.breakdowns * bool(seed % 3)
        assert total.demand == found.totals[0].demand
