"""Finds the wear-free plan, and each baseline from it."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from wearplan._domain.plan import Plan
from wearplan._domain.plant import Plant
from wearplan._domain.solution import Approach, OnProgress, Options
from wearplan._search.baselines.kept_setups import fit_stops, without_wear
from wearplan._search.baselines.preventive import serviced_at_setups
from wearplan._search.methods import run_method
from wearplan._search.search import Search
from wearplan._simulation.requests import with_stops_put_off
from wearplan._simulation.run import AS_NEEDED, REACTIVE
from wearplan._simulation.simulator import Policy
from wearplan.models.drafts import Draft


def baselines_of(plant: Plant) -> tuple[Approach, ...]:
    usual: tuple[Approach, ...] = ("sequential", "independent", "reactive")
    return (*usual, "preventive") if plant.preventive else usual


def search_baselines(
    plant: Plant, options: Options, approaches: Collection[Approach], on_progress: OnProgress | None
) -> Iterator[Search]:
    """Half the time goes to the wear-free plan, and a quarter each to fitting stops into it."""
    first = next(iter(approaches))
    wear_free = Search(without_wear(plant), options.share(0.5), first)
    run_method(wear_free)
    wear_free.finish()
    if wear_free.best is None:
        return
    plan = wear_free.best
    start: Draft | None = None
    known: Search | None = None
    for approach in ("independent", "sequential", "reactive", "preventive"):
        if approach not in approaches:
            continue
        search = Search(plant, options.share(0.25), approach, on_progress)
        if approach == "reactive":
            _run(search, plan, REACTIVE)
        elif approach == "preventive":
            _run(search, replace(plan, work=serviced_at_setups(plant, plan)), AS_NEEDED)
        else:
            # The independent plan is a sequential one too, so the sequential search starts there.
            if known is not None:
                search.take_over(known)
            start = fit_stops(search, plan, start)
            known = search
        search.finish(after=wear_free, with_calls=approach == first)
        yield search


def _run(search: Search, wear_free: Plan, policy: Policy) -> None:
    """Run the wear-free plan. A booked stop waits until there is wear for it to restore."""
    work = wear_free.work
    for _ in range(1 + max(len(each) for periods in work.values() for each in periods)):
        done = search.simulation.run_as_promised(work, policy)
        search.offer_priced(done)
        # The plan may also have bought on purpose, such as to keep a safety stock.
        if not done.broken and any(map(any, wear_free.shortfall.values())):
            search.offer_priced(
                search.simulation.run_as_promised(work, policy, wear_free.shortfall)
            )
        if search.best is not None or not any(each.component for each in search.conflict):
            return
        work = with_stops_put_off(work, search.conflict)
