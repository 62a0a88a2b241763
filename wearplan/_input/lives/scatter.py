"""How far the lives of a part with a sensor differ, and what the running one's readings show.

Each life's pace is the wear that its readings show, over the wear that the rates give. Its two
halves tell how much of that lasts through a life, and so how far to believe the running life.
"""

import math
from dataclasses import replace

import numpy as np

from wearplan._domain.lives import Scatter
from wearplan._input.wear.fit import Fit
from wearplan._input.wear.history import WearHistory
from wearplan._input.wear.log import Flags, Floats, Ints, running_sum
from wearplan._input.wear.rates import Rates
from wearplan._input.wear.regression import ASSUMED_NOISE, LIFE_SPREAD

_ASSUMED_LIVES = 2  # what the assumed spread between lives is worth
_SHORTEST = 0.15  # of the span: less wear than this tells little of a life's pace
_SHARE_THAT_LASTS = (0.3, 0.97)  # of a life's deviation; few lives would say none, or all


def learn_scatter(history: WearHistory, rates: Rates, span: float) -> Scatter:
    """`rates` are those of the routed products."""
    variance, fit = LIFE_SPREAD**2, history.by_units
    if fit is None:
        return Scatter(0, _ASSUMED_LIVES, variance + _rate_variance(rates), ASSUMED_NOISE * span)
    log, sample = fit.log, fit.sample
    used = sample.worked
    life, rise = sample.life[used], sample.equations.rise[used]
    columns = [(product, band + 1) for product in log.products for band in range(log.bands)]
    own = [rates.get(key) for key in columns]
    values = np.array([r.value if r else fit.regression.rates[at] for at, r in enumerate(own)])
    design = sample.equations.design[used]
    wear = design @ values
    worn, paces = _paces(life, wear, rise, sample.life[-1] + 1)
    counts = worn >= _SHORTEST * span
    fitted = np.array([not rate or rate.source != "given" for rate in own])
    spare = _spare_lives(life, design * values * fitted, counts)
    freedom = _ASSUMED_LIVES + spare
    # A life that is cut short says less. Without a spare life, the rates have absorbed it all.
    weights = np.minimum(worn[counts] / np.median(worn[counts]), 1) if spare else 0 * worn[counts]
    variance = float(_ASSUMED_LIVES * variance + weights @ paces[counts] ** 2) / freedom
    error = _rate_variance(rates)
    scatter = Scatter(int(counts.sum()), freedom, variance + error, _noise(fit, span))
    if not (_is_running(history, fit) and worn[-1] > 0):
        return scatter

    usual = float(np.median(worn[counts])) if counts.any() else span
    within = _drift(life, wear, rise, counts) / usual
    lasting = float(np.clip(1 - within / variance, *_SHARE_THAT_LASTS))
    prior, drift = lasting * variance + error, (1 - lasting) * variance * usual
    belief = prior / (prior + drift / worn[-1] + (scatter.noise / worn[-1]) ** 2)
    pace = math.exp(belief * paces[-1])
    return replace(scatter, pace=pace, pace_variance=float(prior * (1 - belief)), drift=drift)


def _paces(group: Ints, wear: Floats, rise: Floats, count: int) -> tuple[Floats, Floats]:
    """Each group's wear by the rates, and the logarithm of its pace."""
    worn, risen = np.bincount(group, wear, count), np.bincount(group, rise, count)
    return worn.astype(float), np.log(np.clip(risen / np.maximum(worn, 1e-100), 0.25, 4))


def _spare_lives(life: Ints, wear_by_rate: Floats, counts: Flags) -> float:
    """The lives beyond those that went into the rates.

    Products that share their lives are told apart within them, and together use up only one.
    """
    by_life = np.zeros((len(counts), wear_by_rate.shape[1]))
    np.add.at(by_life, life, wear_by_rate)
    by_life = by_life[counts]
    shares = by_life / np.maximum(by_life.sum(axis=1, keepdims=True), 1e-100)
    leverage = (shares**2 / np.maximum(shares.sum(axis=0), 1e-100)).sum()
    return max(round(float(len(by_life) - leverage), 6), 0.0)


def _drift(life: Ints, wear: Floats, rise: Floats, counts: Flags) -> float:
    """The variance of the pace within a life, over one point, from how its halves differ."""
    totals = np.bincount(life, wear, len(counts))
    so_far = running_sum(wear, life) - wear / 2
    halves = _paces(2 * life + (so_far > totals[life] / 2), wear, rise, 2 * len(counts))
    worn, paces = (each.reshape(-1, 2)[counts] for each in halves)
    both = worn.min(axis=1) > 0
    if not both.any():
        return math.inf
    return float(np.mean(np.diff(paces[both])[:, 0] ** 2 / (1 / worn[both]).sum(axis=1)))


def _rate_variance(rates: Rates) -> float:
    """From the rates' 95% intervals, the steeper ones counting for more."""
    values = np.array([rate.value for rate in rates.values()])
    widths = np.array([(r.high or r.value) - (r.low or r.value) for r in rates.values()])
    return min(float(((widths / 3.92) ** 2).sum() / max(values @ values, 1e-100)), 0.25)


def _noise(fit: Fit, span: float) -> float:
    if not fit.regression.shows_noise:
        return ASSUMED_NOISE * span
    return float(np.sqrt(np.mean((fit.log.depth - fit.regression.depth) ** 2)))


def _is_running(history: WearHistory, fit: Fit) -> bool:
    """Whether the last life that was fitted has not ended since."""
    last, later = fit.log.read_at[-1], history.by_clock
    if later and (later.recoveries & (later.log.read_at > last)).any():
        return False
    return not (fit.log.serviced_at >= last).any()
