"""Wear in the period model: a balance for each period, and rows that recall the lost order.

Every valid plan satisfies these rows, so the period model's bound holds for all of them.
"""

from wearplan._matrix import Role
from wearplan._plant import Machine
from wearplan.models.layout import Block
from wearplan.models.model import Model, Term, total
from wearplan.models.scale import Scale
from wearplan.models.setups import any_ready, setups_in
from wearplan.models.start import Start
from wearplan.models.wear import closing_points, credit_condition, each_component, worn_off


def balance_wear(model: Model) -> None:
    """`left` counts points where maintenance adds points, and life where it restores all."""
    left = model.family("left", Role.MACHINE)
    for scale, blocks in each_component(model):
        component = scale.component
        before: Term = _opening(scale)
        for block in blocks:
            after = left.add(block, component=component.name, upper=component.span)
            restored = (component.step or component.span) * model["jobs"][block, component.name]
            model.require("wear", after + _lost(model, scale, block) <= before + restored)
            before = after
        closing = before if component.step else closing_points(model, scale, blocks)
        credit_condition(model, component, closing)


def count_jobs_over_the_horizon(model: Model) -> None:
    """One integer for a component's whole count: rounding it up closes most of the gap."""
    family = model.family("all_jobs", Role.JOB, _seen_all_jobs)
    for scale, blocks in each_component(model):
        if blocks:
            name = scale.component.name
            count = family.add(blocks[-1], component=name, everywhere=True)
            model.require("all_jobs", count == total(model["jobs"][each, name] for each in blocks))


def full_stops_need_a_setup(model: Model) -> None:
    """Where a stop erases the setup, another full maintenance before the next setup is useless."""
    booked = {(each.machine, each.component) for each in model.plant.commitments}
    for block in model.blocks:
        machine = block.machine
        for component in () if machine.keeps_setup else machine.components:
            if component.step is None and (machine.name, component.name) not in booked:
                chances = setups_in(model, block) + 1 - any_ready(model, block.heir)
                model.require("stop_needs_setup", model["jobs"][block, component.name] <= chances)


def runs_fit_between_stops(model: Model) -> None:
    """Where a stop erases the setup, a run must fit into one life, across periods too.

    `spent` is how far the component is below its max as a period starts, booked to the product
    that is running then.
    """
    spent = model.family("spent", Role.LOT)
    for scale, blocks in each_component(model):
        if not blocks or not _limits_runs(blocks[0].machine, scale):
            continue
        name, span = scale.component.name, scale.component.span
        for block in blocks:
            for product in block.entering:
                share = spent.add(block, product=product, component=name, upper=span)
                model.require("spent", share <= span * model["ready"][block, product])
            booked = total(spent[block, product, name] for product in block.entering)
            left = model["left"][block.previous, name] if block.previous else _opening(scale)
            model.require("spent", booked + left <= span)
            model.require("spent", booked + left >= span * any_ready(model, block))
        for block in blocks:
            for product in block.products:
                lost = _lost_to(model, scale, block, product)
                lost += spent[block, product, name] - spent[block.heir, product, name]
                ended = _runs(model, block, product) - model["ready"][block.heir, product]
                model.require("run_fits", lost <= span * ended)


def _limits_runs(machine: Machine, scale: Scale) -> bool:
    """True for the component that wears fastest; the others would add rows and little else."""

    def speed(each: Scale) -> float:
        return sum(each.least.values()) / each.component.span

    fastest = max(map(Scale.of, machine.components), key=speed)
    return not machine.keeps_setup and fastest.component is scale.component


def _opening(scale: Scale) -> float:
    component = scale.component
    return (
        component.condition - component.min if component.step else scale.life(component.condition)
    )


def _runs(model: Model, block: Block, product: str) -> Term:
    return model.setup_count[block, product] + model["ready"][block, product]


def _lost(model: Model, scale: Scale, block: Block) -> Term:
    """What the period takes off the component, at the least."""
    machine, life = block.machine, worn_off(model, block, scale.least)
    if scale.is_straight or scale.component.step is None:
        return life
    points = model.family("points", Role.MACHINE)
    name, lines = scale.component.name, scale.fewest_points()
    if not machine.keeps_setup:
        return total(_lost_to(model, scale, block, product) for product in block.products)
    if machine.micro_periods is None:
        return lines[0][0] * life
    lost = points.add(block, component=name)
    for slope, credit in lines:
        model.require("points", lost >= slope * life - credit * (2 * machine.micro_periods + 1))
    return lost


def _lost_to(model: Model, scale: Scale, block: Block, product: str) -> Term:
    """What one product's runs take. Each run passes through the gentle bands once at most."""
    life = scale.least[product] * model["made"][block, product]
    if scale.is_straight or scale.component.step is None:
        return life
    points, name = model.family("run_points", Role.LOT), scale.component.name
    if (block, product, name) not in points:
        lost = points.add(block, product=product, component=name)
        for slope, credit in scale.fewest_points():
            model.require("points", lost >= slope * life - credit * _runs(model, block, product))
    return points[block, product, name]


def _seen_all_jobs(start: Start, last: Block, component: str) -> int:
    return sum(start[block].steps(component) for block in start if block.machine is last.machine)
