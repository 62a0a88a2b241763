"""A shop with a mould, overtime, orders and two stages, and a plan written by hand.

Both machines work round the clock, so a working hour is a clock hour since Monday 00:00.
"""

from dataclasses import replace
from datetime import timedelta

import polars as pl

from wearplan._bench.instances import weeks
from wearplan._checker.check import check
from wearplan._domain.bill import Need
from wearplan._domain.calendar import ExtraHours, Recurrence, WorkingTime
from wearplan._domain.cycle import CycleRecord, SolvedPlant
from wearplan._domain.orders import Order, OrderBook
from wearplan._domain.plan import Lot, Plan, Service, Setup, Stop
from wearplan._domain.plant import Commitment, Pin
from wearplan._domain.solution import Result, Solution
from wearplan._domain.tools import Tool, Toolroom
from wearplan._input.wear.derive import Wear
from wearplan._results.explain.explanation import explain
from wearplan._simulation.run import simulate
from wearplan._simulation.state import going_on

from support.tiny import end_of, machine, part, plant, product, routing

START = weeks(1)[0].start


def at(hour):
    return START + timedelta(hours=hour)


def ordered(name, periods, *orders, **more):
    """A product whose demand is its orders: (order_id, day from 0, units[, late_cost])."""
    demand, rows, days = [0.0] * periods, [], {}
    for order_id, day, units, *price in orders:
        due, period = at(24 * day).date(), day // 7
        rows.append(
            Order(order_id, name, due, units, period, demand[period], *price, deadline=end_of(due))
        )
        days.setdefault(period, []).append((due, units))
        demand[period] += units
    return product(name, demand, book=OrderBook(tuple(rows), (), days), **more)


def shop():
    """A box takes two shells of the week before, and a shell half a kilo of resin."""
    long_week = WorkingTime(168, ((0.0, 168.0),), (ExtraHours(48, cost_an_hour=5),))
    oiling = part({"box": 0}, "oiling", 1, 7, recurs=Recurrence(30, at(100)))
    products = [
        ordered(
            "box", 2, ("A", 0, 10), ("B", 7, 30, 8), ("C", 11, 10), parts=(Need("shell", 2, 1),)
        ),
        product("shell", [0, 0], parts=(Need("resin", 0.5, 0),), byproducts={"lid": 1}),
        ordered("lid", 2, ("D", 9, 20)),
        product("resin", [0, 0], price=2, opening_stock=10, lead_days=3),
    ]
    products[1] = replace(products[1], opening_stock=20)
    moulding = routing(1, (2, 30), (1, 5), tool="mould", tool_wear=1, per_cycle=2)
    machines = [
        machine([long_week, 168], {"shell": moulding}),
        machine([168, 168], {"box": routing(1, (0, 10))}, [oiling], "bench"),
    ]
    return plant(
        products,
        machines,
        tools=(Tool("mould", 50, 200, 40), Tool("spare", 10, 100)),
        toolroom=Toolroom(benches=2),
        commitments=(Commitment("bench", 0, 5, "box", pin=Pin(at(0), at(12))),),
    )


# The mould lasts 40 shells, is serviced, and makes 40 more, of which 13 hours are overtime.
PLAN = Plan(
    {
        "press": (
            (
                Setup("shell"),
                Lot("shell", 40, 2),
                Setup("shell", 92),
                Lot("shell", 40, 93, overtime=True),
            ),
            (),
        ),
        "bench": ((Setup("box"), Lot("box", 10), Stop({"oiling": 1}, 10)), (Lot("box", 40),)),
    },
    {"resin": (30, 0)},
    (Service("mould", 0, 42), Service("spare", 0, 43)),
)


def explained(shop, requests, due_days=None):
    """The plan that the simulation makes of these requests, which then has its trace."""
    plan = simulate(going_on(shop), requests).plan
    return explain(shop, plan, check(shop, plan), due_days)


def cycle_of(shop, plan, **fields):
    outcome = check(shop, plan)
    orders, shortages, pegging = explain(shop, plan, outcome)
    solved = SolvedPlant(
        shop,
        Solution({"integrated": Result("integrated", plan, outcome, 1)}),
        Wear((), {}, pl.DataFrame(), ()),
        orders,
        shortages,
        pegging=pegging,
    )
    return CycleRecord("planned", shop.name, "UTC", shop.periods[0].start, solved, **fields)
