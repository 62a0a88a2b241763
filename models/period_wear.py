"""Wear in the period model: a balance of life for each period, with jobs that are only counted.

Life is kept in stores that jobs fill and lots draw on. Full maintenance has one. Partial
maintenance has one for each band, because a point buys more life in a gentle band than in a harsh
one. Further rows recall the order that this model has lost: how far a run or a lot can go. Every
valid plan satisfies them, so its bound holds for all plans.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations, pairwise
from operator import attrgetter

from wearplan._domain.plan import Lot
from wearplan._domain.plant import Machine
from wearplan._simulation.shop import jobs_per_stop
from wearplan._simulation.steps import steps_that_fit
from wearplan.models.hours import most_stops
from wearplan.models.layout import Block, Start, blocks_of
from wearplan.models.model import Model, Term, total
from wearplan.models.setups import any_ready, setups_in, stays_ready
from wearplan.models.wear import (
    Scale,
    closing_points,
    credit_condition,
    each_component,
    reaches_edge,
    worn_off,
)


@dataclass(frozen=True)
class Store:
    number: int
    points: float
    life: float
    opening: float


def _has_one_store(scale: Scale) -> bool:
    return scale.is_straight or scale.component.step is None


def stores_of(scale: Scale) -> list[Store]:
    """From min upwards."""
    component = scale.component
    opening = scale.life(component.condition)
    if _has_one_store(scale):
        return [Store(0, component.span, component.span, opening)]
    stores = []
    for number, (points, life) in enumerate(scale.bands):
        stores.append(Store(number, points, life, min(max(opening, 0.0), life)))
        opening -= life
    return stores


def life_before(model: Model, component: str, block: Block, store: Store) -> Term:
    previous = block.previous
    return model.stored[previous, component, store.number] if previous else store.opening


def life_drawn(model: Model, scale: Scale, block: Block, store: Store, product: str) -> Term:
    """The life that a product takes from a store."""
    life = scale.least[product] * model.made[block, product]
    if _has_one_store(scale):
        return life
    drawn, name = model.drawn, scale.component.name
    if (block, product, name, store.number) not in drawn:
        shares = [drawn.add((block, product, name, each.number)) for each in stores_of(scale)]
        model.require("drawn", total(shares) == life)
    return drawn[block, product, name, store.number]


def balance_wear(model: Model) -> None:
    left = model.stored
    for scale, blocks in each_component(model):
        name, stores = scale.component.name, stores_of(scale)
        for block in blocks:
            for store, restored in zip(stores, _restored(model, scale, block, stores), strict=True):
                after = left.add((block, name, store.number), upper=store.life)
                worn = total(life_drawn(model, scale, block, store, k) for k in block.products)
                before = life_before(model, name, block, store)
                model.require("wear", after + worn <= before + restored)
        lives = {each: left[last, name, each.number] for last in blocks[-1:] for each in stores}
        if len(lives) > 1:
            closing = total(life * each.points / each.life for each, life in lives.items())
        else:
            closing = closing_points(model, scale, blocks, lives.get(stores[0]))
        credit_condition(model, scale.component, closing)


def bands_fill_from_below(model: Model) -> None:
    """Steps reach a band only through those below it, so life taken from there must be put back."""
    reaches = model.reaches.integer(_seen_reaches)
    for scale, blocks in each_component(model):
        name, edges = scale.component.name, reversed(scale.component.breakpoints)
        for (lower, upper), edge in zip(pairwise(stores_of(scale)), edges, strict=False):
            for block in blocks:
                wear = sum(scale.least[k] * model.made[block, k].ub for k in block.products)
                most = upper.life + min(wear, upper.life * most_stops(block.machine))
                passed = reaches.add((block, name, edge), upper=1)
                model.require("reaches", _supply(model, name, block, upper) <= most * passed)
                model.require("reaches", _supply(model, name, block, lower) >= lower.life * passed)


def count_jobs_over_the_horizon(model: Model) -> None:
    """One integer for a component's whole count: rounding it up closes most of the gap."""
    family = model.all_jobs.integer(_seen_all_jobs)
    for scale, blocks in each_component(model):
        if blocks:
            name = scale.component.name
            count = family.add((blocks[-1], name), everywhere=True)
            model.require("all_jobs", count == total(model.jobs[each, name] for each in blocks))


def jobs_need_stops(model: Model) -> None:
    """Micro periods limit the stops, and so the jobs. So do setups, where a stop erases them."""
    booked = {(each.machine, each.component) for each in model.plant.commitments}
    for block in model.blocks:
        machine, jobs = block.machine, []
        for component in machine.components:
            # No job does more than this, so the fraction counts the stops that serve it.
            most = max(steps_that_fit(component, component.min), 1)
            count = model.jobs[block, component.name] / most
            jobs.append(count)
            is_asked_for = component.recurs or (machine.name, component.name) in booked
            if not (machine.keeps_setup or is_asked_for):
                chances = setups_in(model, block) + 1 - any_ready(model, block.heir)
                model.require("stop_needs_setup", count <= chances)
        if machine.micro_periods and (parallel := jobs_per_stop(machine)) < len(jobs):
            model.require("jobs_need_stops", total(jobs) <= parallel * most_stops(machine))


def _restored(model: Model, scale: Scale, block: Block, stores: list[Store]) -> list[Term]:
    """The life that the period's jobs put into each store."""
    component = scale.component
    points = (component.step or component.span) * model.jobs[block, component.name]
    if len(stores) == 1:
        return [points]
    family, stops = model.restored, most_stops(block.machine)
    lives = [
        family.add((block, component.name, store.number), upper=store.life * stops)
        for store in stores
    ]
    paid = total(life * s.points / s.life for life, s in zip(lives, stores, strict=True))
    model.require("restored", paid <= points)
    return lives


def _supply(model: Model, component: str, block: Block, store: Store) -> Term:
    restored = model.restored[block, component, store.number]
    return life_before(model, component, block, store) + restored


def _seen_all_jobs(start: Start, last: Block, component: str) -> int:
    return sum(start[block].steps(component) for block in start if block.machine is last.machine)


def _seen_reaches(start: Start, block: Block, component: str, edge: float) -> bool:
    return reaches_edge(start[block].peak[component], edge)


def runs_fit_between_stops(model: Model) -> None:
    """Where a stop erases the setup, a run must fit into one life, across periods too.

    `spent` is what a store lacks as a period starts, booked to the product that is running then.
    """
    spent, ready = model.spent, model.ready
    for machine, scale, blocks in _fastest_wearing(model):
        if machine.keeps_setup:
            continue
        name, stores = scale.component.name, stores_of(scale)
        for block in reversed(blocks):
            for store in stores:
                _book_what_is_spent(model, block, name, store)
            for k in block.products:
                used = {
                    store: life_drawn(model, scale, block, store, k)
                    + spent[block, k, name, store.number]
                    - (spent[block.heir, k, name, store.number] if block.heir else 0)
                    for store in stores
                }
                ended = model.setup_count[block, k] + ready[block, k] - stays_ready(model, block, k)
                _fit_into_passes(model, used, ended)


def lots_fit_between_stops(model: Model) -> None:
    """A lot passes through each band once at most, and a micro period holds two lots.

    `turns` counts the micro periods that end on a product. With each, the product may have that
    micro period's second lot and the next one's first.
    """
    turns, ready = model.turns.integer(_seen_turns), model.ready
    for machine, scale, blocks in _fastest_wearing(model):
        cap, stores = machine.micro_periods, stores_of(scale)
        if not (cap and machine.keeps_setup and len(stores) > 1):
            continue
        for block in blocks:
            for k in block.products:
                own = turns.add((block, k), upper=cap)
                model.require("turns", own >= model.setup_count[block, k])
                used = {store: life_drawn(model, scale, block, store, k) for store in stores}
                passes = 2 * own + ready[block, k] - stays_ready(model, block, k)
                _fit_into_passes(model, used, passes)
            model.require("turns", total(turns[block, k] for k in block.products) <= cap)


def last_runs_have_no_stop(model: Model) -> None:
    """Once setups fill a period's micro periods, no stop can follow the last of them."""
    ready = model.ready
    for scale, blocks in each_component(model):
        name, span = scale.component.name, scale.component.span
        for block in blocks if scale.component.step is None else ():
            cap, heir = block.machine.micro_periods, block.heir
            if not (block.machine.keeps_setup and heir and cap and cap <= len(block.products)):
                continue
            for product in block.shape.settable:
                made, rate = model.made[block, product], scale.least[product]
                excused = cap - setups_in(model, block) + 1 - ready[heir, product]
                excused += ready[block, product] + model.again[block, product]
                closing = model.stored[block, name, 0] + rate * made
                model.require("last_run", closing <= span + rate * made.ub * excused)


def _fastest_wearing(model: Model) -> Iterator[tuple[Machine, Scale, list[Block]]]:
    """One component of each machine. Rows for the others would add size and little else."""
    for machine in model.plant.machines:
        if machine.components:
            scale = max(map(Scale.of, machine.components), key=attrgetter("speed"))
            yield machine, scale, blocks_of(model.layout, machine)


def _book_what_is_spent(model: Model, block: Block, component: str, store: Store) -> None:
    booked = []
    for product in block.entering:
        booked.append(model.spent.add((block, product, component, store.number)))
        model.require("spent", booked[-1] <= store.life * model.ready[block, product])
    accounted = total(booked) + life_before(model, component, block, store)
    model.require("spent", accounted <= store.life)
    model.require("spent", accounted >= store.life * any_ready(model, block))


def _fit_into_passes(model: Model, used: Mapping[Store, Term], passes: Term) -> None:
    """A pass down the bands empties each store once at most, and cannot skip a harsh one."""
    for store, life in used.items():
        model.require("passes", life <= store.life * passes)
    for low, middle, high in combinations(used, 3):
        if all(middle.points / middle.life > each.points / each.life for each in (low, high)):
            below, between, above = (used[each] / each.life for each in (low, middle, high))
            model.require("passes", below + above <= between + passes)


def _seen_turns(start: Start, block: Block, product: str) -> int:
    passage = start[block]
    lots = sum(isinstance(each, Lot) and each.product == product for each in passage.activities)
    inherited = passage.before.running == product and not passage.opens_with_setup
    handed_on = block.heir is not None and passage.after.running == product
    return max(passage.setups[product], math.ceil((lots - inherited + handed_on) / 2))


def each_maintenance_adds_a_life(model: Model) -> None:
    left = model.left
    for scale, blocks in each_component(model):
        name, span = scale.component.name, scale.component.span
        opening = scale.component.condition - scale.component.min
        for block in blocks:
            closing = left.add((block, name), upper=span)
            worn, restored = worn_off(model, block, scale.most), span * model.jobs[block, name]
            model.require("wear", closing == opening - worn + restored)
            opening = closing
