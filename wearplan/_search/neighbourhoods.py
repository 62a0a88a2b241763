"""Which columns a subproblem frees. That goes by their labels, and by none of the rules."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from random import Random

import numpy as np
from scipy.sparse.csgraph import shortest_path

from wearplan._search.solvers.base import Answer
from wearplan._search.subproblem import Point
from wearplan._simulation.shop import teams_are_scarce
from wearplan.models.build import Compiled
from wearplan.models.matrix import Floats, Indices, Mask, Role


@dataclass(frozen=True)
class Focus:
    """Setups of the first `core` products and all stops are free between `start` and `end`.

    Within `margin` periods of that, the quantities of the next `halo` products may move as well.
    """

    start: float
    end: float
    machines: Mask
    products: Indices  # the most wanted first
    core: int
    halo: int = 10**6
    margin: int = 2
    same_lots: bool = False  # setups are free only in periods in which their product runs
    components: Mask | None = None
    settled: Mask | None = None  # columns that stay fixed even so

    def smaller(self, share: float) -> "Focus":
        """Give up about `1 - share` of the columns, the least useful first."""
        halo, length = min(self.halo, len(self.products) - self.core), self.end - self.start
        if halo > max(self.core, 4):
            return replace(self, halo=max(int(halo * share**2), self.core, 4))
        if self.margin > 1:
            return replace(self, margin=max(int(self.margin * share) - 1, 1))
        if self.core > 2:
            return replace(self, core=max(min(int(self.core * share), self.core - 1), 2))
        if self.margin and length <= 1:
            return replace(self, margin=0)
        return replace(self, end=self.start + length * min(share, 0.8), halo=int(halo * share))


class Selector:
    """Chooses where to look, preferring what has not been freed for long and what is short."""

    def __init__(self, model: Compiled, random: Random) -> None:
        plant = model.plant
        self.labels, self.integer, self._ties = model.labels, model.matrix.integer, model.ties
        self.random, self.noise = random, np.random.default_rng(random.getrandbits(32))
        self.periods = len(plant.periods)
        self.components = max(len(machine.components) for machine in plant.machines)
        self.makes = np.array(
            [[p.name in m.routings for p in plant.products] for m in plant.machines], bool
        )
        self.visits = np.zeros((len(plant.products), self.periods))
        self._period = np.nan_to_num(self.labels.time).astype(np.intp)
        self._is = {role: self.labels.role == role for role in Role}
        self.is_setup = self._is[Role.SETUP] & self.integer

    def free(self, focus: Focus, point: Point) -> Mask:
        labels, role, time = self.labels, self._is, self.labels.time
        # An index of -1, for "none", picks the entry that is appended here.
        rank = np.full(len(self.visits) + 1, len(self.visits) + 10**7)
        rank[focus.products] = np.arange(len(focus.products))
        core, movable = (rank[labels.product] < n for n in (focus.core, focus.core + focus.halo))
        inside = (time >= focus.start) & (time < focus.end)
        near, far = (self._around(focus, focus.margin * n) for n in (1, 2))

        setups = role[Role.SETUP] & core & (inside | (time == focus.end))
        if focus.same_lots:
            setups &= self._amounts(point, Role.LOT)[labels.product, self._period] > 0
        quantities = (role[Role.LOT] | role[Role.STOCK]) & movable & near
        short = role[Role.SHORT] & near & (core | (movable & (point.values > 0)))
        jobs = role[Role.JOB] & near
        if focus.components is not None:
            jobs &= np.append(focus.components, True)[labels.component]
        machine = role[Role.MACHINE] & np.where(self.integer, inside, far)
        follows = role[Role.SETUP] & ~self.integer & movable & near
        chosen = setups | quantities | short | jobs | machine | follows | np.isnan(time)
        if focus.settled is not None:
            chosen &= ~focus.settled
        return np.asarray(chosen & np.append(focus.machines, True)[labels.machine])

    def visit(self, focus: Focus) -> None:
        self.visits[focus.products[: focus.core], int(focus.start) : math.ceil(focus.end)] += 1

    def focus(self, point: Point, length: float, core: float, machines: Mask) -> Focus:
        length = min(length, self.periods)
        length = round(length) if length >= 1 else length
        wanted = self._wanted(point)
        start = self._best_start(wanted[self.made_on(machines)], math.ceil(length))
        here = wanted[:, start : start + math.ceil(length)].mean(axis=1)
        order = np.argsort(-(here + self.noise.gumbel(size=len(here))))
        order = order[self.made_on(machines)[order]]
        begin = start + (self.random.random() * (1 - length) if length < 1 else 0.0)
        return Focus(begin, begin + length, machines, order, min(round(core), len(order)))

    def made_on(self, machines: Mask) -> Mask:
        return np.asarray(self.makes[machines].any(axis=0))

    def running_first(self, focus: Focus, point: Point) -> Focus:
        made = self._amounts(point, Role.LOT)[:, int(focus.start) : math.ceil(focus.end)]
        idle = made.sum(axis=1)[focus.products] <= 0
        return replace(focus, products=focus.products[np.argsort(idle, kind="stable")])

    def some_machines(self, count: int) -> Mask:
        """A machine, and others that share products with it."""
        first = self.random.choice(np.flatnonzero(self.makes.any(axis=1)).tolist() or [0])
        shared = (self.makes & self.makes[first]).any(axis=1) + self.noise.random(len(self.makes))
        shared[first] = math.inf
        return np.isin(np.arange(len(self.makes)), np.argsort(-shared)[:count])

    def along_ties(self, point: Point, setups: int, pace: float) -> Focus:
        """The setups nearest to a wanted lot, where a period is as far as `pace` ties."""
        everywhere = np.ones(len(self.makes), bool)
        focus = self.focus(point, 1, 1, everywhere)
        if not (len(focus.products) and self.is_setup.any()):
            return focus
        hops = shortest_path(self._ties, directed=False, unweighted=True, indices=focus.products[0])
        hops = np.minimum(hops, hops[np.isfinite(hops)].max() + 1) + self.noise.random(len(hops))
        columns = np.flatnonzero(self.is_setup)
        periods, products = self._period[columns], self.labels.product[columns]
        nearest = np.argsort(hops[products] + pace * np.abs(periods - focus.start))[:setups]
        settled = self.is_setup.copy()
        settled[columns[nearest]] = False
        core = int((hops <= hops[products[nearest]].max()).sum())
        start, end = int(periods[nearest].min()), int(periods[nearest].max()) + 1
        return Focus(start, end, everywhere, np.argsort(hops), core, settled=settled)

    def _around(self, focus: Focus, periods: int) -> Mask:
        time = self.labels.time
        if not periods:
            stock = (self.labels.machine < 0) & (self._period == int(focus.start))
            return np.asarray(stock | ((time >= focus.start) & (time < focus.end)))
        return (time >= int(focus.start) - periods) & (time < math.ceil(focus.end) + periods)

    def _amounts(self, point: Point, role: Role) -> Floats:
        """The sum of a role's columns for each product and period."""
        used = np.flatnonzero(self._is[role] & (point.values > 1e-6))
        amounts = np.zeros_like(self.visits)
        np.add.at(amounts, (self.labels.product[used], self._period[used]), point.values[used])
        return amounts

    def _wanted(self, point: Point) -> Floats:
        neglect = (self.visits.mean() - self.visits) / math.sqrt(1 + self.visits.mean())
        return np.asarray(2 * neglect + 6 * (self._amounts(point, Role.SHORT) > 0))

    def _best_start(self, wanted: Floats, length: int) -> int:
        by_period = wanted.mean(axis=0) + wanted.max(axis=0) / 3 if len(wanted) else self.visits[0]
        # Windows may hang over either end, or the first and last periods would seldom be freed.
        starts = np.arange(-length // 2, self.periods - length // 2).clip(0, self.periods - length)
        means = np.convolve(by_period, np.ones(length) / length, "valid")[starts]
        return int(starts[np.argmax(means / 2 + self.noise.gumbel(size=len(means)))])


# Picks a focus of about `size` products times periods.
Pick = Callable[[Selector, Point, float], Focus]


def picks_for(model: Compiled, *, ordered: bool, setups_are_fixed: bool) -> list[Pick]:
    """Those that can do something in a model; `ordered` is the block model."""
    plant = model.plant
    parts = max(len(each.components) for each in plant.machines)
    sequences = any(each.changeovers for each in plant.machines)
    suitable: dict[Pick, bool] = {
        window: True,
        products: not setups_are_fixed,
        machine: len(plant.machines) > 1 and not setups_are_fixed,
        stages: model.ties.nnz > 0 and not setups_are_fixed,
        repack: ordered and (parts > 0 or sequences) and not setups_are_fixed,
        teams: ordered and teams_are_scarce(plant),
        stops: parts > 0,
        components: parts > 2,
    }
    return [pick for pick, suits in suitable.items() if suits]


def window(selector: Selector, point: Point, size: float) -> Focus:
    """Many products over a few periods."""
    machines = selector.some_machines(selector.random.choice((2, 3)))
    products = selector.made_on(machines).sum()
    length = min(max(selector.random.choice((2, 3, 3, 4)), size / max(products, 1)), size / 2)
    return selector.focus(point, length, size / length, machines)


def products(selector: Selector, point: Point, size: float) -> Focus:
    """A few products over many periods."""
    length = min(selector.periods, 12, size / 2)
    return selector.focus(point, length, size / length, selector.some_machines(3))


def machine(selector: Selector, point: Point, size: float) -> Focus:
    """One machine, while the others stand fixed."""
    machines = selector.some_machines(1)
    length = min(max(3, size / max(selector.made_on(machines).sum(), 1)), size / 2)
    return selector.focus(point, length, size / length, machines)


def stages(selector: Selector, point: Point, size: float) -> Focus:
    """A product with its parts and its users, on whichever machines make them."""
    return selector.along_ties(point, round(2 * size), selector.random.choice((0.1, 0.3, 1.0)))


def chain(selector: Selector, point: Point, size: float) -> Focus:
    """The same setups, while all quantities follow."""
    return replace(stages(selector, point, size), margin=selector.periods)


def slice_of_time(selector: Selector, point: Point, size: float) -> Focus:
    """The setups of a few periods at every stage, while all quantities follow."""
    return replace(selector.along_ties(point, round(2 * size), 10.0), margin=selector.periods)


def repack(selector: Selector, point: Point, size: float) -> Focus:
    """The same lots in another order, around other stops."""
    return _same_lots(selector, point, size, selector.some_machines(1))


def teams(selector: Selector, point: Point, size: float) -> Focus:
    """The same lots on several machines at once, so that clashing stops can make way."""
    return _same_lots(selector, point, size, selector.some_machines(4))


def stops(selector: Selector, point: Point, size: float) -> Focus:
    """All stops and quantities of a long stretch, under the same setups."""
    return selector.focus(point, size / 4, 0, selector.some_machines(1))


def components(selector: Selector, point: Point, size: float) -> Focus:
    """The jobs of two components over a longer stretch still."""
    focus = selector.focus(point, size / 2, 0, selector.some_machines(1))
    return replace(focus, components=selector.noise.permutation(selector.components) < 2)


def around(relaxed: Answer) -> Pick:
    """For a model whose linear relaxation has been solved."""
    assert relaxed.values is not None
    assert relaxed.reduced_costs is not None
    values, dearness = relaxed.values, np.abs(relaxed.reduced_costs)

    def kernel(selector: Selector, point: Point, size: float) -> Focus:
        """Everywhere, the setups that the relaxation has otherwise or could change cheaply."""
        agreed = selector.is_setup & (np.abs(point.values - values) < 1e-5)
        columns = np.flatnonzero(agreed)
        doubts = dearness[columns] + dearness[columns].sum() / (20 * len(columns) + 1)
        doubts *= selector.noise.lognormal(0, 0.7, len(columns))
        agreed[columns[np.argsort(doubts)[: round(3 * size)]]] = False
        everywhere = selector.some_machines(len(selector.makes))
        whole = selector.focus(point, selector.periods, len(selector.visits), everywhere)
        return replace(whole, settled=agreed)

    return kernel


def _same_lots(selector: Selector, point: Point, size: float, machines: Mask) -> Focus:
    products = selector.made_on(machines).sum()
    length = min(max(selector.random.choice((1, 2)), size / max(products, 1)), size / 3)
    focus = selector.focus(point, length, size / length, machines)
    return selector.running_first(replace(focus, same_lots=True), point)
