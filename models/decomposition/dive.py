"""Diving: settles the machines' visits to families one after another, and lets the prices adapt.

The best prices mix many routes, and lots that follow one of them alone are poor.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wearplan.models.decomposition.ascent import Ascent
from wearplan.models.decomposition.lots import Fitting
from wearplan.models.decomposition.relaxation import Map, Relaxation
from wearplan.models.matrix import Floats, Mask

_STEP_LENGTH = 0.01
_STRETCH = 13  # periods; each round settles up to one visit for each machine and stretch
_SURE, _RARE = 0.85, 0.15  # shares of the recent routes that make a visit


@dataclass(frozen=True)
class Campaigns:
    """Visits that are settled, and the best prices under them."""

    visits: Mask  # [family, period]
    prices: Floats
    cost: float  # of lots that follow them


def dive(
    ascent: Ascent,
    best: Campaigns | None,
    random: np.random.Generator,
    steps: int,
    goes_on: Callable[[], bool],
    spread: Map,
) -> Campaigns:
    """Frees some of the best campaigns and settles them anew, with `steps` a round.

    Returns the better of the two. If it may not go on, a first dive settles what it has seen.
    """
    relaxation = ascent.relaxation
    visits = np.zeros(relaxation.router.visits.shape, bool)
    start, shares = ascent.prices, np.zeros(visits.shape)
    if best is not None:
        visits, start = best.visits & ~_freed(relaxation, random), (start + best.prices) / 2
    own = Ascent(relaxation.requiring(visits), start)
    for round_ in range(visits.size + 3):
        own.restart(_STEP_LENGTH * (1 if round_ else 3))
        shares /= 2
        for _ in range(steps):
            own.step(spread)
            shares += (own.relaxation.router.visits["place"] > 0) / (2 * steps)
        is_over = not goes_on()
        if best is not None and (is_over or own.bound >= best.cost):
            return best
        if is_over:
            visits |= shares > 0.5 * shares.max()
            break
        if round_ >= 2 and not _settle(relaxation, visits, shares, random):
            break
    cost = Fitting(own.relaxation, own.prices, int(random.integers(2**30)), 0.5).run(30).cost
    return Campaigns(visits, own.prices, cost) if best is None or cost < best.cost else best


def _settle(
    relaxation: Relaxation, visits: Mask, shares: Floats, random: np.random.Generator
) -> bool:
    """Adds the visits that are made most often. False if none is left that is made at all often."""
    favour = np.where(visits, 0.0, shares * random.uniform(1.0, 1.2, shares.shape))
    least = max(0.7 * favour.max(), _RARE)
    for first, count in relaxation.shop.machines[["first", "count"]].tolist():
        for start in range(0, visits.shape[1], _STRETCH):
            block = slice(first, first + count), slice(start, start + _STRETCH)
            visits[block] |= favour[block] >= max(favour[block].max(), least)
    visits |= shares > _SURE
    return bool(favour.max() >= _RARE)


def _freed(relaxation: Relaxation, random: np.random.Generator) -> Mask:
    """Two families and all that share their products, two machines for a while, or some periods."""
    shop, periods = relaxation.shop, relaxation.shop.hours.shape[1]
    family, product = shop.routings["family"], shop.routings["product"]
    machine_of = np.repeat(np.arange(len(shop.machines)), shop.machines["count"])
    chance, length = random.random(), periods
    if chance < 0.5:
        chosen = np.isin(np.arange(len(machine_of)), random.choice(family, 2))
        for _ in range(2):
            chosen[family[np.isin(product, product[chosen[family]])]] = True
    elif chance < 0.85:
        routings = np.flatnonzero(product == random.choice(product))
        chosen = np.isin(machine_of, random.choice(shop.routings["machine"][routings], 2))
        length = random.integers(6, 15)
    else:
        chosen, length = np.ones(len(machine_of), bool), 5
    start = random.integers(-2, periods - length + 3) if length < periods else 0
    since = np.arange(periods) - start
    return np.outer(chosen, (since >= 0) & (since < length))
