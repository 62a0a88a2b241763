"""Quantities: a lot needs its setup, and may have to be a multiple or part of a minimum run."""

from wearplan._simulation.stepper import units_until
from wearplan.models.echelons import worth_making
from wearplan.models.layout import Block, Start
from wearplan.models.model import Model, Term

_UNLIMITED = 1e7  # well-sized units, for a lot that takes no time and whose by-products are wanted


def lots_need_their_setup(model: Model) -> None:
    made = model.made
    wanted = worth_making(model.plant)
    for block in model.blocks:
        for product in block.products:
            most = _largest_lot(model, block, product, wanted[product][block.period])
            quantity = made.add((block, product), upper=most)
            can_run = model.setup[block, product] + model.ready[block, product]
            if product not in model.free_setups[block.machine.name]:
                model.require("needs_setup", quantity <= most * can_run)


def lots_come_in_multiples(model: Model) -> None:
    batches = model.batches.integer(_seen_batches)
    for (block, product), quantity in model.made.items():
        if multiple := block.machine.routings[product].lot_multiple:
            count = batches.add((block, product), upper=(quantity.ub + 1e-6) // multiple)
            model.require("multiple", quantity == multiple * count)


def runs_reach_their_minimum(model: Model) -> None:
    """`owes` is what the running product must still make as a block starts."""
    owes = model.owes
    ready = model.ready
    for (block, product), quantity in model.made.items():
        if not (minimum := block.machine.routings[product].min_lot):
            continue
        debt: Term = owes[block, product]
        if block.previous is None and product in block.entering:
            debt = block.machine.run_owes
        handed_on: Term = 0
        if block.heir and product in block.leaving:
            handed_on = owes.add((block.heir, product), upper=minimum)
            model.require("min_lot", handed_on <= minimum * ready[block.heir, product])
        owed = debt + minimum * model.setup_count[block, product]
        model.require("min_lot", quantity + handed_on >= owed)
        if not model.relaxed:
            # Two runs of a product need two blocks, or one quantity would have to serve both.
            model.require("min_lot", ready[block, product] + model.setup[block, product] <= 1)


def _largest_lot(model: Model, block: Block, product: str, wanted: float) -> float:
    """A limit that cuts off no best plan."""
    machine = block.machine
    routing = machine.routings[product]
    limits = [_UNLIMITED]
    if routing.time_per_unit:
        hours = machine.free_hours(block.period) + routing.batch_hours * model.plant.spans(machine)
        limits.append(hours / routing.time_per_unit)
    if not model.relaxed:
        limits += [units_until(each, each.max, product, each.min) for each in machine.components]
    return min(*limits, wanted + _surplus(model, block, product))


def _surplus(model: Model, block: Block, product: str) -> float:
    """How far the rules can push a lot beyond what is wanted."""
    machine = block.machine
    routing = machine.routings[product]
    promises = [each for each in model.plant.commitments if each.machine == machine.name]
    surplus = sum(each.quantity for each in promises if each.product == product)
    # The period model holds all of a product's runs in one lot; cheap detours may add some.
    runs = len(machine.routings) + 2 if model.relaxed else 1
    surplus += runs * (routing.min_lot + routing.lot_multiple)
    for component in () if model.relaxed else machine.components:
        # Wearing a part a little more can make room for a step.
        rate = min(filter(None, component.wear[product]), default=0.0)
        if component.step and rate:
            steps = 1 + sum(each.quantity for each in promises if each.component == component.name)
            surplus += steps * component.step / rate
    return surplus


def _seen_batches(start: Start, block: Block, product: str) -> float:
    return round(start[block].made(product) / block.machine.routings[product].lot_multiple)


def choose_quantities(model: Model) -> None:
    made = model.made
    for block in model.blocks:
        for product in block.shape.settable:
            made.add((block, product))
