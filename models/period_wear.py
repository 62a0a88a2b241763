"""Wear in the period model: a balance for each period, and rows that recall the lost order.

Every valid plan satisfies these rows, so the period model's bound holds for all of them. Life is
kept in stores. Full maintenance has one. Partial maintenance has one for each band, because a
point buys more life in a gentle band than in a harsh one.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from wearplan._matrix import Role
from wearplan._mechanics import jobs_per_stop, steps_that_fit
from wearplan._plant import Machine
from wearplan.models.layout import Block
from wearplan.models.model import Model, Term, total
from wearplan.models.scale import Scale
from wearplan.models.setups import any_ready, setups_in
from wearplan.models.start import Start
from wearplan.models.wear import closing_points, credit_condition, each_component


@dataclass(frozen=True)
class _Store:
    key: tuple[int, ...]  # what its variables have after the component's name
    points: float
    life: float
    opening: float


def balance_wear(model: Model) -> None:
    left = model.family("left", Role.MACHINE)
    for scale, blocks in each_component(model):
        name, stores = scale.component.name, list(_stores(scale))
        for block in blocks:
            for store, restored in zip(stores, _restored(model, scale, block, stores), strict=True):
                after = left.add(block, *store.key, component=name, upper=store.life)
                worn = total(_drawn(model, scale, block, store, k) for k in block.products)
                model.require("wear", after + worn <= _before(model, name, block, store) + restored)
        closing = (
            total(left[blocks[-1], name, *each.key] * each.points / each.life for each in stores)
            if len(stores) > 1 and blocks
            else closing_points(model, scale, blocks)
        )
        credit_condition(model, scale.component, closing)


def count_jobs_over_the_horizon(model: Model) -> None:
    """One integer for a component's whole count: rounding it up closes most of the gap."""
    family = model.family("all_jobs", Role.JOB, _seen_all_jobs)
    for scale, blocks in each_component(model):
        if blocks:
            name = scale.component.name
            count = family.add(blocks[-1], component=name, everywhere=True)
            model.require("all_jobs", count == total(model["jobs"][each, name] for each in blocks))


def jobs_need_stops(model: Model) -> None:
    """Micro periods limit the stops, and so the jobs. So do setups, where a stop erases them."""
    booked = {(each.machine, each.component) for each in model.plant.commitments}
    for block in model.blocks:
        machine, jobs = block.machine, []
        for component in machine.components:
            # No job does more than this, so the fraction counts the stops that serve it.
            count = model["jobs"][block, component.name] / max(
                steps_that_fit(component, component.min), 1
            )
            jobs.append(count)
            if not machine.keeps_setup and (machine.name, component.name) not in booked:
                chances = setups_in(model, block) + 1 - any_ready(model, block.heir)
                model.require("stop_needs_setup", count <= chances)
        if machine.micro_periods and (parallel := jobs_per_stop(machine)) < len(jobs):
            model.require("jobs_need_stops", total(jobs) <= parallel * _most_stops(machine))


def runs_fit_between_stops(model: Model) -> None:
    """Where a stop erases the setup, a run must fit into one life, across periods too.

    `spent` is what a store lacks as a period starts, booked to the product that is running then.
    """
    spent, ready = model.family("spent", Role.LOT), model["ready"]
    for scale, blocks in each_component(model):
        if (
            not blocks
            or blocks[0].machine.keeps_setup
            or not _wears_fastest(blocks[0].machine, scale)
        ):
            continue
        name = scale.component.name
        for store in _stores(scale):
            for block in reversed(blocks):
                booked = []
                for k in block.entering:
                    booked.append(spent.add(block, *store.key, product=k, component=name))
                    model.require("spent", booked[-1] <= store.life * ready[block, k])
                accounted = total(booked) + _before(model, name, block, store)
                model.require("spent", accounted <= store.life)
                model.require("spent", accounted >= store.life * any_ready(model, block))
                for k in block.products:
                    used = _drawn(model, scale, block, store, k) + spent[block, k, name, *store.key]
                    used -= spent[block.heir, k, name, *store.key]
                    ended = model.setup_count[block, k] + ready[block, k] - ready[block.heir, k]
                    model.require("run_fits", used <= store.life * ended)


def last_runs_have_no_stop(model: Model) -> None:
    """Once setups fill a period's micro periods, no stop can follow the last of them."""
    ready = model["ready"]
    for scale, blocks in each_component(model):
        name, span = scale.component.name, scale.component.span
        for block in blocks if scale.component.step is None else ():
            cap, heir = block.machine.micro_periods, block.heir
            if not (block.machine.keeps_setup and heir and cap and cap <= len(block.products)):
                continue
            for product in block.shape.settable:
                made, rate = model["made"][block, product], scale.least[product]
                excused = cap - setups_in(model, block) + 1 - ready[heir, product]
                excused += ready[block, product] + model["again"][block, product]
                closing = model["left"][block, name] + rate * made
                model.require("last_run", closing <= span + rate * made.ub * excused)


def _stores(scale: Scale) -> Iterator[_Store]:
    component = scale.component
    opening = scale.life(component.condition)
    if scale.is_straight or component.step is None:
        yield _Store((), component.span, component.span, opening)
        return
    for number, (points, life) in enumerate(scale.bands):
        yield _Store((number,), points, life, min(max(opening, 0.0), life))
        opening -= life


def _before(model: Model, component: str, block: Block, store: _Store) -> Term:
    return model["left"][block.previous, component, *store.key] if block.previous else store.opening


def _restored(model: Model, scale: Scale, block: Block, stores: list[_Store]) -> list[Term]:
    """The life that the period's jobs put into each store."""
    component = scale.component
    points = (component.step or component.span) * model["jobs"][block, component.name]
    if len(stores) == 1:
        return [points]
    family, stops = model.family("restored", Role.MACHINE), _most_stops(block.machine)
    lives = [
        family.add(block, *store.key, component=component.name, upper=store.life * stops)
        for store in stores
    ]
    paid = total(life * s.points / s.life for life, s in zip(lives, stores, strict=True))
    model.require("restored", paid <= points)
    return lives


def _drawn(model: Model, scale: Scale, block: Block, store: _Store, product: str) -> Term:
    """The life that a product takes from a store."""
    life = scale.least[product] * model["made"][block, product]
    if not store.key:
        return life
    drawn, name = model.family("drawn", Role.LOT), scale.component.name
    if (block, product, name, *store.key) not in drawn:
        shares = [drawn.add(block, *s.key, product=product, component=name) for s in _stores(scale)]
        model.require("drawn", total(shares) == life)
    return drawn[block, product, name, *store.key]


def _most_stops(machine: Machine) -> float:
    return (machine.micro_periods or math.inf) * (1 + machine.keeps_setup)


def _wears_fastest(machine: Machine, scale: Scale) -> bool:
    """Rows for the other components would add size and little else."""
    scales = map(Scale.of, machine.components)
    return max(scales, key=lambda each: each.speed).component is scale.component


def _seen_all_jobs(start: Start, last: Block, component: str) -> int:
    return sum(start[block].steps(component) for block in start if block.machine is last.machine)
