"""How much a machine can make if its stops are few, and each has places for only some jobs.

Counting the places is not enough: a job comes too early wherever its component must take the
place that is free, and that wastes life. This is the pinwheel problem, solved where it is small.
"""

import math
from collections.abc import Iterator
from itertools import combinations, islice

import numpy as np

from wearplan._simulation.shop import jobs_per_stop
from wearplan.models.hours import most_stops
from wearplan.models.layout import blocks_of
from wearplan.models.matrix import Floats
from wearplan.models.model import Model, Term, total
from wearplan.models.wear import Scale

_MOST_CHOICES, _MOST_STATES, _MOST_STOPS = 35, 500, 60


def stops_limit_the_wear(model: Model) -> None:
    """By each period's end, the fastest component has worn no further than the stops can reach."""
    for machine in model.plant.machines:
        places, cap = jobs_per_stop(machine), machine.micro_periods
        if not (cap and 1 < math.comb(len(machine.components), places) <= _MOST_CHOICES):
            continue
        scales = [Scale.of(each) for each in machine.components]
        fastest = max(scales, key=lambda each: each.speed)
        lives = [life for each in scales if (life := _life_beside(each, fastest)) < math.inf]
        if len(lives) <= places:
            continue
        reaches = list(islice(_reaches(np.array(lives), places), _MOST_STOPS))
        # Without an opening setup, the stops of the first micro period come before any lot.
        stops, worn = 0 if machine.setup else -int(most_stops(machine) / cap), list[Term]()
        for block in blocks_of(model.layout, machine):
            stops += int(most_stops(machine))
            worn += [fastest.least[k] * model.made[block, k] for k in block.products]
            if stops < len(reaches):
                model.require("places", total(worn) <= reaches[stops] * (1 + 1e-6))


def _life_beside(scale: Scale, fastest: Scale) -> float:
    """The most that the fastest component can wear during one life of this one."""
    ratios = (scale.least[k] / rate for k, rate in fastest.least.items() if rate)
    ratio = min(ratios, default=0.0)
    return scale.component.span / ratio if ratio else math.inf


def _reaches(lives: Floats, places: int) -> Iterator[float]:
    """The furthest wear with 0, 1, 2... stops. A state is the wear at which each part gives out."""
    parts = range(len(lives))
    choices = np.array([np.isin(parts, served) for served in combinations(parts, places)])
    states = lives[None]
    while len(states) <= _MOST_STATES:
        stop = states.min(axis=1)  # no stop gains by coming sooner
        yield float(stop.max())
        left = np.where(choices, stop[:, None, None] + lives, states[:, None])
        left = left[choices[:, states.argmin(axis=1)].T]
        left, best = left[np.argsort(-(left / lives).sum(axis=1))], list[Floats]()
        while len(left) and len(best) <= _MOST_STATES:
            best.append(left[0])
            left = left[(left > left[0] + 1e-9 * lives).any(axis=1)]
        states = np.array(best)
