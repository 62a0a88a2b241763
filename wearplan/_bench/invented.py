"""Plants of our own making: large, with changeovers, with stages, or with many rules at once."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from itertools import accumulate, permutations, zip_longest
from random import Random

from wearplan._bench.instances import Design, drawn_demand, thesis_plant, weeks
from wearplan._domain.bill import Need
from wearplan._domain.calendar import Period, WorkingTime
from wearplan._domain.plant import Changeover, Component, Machine, Plant, Product, Routing

# A, B and C products: share of all, units a week, weeks between lots, share of weeks with demand.
_ABC = (
    (0.2, (400, 2000), (1.0, 2.0), 1.0),
    (0.3, (60, 400), (2.0, 4.0), 0.85),
    (0.5, (5, 60), (4.0, 8.0), 0.35),
)
_RUNNING_HOURS = 90.0  # a week, for a machine's own products
_SETUP_COST = 250.0  # an hour
_MINOR = 0.15  # a changeover within a family, as a share of a whole setup


@dataclass(frozen=True)
class _SetupFamily:
    """Products that share their machines and their setup. Without families, each is its own."""

    machines: tuple[int, ...]  # the first is its home
    setup_hours: float
    shade: float  # from dark to light takes longer than back
    products: tuple[Product, ...]
    lots: Mapping[str, Sequence[float]]  # what a fixed cycle makes in each week


def weekly_plant(
    products: int, machines: int, periods: int, families: int = 0, seed: int = 1
) -> Plant:
    """A plant with ABC volumes, seasons, gaps in demand, wear and a holiday, that need buy nothing.

    A product runs on one to three machines. With `families`, setups depend on the sequence, and as
    many families as products give a full matrix. Each machine has the hours to make its own
    products in fixed cycles, and from 2% to 30% more.
    """
    random, count = Random(seed), families or products
    peak, holiday = random.uniform(0.3, 0.9) * periods, random.randint(periods // 2, periods - 1)
    is_open = [week != holiday or periods < 6 for week in range(periods)]
    groups = []
    for number in range(count):
        home, names = number % machines, [f"P{n + 1}" for n in range(number, products, count)]
        others = _other_machines(random, home, machines)
        hours = random.uniform(1.5, 4.0) if families else random.uniform(0.2, 1.0)
        setup_cost = _SETUP_COST * hours * (_MINOR + (1 - _MINOR) / len(names))
        drawn = [_product(random, name, periods, peak, setup_cost) for name in names]
        family = f"F{number + 1}"
        own = tuple(replace(each, family=family) if families else each for each, _ in drawn)
        lots = {each.name: cycle for each, cycle in drawn}
        groups.append(_SetupFamily((home, *others), hours, random.random(), own, lots))
    return Plant(
        f"{products} products, seed {seed}",
        weeks(periods),
        tuple(each for group in groups for each in group.products),
        _machines(random, range(machines), groups, is_open),
    )


def staged_plant(items: int, machines: int, periods: int, seed: int = 1) -> Plant:
    """Three stages, each with a third of the items and of the machines, all of which wear.

    An item takes one to three of the stage before, a week ahead, so most parts are shared. A tenth
    of the parts are also sold. Nothing can be bought, and no demand need go unmet.
    """
    random, lines = Random(seed), machines // 3
    peak, is_open = random.uniform(0.3, 0.9) * periods, [True] * periods
    products: dict[str, Product] = {}
    shop: list[Machine] = []
    users: list[_SetupFamily] = []
    for stage, letter in enumerate("AWP"):  # assembled, welded, pressed
        names = [f"{letter}{n + 1}" for n in range((items + 2 - stage) // 3)]
        taken, groups = _draw_parts(random, names, users, products), []
        for number, name in enumerate(names):
            hours, home = random.uniform(0.2, 1.0), number % lines
            sold, lots = _product(random, name, periods, peak, _SETUP_COST * hours)
            item = sold
            if any(taken[name]):
                own = sold.demand if random.random() < 0.1 else sold.receipts
                gross = [a + b for a, b in zip(own, taken[name], strict=True)]
                mean, cycle = sum(gross) / periods, random.uniform(1.0, 4.0)
                item, lots = _in_a_cycle(random, name, gross, mean, cycle, _SETUP_COST * hours)
                sold = replace(item, demand=own)
            where = (len(shop) + n for n in (home, *_other_machines(random, home, lines)))
            groups.append(_SetupFamily(tuple(where), hours, 0.0, (item,), {name: lots}))
            products[name] = replace(sold, can_buy=False)
        shop += _machines(random, range(len(shop), len(shop) + lines), groups, is_open)
        users = groups
    for name in reversed(products):  # an item is worth its parts too
        item = products[name]
        parts = [(need.quantity, products[need.part]) for need in item.parts]
        products[name] = replace(
            item,
            holding_cost=item.holding_cost + sum(n * part.holding_cost for n, part in parts),
            shortfall_cost=item.shortfall_cost + sum(n * part.shortfall_cost for n, part in parts),
        )
    return Plant(f"{items} items, seed {seed}", weeks(periods), (*products.values(),), (*shop,))


def _draw_parts(
    random: Random,
    names: Sequence[str],
    users: Sequence[_SetupFamily],
    products: dict[str, Product],
) -> dict[str, list[float]]:
    """Gives the users their bills. Returns what their lots take of each part in each week."""
    taken: dict[str, list[float]] = {name: [] for name in names}
    for number, (user, lots) in enumerate(each for group in users for each in group.lots.items()):
        parts = dict.fromkeys([names[number % len(names)], *random.sample(names, 2)])
        needs = [Need(part, random.choice((1, 1, 2, 4)), 1) for part in parts]
        products[user] = replace(products[user], parts=tuple(needs[: random.randint(1, 3)]))
        for need in products[user].parts:
            weekly = zip_longest(taken[need.part], [*lots[1:], 0.0], fillvalue=0.0)
            taken[need.part] = [before + need.quantity * lot for before, lot in weekly]
    return taken


def _other_machines(random: Random, home: int, machines: int) -> list[int]:
    others = [(home + step) % machines for step in range(1, min(machines, 6))]
    return random.sample(others, min(random.choice((0, 0, 1, 1, 2)), len(others)))


def _machines(
    random: Random, numbers: range, groups: Sequence[_SetupFamily], is_open: Sequence[bool]
) -> tuple[Machine, ...]:
    volume = sum(sum(each.demand) for group in groups for each in group.products)
    pace = _RUNNING_HOURS * len(numbers) * len(is_open) / max(volume, 1.0)
    return tuple(
        _machine(random, n, [g for g in groups if n in g.machines], pace, is_open) for n in numbers
    )


def _product(
    random: Random, name: str, periods: int, peak: float, setup_cost: float
) -> tuple[Product, list[float]]:
    """A product, and the lots that would supply it in a fixed cycle."""
    _, volumes, cycles, presence = random.choices(_ABC, [each[0] for each in _ABC])[0]
    mean, cycle = math.exp(random.uniform(*map(math.log, volumes))), random.uniform(*cycles)
    swing, peak = random.choice((0.0, 0.0, 0.3, 0.7)), random.gauss(peak, 5)
    demand = [0.0] * periods
    for week in range(periods):
        if random.random() < presence:
            season = 1 + swing * math.cos(2 * math.pi * (week - peak) / 52)
            demand[week] += round(mean / presence * season * random.gammavariate(8, 1 / 8))
    return _in_a_cycle(random, name, demand, mean, cycle, setup_cost)


def _in_a_cycle(
    random: Random, name: str, demand: Sequence[float], mean: float, cycle: float, setup_cost: float
) -> tuple[Product, list[float]]:
    every, periods = round(cycle), len(demand)
    first, lots = random.randint(1, every), [0.0] * periods
    for week in range(first, periods, every):
        lots[week] = sum(demand[week : week + every])
    holding = 2 * setup_cost / (mean * cycle**2)  # makes that cycle the economic one
    price, stock = 2 * setup_cost + holding * periods, sum(demand[:first])
    return Product(name, holding, tuple(demand), (0.0,) * periods, price, opening_stock=stock), lots


def _machine(
    random: Random,
    number: int,
    families: Sequence[_SetupFamily],
    pace: float,
    is_open: Sequence[bool],
) -> Machine:
    routings = {}
    for family in families:
        setup, slower = family.setup_hours, 1.0 if family.machines[0] == number else 1.2
        for each in family.products:
            hours = pace * slower * random.uniform(0.7, 1.3)
            routings[each.name] = Routing(hours, _setup(setup), _setup(setup / 2))
    machine = Machine(
        f"M{number + 1}",
        (),
        routings,
        tuple(_component(random, f"C{n + 1}", routings) for n in range(random.randint(1, 3))),
        _changeovers(random, [each for each in families if each.products[0].family]),
        keeps_setup=random.random() < 0.7,
    )
    own = [each for each in families if each.machines[0] == number]
    hours = _hours_needed(machine, own, is_open) * random.choice((1.02, 1.1, 1.3))
    week, holiday = WorkingTime(hours, ((0.0, 168.0),)), WorkingTime(0.0, ())
    return replace(machine, calendar=tuple(week if each else holiday for each in is_open))


def _setup(hours: float) -> Changeover:
    return Changeover(hours, _SETUP_COST * hours)


def _component(random: Random, name: str, routings: Mapping[str, Routing]) -> Component:
    points_an_hour, steps = 100 / random.uniform(80, 500), random.choice((1, 1, 4))
    return Component(
        name,
        time=random.uniform(1.5, 4.0) / steps,
        cost=random.uniform(300, 1500) / steps,
        wear={
            product: (points_an_hour * routing.time_per_unit * random.choice((0.5, 1, 1, 2)),)
            for product, routing in routings.items()
        },
        condition=random.uniform(40, 100),
        step=100 / steps if steps > 1 else None,
    )


def _changeovers(
    random: Random, families: Sequence[_SetupFamily]
) -> dict[tuple[str, str], Changeover]:
    matrix: dict[tuple[str, str], Changeover] = {}
    for family in families:
        matrix |= dict.fromkeys(permutations(family.lots, 2), _setup(_MINOR * family.setup_hours))
    for last, family in permutations(families, 2):
        share = random.uniform(0.7, 1.0) if last.shade > family.shade else random.uniform(0.3, 0.6)
        setup = _setup(share * family.setup_hours)
        matrix |= {(a, b): setup for a in last.lots for b in family.lots}
    return matrix


def _hours_needed(
    machine: Machine, families: Sequence[_SetupFamily], is_open: Sequence[bool]
) -> float:
    """Weekly hours in which no lot of the fixed cycles is late, each starting as soon as it can."""
    setup = max((each.setup_hours for each in families), default=0.0)
    stops = [(c, c.time * c.span / (c.step or c.span)) for c in machine.components]
    due = [0.0] * len(is_open)
    due[0] = sum(hours + setup for _, hours in stops)  # the parts are not new
    for family in families:
        unit_hours = {
            name: machine.routings[name].time_per_unit
            + sum(part.wear[name][0] / part.span * (hours + setup) for part, hours in stops)
            for name in family.lots
        }
        for week in range(len(due)):
            runs = [unit_hours[n] * lots[week] for n, lots in family.lots.items() if lots[week]]
            if runs:
                due[week] += sum(runs) + family.setup_hours * (1 + _MINOR * (len(runs) - 1))
    lost = max(setup, *(hours for _, hours in stops))  # where a week ends too soon for either
    return lost + max(a / b for a, b in zip(accumulate(due), accumulate(is_open), strict=True))


def daily_plant(products: int, days: int, seed: int = 1) -> Plant:
    """A line that makes one unit a day, with a full matrix of changeover costs and no wear.

    Each order falls due some days after a day that is kept for it, so nothing need be bought.
    It stands for the pigment plants, and keeps their rule that no work spans periods.
    """
    random, names = Random(seed), [f"P{n + 1}" for n in range(products)]
    demand = {name: [0.0] * days for name in names}
    popularity = [1 + n % 3 for n in range(products)]
    for day in random.sample(range(days), round(0.9 * days)):
        due = min(day + int(random.expovariate(1 / 6)), days - 1)
        demand[random.choices(names, popularity)[0]][due] += 1
    items = tuple(
        Product(name, random.randint(3, 12), tuple(orders), (0.0,) * days, 400.0 + 12 * days)
        for name, orders in demand.items()
    )
    line = Machine(
        "line",
        (WorkingTime(1.0, ((0.0, 24.0),)),) * days,
        dict.fromkeys(names, Routing(1.0, Changeover(0.0, 0.0), lot_multiple=1.0)),
        changeovers={
            pair: Changeover(0.0, random.randint(20, 200)) for pair in permutations(names, 2)
        },
    )
    start = weeks(1)[0].start
    periods = tuple(Period(start + timedelta(n), start + timedelta(n + 1)) for n in range(days))
    name = f"{products} products, seed {seed}"
    return Plant(name, periods, items, (line,), work_spans_periods=False)


def scaled_plant(products: int) -> Plant:
    """One machine over 26 weeks, with demand drawn as the thesis draws it."""
    return thesis_plant(drawn_demand(products, 26), Design(mode="001", tbm=0.5, wear="unequal"))


def all_variants() -> Plant:
    """12 products on 2 machines with 3 components each, two bands and one team."""
    design = Design("111", tbm=2, wear="unequal", pm=5, components=3, bands=2, machines=2, teams=1)
    plant = thesis_plant(drawn_demand(12, 6), design)
    first, second = (_with_one_full_component(machine) for machine in plant.machines)
    machines = (
        replace(first, stop_timing="longest", during_setup=True, micro_periods=None),
        replace(second, keeps_setup=False, micro_periods=None),
    )
    products = tuple(replace(each, opening_stock=each.demand[0] / 2) for each in plant.products)
    return replace(plant, machines=machines, products=products, work_spans_periods=True)


def shop_floor() -> Plant:
    """8 products over 8 weeks with a changeover matrix and the other shop-floor rules."""
    plant, random = thesis_plant(drawn_demand(8, 8), Design("001", 2, "unequal")), Random(8)
    (machine,) = plant.machines
    routings = {
        name: replace(
            routing,
            restart=Changeover(routing.setup.time / 4, routing.setup.cost / 4),
            min_lot=80,
            lot_multiple=10,
        )
        for name, routing in machine.routings.items()
    }
    efforts = {(a, b): random.uniform(0.3, 1.7) for a in routings for b in routings if a != b}
    changeovers = {pair: Changeover(15 * each, 200 * each) for pair, each in efforts.items()}
    calendar = list(machine.calendar)
    calendar[4] = WorkingTime(0.0, ())
    machine = replace(
        machine,
        routings=routings,
        changeovers=changeovers,
        calendar=tuple(calendar),
        micro_periods=None,
    )
    products = tuple(
        replace(each, backlog_cost=5.0, safety_stock=20.0, safety_cost=10.0, opening_stock=60.0)
        for each in plant.products
    )
    return replace(plant, machines=(machine,), products=products, work_spans_periods=True)


def _with_one_full_component(machine: Machine) -> Machine:
    first, *others = machine.components
    steps = first.span / (first.step or first.span)
    full = replace(first, step=None, time=steps * first.time, cost=steps * first.cost)
    return replace(machine, components=(full, *others))
