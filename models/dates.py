"""Jobs by the calendar and orders with a due day, as far as whole periods can tell."""

from collections import defaultdict
from collections.abc import Iterator

from wearplan._domain.calendar import Recurrence, Timeline
from wearplan._domain.plant import Plant
from wearplan.models.model import Model, total

_ROUNDING = 2e-3  # hours, a little more than the checker allows


def jobs_recur(model: Model) -> None:
    """From the opening, and from each later period on, the next jobs have their last period."""
    plant = model.plant
    for machine in plant.machines:
        for part in (each for each in machine.components if each.recurs):
            assert part.recurs is not None
            hours, periods = plant.timelines[machine.name], model.layout[machine.name]
            for first, since in enumerate((None, *hours.passed[1:])):
                ends = (
                    hours.place(each)[0] for each in latest_starts(plant, part.recurs, hours, since)
                )
                counts = {last: count for count, last in enumerate(ends, 1)}
                for last, count in list(counts.items())[: 2 if first else None]:
                    if not (first or last < 2 or model.has_running_total(last)):
                        continue
                    blocks = (block for own in periods[first : last + 1] for block in own)
                    jobs = [model.jobs[each, part.name] for each in blocks if each.shape.may_stop]
                    model.require("recurs", total(jobs) >= count if jobs else True)


def latest_starts(
    plant: Plant, recurs: Recurrence, hours: Timeline, after: float | None = None
) -> Iterator[float]:
    """The working hours by which the jobs must start: all, or those that follow one at an hour."""
    due = plant.clock(recurs.due) if after is None else plant.next_due(recurs, hours.clock(after))
    while (hour := hours.hour(due) + recurs.grace + _ROUNDING) < hours.hours:
        yield hour
        due = plant.next_due(recurs, hours.clock(hour))


def price_late_orders(model: Model) -> None:
    """An order that its period ends without is late until then, at least."""
    plant = model.plant
    model.costs.append(late_already(plant))
    for product in (each for each in plant.products if each.book and each.book.is_priced):
        assert product.book is not None
        name, priced = product.name, defaultdict(list)
        for number, order in enumerate(product.book.orders):
            period = order.period
            units = min(order.ahead + order.quantity, product.demand[period]) - max(order.ahead, 0)
            hours = plant.clock(plant.periods[period].end) - max(plant.clock(order.deadline), 0.0)
            if units > 0 and (cost := order.late_cost * hours / 24) > 0:
                priced[period].append(
                    (units, model.missed.add((period, name, number), upper=1, cost=cost))
                )
        for period, orders in priced.items():
            lacking = model.backlog[period, name]
            lacking += 0 if product.buys_in(period) else model.short[period, name]
            older = model.backlog[period - 1, name] if period else max(-product.opening_stock, 0.0)
            served = total(units * (1 - missed) for units, missed in orders)
            model.require("missed", lacking + served <= product.demand[period] + older)


def late_already(plant: Plant) -> float:
    """The penalty for the days before period 1."""
    orders = (order for each in plant.products if each.book for order in each.book.orders)
    return sum(o.late_cost * max(-plant.clock(o.deadline), 0.0) / 24 for o in orders if o.late_cost)
