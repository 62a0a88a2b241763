"""Tools, dates, overtime and bills: each has a case whose optimum can be worked out by hand."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from wearplan import solve
from wearplan._domain.bill import Need
from wearplan._domain.calendar import ExtraHours, Recurrence, WorkingTime
from wearplan._domain.orders import Order, OrderBook
from wearplan._domain.plan import Lot
from wearplan._domain.plant import Commitment, Pin, PurchaseLead
from wearplan._domain.tools import Tool, Toolroom

from support.tiny import assert_finds_the_optimum, end_of, machine, part, plant, product, routing

# A unit takes an hour, and a setup no time and 10. A mould lasts 100 units, and is serviced for 50.


def at(hour):
    return datetime(2024, 1, 1, tzinfo=UTC) + timedelta(hours=hour)


def shift(start, end):
    return WorkingTime(end - start, ((start, end),))


def moulded(tool="mould", wear=1.0, **more):
    return routing(tool=tool, tool_wear=wear, **more)


def two_presses(demand, second_shift, wear):
    presses = [
        machine([hours], {"A": moulded(wear=wear)}, name=name)
        for name, hours in (("one", shift(0, 60)), ("two", second_shift))
    ]
    return plant([product("A", [demand], price=7)], presses, tools=(Tool("mould", 4, 50),))


def two_spent_moulds(benches):
    presses = [machine([shift(0, 30)], {name: moulded(name)}, name=name) for name in "AB"]
    tools = tuple(Tool(name, 10, 5, condition=0) for name in "AB")
    items = [product(name, [20], price=7) for name in "AB"]
    return plant(items, presses, tools=tools, toolroom=Toolroom(benches=benches))


def ordered(name, units, by_hour, late_cost):
    day = at(by_hour - 1).date()
    book = OrderBook(
        (Order(name, name, day, units, 0, 0, late_cost, deadline=end_of(day)),),
        (),
        {0: [(day, units)]},
    )
    return product(name, [units], book=book)


def with_extra_hours(demand, windows, extra):
    hours = WorkingTime(10 + extra.hours, windows, (extra,))
    return plant([product("A", [demand], price=7)], [machine([hours], {"A": routing()})])


def with_a_pinned_lot(by_hour):
    press = machine([shift(0, 50)], {name: routing() for name in "AB"})
    pinned = Commitment("press", 0, 10, "B", pin=Pin(at(20), at(by_hour)))
    return plant([product("A", [40]), product("B", [10])], [press], commitments=(pinned,))


def two_stages(demand, lead=1, hours=50, die=(), sold=None, **stock):
    """A frame is welded from one blank."""
    frame = product("frame", demand, 3, 70, parts=(Need("blank", 1, lead),))
    blank = product("blank", sold or [0] * len(demand), can_buy=False, **stock)
    press = machine([hours] * len(demand), {"blank": routing()}, die)
    welder = machine([50] * len(demand), {"frame": routing()}, name="welder")
    return plant([frame, blank], [press, welder])


STOP_UPSTREAM = replace(
    two_stages([0, 20, 20], hours=25, die=[part({"blank": 1}, time=10, condition=30)]),
    work_spans_periods=False,
)
SATURDAY = (0.0, 10.0), (120.0, 128.0)

CASES = {
    # Tools
    "a tool has one life across machines": (two_presses(120, shift(84, 144), 1.0), 20 + 50),
    "a tool is in one place at a time": (two_presses(100, shift(0, 60), 0.0), 10 + 40 * 7),
    "the press goes on while its tool is serviced": (
        plant(
            [product("A", [120]), product("B", [46])],
            [machine([168], {"A": moulded(), "B": routing()})],
            tools=(Tool("mould", 45, 50),),
        ),
        30 + 50,
    ),
    "after a service alone, a restart will do": (
        plant(
            [product("A", [120])],
            [machine([168], {"A": moulded(restart=(0, 2))})],
            tools=(Tool("mould", 4, 50),),
        ),
        10 + 50 + 2,
    ),
    "two benches serve two tools at once": (two_spent_moulds(2), 2 * (10 + 5)),
    "with one bench a tool waits": (two_spent_moulds(1), 2 * (10 + 5) + 10 * 7),
    "a tool is serviced by the calendar, however little it wears": (
        plant(
            [product("A", [5])],
            [machine([168], {"A": moulded()})],
            tools=(Tool("mould", 4, 50, recurs=Recurrence(7, at(48))),),
        ),
        10 + 50,
    ),
    # Dates and hours
    "the order that pays least for it is the late one": (
        plant(
            [ordered("A", 48, 48, late_cost=5), ordered("B", 48, 72, late_cost=40)],
            [machine([168], {name: routing() for name in "AB"})],
        ),
        20 + 2 * 5,
    ),
    "an inspection recurs": (
        plant(
            [product("A", [10, 10])],
            [
                machine(
                    [168, 168],
                    {"A": routing()},
                    [part({"A": 0}, time=1, cost=9, recurs=Recurrence(7, at(48)))],
                )
            ],
        ),
        10 + 2 * 9,
    ),
    "two inspections that one period cannot hold take two": (
        plant(
            [product("A", [0, 0])],
            [
                machine(
                    [3, 3],
                    {"A": routing()},
                    [
                        part({"A": 0}, name, 2, 9, recurs=Recurrence(60, at(0), grace=4))
                        for name in ("die", "ram")
                    ],
                )
            ],
        ),
        2 * 9,
    ),
    "overtime is paid by the hour": (
        with_extra_hours(13, ((0.0, 168.0),), ExtraHours(5, cost_an_hour=2)),
        10 + 3 * 2,
    ),
    "dear overtime is not worked": (
        with_extra_hours(13, ((0.0, 168.0),), ExtraHours(5, cost_an_hour=9)),
        10 + 3 * 7,
    ),
    "an optional shift is paid once": (
        with_extra_hours(16, SATURDAY, ExtraHours(8, opening_cost=30)),
        10 + 30,
    ),
    "an optional shift stays shut for a few units": (
        with_extra_hours(13, SATURDAY, ExtraHours(8, opening_cost=30)),
        10 + 3 * 7,
    ),
    "a tight pin breaks into a run": (with_a_pinned_lot(by_hour=30), 30),
    "a loose pin lets it finish": (with_a_pinned_lot(by_hour=60), 20),
    # Stages
    "parts are made a period ahead": (two_stages([0, 20]), 20),
    "without a lead, in the same period": (two_stages([20], lead=0), 20),
    "a lot shrinks to the parts in stock": (two_stages([10], opening_stock=6), 10 + 4 * 70),
    "a part that is also sold takes the same hours": (
        two_stages([0, 20], hours=25, sold=[10, 0]),
        20 + 5 * 70,
    ),
    "parts are built ahead of a stop": (STOP_UPSTREAM, 20 + 50 + 5),
    "a material arrives no sooner than its lead time": (
        plant(
            [
                product("A", [0, 10, 10], price=7, parts=(Need("steel", 1, 1),)),
                product("steel", [0, 0, 0], price=2, lead=PurchaseLead(1, 0.0, 900.0)),
            ],
            [machine([50] * 3, {"A": routing()})],
        ),
        10 * 7 + 10 + 10 * 2,
    ),
    "a lot grows for its by-product": (
        plant(
            [product("A", [10], byproducts={"B": 0.5}), product("B", [10], price=7)],
            [machine([50], {"A": routing()})],
        ),
        10 + 10,
    ),
}


@pytest.mark.parametrize(("method", "solver"), [("exact", "highs"), ("auto", "cplex")])
@pytest.mark.parametrize("name", CASES)
def test_the_optimum_is_the_one_on_paper(name, method, solver):
    assert_finds_the_optimum(*CASES[name], method=method, solver=solver, work_limit=20)


def test_a_stop_upstream_has_parts_built_ahead():
    # The welder needs 20 blanks from each of two weeks. The stop leaves the second only 15 hours.
    work = solve(STOP_UPSTREAM, work_limit=20, baselines=False).integrated.plan.work["press"]
    made = [sum(each.quantity for each in week if isinstance(each, Lot)) for week in work]
    assert made == pytest.approx([25, 15, 0])
