"""Raises the relaxation's bound by Barahona and Anbil's volume algorithm.

Prices move from the best ones so far, along a running mean of the recent excesses. Each moves in
its own natural unit, so the units of cost, time and quantity do not matter.
"""

import numpy as np

from wearplan._simulation.jit import compiled
from wearplan.models.decomposition.relaxation import Map, Relaxation
from wearplan.models.matrix import Floats

_FIRST_LENGTH, _SHORTEST, _LONGEST = 0.2, 0.002, 10.0  # of a step, in natural units
_LONGER, _SHORTER = 1.2, 0.66
_PATIENCE = 10  # failures in a row before steps shorten
_LEAST_SHARE, _MOST_SHARE = 0.02, 0.1  # of a new excess in the mean


class Ascent:
    def __init__(self, relaxation: Relaxation, prices: Floats) -> None:
        self.relaxation = relaxation
        self.prices, self._direction = prices.copy(), np.zeros(relaxation.size)
        self.bound = relaxation.answer(self.prices, self._direction)
        self._units = relaxation.units()
        self._hour_units = relaxation.split(self._units).prices.hour.copy()
        self._trial, self._excess = self.prices.copy(), np.zeros(relaxation.size)
        self._length, self._failures = _FIRST_LENGTH, 0
        self.steps = 0
        vectors = self._trial, self._direction, self._units
        shares, unrestored, units = (relaxation.split(each).shares for each in vectors)
        lasts = (unrestored < 0) & (units > 0)
        if lasts.any():  # these components need no maintenance, it seems
            shares[lasts] = 0.0
            self._try(map)

    @property
    def has_converged(self) -> bool:
        return self._length < _SHORTEST

    def restart(self, length: float) -> None:
        """After a change to the relaxation."""
        self.bound, self._length = self.relaxation.answer(self.prices, self._excess), length

    def step(self, spread: Map) -> None:
        split, usual = self.relaxation.split, self.relaxation.usual_hour
        # Where hours are short, their price may have to reach that of buying.
        dearness = split(self.prices).prices.hour / np.where(usual > 0, usual, 1.0)
        split(self._units).prices.hour[:] = self._hour_units * (1 + dearness)
        _move(self.prices, self._direction, self._units, self._length, self._trial)
        self.relaxation.confine(self._trial, self.prices)
        self._try(spread)

    def _try(self, spread: Map) -> None:
        self.steps += 1
        bound = self.relaxation.answer(self._trial, self._excess, spread)
        self.relaxation.drop_what_is_confined(self._trial, self._excess)
        most = max(_MOST_SHARE, 2 / (self.steps + 2))
        agrees = _blend(self._direction, self._excess, self._units, self._trial, most)
        if bound > self.bound + 1e-9 * abs(self.bound):
            self.bound, self.prices, self._trial = bound, self._trial, self.prices
            self._failures = 0
            self._length = min(self._length * _LONGER, _LONGEST) if agrees else self._length
        else:
            self._failures += 1
            self._length *= 1.0 if self._failures % _PATIENCE else _SHORTER


@compiled
def _move(prices: Floats, direction: Floats, units: Floats, length: float, trial: Floats) -> None:
    for each in range(len(prices)):
        trial[each] = max(prices[each] + length * units[each] * direction[each], 0.0)


@compiled
def _blend(direction: Floats, excess: Floats, units: Floats, prices: Floats, most: float) -> bool:
    """Mix in the share of the excess that leaves the shortest direction. True if they agreed."""
    old = new = both = 0.0
    for each in range(len(prices)):
        if prices[each] > 0 or excess[each] > 0:
            old += units[each] * direction[each] ** 2
            new += units[each] * excess[each] ** 2
            both += units[each] * direction[each] * excess[each]
    apart, least = old - 2 * both + new, most * _LEAST_SHARE / _MOST_SHARE
    share = min(max((old - both) / apart, least), most) if apart > 0 else most
    for each in range(len(prices)):
        direction[each] += share * (excess[each] - direction[each])
    return both > 0
