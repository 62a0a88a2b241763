"""Setups: which take place, what they cost, and the state that passes from block to block.

`ready` says that a product can run as a block starts, after its stop. Where a setup's price
depends on the one before, `ends` also follows the last setup through stops that erase it. With
changeovers, each block is a path through its products.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from heapq import nsmallest
from itertools import permutations

import numpy as np
from scipy.cluster.hierarchy import linkage

from wearplan._domain.plant import Changeover, Machine, Plant
from wearplan._simulation.stepper import units_until
from wearplan.models.layout import Block, Passage, Start, blocks_of, opens_erased
from wearplan.models.model import Model, Pair, Term, total

ALL_PAIRS_UP_TO = 20  # products on a machine; beyond it, a block model has the likely pairs only
_NEAREST = 6
_FREE = Changeover(0.0, 0.0)
_MOST_PAIRS = 30_000  # changeover variables in the period model, for one machine


def remembers_setup(machine: Machine) -> bool:
    return bool(machine.changeovers) or has_restarts(machine)


def has_restarts(machine: Machine) -> bool:
    routings = machine.routings.values()
    return not machine.keeps_setup and any(r.restart not in (None, r.setup) for r in routings)


def setups_in(model: Model, block: Block) -> Term:
    return total(model.setup_count[block, product] for product in block.shape.settable)


def any_ready(model: Model, block: Block | None) -> Term:
    return total(model.ready[block, product] for product in block.entering) if block else 0


def stays_ready(model: Model, block: Block, product: str) -> Term:
    """1 if the product's run goes on into the next block."""
    return model.ready[block.heir, product] if block.heir else 0


def last_before(model: Model, block: Block, product: str) -> Term:
    """1 if the product is the last one set up before the block."""
    if not remembers_setup(block.machine):
        return model.ready[block, product]
    if product not in block.entering:
        return 0
    return model.ends[block.previous, product] if block.previous else 1


def last_after(model: Model, block: Block, product: str) -> Term:
    if remembers_setup(block.machine):
        return model.ends[block, product]
    return stays_ready(model, block, product)


def joint_setups(plant: Plant, machine: Machine) -> dict[str, str] | None:
    """For each product, the first of those that one setup serves with it for a whole period.

    None unless that is all there is to the machine's setups.
    """
    routings = machine.routings
    has_runs = any(each.min_lot or each.tool for each in routings.values())
    has_order = machine.carries_setup_into(0) or machine.micro_periods or machine.components
    if has_runs or has_order or plant.change_cost:
        return None
    first = (
        {
            k: next((j for j in routings if j == k or machine.changeovers.get((j, k)) == _FREE), k)
            for k in routings
        }
        if machine.changeovers
        else {k: k for k in routings}
    )
    is_joint = not machine.changeovers or all(
        machine.changeover(j, k) == (_FREE if first[j] == first[k] else routings[first[k]].setup)
        and routings[k].setup == routings[first[k]].setup
        for j, k in permutations(routings, 2)
    )
    return first if is_joint else None


def choose_setups(model: Model) -> None:
    setup = model.setup.integer(lambda start, b, k: k in start[b].setups)
    again = model.again.integer(lambda start, b, k: max(start[b].setups[k] - 1, 0))
    ready = model.ready.integer(_seen_ready)
    ends = model.ends.integer(lambda start, b, k: start[b].after.last_setup == k)
    for machine in model.plant.machines if model.relaxed else ():
        if (first := joint_setups(model.plant, machine)) is not None:
            _choose_joint_setups(model, machine, first)
    for block in _with_own_setups(model):
        machine = block.machine
        repeats = model.relaxed and (
            bool(machine.changeovers) or (bool(machine.components) and not machine.keeps_setup)
        )
        for product in block.shape.settable:
            count = setup.add((block, product), lower=block.shape.kept, upper=1)
            if repeats:
                count += again.add((block, product))
                _repeat_only_after_a_setup(model, block, product)
            model.setup_count[block, product] = count
        for product in block.entering:
            erased = block.previous is None and opens_erased(machine)
            ready.add((block, product), upper=0 if erased else 1)
        for product in block.leaving if remembers_setup(machine) else ():
            ends.add((block, product), upper=1)


def _choose_joint_setups(model: Model, machine: Machine, first: dict[str, str]) -> None:
    """The products of a group share one variable, and a setup that is free needs none."""
    free = model.free_setups[machine.name] = {
        k for k in first if machine.routings[k].setup == _FREE
    }
    model.joint_setups.add(machine.name)
    for block in blocks_of(model.layout, machine):
        for product, routing in machine.routings.items():
            if product in free:
                count = 1
            elif product == first[product]:
                count = model.setup.add((block, product), upper=1, cost=routing.setup.cost)
                model.setup_hours[block] += routing.setup.time * count
            else:
                count = model.setup.share((block, product), (block, first[product]))
                model.ties.add((product, first[product]))
            model.setup_count[block, product] = count


def _with_own_setups(model: Model) -> Iterator[Block]:
    return (each for each in model.blocks if each.machine.name not in model.joint_setups)


def _repeat_only_after_a_setup(model: Model, block: Block, product: str) -> None:
    if most := block.machine.micro_periods:
        again, setup = model.again[block, product], model.setup[block, product]
        model.require("repeat", again <= (most - 1) * setup)


def pass_on_the_setup(model: Model) -> None:
    """A block hands on a product that it set up, or the one it got if it set up nothing."""
    setup, ready = model.setup, model.ready
    untouched = model.untouched
    for block in _with_own_setups(model):
        quiet = untouched.add(block, upper=1)
        for product in block.shape.settable:
            model.require("untouched", quiet + setup[block, product] <= 1)
        remembers = remembers_setup(block.machine)
        for product in block.leaving if block.heir or remembers else ():
            here, handed_on = setup[block, product], last_after(model, block, product)
            model.require("handed_on", handed_on <= here + quiet)
            model.require("handed_on", handed_on <= here + last_before(model, block, product))
            if remembers and block.heir:
                model.require("ready", ready[block.heir, product] <= handed_on)
                model.require("ready", ready[block.heir, product] <= here + ready[block, product])
        if remembers:
            model.require("one_state", total(model.ends[block, k] for k in block.leaving) <= 1)
        else:
            model.require("one_state", any_ready(model, block) <= 1)


def stops_erase_the_setup(model: Model) -> None:
    for block in model.blocks:
        if not block.machine.keeps_setup and block.machine.components:
            model.require("erased", any_ready(model, block) + model.has_stop[block] <= 1)


def one_setup_a_micro_period(model: Model) -> None:
    for block in model.blocks:
        if block.shape.single:
            model.require("single", any_ready(model, block) + setups_in(model, block) <= 1)


def _seen_ready(start: Start, block: Block, product: str) -> bool:
    passage, machine = start[block], block.machine
    if passage.after_stop.running != product:
        return False
    if not passage.opens_with_setup:
        return True
    # The product makes nothing here. It stays ready unless that would cost the plan something.
    hurries = machine.during_setup or machine.micro_periods is not None
    is_hurried = (passage.stop and hurries) or passage.starts_early
    return not (is_hurried or block.shape.single or product in passage.setups)


def has_changeovers(machine: Machine) -> bool:
    """Also where a restart is dearer than a setup, which a plain saving cannot express."""
    return bool(machine.changeovers) or (
        has_restarts(machine)
        and any(
            r.restart and (r.restart.time > r.setup.time or r.restart.cost > r.setup.cost)
            for r in machine.routings.values()
        )
    )


def overlaps(block: Block) -> bool:
    machine = block.machine
    can_stop = bool(machine.components) and block.shape.may_stop
    return machine.during_setup and can_stop and bool(block.shape.settable)


def may_start_early(model: Model, block: Block) -> bool:
    """Whether the setup that opens a block of the block model may begin in an earlier period."""
    machine, before = block.machine, block.previous
    if model.relaxed or not (
        before and before.period < block.period and model.plant.spans(machine)
    ):
        return False
    settable = block.shape.settable
    return bool(settable) and (
        has_changeovers(machine) or any(machine.routings[k].setup.time for k in settable)
    )


def longest_setups(machine: Machine) -> dict[str, float]:
    """The most hours that setting up each product can take."""
    hours = {k: max(r.setup.time, (r.restart or r.setup).time) for k, r in machine.routings.items()}
    for (_, product), changeover in machine.changeovers.items():
        hours[product] = max(hours[product], changeover.time)
    return hours


def price_setups(model: Model) -> None:
    model.first.integer(lambda start, b, k: _is_first(start[b], k))
    for block in _with_own_setups(model):
        machine = block.machine
        if has_changeovers(machine):
            continue
        for product in block.shape.settable:
            count, setup = model.setup_count[block, product], machine.routings[product].setup
            model.costs.append(setup.cost * count)
            model.setup_hours[block] += setup.time * count
        if not model.relaxed and (
            overlaps(block) or has_restarts(machine) or may_start_early(model, block)
        ):
            _choose_first_setup(model, block)
        if has_restarts(machine):
            _discount_restarts(model, block)


def _choose_first_setup(model: Model, block: Block) -> None:
    """The setup that opens a block, with no lot before it. It is the last only if it is alone."""
    settable, first = block.shape.settable, model.first
    family = model.several.integer(lambda start, b: len(start[b].setups) > 1)
    several = family.add(block, upper=1)
    for product in settable:
        is_first = first.add((block, product), upper=1, integer=has_restarts(block.machine))
        model.require("first", is_first <= model.setup[block, product])
        model.require("first", is_first + last_after(model, block, product) + several <= 2)
    model.require("first", setups_in(model, block) <= 1 + (len(settable) - 1) * several)
    model.require("first", total(first[block, k] for k in settable) + any_ready(model, block) <= 1)


def _discount_restarts(model: Model, block: Block) -> None:
    for product in block.shape.settable:
        routing = block.machine.routings[product]
        if routing.restart is None:
            continue
        saving = routing.setup.cost - routing.restart.cost
        restart = model.restart.add((block, product), cost=-saving)
        model.setup_hours[block] -= (routing.setup.time - routing.restart.time) * restart
        follows_itself = last_before(model, block, product) + model.again[block, product]
        setups = model.setup_count if model.relaxed else model.first
        model.require("restart", restart <= follows_itself)
        model.require("restart", restart <= setups[block, product])


def _is_first(passage: Passage, product: str) -> bool:
    hurries = bool(passage.stop or passage.starts_early or not passage.after_stop.running)
    return hurries and passage.opens_with_setup and next(iter(passage.setups)) == product


def follow_changeovers(model: Model) -> None:
    arc = model.arc.integer(lambda start, b, j, k: (j, k) in start[b].changeovers)
    for machine in filter(has_changeovers, model.plant.machines):
        if machine.name in model.joint_setups:
            continue
        likely = _likely_pairs(model, machine)
        groups = list(_similar_products(machine)) if model.relaxed else []
        for block in blocks_of(model.layout, machine):
            for source, target in _pairs(block, likely):
                price = machine.changeover(source, target)
                variable = arc.add(
                    (block, source, target), cost=price.cost, integer=not model.relaxed
                )
                model.arcs[block][source, target] = variable
                model.setup_hours[block] += price.time * variable
            _keep_the_flow(model, block)
            if model.relaxed:
                _enter_each_group(model, block, groups)
            else:
                _forbid_detached_loops(model, block)


def _pairs(block: Block, likely: set[Pair] | None) -> Iterator[Pair]:
    for source in (None, *block.products):
        for target in block.shape.settable:
            if source == target and block.machine.keeps_setup:
                continue
            if (
                likely is None
                or block.shape.kept
                or source in (None, target)
                or (source, target) in likely
            ):
                yield source, target


def _likely_pairs(model: Model, machine: Machine) -> set[Pair] | None:
    products = list(machine.routings)
    if model.relaxed or len(products) <= ALL_PAIRS_UP_TO:
        return None
    pairs = set(model.known_pairs.get(machine.name, ()))
    for source in products:
        others = [(source, target) for target in products if target != source]
        pairs.update(nsmallest(_NEAREST, others, key=lambda pair: machine.changeover(*pair).cost))
    return pairs


def _keep_the_flow(model: Model, block: Block) -> None:
    """Every setup comes from somewhere, and the machine leaves each product but the last."""
    into, out_of = defaultdict(list), defaultdict(list)
    for (source, target), arc in model.arcs[block].items():
        into[target].append(arc)
        out_of[source].append(arc)
    for product in block.shape.settable:
        model.require("arrive", total(into[product]) == model.setup_count[block, product])
    for product in block.products:
        arrives = last_before(model, block, product) + model.setup_count[block, product]
        leaves = last_after(model, block, product) + total(out_of[product])
        model.require("leave", arrives == leaves)


def _forbid_detached_loops(model: Model, block: Block) -> None:
    """Positions rise along the path, which may return only to its first product, at its end."""
    size = len(block.products)
    position = model.position
    for product in block.products:
        position.add((block, product), upper=size - 1)
    onward = defaultdict(list)
    for (source, target), arc in model.arcs[block].items():
        opened_with = last_before(model, block, target)
        if source == target:
            model.require("restart", arc <= opened_with)
        elif source is not None:
            onward[source].append(arc)
            rise = position[block, target] - position[block, source]
            model.require("position", rise >= 1 - size * (1 - arc + opened_with))
    for arcs in onward.values():
        model.require("leave_once", total(arcs) <= 1)


def _enter_each_group(model: Model, block: Block, groups: list[set[str]]) -> None:
    """To set up a product, the machine must start in its group or change over into it."""
    entered = model.entered
    arcs = model.arcs[block]
    for number, group in enumerate(groups):
        members = [product for product in block.shape.settable if product in group]
        outside = [source for source in (None, *block.products) if source not in group]
        ways_in = [arcs[source, product] for source in outside for product in members]
        ways_in += [last_before(model, block, product) for product in members]
        visited = entered.add((block, number), upper=1)
        model.require("enter", visited <= total(ways_in))
        for product in members:
            model.require("enter", model.setup[block, product] <= visited)


def _similar_products(machine: Machine) -> Iterator[set[str]]:
    """Each product, then ever larger groups within which changeovers are cheap."""
    products = list(machine.routings)
    groups = [{product} for product in products]
    costs = [
        machine.changeover(one, other).cost + machine.changeover(other, one).cost
        for n, one in enumerate(products)
        for other in products[n + 1 :]
    ]
    for left, right, *_ in linkage(np.array(costs), "average") if costs else ():
        groups.append(groups[int(left)] | groups[int(right)])
    yield from groups


def simple_changeovers(plant: Plant) -> Plant:
    """Where a machine has too many pairs of products, each setup costs its cheapest way in."""
    return replace(plant, machines=tuple(_simplified(plant, each) for each in plant.machines))


def cheapest_ways_in(machine: Machine) -> dict[str, Changeover]:
    """The least time and the least cost in which each product can be set up."""
    ways = {product: [routing.setup] for product, routing in machine.routings.items()}
    for product, routing in () if machine.keeps_setup else machine.routings.items():
        ways[product].append(routing.restart or routing.setup)
    for (_, product), changeover in machine.changeovers.items():
        ways.get(product, []).append(changeover)
    return {
        product: Changeover(min(way.time for way in each), min(way.cost for way in each))
        for product, each in ways.items()
    }


def _simplified(plant: Plant, machine: Machine) -> Machine:
    pairs = len(machine.routings) ** 2 * len(machine.calendar)
    if not machine.changeovers or pairs <= _MOST_PAIRS or joint_setups(plant, machine):
        return machine
    ways_in = cheapest_ways_in(machine)
    routings = {k: replace(r, setup=ways_in[k], restart=None) for k, r in machine.routings.items()}
    return replace(machine, routings=routings, changeovers={})


def longest_run(machine: Machine, product: str) -> float:
    """The units from one setup at most: one life's worth, where a stop erases it."""
    parts = () if machine.keeps_setup else machine.components
    return min((units_until(each, each.max, product, each.min) for each in parts), default=math.inf)


def arrivals(model: Model, block: Block, product: str) -> Term:
    """Setups without restarts: a product that restarts has had its chance already."""
    if block.machine.name in model.joint_setups:
        return model.setup_count[block, product]
    if not remembers_setup(block.machine) or block.machine.keeps_setup:
        return model.setup[block, product]
    restarts = model.restart[block, product] + model.arcs[block].get((product, product), 0)
    return model.setup_count[block, product] - restarts
