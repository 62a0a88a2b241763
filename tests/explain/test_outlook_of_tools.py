from dataclasses import replace

import pytest

from wearplan._checker.check import check
from wearplan._domain.lives import Life, PartRisk
from wearplan._domain.plan import Lot, Plan, Service, Setup
from wearplan._domain.reliability import Weibull
from wearplan._domain.solution import Result, Solution
from wearplan._domain.tools import Tool
from wearplan._results.explain.breakdowns import look_ahead

from support import paper_shop
from support.paper_shop import at
from support.tiny import machine, part, plant, product, routing


def outlook(shop, plan, risks):
    result = Result("integrated", plan, check(shop, plan), 0)
    both = {"integrated": result, "reactive": replace(result, approach="reactive")}
    return look_ahead(shop, shop, risks, Solution(both))


def test_a_tool_ages_by_its_shots_on_all_machines():
    """It makes 60 units on the second press, 20 on the first, is serviced, and makes 30."""
    life, moulded = Weibull(2, 100), {"a": routing(tool="mould", tool_wear=1, per_cycle=2)}
    machines = [machine([168], moulded), machine([168], moulded, name="second")]
    shop = plant([product("a", [110])], machines, tools=(Tool("mould", 5, 40, 90),))
    work = {
        "press": ((Setup("a", 70), Lot("a", 20, 70), Setup("a", 100), Lot("a", 30, 100)),),
        "second": ((Setup("a"), Lot("a", 60)),),
    }
    risk = PartRisk(True, None, 900, life=Life(life, "cycles", "given", 50, age=5))
    found = outlook(shop, Plan(work, {}, (Service("mould", 0, 92),)), {("toolroom", "mould"): risk})
    (row,) = found.parts
    assert (row.machine, row.condition, row.stop_at) == ("toolroom", 90, at(92))
    assert (row.runs_out_at, row.chance) == (at(110), pytest.approx(life.chance(45, since=5)))
    count, cost = found.breakdowns["integrated"]
    assert (count, cost) == pytest.approx((row.chance + life.chance(15), 900 * count), rel=0.05)
    assert [each.planned_life for each in found.lives] == [50]


def test_an_inspection_runs_out_on_its_date_and_only_wear_breaks_down():
    keys = ("bench", "oiling"), ("toolroom", "mould"), ("toolroom", "spare")
    found = outlook(paper_shop.shop(), paper_shop.PLAN, dict.fromkeys(keys, PartRisk()))
    dates = {row.component: row.runs_out_at for row in found.parts}
    assert dates == {"oiling": at(100), "mould": at(42), "spare": None}
    assert [each.expected_breakdowns for each in found.breakdowns.values()] == [0, 1]
    conditions = {row.component: row.condition for row in found.parts}
    assert conditions == {"oiling": None, "mould": 40, "spare": 100}


def test_a_part_runs_out_in_the_period_in_which_its_batch_ends():
    die = part({"a": 1}, "die", condition=30)
    press = machine([168, 168], {"a": routing(lot_multiple=30)}, [die])
    plan = Plan({"press": ((Setup("a", 160), Lot("a", 30, 160)), ())})
    found = outlook(plant([product("a", [0, 30])], [press]), plan, {("press", "die"): PartRisk()})
    assert found.parts[0].runs_out_at == at(190)
