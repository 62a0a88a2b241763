"""What really happens in a replay, and what each cycle's planner believes will."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wearplan._domain.lives import Risks
from wearplan._domain.orders import OrderBook
from wearplan._domain.plant import Commitment, Plant, Product, PurchaseLead
from wearplan._replay.lives import wearing_parts, with_wear_times


@dataclass(frozen=True)
class Window:
    """One cycle's horizon. Both plants still open as the replay's first cycle does."""

    believed: Plant  # forecast demand, and the rates known at the start
    actual: Plant
    new_commitments: tuple[Commitment, ...]  # that the window before it did not reach


def windows(
    plant: Plant, length: int, forecast_error: float, wear_error: float, seed: int
) -> list[Window]:
    """A window of `length` periods for each cycle. Every approach meets the same errors."""
    demand_draws, wear_draws = np.random.default_rng(seed % 2**64).spawn(2)
    found = []
    for first in range(len(plant.periods) - length + 1):
        known = stretch(plant, first, first + length)
        errors = ([_factor(forecast_error, demand_draws) for _ in k.demand] for k in known.products)
        believed = replace(known, products=tuple(map(_forecast, known.products, errors)))
        new = _commitments(plant, range(first + length - 1, first + length), first)
        factors = {key: _factor(wear_error, wear_draws) for key in wearing_parts(known)}
        found.append(Window(believed, with_wear_times(known, factors), tuple(new)))
    return found


def at_usual_pace(plant: Plant, risks: Risks) -> tuple[Plant, Risks]:
    """Without what the running lives' readings showed: a replay draws each life's pace."""
    factors = {key: 1 / risk.scatter.pace for key, risk in risks.items() if risk.scatter}
    usual = {
        key: replace(risk, scatter=risk.scatter and replace(risk.scatter.unlearnt(), unseen=0.0))
        for key, risk in risks.items()
    }
    return with_wear_times(plant, factors), usual


def stretch(plant: Plant, first: int, end: int) -> Plant:
    """The periods from `first` up to `end`, opening as the plant does."""
    part, toolroom = slice(first, end), plant.toolroom
    products = (
        replace(
            each,
            demand=each.demand[part],
            receipts=each.receipts[part],
            lead=each.lead and _lead(plant, each.lead, first),
            book=each.book and _book(each.book, range(first, end)),
        )
        for each in plant.products
    )
    return replace(
        plant,
        periods=plant.periods[part],
        products=tuple(products),
        machines=tuple(replace(each, calendar=each.calendar[part]) for each in plant.machines),
        toolroom=replace(toolroom, calendar=toolroom.calendar[part]),
        commitments=tuple(_commitments(plant, range(first, end), first)),
    )


def _commitments(plant: Plant, periods: range, first: int) -> Iterator[Commitment]:
    """A pin binds a horizon once that reaches its `by`."""
    for each in plant.commitments:
        if (plant.periods_of(each)[-1] if each.pin and each.pin.by else each.period) in periods:
            yield replace(each, period=max(each.period - first, 0))


def _lead(plant: Plant, lead: PurchaseLead, first: int) -> PurchaseLead:
    """As long after the start of period `first` as it was after that of period 1."""
    edges = [*(plant.clock(each.start) for each in plant.periods), plant.horizon.length]
    arrives = edges[first] + edges[min(lead.period, len(plant.periods))] + lead.clock
    period = sum(edge <= arrives for edge in edges[1:])
    return replace(lead, period=period - first, clock=arrives - edges[period]) if first else lead


def _book(book: OrderBook, periods: range) -> OrderBook:
    first = periods.start
    return OrderBook(
        tuple(replace(o, period=o.period - first) for o in book.orders if o.period in periods),
        tuple(replace(a, period=a.period - first) for a in book.arrivals if a.period in periods),
        {period - first: days for period, days in book.due_days.items() if period in periods},
    )


def _forecast(product: Product, factors: Sequence[float]) -> Product:
    demand = tuple(units * factor for units, factor in zip(product.demand, factors, strict=True))
    if not (book := product.book):
        return replace(product, demand=demand)
    orders = (
        replace(o, quantity=o.quantity * factors[o.period], ahead=o.ahead * factors[o.period])
        for o in book.orders
    )
    days = {p: [(day, n * factors[p]) for day, n in own] for p, own in book.due_days.items()}
    return replace(product, demand=demand, book=replace(book, orders=tuple(orders), due_days=days))


def _factor(error: float, draws: np.random.Generator) -> float:
    """Log-normal, so never negative, with a mean of 1 and a standard deviation of `error`."""
    variance = math.log1p(error**2)
    return float(draws.lognormal(-variance / 2, math.sqrt(variance)))
