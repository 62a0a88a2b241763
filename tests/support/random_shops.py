"""Random plants with tools, dates, overtime and bills on top of the other rules."""

from dataclasses import replace
from datetime import timedelta
from random import Random

from wearplan._domain.bill import Need
from wearplan._domain.calendar import ExtraHours, Recurrence, WorkingTime
from wearplan._domain.orders import Arrival, Order, OrderBook
from wearplan._domain.plant import Changeover, Commitment, Pin, PurchaseLead
from wearplan._domain.tools import Tool, Toolroom
from wearplan._simulation.dates import with_keepable_dates

from support.random_plants import random_plant
from support.tiny import end_of, part, product


def random_shop(seed, products=4, periods=3, rules=None):
    """Each of the `rules` is in it; by default, some of them."""
    case, random = random_plant(seed, products, periods), Random(-seed)
    for name, rule in RULES.items():
        if name in rules if rules else random.random() < 0.45:
            case = rule(case, random)
    return with_keepable_dates(case)


def _with_tools(case, random):
    tools = [
        Tool(
            f"T{n}",
            time=random.choice((0, 4, 20)),
            cost=random.randint(10, 90),
            condition=random.choice((100.0, 55.0, 20.0)),
            min=random.choice((0.0, 10.0)),
            recurs=_recurrence(case, random) if random.random() < 0.2 else None,
        )
        for n in range(random.randint(1, 3))
    ]
    usual = {each.name: random.choice((None, *tools, *tools)) for each in case.products}
    machines, mounted = [], set()
    for machine in case.machines:
        routings = {
            name: replace(routing, tool=tool.name, tool_wear=random.choice((0.0, 1.0, 2.5)))
            if (tool := usual[name])
            else routing
            for name, routing in machine.routings.items()
        }
        machine = replace(machine, routings=routings)
        if (tool := machine.tool_for(machine.setup)) in mounted - {None}:
            machine = replace(machine, setup=None, setup_erased=False)
        mounted.add(tool)
        machines.append(machine)
    days = WorkingTime(40, tuple((24.0 * day + 8, 24.0 * day + 16) for day in range(5)))
    calendar = random.choice(((), (days,) * len(case.periods)))
    toolroom = Toolroom(calendar, random.choice((None, 1, 1, 2)))
    return replace(case, machines=tuple(machines), tools=tuple(tools), toolroom=toolroom)


def _recurrence(case, random):
    due = case.horizon.start + timedelta(hours=random.randint(-30, 250))
    return Recurrence(random.choice((4, 7, 12)), due)


def _with_inspections(case, random):
    def inspected(machine):
        parts = [
            replace(each, recurs=_recurrence(case, random)) if random.random() < 0.3 else each
            for each in machine.components
        ]
        unworn = dict.fromkeys(machine.routings, 0.0)
        check = part(unworn, "check", random.randint(0, 3), 9, recurs=_recurrence(case, random))
        return replace(machine, components=(*parts, *[check] * random.randint(0, 1)))

    return replace(case, machines=tuple(map(inspected, case.machines)))


def _with_overtime(case, random):
    def longer(time):
        if len(time.windows) == 1:
            extra = ExtraHours(15, cost_an_hour=random.choice((0.5, 6.0)))
            return WorkingTime(time.hours + 15, time.windows, (extra,))
        count = random.randint(1, 2) if time.hours else 0
        windows = ((126.0, 134.0), (150.0, 158.0))[:count]
        extras = tuple(ExtraHours(8, opening_cost=random.choice((10.0, 70.0))) for _ in windows)
        if count and time.windows[0][1] == 14 and random.random() < 0.7:  # Monday's late shift
            windows += ((14.0, 22.0),)
            extras = (ExtraHours(8, opening_cost=random.choice((5.0, 40.0)), start=8.0), *extras)
        return WorkingTime(
            time.hours + 8 * len(windows), tuple(sorted(time.windows + windows)), extras
        )

    machines = (replace(each, calendar=tuple(map(longer, each.calendar))) for each in case.machines)
    return replace(case, machines=tuple(machines))


def _with_a_bill(case, random):
    steel = product("steel", [0] * len(case.periods), 0.1, 2.0, opening_stock=random.randint(0, 60))
    if random.random() < 0.5:
        steel = replace(steel, lead=PurchaseLead(1, 20.0, 900.0))
    names, products = [*(each.name for each in case.products), "steel"], []
    for number, each in enumerate(case.products, 1):
        later = random.sample(names[number:], min(random.randint(0, 2), len(names) - number))
        parts = [Need(k, random.choice((0.5, 1, 2)), random.choice((0, 0, 0, 1, 2))) for k in later]
        if parts and random.random() < 0.15:
            day = (case.horizon.start + timedelta(random.randint(1, 12))).date()
            parts[0] = replace(parts[0], **{random.choice(("valid_from", "valid_to")): day})
        others = [k for k in names[:-1] if k not in (each.name, *later)]
        byproducts = {random.choice(others): 0.5} if others and random.random() < 0.2 else {}
        receipts = enumerate(each.receipts)
        arrivals = tuple(
            Arrival(n, random.uniform(0, 168), units) for n, units in receipts if units
        )
        book = OrderBook((), arrivals) if random.random() < 0.7 else None
        products.append(replace(each, parts=tuple(parts), byproducts=byproducts, book=book))
    return replace(case, products=(*products, steel))


def _with_orders(case, random):
    def ordered(item):
        orders, days = [], {}
        for period, units in ((n, units) for n, units in enumerate(item.demand) if units):
            first = case.periods[period].start.date()
            days[period] = [
                (first + timedelta(n), units / 2) for n in sorted(random.sample(range(7), 2))
            ]
            for n, (day, half) in enumerate(days[period]):
                price = random.choice((0.0, 5.0, 40.0))
                due = end_of(day) - timedelta(hours=random.choice((0, 0, 14)))
                order = f"{period}-{n}", item.name, day, half, period, n * half, price
                orders.append(Order(*order, deadline=due))
        arrivals = item.book.arrivals if item.book else ()
        return replace(item, book=OrderBook(tuple(orders), arrivals, days)) if orders else item

    return replace(case, products=tuple(map(ordered, case.products)))


def _with_a_pin(case, random):
    machine, period = random.choice(case.machines), random.randrange(len(case.periods))
    opens = case.periods[period].start + timedelta(hours=random.randint(0, 70))
    pin = Pin(opens, random.choice((None, opens + timedelta(hours=random.choice((60, 200))))))
    if machine.components and random.random() < 0.4:
        what = {"quantity": 1, "component": random.choice(machine.components).name}
    else:
        what = {"quantity": 6, "product": random.choice(list(machine.routings))}
    return replace(case, commitments=(Commitment(machine.name, period, pin=pin, **what),))


def _with_long_work(case, random):
    """Setups, stops and batches that may take longer than a period has."""

    def slower(routing):
        setup = Changeover(routing.setup.time * random.choice((1, 4, 15)), routing.setup.cost)
        batches = {"lot_multiple": 12, "time_per_unit": random.choice((1.0, 2.5, 6.0))}
        return replace(routing, setup=setup, **random.choice(({}, batches)))

    machines = (
        replace(
            each,
            routings={name: slower(routing) for name, routing in each.routings.items()},
            components=tuple(
                replace(k, time=k.time * random.choice((1, 5))) for k in each.components
            ),
            setup_carryover=True,
            micro_periods=None,
        )
        for each in case.machines
    )
    products = (
        replace(each, end_backlog_cost=random.choice((0.0, 30.0))) for each in case.products
    )
    return replace(case, machines=tuple(machines), products=tuple(products))


RULES = {
    "long work": _with_long_work,
    "tools": _with_tools,
    "inspections": _with_inspections,
    "overtime": _with_overtime,
    "bill": _with_a_bill,
    "orders": _with_orders,
    "pin": _with_a_pin,
}
