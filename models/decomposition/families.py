"""Finds the families in a machine's changeover matrix, and splits each price along them.

A changeover costs at least its product's cheapest way in, plus the least extra between the two
families. That holds for any grouping, and with equality where the matrix is a family one.
"""

from dataclasses import dataclass

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage

from wearplan._domain.plant import Machine
from wearplan.models.matrix import Floats, Indices

COST, TIME = 0, 1  # the first axis of every price here


@dataclass(frozen=True)
class Families:
    """Products stand in the order of the machine's routings."""

    of: Indices  # each product's family, from 0
    way_in: Floats  # [COST or TIME, product]
    # [COST or TIME, from, to]. One more row comes from no family, and may be negative.
    extra: Floats

    @property
    def count(self) -> int:
        return int(self.extra.shape[2])


def find_families(machine: Machine, most: int) -> Families:
    """Products with like rows and columns. Beyond `most` families, the nearest are merged."""
    setups = [routing.setup for routing in machine.routings.values()]
    plain = np.array([[each.cost for each in setups], [each.time for each in setups]], float)
    if not machine.changeovers or not setups:
        return Families(np.zeros(len(setups), np.int64), plain, np.zeros((2, 2, 1)))
    pairs, first = _matrix(machine, plain)
    way_in = pairs.min(axis=1) if len(setups) > 1 else plain
    beyond = pairs - way_in[:, None, :]
    beyond[np.isinf(beyond)] = 0.0
    of = _group(beyond, most)
    order = np.argsort(of, kind="stable")
    starts = np.searchsorted(of[order], np.arange(of.max() + 1))
    rows = np.minimum.reduceat(beyond[:, order], starts, axis=1)
    rows = np.concatenate([rows, (first - way_in)[:, None, :]], axis=1)
    return Families(of, way_in, np.minimum.reduceat(rows[:, :, order], starts, axis=2))


def _matrix(machine: Machine, plain: Floats) -> tuple[Floats, Floats]:
    """The changeovers between routed products, and from none."""
    index = {name: number for number, name in enumerate(machine.routings)}
    size = len(index)
    prices = np.repeat(plain[:, None, :], size + 1, axis=1)
    rows = [(index[a], index[b], to.cost, to.time) for (a, b), to in machine.changeovers.items()]
    given = np.array(rows)
    prices[:, given[:, 0].astype(int), given[:, 1].astype(int)] = given[:, 2:].T
    prices[:, range(size), range(size)] = np.inf
    return prices[:, :size], prices[:, size]


def _group(beyond: Floats, most: int) -> Indices:
    largest = beyond.max(axis=(1, 2), keepdims=True)
    scaled = np.round(beyond / np.where(largest > 0, largest, 1.0), 9)
    traits = np.hstack([*scaled, *scaled.transpose(0, 2, 1)])
    kinds: dict[bytes, int] = {}
    of = np.array([kinds.setdefault(row.tobytes(), len(kinds)) for row in traits])
    if len(kinds) <= most:
        return of
    examples = traits[np.unique(of, return_index=True)[1]]
    merged = fcluster(linkage(examples, "ward"), most, "maxclust")
    return np.unique(merged[of], return_inverse=True)[1]
