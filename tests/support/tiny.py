"""Plants small enough to solve on paper."""

from datetime import UTC, datetime, time, timedelta

import pytest

from wearplan import solve
from wearplan._bench.instances import weeks
from wearplan._domain.calendar import WorkingTime
from wearplan._domain.plant import Changeover, Component, Machine, Plant, Product, Routing


def end_of(day):
    return datetime.combine(day + timedelta(1), time(), UTC)


def product(name, demand, holding=1.0, price=1000.0, **more):
    more.setdefault("receipts", (0.0,) * len(demand))
    return Product(name, holding, tuple(map(float, demand)), shortfall_cost=price, **more)


def routing(hours=1.0, setup=(0.0, 10.0), restart=None, **more):
    """`setup` and `restart` are (hours, cost)."""
    return Routing(hours, Changeover(*setup), restart and Changeover(*restart), **more)


def part(wear, name="tool", time=0.0, cost=50.0, **more):
    """`wear` maps a product to its rate, or to a tuple with one for each band."""
    rates = {k: rate if isinstance(rate, tuple) else (rate,) for k, rate in wear.items()}
    return Component(name, time, cost, rates, **more)


def machine(hours, routings, parts=(), name="press", changeovers=None, **more):
    """`hours` has a number, or a whole `WorkingTime`, for each period."""
    calendar = tuple(
        each if isinstance(each, WorkingTime) else WorkingTime(each, ((0.0, 168.0),) * bool(each))
        for each in hours
    )
    pairs = {pair: Changeover(*price) for pair, price in (changeovers or {}).items()}
    return Machine(name, calendar, routings, tuple(parts), pairs, **more)


def plant(products, machines, **more):
    return Plant("tiny", weeks(len(products[0].demand)), tuple(products), tuple(machines), **more)


def assert_finds_the_optimum(case, optimum, **options):
    result = solve(case, baselines=False, **options).integrated
    assert result.objective == pytest.approx(optimum, abs=1e-4), result.objective
    assert result.lower_bound <= optimum + 1e-4, result.lower_bound
