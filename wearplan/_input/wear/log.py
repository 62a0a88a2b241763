"""One component's history as arrays in time order, and how a long one is thinned.

The fit works in *depth*: condition points below max. Wear adds depth, and maintenance takes it
away. Moments are microseconds since 1970.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

HOUR = 3_600_000_000

_STRETCH = 250  # readings
_LATEST = 25  # these decide the opening condition, so none is skipped
_LOTS_A_READING = 4


@dataclass(frozen=True)
class LoggedLots:
    """The logged lots, in order."""

    at: Ints
    product: Ints  # a place in `Log.products`
    quantity: Floats

    def take(self, chosen: Flags) -> "LoggedLots":
        return LoggedLots(self.at[chosen], self.product[chosen], self.quantity[chosen])


@dataclass(frozen=True)
class Log:
    """One part's readings, lots and jobs."""

    span: float  # the depth at min
    edges: tuple[float, ...]  # depths at which the next band starts
    step: float | None
    read_at: Ints
    depth: Floats
    follows: Flags  # the logs hold everything that led up to this reading
    products: tuple[str, ...]
    lots: LoggedLots
    serviced_at: Ints
    restored: Floats  # infinite for a full maintenance

    @property
    def bands(self) -> int:
        return len(self.edges) + 1

    @cached_property
    def lot_readings(self) -> Ints:
        """The first reading to show each lot. At one moment, production comes first."""
        return np.searchsorted(self.read_at, self.lots.at, side="left")

    @cached_property
    def job_readings(self) -> Ints:
        """The first reading to show each maintenance job. At one moment, the job comes last."""
        return np.searchsorted(self.read_at, self.serviced_at, side="right")

    @property
    def renewed_at(self) -> Ints:
        """When each full maintenance was done."""
        return self.serviced_at[np.isinf(self.restored)]

    def with_readings(self, kept: Flags) -> "Log":
        stretch = np.cumsum(~self.follows)[kept]
        follows = np.diff(stretch, prepend=0) == 0
        return replace(self, read_at=self.read_at[kept], depth=self.depth[kept], follows=follows)

    def by_clock(self) -> "Log":
        """The same readings with hours as the only product, for where production is unknown."""
        at = np.union1d(self.read_at, self.serviced_at[self.serviced_at > self.read_at[0]])
        hours = LoggedLots(at[1:], np.zeros(len(at) - 1, dtype=np.int64), np.diff(at) / HOUR)
        follows = self.follows & (self.read_at > self.read_at[0])
        return replace(self, edges=(), products=("",), lots=hours, follows=follows)

    def with_running_lots(self) -> "Log":
        """Book each lot bit by bit, as if it had run evenly since the lot before it."""
        stamps = np.unique(self.lots.at)
        start = stamps[np.maximum(np.searchsorted(stamps, self.lots.at) - 1, 0)]
        cuts = np.unique(np.concatenate([stamps, self.read_at, self.serviced_at]))
        last = np.searchsorted(cuts, self.lots.at)
        count = np.maximum(last - np.searchsorted(cuts, start), 1)
        lot = np.repeat(np.arange(len(count)), count)
        cut = last[lot] - (np.cumsum(count)[lot] - 1 - np.arange(len(lot)))
        length = (self.lots.at - start)[lot]
        share = np.where(length > 0, (cuts[cut] - cuts[cut - 1]) / np.maximum(length, 1), 1.0)
        order = np.argsort(cut, kind="stable")
        quantity = self.lots.quantity[lot] * share
        lots = LoggedLots(cuts[cut][order], self.lots.product[lot][order], quantity[order])
        # Where the logs break off, it is not known when the lot began.
        running = np.searchsorted(stamps, self.read_at)
        is_unsure = np.isin(running, running[~self.follows])
        return replace(self, lots=lots, follows=~is_unsure & ~np.append(False, is_unsure[:-1]))


def running_sum(values: Floats, groups: Ints) -> Floats:
    """Sums that start anew with each group. `groups` never fall."""
    sums, is_first = np.cumsum(values), np.diff(groups, prepend=-1) > 0
    restarted: Floats = sums - (sums - values)[is_first][np.cumsum(is_first) - 1]
    return restarted


def thin(log: Log, most: int) -> Log:
    """About `most` readings at most: first by skipping close ones, then by sampling stretches."""
    if len(log.depth) > most:
        log = _skip(log, _stride(log, most))
    if len(log.depth) > 1.2 * most:
        log = _sample(log, most // _STRETCH)
    return _merge_lots(log, _LOTS_A_READING * most)


def _stride(log: Log, most: int) -> int:
    """The longest useful stride over which the condition still changes little."""
    count = len(log.depth)
    enough = min(-(-count // most), count // 4)
    starts = np.linspace(0, count // 2, 2000).astype(np.int64)

    def change(stride: int) -> float:
        return float(np.median(np.abs(log.depth[starts + stride] - log.depth[starts])))

    little, stride = max(0.03 * log.span, 1.5 * change(1)), 1
    while stride < enough and change(min(2 * stride, enough)) <= little:
        stride = min(2 * stride, enough)
    return stride


def _skip(log: Log, stride: int) -> Log:
    if stride == 1:
        return log
    # A fixed stride could fall in step with a fixed rotation of products, and hide their mix.
    starts = np.arange(0, len(log.depth) - stride, stride)
    kept = np.zeros(len(log.depth), dtype=bool)
    kept[starts + np.random.default_rng(0).integers(stride, size=len(starts))] = True
    kept[-_LATEST:] = True
    return log.with_readings(kept)


def _sample(log: Log, stretches: int) -> Log:
    """Evenly spaced stretches, the latest among them, and one that shows each rare product."""
    firsts = np.arange(len(log.depth), 0, -_STRETCH)[::-1] - _STRETCH
    firsts[0] = 0
    chosen = np.zeros(len(firsts), dtype=bool)
    chosen[np.linspace(len(firsts) - 1, 0, max(stretches, 2)).astype(np.int64)] = True
    # A stretch owns the lots that its readings show.
    bounds = np.searchsorted(log.lots.at, log.read_at[firsts[1:] - 1], side="right")
    made = [np.bincount(k, minlength=len(log.products)) for k in np.split(log.lots.product, bounds)]
    for own in np.array(made).T:
        if own[chosen].sum() < min(_STRETCH, own.sum() / 2):
            chosen[np.argmax(np.where(chosen, 0, own))] = True
    kept = np.repeat(chosen, np.diff(firsts, append=len(log.depth)))
    lots = log.lots.take(np.repeat(chosen, np.diff(bounds, prepend=0, append=len(log.lots.at))))
    follows = kept & np.append(True, kept[:-1])
    read_at, depth = log.read_at[kept], log.depth[kept]
    return replace(log, read_at=read_at, depth=depth, follows=follows[kept], lots=lots)


def _merge_lots(log: Log, most: int) -> Log:
    """Add up each product's lots over short runs that no reading or maintenance interrupts."""
    lots, products = log.lots, len(log.products)
    if len(lots.at) <= most:
        return log
    regular = np.linspace(0, len(lots.at) - 1, max(most // products, 2)).astype(np.int64)
    moments = np.concatenate([log.read_at, log.serviced_at, lots.at[regular]])
    ends = np.unique(np.searchsorted(lots.at, moments, side="right"))
    ends = ends[ends > 0]
    cell = np.repeat(np.arange(len(ends)) * products, np.diff(ends, prepend=0))
    cell += lots.product
    totals = np.bincount(cell, weights=lots.quantity).astype(float)
    run, product = np.divmod(np.flatnonzero(totals), products)
    return replace(log, lots=LoggedLots(lots.at[ends - 1][run], product, totals[totals > 0]))
