"""Annealing's inner loop: make a move, price it, and keep it or take it back."""

import math
from random import random, seed

from wearplan._search.annealing.edits import Walk, below
from wearplan._search.annealing.mends import mend
from wearplan._search.annealing.moves import MOVES, make_move
from wearplan._simulation.estimate import estimate_change
from wearplan._simulation.jit import compiled, inner
from wearplan._simulation.pricing import price_change
from wearplan._simulation.records import Record, Table
from wearplan._simulation.trial import conclude


class Score(Record):
    share: float
    effort: int
    progress: float


KINDS = MOVES * 2  # the second time for when an estimate may spare the simulation its run
_MENDS = 4


@compiled
def walk_on(
    walk: Walk, scores: Table[Score], effort: int, temperature: float, ruin: float, number: int
) -> None:
    """Tries moves for that much more effort. `ruin` prices faults, and `number` is the seed."""
    seed(number)
    trial, totals = walk.trial, walk.trial.totals[0]
    end = totals.effort + effort
    while totals.effort < end:
        drawn, began = _draw(scores), totals.effort
        is_screened, move = divmod(drawn, len(MOVES))
        machine, period = below(len(trial.sim.policy)), below(len(walk.stock))
        walk.usual_policy[0] = trial.sim.policy[machine]
        totals.effort += 2
        make_move(walk, move, machine, period)
        allowed, rise = -temperature * math.log(1 - random()), math.inf
        if totals.periods_touched and not (is_screened and estimate_change(trial) > allowed):
            rise = _rise(walk, allowed, ruin)
        conclude(trial, rise <= allowed)
        if rise > allowed:
            trial.sim.policy[machine] = walk.usual_policy[0]
        scores[drawn].effort += totals.effort - began
        scores[drawn].progress += min(max(-rise, 0.0), 10 * temperature)


@inner
def _rise(walk: Walk, allowed: float, ruin: float) -> float:
    totals, mends = walk.trial.totals[0], 0
    while True:
        price_change(walk.trial)
        rise = totals.cost - totals.kept_cost + ruin * (totals.faults - totals.kept_faults)
        if rise <= allowed or mends == _MENDS or not mend(walk):
            return float(rise)
        mends += 1


@inner
def _draw(scores: Table[Score]) -> int:
    left = random()
    for drawn, score in enumerate(scores):
        left -= score.share
        if left < 0:
            return drawn
    return 0
