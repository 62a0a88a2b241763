"""Estimates the price of a change to the requests, without running the simulation."""

from wearplan._simulation.arrays import LOT, Schedule, Shop
from wearplan._simulation.dispatch import requests_of
from wearplan._simulation.jit import inlined, inner
from wearplan._simulation.records import NONE
from wearplan._simulation.steps import changeover
from wearplan._simulation.trial import UNTOUCHED, Trial


@inner
def estimate_change(trial: Trial) -> float:
    """The rise in changeovers and holding, if all requests were met. It is far quicker to tell."""
    rise, totals = 0.0, trial.totals[0]
    for each in trial.periods[: totals.periods_touched]:
        period, machine = divmod(each, trial.period_marks.shape[1])
        rise += _estimate(trial, trial.tried.schedule, machine, period)
        rise -= _estimate(trial, trial.kept.schedule, machine, period)
        totals.effort += 1 + trial.tried.schedule.request_counts[period, machine] // 4
    return rise


@inlined
def _estimate(trial: Trial, schedule: Schedule, machine: int, period: int) -> float:
    """Of a touched period, with the way in, and the way on unless another touched one has that."""
    shop, periods, cost = trial.sim.shop, len(schedule.requests), 0.0
    carries = shop.machines[machine].setup_carryover
    last = _last_requested(trial, schedule, machine, period) if carries else NONE
    for request in requests_of(schedule, period, machine):
        if request.kind <= LOT:
            holding = trial.ledger.products[trial.product_of[request.item]].echelon_cost
            cost += holding * request.quantity * (periods - period) + link(shop, last, request.item)
            last = request.item
    for later in range(period + 1, periods if carries else 0):
        if trial.period_marks[later, machine] != UNTOUCHED:
            break
        for request in requests_of(schedule, later, machine):
            if request.kind <= LOT:
                return cost + link(shop, last, request.item)
    return cost


@inlined
def _last_requested(trial: Trial, schedule: Schedule, machine: int, before: int) -> int:
    for period in range(before - 1, -1, -1):
        for place in range(schedule.request_counts[period, machine] - 1, -1, -1):
            if schedule.requests[period, machine][place].kind <= LOT:
                return int(schedule.requests[period, machine][place].item)
    return int(trial.kept.machines[0, machine].last_setup)


@inlined
def link(shop: Shop, before: int, after: int) -> float:
    """What it costs to go on from one routing to another, without a stop."""
    return 0.0 if after == before or after == NONE else changeover(shop, before, after)[1]  # noqa: SIM109
