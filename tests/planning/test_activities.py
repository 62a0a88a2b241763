from wearplan._checker.check import check
from wearplan._domain.plan import Lot, Setup, Stop
from wearplan._simulation.run import simulate

from support.tiny import machine, part, plant, product, routing


def carried_out(machines, requests, **more):
    case = plant([product("A", [0]), product("B", [0])], machines, **more)
    run = simulate(case, {each.name: (requests,) for each in machines})
    check(case, run.plan)
    return run


def test_a_full_period_takes_no_further_batch_even_if_it_is_a_hair_over():
    press = machine([10 - 5e-7], {"A": routing(lot_multiple=5)})
    run = carried_out([press], (Lot("A", 10), Lot("A", 5)))
    assert run.plan.work["press"] == ((Setup("A"), Lot("A", 10)),)


def test_a_run_that_cannot_reach_its_min_lot_is_taken_back():
    press = machine([10], {"A": routing(), "B": routing(min_lot=8)})
    run = carried_out([press], (Lot("A", 6), Lot("B", 8)))
    assert run.plan.work["press"] == ((Setup("A"), Lot("A", 6)),)


def test_two_breakdowns_at_once_share_the_team_in_turn():
    worn_out = [part({"A": 1}, time=3, condition=2)]
    presses = [machine([20], {"A": routing()}, worn_out, name=name) for name in "xy"]
    run = carried_out(presses, (Lot("A", 5),), teams=1)
    stops = [each for name in "xy" for each in run.plan.work[name][0] if isinstance(each, Stop)]
    assert [(stop.start, stop.team) for stop in stops] == [(2, 1), (5, 1)]
