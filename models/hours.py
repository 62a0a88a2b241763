"""What fits into a period: its working hours, its overtime, and its micro periods.

Hours are saved where a stop overlaps the setup after it. Micro periods are counted without laying
them out: each setup takes one and brings a place for the stop before it, and `extra` counts those
that hold no setup.
"""

import math
from collections import defaultdict
from functools import partial

from wearplan._domain.plant import Machine
from wearplan.models.layout import Block, Layout, Start
from wearplan.models.model import Model, Term, total
from wearplan.models.setups import any_ready, has_changeovers, last_before, overlaps, setups_in


def overlap_stops_and_setups(model: Model) -> None:
    overlap = model.overlap
    for block in filter(overlaps, model.blocks):
        saved = overlap.add(block)
        model.require("overlap", saved <= model.stop_hours[block])
        if model.relaxed:
            _overlap_any_setups(model, block, saved)
        else:
            keep_within_first_setup(model, block, saved)


def keep_within_first_setup(model: Model, block: Block, hours: Term) -> None:
    """They are at most those of the setup that opens the block, with no lot before it."""
    if has_changeovers(block.machine):
        _overlap_first_changeover(model, block, hours)
    else:
        _overlap_first_setup(model, block, hours)


def work_fits_the_hours(model: Model) -> None:
    for machine, period, blocks in model.periods():
        for block in blocks:
            lots = total(
                machine.routings[product].time_per_unit * model.made[block, product]
                for product in block.products
            )
            idle = model.stop_hours[block] + model.setup_hours[block] - model.overlap[block]
            model.block_hours[block] = lots + idle
        used = total(model.block_hours[block] for block in blocks)
        regular = machine.calendar[period].regular_after(machine.busy_hours[period])
        model.require("hours", used <= regular + model.borrowed[blocks[0]] + _extra(model, blocks))


def _extra(model: Model, blocks: tuple[Block, ...]) -> Term:
    """The hours of overtime, and in optional shifts."""
    first, hours = blocks[0], []
    time, busy = first.machine.calendar[first.period], first.machine.busy_hours[first.period]
    for number, (extra, start, end) in enumerate(time.extra_spans()):
        most = max(end - max(start, busy), 0.0)
        hours.append(model.overtime.add((first, number), upper=most, cost=extra.cost_an_hour))
        if extra.opening_cost:
            opened = model.opened.integer(partial(_seen_opened, model.layout))
            is_open = opened.add((first, number), upper=1, cost=extra.opening_cost)
            model.require("opened", hours[-1] <= most * is_open)
    return total(hours)


def _seen_opened(layout: Layout, start: Start, first: Block, number: int) -> bool:
    _, opens, closes = list(first.machine.calendar[first.period].extra_spans())[number]
    work = (
        each for own in layout[first.machine.name][first.period] for each in start[own].activities
    )
    return any(k.overtime and min(k.end, closes) - max(k.start, opens) > 1e-5 for k in work)


def _overlap_first_setup(model: Model, block: Block, saved: Term) -> None:
    hours = []
    for product in block.shape.settable:
        routing = block.machine.routings[product]
        shorter = routing.setup.time - (routing.restart or routing.setup).time
        hours.append(routing.setup.time * model.first[block, product])
        hours.append(-shorter * model.restart[block, product])
    model.require("overlap", saved <= total(hours))


def _overlap_first_changeover(model: Model, block: Block, saved: Term) -> None:
    """The first changeover is a restart, else the one that leaves the product set up before."""
    machine, arcs = block.machine, model.arcs[block]
    longest = max(machine.changeover(*pair).time for pair in arcs)
    leaving = defaultdict(list)
    restarts, restart_hours = [], []
    for (source, target), arc in arcs.items():
        hours = machine.changeover(source, target).time * arc
        if source == target:
            restarts.append(arc)
            restart_hours.append(hours)
        else:
            leaving[source].append(hours)
    set_up_before = total(last_before(model, block, product) for product in block.entering)
    for source in (None, *block.entering):
        elsewhere = set_up_before if source is None else 1 - last_before(model, block, source)
        excused = elsewhere + total(restarts)
        model.require("overlap", saved <= total(leaving[source]) + longest * excused)
    model.require("overlap", saved <= total(restart_hours) + longest * (1 - total(restarts)))
    model.require("overlap", saved <= longest * (1 - any_ready(model, block)))


def _overlap_any_setups(model: Model, block: Block, saved: Term) -> None:
    machine = block.machine
    model.require("overlap", saved <= model.setup_hours[block])
    if len(machine.components) > 1 or machine.components[0].step or has_changeovers(machine):
        return
    # With one full maintenance a stop, each stop pairs with one setup at most.
    paired = model.paired
    component = machine.components[0]
    stop_hours = component.time * (1.5 if machine.stop_timing == "mixed" else 1)
    hours = []
    for product in block.shape.settable:
        pairs = paired.add((block, product))
        model.require("paired", pairs <= model.setup_count[block, product])
        hours.append(min(stop_hours, machine.routings[product].setup.time) * pairs)
    all_pairs = total(paired[block, product] for product in block.shape.settable)
    model.require("paired", all_pairs <= model.jobs[block, component.name])
    model.require("overlap", saved <= total(hours))


def keep_to_the_micro_periods(model: Model) -> None:
    for machine, _, blocks in model.periods():
        if machine.micro_periods is None or blocks[0].shape.micro:
            continue
        used = [setups_in(model, block) for block in blocks]
        if machine.components and not model.relaxed:
            count = _extras_that_hold_two_stops if machine.keeps_setup else _extras_that_hold_one
            used += count(model, blocks)
        model.require("micro_periods", total(used) <= machine.micro_periods)


def _stretches(blocks: tuple[Block, ...]) -> list[list[Block]]:
    """From one possible stop to the next: a block that cannot stop joins the one before it."""
    stretches: list[list[Block]] = []
    for block in blocks:
        if block.shape.may_stop or not stretches:
            stretches.append([])
        stretches[-1].append(block)
    return stretches


def _extras_that_hold_one(model: Model, blocks: tuple[Block, ...]) -> list[Term]:
    bare = model.bare_stop
    for stretch in _stretches(blocks):
        cover = bare.add(stretch[0], upper=1) + total(setups_in(model, each) for each in stretch)
        model.require("bare_stop", cover >= model.has_stop[stretch[0]])
    return [bare[block] for block in blocks]


def _extras_that_hold_two_stops(model: Model, blocks: tuple[Block, ...]) -> list[Term]:
    """An extra micro period covers two stretches. One is free if a setup follows the next stop."""
    extra = model.extra.integer(partial(_seen_extra, model.layout))
    prompt = model.prompt
    stretches = _stretches(blocks)
    for first, *_ in stretches[1:]:
        at_once = prompt.add(first, upper=1)
        model.require("prompt", at_once <= setups_in(model, first))
        model.require("prompt", at_once + any_ready(model, first) <= 1)
    for place, stretch in enumerate(stretches):
        cover = extra.add(stretch[0], upper=1) + total(setups_in(model, each) for each in stretch)
        cover += extra[stretches[place - 1][0]] if place else 0
        cover += prompt[heir] if (heir := stretch[-1].heir) else 0
        model.require("extra", cover >= (model.has_stop[stretch[0]] if place else 1))
    return [extra[block] for block in blocks]


def _seen_extra(layout: Layout, start: Start, block: Block) -> bool:
    stretches = _stretches(layout[block.machine.name][block.period])
    is_extra = False
    for place, stretch in enumerate(stretches):
        following = [start[first] for first, *_ in stretches[place + 1 : place + 2]]
        is_covered = is_extra or any(start[each].setups for each in stretch)
        is_covered |= any(each.stop and each.opens_with_setup for each in following)
        is_extra = not is_covered and (not place or start[stretch[0]].stop is not None)
        if stretch[0] is block:
            break
    return is_extra


def most_stops(machine: Machine) -> float:
    """In a period. A micro period holds a second stop only where the setup survives it."""
    return (machine.micro_periods or math.inf) * (1 + machine.keeps_setup)
