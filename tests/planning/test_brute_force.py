"""Bounds against every plan of tiny plants whose setups, stops and batches span periods."""

from contextlib import suppress
from dataclasses import replace
from random import Random

import pytest

from wearplan import solve
from wearplan._checker.check import InvalidPlanError, check
from wearplan._domain.bill import Need
from wearplan._domain.plan import Lot, Plan, Setup, Stop
from wearplan.models.decomposition import Decomposition

from support.tiny import machine, part, plant, product, routing

PERIODS, MOST_BATCHES = 3, 3


def tiny_plant(seed):
    """A batch is one unit. Its steel is in stock, and dear to hold."""
    draw = Random(seed)
    routings = {
        name: routing(draw.randint(2, 7), (draw.randint(0, 5), draw.randint(1, 9)), lot_multiple=1)
        for name in "AB"
    }
    die = part(
        {"A": 50, "B": 30}, time=draw.randint(1, 6), cost=4, condition=draw.choice((60, 100))
    )
    press = machine(
        [draw.randint(4, 8)] * PERIODS, routings, [die], keeps_setup=draw.random() < 0.5
    )
    steel = (Need("steel", 1),) * draw.randint(0, 1)
    items = [
        product(name, [0, draw.randint(0, 1), 1], draw.randint(0, 4), 40, parts=steel)
        for name in "AB"
    ]
    return plant([*items, product("steel", [0] * PERIODS, 2, opening_stock=MOST_BATCHES)], [press])


def sequences(press, hour=0.0, running=None, batches=0, last=None):
    """Each activity starts at once, or a batch so late that it just ends in a later period."""
    yield ()
    length = press.calendar[0].hours
    steps = [(Stop({"tool": 1}), press.components[0].time)] * (last is not Stop)
    for name, each in press.routings.items():
        if name == running:
            steps.append((Lot(name, 1), each.time_per_unit))
        elif last is not Setup:
            steps.append((Setup(name), each.setup.time))
    for step, hours in steps * (batches < MOST_BATCHES):
        starts = {hour}
        if isinstance(step, Lot):
            starts |= {n * length + 0.01 - hours for n in range(1, PERIODS)}
        after = getattr(step, "product", running if press.keeps_setup else None)
        for start in (each for each in starts if hour <= each <= PERIODS * length - hours):
            made = batches + isinstance(step, Lot)
            for rest in sequences(press, start + hours, after, made, type(step)):
                yield (step, start, start + hours), *rest


def plan_of(case, sequence):
    length = case.machines[0].calendar[0].hours
    work, stock = [[] for _ in range(PERIODS)], dict.fromkeys("AB", 0.0)
    for step, start, _ in sequence:
        period = min(int(start // length), PERIODS - 1)
        work[period].append(replace(step, start=start - period * length))
    bought = {name: [] for name in stock}
    for period in range(PERIODS):
        for step, _, end in sequence:
            if isinstance(step, Lot) and period * length < end <= (period + 1) * length:
                stock[step.product] += 1
        for name in stock:
            bought[name].append(max(case.items[name].demand[period] - stock[name], 0.0))
            stock[name] += bought[name][-1] - case.items[name].demand[period]
    return Plan({"press": tuple(map(tuple, work))}, bought)


def optimum_of(case):
    costs = []
    for sequence in sequences(case.machines[0]):
        if not sequence or isinstance(sequence[-1][0], Lot):
            with suppress(InvalidPlanError):
                costs.append(check(case, plan_of(case, sequence)).costs.objective)
    return min(costs)


@pytest.mark.parametrize("seed", range(12))
def test_no_bound_exceeds_the_best_of_all_plans(seed):
    case = tiny_plant(seed)
    best, prices = optimum_of(case), Decomposition(case)
    for _ in range(150):
        prices.step()
    assert prices.bound <= best + 1e-6
    for method in ("auto", "exact", "thesis"):
        result = solve(case, method=method, work_limit=10, baselines=False).integrated
        assert result.lower_bound <= best + 1e-6, method
