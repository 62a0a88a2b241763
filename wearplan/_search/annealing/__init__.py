"""Simulated annealing on the simulation, for the order of lots and stops."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from random import Random

import numpy as np

from wearplan._domain.plan import Activity, Cause, Lot, Setup, Stop, Work
from wearplan._search.annealing.edits import Walk
from wearplan._search.annealing.walk import KINDS, Score, walk_on
from wearplan._search.solvers.base import Effort
from wearplan._simulation.arrays import Entry
from wearplan._simulation.ledger import cap_shortages, shortage_cost
from wearplan._simulation.pricing import price_all
from wearplan._simulation.records import Table, blank
from wearplan._simulation.requests import with_commitments
from wearplan._simulation.run import AS_IT_IS, Priced, Simulation
from wearplan._simulation.simulator import Policy
from wearplan._simulation.trial import Trial
from wearplan.models.matrix import Floats

_ACTIVITIES_A_WORK = 10_000  # those that the simulation runs in about a millisecond
_STAGES = 30
_VALUED = 0.6  # the share of its worth that life then counts for
_LONGEST_STRETCH = 5.0  # the work between two looks at the clock

# The simulation's policy that a run may start with. It changes them as it goes.
POLICIES = (
    Policy(sparing=True, catches_up=False),
    Policy(sparing=True, early=1.0, catches_up=False, overlaps=True),
    Policy(early=1.0, along=0.25, catches_up=False, overlaps=True, buys=True),
)


@dataclass(frozen=True)
class Cooling:
    """All in usual lots: what the plan spends, over the number of its lots."""

    temperature: float = 0.2
    fall: float = 8.0  # the first temperature over the last
    values_life: bool = False  # until it is nearly cold, which leads to plans with a stop less
    shortages: tuple[float, float] = (40.0, 1000.0)  # lacking a usual lot costs this at most


def anneal(simulation: Simulation, requests: Work, cooling: Cooling, effort: Effort) -> Priced:
    """The plan that the requests have become when the effort's seconds or its work are used up."""
    began, random = time.monotonic(), Random(effort.seed)
    requests = with_commitments(simulation.plant, loosened(requests, with_stops=True))
    trial = _first_trial(simulation, requests, random.sample(POLICIES, 2))
    walk, real = _walk_of(trial), trial.ledger.products.copy()
    lot_cost, lot_sizes = _usual_lot(trial)
    ruin = 1000 * lot_cost + float(real["shortfall_cost"] @ trial.ledger.demand.sum(axis=1))
    temperatures = cooling.temperature * np.geomspace(1, 1 / cooling.fall, _STAGES)
    shortages = np.geomspace(*cooling.shortages, _STAGES)
    temperatures[-3:] *= 0.3, 0.1, 0.001
    shortages[-3:] = math.inf
    ends = began + effort.seconds - 2 * (time.monotonic() - began)  # reading out takes that long
    scores, real_credit = blank(Score, len(KINDS)), trial.totals["credit"][0]
    for stage, (temperature, shortage) in enumerate(zip(temperatures, shortages, strict=True)):
        if time.monotonic() > ends:
            break
        values_life = cooling.values_life and stage < 0.75 * _STAGES
        _share_out(scores)
        cap_shortages(trial.ledger, real, shortage * lot_cost / lot_sizes)
        trial.totals["credit"] = max(real_credit, _VALUED * values_life)
        price_all(trial)
        work, seconds = effort.work / _STAGES, (ends - time.monotonic()) / (_STAGES - stage)
        stage_ends = time.monotonic() + seconds
        while work > 0 and time.monotonic() < stage_ends:
            stretch = min(work, _LONGEST_STRETCH, 200 * seconds)
            activities = math.ceil(stretch * _ACTIVITIES_A_WORK)
            walk_on(walk, scores, activities, temperature * lot_cost, ruin, random.getrandbits(31))
            work -= stretch
    trial.ledger.products[:], trial.totals["credit"] = real, real_credit
    price_all(trial)
    return simulation.made_valid(trial, None, AS_IT_IS)


def loosened(work: Work, *, with_stops: bool) -> Work:
    """Work as requests that say no more than they must, so that the simulation adapts the rest."""

    def requests_of(activities: tuple[Activity, ...]) -> tuple[Activity, ...]:
        requests: list[Activity] = []
        for each in activities:
            match requests[-1:], each:
                case _, Stop() if not with_stops:
                    pass
                case _, Lot(waited_for=Cause("start")):
                    requests.append(each)
                case _, _ if each.overtime:
                    requests.append(_at_once(each))
                case [Setup(before, overtime=False)], Lot(product, units) if before == product:
                    requests[-1] = Lot(product, units)
                case [Lot(before, made, overtime=False)], Lot(product, units) if before == product:
                    requests[-1] = Lot(product, made + units)
                case [Lot(before)], Setup(product) if before == product:
                    pass
                case _:
                    requests.append(_at_once(each))
        return tuple(requests)

    return {machine: tuple(map(requests_of, periods)) for machine, periods in work.items()}


def _at_once(activity: Activity) -> Activity:
    return replace(activity, start=0.0) if activity.start else activity


def _first_trial(simulation: Simulation, requests: Work, choices: Sequence[Policy]) -> Trial:
    """Under the cheapest policy, and with prices of its own to change."""

    def rank(trial: Trial) -> tuple[float, float]:
        return trial.totals[0]["faults"], trial.totals[0]["cost"]

    trial = min((simulation.trial(requests, policy, room=3) for policy in choices), key=rank)
    if rank(trial)[0]:
        trial = min(
            trial, simulation.trial(requests, replace(POLICIES[0], prompt=True), 3), key=rank
        )
    return trial._replace(ledger=trial.ledger._replace(products=trial.ledger.products.copy()))


def _walk_of(trial: Trial) -> Walk:
    routings = np.argsort(trial.product_of, kind="stable")
    first = np.searchsorted(trial.product_of[routings], np.arange(len(trial.products) + 1))
    periods, _, places = trial.tried.schedule.requests.shape
    in_hand, policy = blank(Entry, places), trial.sim.policy[:1].copy()
    return Walk(trial, routings, first, np.zeros(periods), in_hand, policy)


def _usual_lot(trial: Trial) -> tuple[float, Floats]:
    """What it costs, and its size for each product."""
    ledger, schedule = trial.ledger, trial.tried.schedule
    lots = np.maximum(np.count_nonzero(ledger.made, axis=1), 1)
    short = shortage_cost(ledger)
    spent = abs(trial.tried.stock_costs.sum() - short) + np.abs(schedule.tallies["cost"]).sum()
    sizes = np.maximum(ledger.demand.sum(axis=1) - ledger.flow.sum(axis=1).clip(max=0), 1e-9) / lots
    return max(spent, 1e-6 * short, 1e-12) / max(lots.sum(), 1), sizes


def _share_out(scores: Table[Score]) -> None:
    """Has the moves drawn so that each gets effort by what it has lately gained for it."""
    effort = scores["effort"] + 1.0
    gains = np.sqrt(scores["progress"] / effort)
    deserved = 0.01 + gains / max(gains.sum(), 1e-300)
    shares = scores["share"] * np.sqrt(deserved / (effort / effort.sum()))
    shares = np.where(scores["share"] > 0, shares / max(shares.sum(), 1e-300), 1 / len(shares))
    shares = np.maximum(shares, 1e-4)
    scores["share"] = shares / shares.sum()
    scores["effort"] //= 2
    scores["progress"] /= 2
