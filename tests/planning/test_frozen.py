from dataclasses import replace

import pytest

from wearplan import solve
from wearplan._domain.plan import Lot, Setup, Stop
from wearplan._domain.plant import Commitment, UnderWay
from wearplan._domain.tools import Tool

from support.random_shops import random_shop
from support.tiny import machine, part, plant, product, routing

KEPT = (Setup("A"), Lot("A", 60), Stop({"tool": 1}, 60), Lot("A", 20, 65))


def frozen_plant(condition=60.0, hours=100, **more):
    tool = part({"A": 1, "B": 1}, time=5, condition=condition)
    press = machine([hours, 100], {"A": routing(), "B": routing()}, [tool])
    items = [product("A", [30, 60], price=9), product("B", [0, 0])]
    return plant(items, [press], previous={"press": (KEPT, ())}, frozen=1, **more)


def planned(case):
    result = solve(case, work_limit=60).integrated
    return result.plan.work["press"][0], " ".join(each.message for each in result.findings)


def test_frozen_work_stays_in_every_approach_even_if_a_lot_ends_exactly_at_min():
    solution = solve(frozen_plant(), work_limit=60)
    for result in solution.results.values():
        assert result.plan.work["press"][0] == KEPT
    assert solution.integrated.findings == ()
    assert solution.integrated.objective == solution.integrated.lower_bound == 10 + 50 + 50


def test_with_less_life_the_stop_comes_earlier_and_no_unit_is_lost():
    work, said = planned(frozen_plant(condition=45))
    assert work == (Setup("A"), Lot("A", 45), Stop({"tool": 1}, 45), Lot("A", 35, 50))
    assert "would pass its min" in said


def test_with_fewer_hours_the_last_lot_shrinks():
    work, said = planned(frozen_plant(hours=75))
    assert work == (*KEPT[:3], Lot("A", 10, 65))
    assert "70 units of A in place of 80" in said
    assert "75 working hours" in said


def test_a_firm_lot_outranks_frozen_work():
    work, said = planned(frozen_plant(commitments=(Commitment("press", 0, 40, product="B"),)))
    assert (
        sum(each.quantity for each in work if isinstance(each, Lot) and each.product == "B") == 40
    )
    assert "a commitment asks for it" in said


def test_a_frozen_run_goes_on_until_it_has_its_min_lot():
    case = frozen_plant()
    press = replace(case.machines[0], routings={"A": routing(min_lot=120), "B": routing()})
    result = solve(replace(case, machines=(press,)), work_limit=60).integrated
    assert result.plan.work["press"][0] == KEPT
    assert sum(row.produced for row in result.outcome.inventory) == pytest.approx(120)


def test_an_idle_frozen_period_stays_idle_while_a_run_still_owes_its_min_lot():
    press = machine([10, 10, 10], {"A": routing(setup=(2, 10), min_lot=10)})
    before = ((Setup("A"),), (), (Lot("A", 10),))
    case = plant([product("A", [0, 0, 10])], [press], previous={"press": before}, frozen=2)
    result = solve(case, work_limit=60).integrated
    assert (result.plan.work["press"][:2], result.findings) == (before[:2], ())
    assert result.objective == pytest.approx(10)


def optimum(case, method):
    result = solve(case, method=method, work_limit=30, baselines=False).integrated
    assert result.lower_bound <= result.objective + 1e-6
    return result.objective


@pytest.mark.parametrize("method", ["auto", "exact", "thesis"])
@pytest.mark.parametrize(("hours", "cost"), [([10, 10], 10), ([0, 10], 10 + 5 * 9)])
def test_the_rest_of_a_period_needs_no_carry_over_but_the_next_period_does(method, hours, cost):
    press = machine(hours, {"A": routing()}, setup="A", setup_carryover=False, mid_period=True)
    case = plant([product("A", [5, 10], holding=4, price=9)], [press])
    assert optimum(case, method) == pytest.approx(cost)


@pytest.mark.parametrize("method", ["auto", "exact", "thesis"])
@pytest.mark.parametrize("teams", [1, 2])
def test_a_stop_under_way_keeps_its_team(method, teams):
    # The teams are held for 6 of the 20 hours. So C's stop ends at 10, and 4 of its 14 are bought.
    def worn_out(name, **more):
        return machine(
            [20], {name: routing()}, [part({name: 1}, time=4, condition=0)], name, **more
        )

    held = [
        worn_out(name, setup=name, under_way=(UnderWay(Stop({"tool": 1}, team=team), 6),))
        for team, name in enumerate("AB"[:teams], 1)
    ]
    presses = [worn_out("C", setup="C"), *held]
    case = plant([product(each.name, [14]) for each in presses], presses, teams=teams)
    assert optimum(case, method) == pytest.approx(50 * (teams + 1) + 4 * 1000)


def test_a_setup_under_way_is_paid_once_and_takes_only_the_hours_that_it_lacks():
    begun = (UnderWay(Setup("A"), 2),)
    press = machine([12], {"A": routing(setup=(8, 10))}, [part({"A": 1})], under_way=begun)
    solution = solve(plant([product("A", [10])], [press]), work_limit=10)
    assert {each.objective for each in solution.results.values()} == {10}
    assert solution.integrated.lower_bound == 10


def test_a_frozen_setup_that_follows_the_service_of_its_tool_stays_in_its_period():
    # The die lasts 40 units. It is serviced and put back in week 1, so week 2 holds a whole lot.
    press = machine([168, 40], {"A": routing(setup=(5, 10), tool="die", tool_wear=2.5)})
    kept = (Setup("A"), Lot("A", 40, 5), Setup("A", 48)), (Lot("A", 40),)
    items, tools = [product("A", [40, 40])], (Tool("die", 3, 20),)
    case = plant(items, [press], tools=tools, previous={"press": kept}, frozen=2)
    result = solve(case, work_limit=5, baselines=False).integrated
    assert result.plan.work["press"] == kept
    assert result.findings == ()


@pytest.mark.parametrize("seed", [*range(8), 100, 122, 312, 339])
def test_frozen_work_stays_in_any_shop_that_has_no_news(seed):
    case = replace(random_shop(seed, 3, 4), commitments=())
    before = solve(case, work_limit=2, baselines=False).integrated
    frozen = replace(case, previous=before.plan.work, frozen=min(1 + seed % 2, len(case.periods)))
    assert solve(frozen, work_limit=2, baselines=False).integrated.findings == ()


def test_a_frozen_service_within_a_run_is_not_traded_for_one_before_it():
    # The die has 25 of its 40 units left. Serviced in idle time, it would not last the second lot.
    made = {"A": routing(setup=(5, 10), tool="die", tool_wear=2.5), "B": routing()}
    kept = (Setup("B"), Lot("B", 9), Setup("A", 9), Lot("A", 25, 14), Setup("A", 42))
    kept = (*kept, Lot("A", 10, 47)), (Lot("A", 30),)
    items, tools = [product("A", [35, 30]), product("B", [9, 0])], (Tool("die", 3, 20, 62.5),)
    press = machine([168, 30], made)
    case = plant(items, [press], tools=tools, previous={"press": kept}, frozen=2)
    assert solve(case, work_limit=5, baselines=False).integrated.plan.work["press"] == kept
