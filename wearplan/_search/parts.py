"""Searches on sub-plants, so that no large plant is modelled whole and workers share the work.

A job carries its sub-plant with it, and one that is lost leaves its part as it was.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from random import Random

from wearplan._domain.plan import Lot, Work
from wearplan._domain.plant import Plant
from wearplan._domain.solution import Options, SolverCall
from wearplan._search.annealing import POLICIES, Cooling, anneal, loosened
from wearplan._search.fix_and_optimize import neighbourhoods_for
from wearplan._search.ordering import block_point, improve
from wearplan._search.search import AS_MODELLED, Search
from wearplan._search.solvers.base import Effort
from wearplan._simulation.run import Priced, Simulation, rank
from wearplan._simulation.subplants import Cut, spliced, subplant
from wearplan.models.model import TooLargeError

_LOTS_IN_A_WINDOW = 60
_SUBPROBLEMS_A_WINDOW = 20


@dataclass(frozen=True)
class _Annealing:
    plant: Plant
    work: Work
    cooling: Cooling
    effort: Effort

    def __call__(self) -> Work:
        requests = loosened(self.work, with_stops=False)
        return anneal(Simulation(self.plant), requests, self.cooling, self.effort).plan.work


@dataclass(frozen=True)
class _Windows:
    """Fix&Optimize, with all rules, on a few periods of one machine at a time."""

    plant: Plant
    work: Work
    options: Options

    def __call__(self) -> tuple[Work, list[SolverCall]]:
        search = _begun(self.plant, self.work, self.options)
        while search.goes_on():
            cut = _window(search.plant, search.start.work, search.random)
            options = search.options_until(1.0, _SUBPROBLEMS_A_WINDOW)
            window = _begun(*subplant(search.plant, search.start, cut), options)
            with suppress(TooLargeError):
                if window.plant.products and (point := block_point(window, window.start, None)):
                    kinds = neighbourhoods_for(point.model, ordered=True)
                    improve(window, point, kinds, 1.0, _SUBPROBLEMS_A_WINDOW // 2)
            search.add_calls(window.calls)
            requests = spliced(search.plant, search.start.work, cut, window.start.work)
            search.offer_priced(search.simulation.run_as_promised(requests, AS_MODELLED))
        return search.start.work, search.calls


def anneal_in_rivalry(search: Search, requests: Work, cooling: Cooling, effort: Effort) -> Priced:
    """Each worker anneals the whole plant, from a seed of its own."""
    efforts = (replace(effort, seed=effort.seed + n) for n in range(search.workers.count))
    jobs = [partial(anneal, search.simulation, requests, cooling, each) for each in efforts]
    runs = [each for each in search.workers.run(jobs, effort.seconds) if each]
    runs = runs or [search.simulation.run_as_promised(requests, POLICIES[0])]
    return min(runs, key=rank)


def anneal_side_by_side(search: Search, requests: Work, cooling: Cooling, effort: Effort) -> Priced:
    """Each worker takes some of the machines or, where those are too few, some of the periods."""
    began = search.budget.elapsed
    plan = search.simulation.run_as_promised(requests, replace(POLICIES[0], catches_up=True)).plan
    cuts = _shares(search, plan.work)
    cut_out = [subplant(search.plant, plan, cut) for cut in cuts]
    # Putting the parts together takes about as long as cutting them.
    share = replace(effort, seconds=effort.seconds - 2 * (search.budget.elapsed - began))
    jobs, work = [_Annealing(*each, cooling, share) for each in cut_out], plan.work
    for cut, part in zip(cuts, search.workers.run(jobs, effort.seconds), strict=True):
        work = spliced(search.plant, work, cut, part or {})
    return search.simulation.run_as_promised(work, AS_MODELLED)


def optimise_side_by_side(search: Search, until: float) -> None:
    """Each worker takes one machine."""
    plan = search.start
    names = [name for name, periods in plan.work.items() if any(_lots(periods))]
    chosen = search.random.sample(names, min(search.workers.count, len(names)))
    cuts = _cuts(search.plant, plan.work, [[name] for name in chosen])
    cut_out = [subplant(search.plant, plan, cut) for cut in cuts]
    soon = search.budget.spent + 0.8 * (until - search.budget.spent)
    jobs, work = [_Windows(*each, search.options_until(soon)) for each in cut_out], plan.work
    results = search.workers.run(jobs, search.budget.seconds_until(until))
    for cut, result in zip(cuts, results, strict=True):
        part, calls = result or ({}, [])
        work = spliced(search.plant, work, cut, part)
        search.add_calls(calls, share=1 / len(cuts))
    if work != plan.work:
        search.offer_priced(search.simulation.run_as_promised(work, AS_MODELLED))


def _begun(plant: Plant, work: Work, options: Options) -> Search:
    search = Search(plant, options)
    search.offer_priced(search.simulation.run(work, AS_MODELLED))
    return search


def _shares(search: Search, work: Work) -> list[Cut]:
    plant, count, random = search.plant, search.workers.count, search.random
    names, periods = [machine.name for machine in plant.machines], len(plant.periods)
    if len(names) < 2 * count and 8 * count <= periods:
        inner = (
            round((n + random.uniform(-0.15, 0.15)) * periods / count) for n in range(1, count)
        )
        everything = {product.name for product in plant.products}
        return [Cut(names, range(*ends), everything) for ends in pairwise([0, *inner, periods])]
    # Neighbours in the list are likely to share products.
    first, count = random.randrange(len(names)), min(count, len(names))
    names = names[first:] + names[:first]
    edges = [n * len(names) // count for n in range(count + 1)]
    return _cuts(plant, work, [names[start:end] for start, end in pairwise(edges)])


def _cuts(plant: Plant, work: Work, groups: Sequence[Sequence[str]]) -> list[Cut]:
    """A product is owned by the group of machines that makes most of it."""
    group_of = {name: number for number, group in enumerate(groups) for name in group}
    units = Counter[tuple[str, int]]()
    for machine in (each for each in plant.machines if each.name in group_of):
        units.update({(product, group_of[machine.name]): 0 for product in machine.routings})
        for lot in _lots(work[machine.name]):
            units[lot.product, group_of[machine.name]] += round(lot.quantity + 0.5)
    owner = dict(key for key, _ in reversed(units.most_common()))
    return [
        Cut(
            group,
            range(len(plant.periods)),
            {k for k in owner if owner[k] == number},
            len(groups) == 1,
        )
        for number, group in enumerate(groups)
    ]


def _window(plant: Plant, work: Work, random: Random) -> Cut:
    (name, periods), count = next(iter(work.items())), len(plant.periods)
    length = _LOTS_IN_A_WINDOW * count // (1 + sum(1 for _ in _lots(periods)))
    length = min(max(length, 2), count)
    first = random.randint(0, count - length)
    made = {lot.product for lot in _lots(periods[first : first + length])}
    return Cut([name], range(first, first + length), made, is_alone=True)


def _lots(periods: Sequence[Sequence[object]]) -> Iterator[Lot]:
    return (each for activities in periods for each in activities if isinstance(each, Lot))
