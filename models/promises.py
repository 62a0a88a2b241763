"""What ties a plan to people: commitments, the previous plan, and production's own plan."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import partial

from wearplan._domain.outcome import Outcome
from wearplan._domain.plan import Setup
from wearplan._domain.plant import Commitment, Plant
from wearplan.models.borders import first_period_of
from wearplan.models.layout import Block, Layout, Start
from wearplan.models.model import Model, total


def keep_commitments(model: Model) -> None:
    """A commitment may be waived at a ruinous price, so that a search can start without it.

    The checker refuses such a plan, and the waived commitments name the conflict.
    """
    plant = model.plant
    waived = model.waived.integer(partial(_seen_waived, plant, model.layout))
    price = ruinous_price(plant) if plant.commitments else 0.0
    for each in dict.fromkeys(plant.commitments):
        blocks = _blocks_for(plant, model.layout, each)
        family = model.made if each.product else model.jobs
        done = total(family[block, each.product or each.component or ""] for block in blocks)
        done += total(
            units * model.begun[key] for key, units in _batches_for(plant, model.layout, each)
        )
        is_waived = waived.add((blocks[0], each), upper=1, cost=price)
        model.require("commitment", done >= each.quantity * (1 - is_waived))


def ruinous_price(plant: Plant) -> float:
    """Far more than any plan that keeps a commitment could cost."""
    periods = len(plant.periods)
    firm = sum(each.quantity for each in plant.commitments)
    stock = sum(
        (sum(each.demand) + each.safety_stock + abs(each.opening_stock) + firm)
        * (each.shortfall_cost + periods * (each.holding_cost + each.safety_cost))
        for each in plant.products
    )
    machines = sum(
        sum(routing.setup.cost for routing in machine.routings.values())
        + sum(part.cost_per_point * part.span for part in machine.components)
        for machine in plant.machines
    )
    extras = (x for machine in plant.machines for time in machine.calendar for x in time.extras)
    orders = (order for each in plant.products if each.book for order in each.book.orders)
    stock += sum(each.opening_cost + each.hours * each.cost_an_hour for each in extras)
    stock += sum(each.late_cost for each in orders) * plant.horizon.length / 24
    machines += sum(tool.cost for tool in plant.tools)
    return 2 * stock + 100 * periods * (machines + plant.change_cost) + 1


def price_changes(model: Model) -> None:
    plant = model.plant
    changed = model.changed
    for machine in plant.machines if plant.change_cost else ():
        periods = zip(
            plant.previous.get(machine.name, ()), model.layout[machine.name], strict=False
        )
        for activities, blocks in periods:
            before = Counter(each.product for each in activities if isinstance(each, Setup))
            if not blocks:
                model.costs.append(plant.change_cost * before.total())
            for product in machine.routings if blocks else ():
                now = total(
                    model.setup_count[b, product] + model.resumed[b, product] for b in blocks
                )
                change = changed.add((blocks[0], product), cost=plant.change_cost)
                model.require("change", change >= now - before[product])
                model.require("change", change >= before[product] - now)


def _blocks_for(plant: Plant, layout: Layout, promise: Commitment) -> list[Block]:
    """Only the simulation keeps a pin to the clock."""
    return [
        each for period in plant.periods_of(promise) for each in layout[promise.machine][period]
    ]


def _batches_for(
    plant: Plant, layout: Layout, promise: Commitment
) -> Iterator[tuple[tuple[Block, str], float]]:
    """A batch is firm work of the period in which it starts. The models have it where it ends."""
    for block, *_ in filter(None, layout[promise.machine][promise.period + 1 :]):
        machine, product = block.machine, promise.product
        if product and plant.spans(machine) and not promise.pin:
            routing = machine.routings[product]
            if first_period_of(machine, block.period, routing.batch_hours) <= promise.period:
                yield (block, product), routing.lot_multiple


def _seen_waived(plant: Plant, layout: Layout, start: Start, _: Block, each: Commitment) -> bool:
    passages = [start[block] for block in _blocks_for(plant, layout, each)]
    done = sum(
        passage.made(each.product) if each.product else passage.steps(each.component or "")
        for passage in passages
    )
    done += sum(n * start[key[0]].starts_early for key, n in _batches_for(plant, layout, each))
    return done < each.quantity - 1e-6


def lots_only_shrink(planned: Outcome, model: Model) -> None:
    most: defaultdict[tuple[str, int, str | None], float] = defaultdict(float)
    for row in planned.schedule:
        if row.kind == "lot":
            period = model.plant.timelines[row.machine].period_of_end(row.period - 1, row.end_hour)
            most[row.machine, period, row.product] += row.quantity or 0.0
    for machine, period, blocks in model.periods():
        for product in dict.fromkeys(each for block in blocks for each in block.products):
            made = total(model.made[block, product] for block in blocks)
            model.require("shrink", made <= most[machine.name, period, product])


def stock_levels_stay(planned: Outcome, model: Model) -> None:
    """Only for what can be bought: unmet demand cannot fill a store."""
    buyable = {each.name for each in model.plant.products if each.buys_in(0)}
    for row in planned.inventory:
        if row.product in buyable:
            key = row.period - 1, row.product
            model.require("same_stock", model.stock[key] - model.backlog[key] == row.closing_stock)
