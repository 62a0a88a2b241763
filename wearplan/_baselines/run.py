"""Finds the wear-free plan, and each baseline from it."""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace

from wearplan._baselines.kept_setups import fit_stops
from wearplan._floor.run import REACTIVE
from wearplan._plan import Plan
from wearplan._plant import Plant
from wearplan._search.drafts import Draft
from wearplan._search.methods import run_method
from wearplan._search.realise import offer_wishes
from wearplan._search.search import Search
from wearplan._solution import Approach, OnProgress, Options


def search_baselines(
    plant: Plant, options: Options, approaches: Collection[Approach], on_progress: OnProgress | None
) -> Iterator[Search]:
    """Half the time goes to the wear-free plan, and a quarter each to fitting stops into it."""
    first = next(iter(approaches))
    wear_free = Search(_without_wear(plant), options.share(0.5), first)
    run_method(wear_free)
    wear_free.finish()
    if wear_free.best is None:
        return
    plan, outcome = wear_free.best
    start: Draft | None = None
    known: Plan | None = None
    for approach in ("independent", "sequential", "reactive"):
        if approach not in approaches:
            continue
        search = Search(plant, options.share(0.25), approach, on_progress)
        if approach == "reactive":
            offer_wishes(search, plan.work, REACTIVE)
        else:
            # The independent plan is a sequential one too, so the sequential search starts there.
            if known is not None:
                search.offer(known)
            start = fit_stops(search, plan, outcome, start)
            known = search.start
        search.finish(after=wear_free, with_calls=approach == first)
        yield search


def _without_wear(plant: Plant) -> Plant:
    """Only components with booked stops remain. They never wear, and have room for those stops."""
    machines = []
    for machine in plant.machines:
        booked: Counter[str | None] = Counter()
        for each in plant.commitments:
            booked[each.component] += round(each.quantity) * (each.machine == machine.name)
        components = tuple(
            replace(
                part,
                wear=dict.fromkeys(part.wear, (0.0,)),
                breakpoints=(),
                condition=part.min,
                max=part.min + booked[part.name] * (part.step or part.span),
            )
            for part in machine.components
            if booked[part.name]
        )
        machines.append(replace(machine, components=components))
    return replace(plant, machines=tuple(machines), value_condition=False)
