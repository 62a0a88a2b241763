"""Fills the arrays from a `Plant`. A field is copied from the attribute of the same name."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from wearplan._domain.calendar import WorkingTime
from wearplan._domain.plant import Commitment, Machine, Plant
from wearplan._domain.tools import Tool
from wearplan._domain.wearing import WearingPart
from wearplan._simulation import arrays
from wearplan._simulation.arrays import Current, Shop
from wearplan._simulation.names import Names
from wearplan._simulation.records import NONE, blank, records, table


def shop_of(machines: Sequence[Machine], tools: Sequence[Tool] = ()) -> Shop:
    """Machines on their own, without anything that goes by the clock."""
    parts: list[WearingPart] = [part for machine in machines for part in machine.components]
    numbers: dict[str | None, int] = {tool.name: n for n, tool in enumerate(tools, len(parts))}
    first_part = starts(len(each.components) for each in machines)
    first_routing = starts(len(each.routings) for each in machines)
    first_pair = starts(len(each.routings) ** 2 * bool(each.changeovers) for each in machines)
    parts += tools
    first_edge = starts(len(each.edges) for each in parts)
    machine_rows, routings, wear, rates = [], [], list[tuple[float, ...]](), list[float]()

    def wears(part: int, bands: Sequence[float]) -> None:
        wear.append((part, len(rates), len(rates) + len(bands), first_edge[part], max(bands)))
        rates.extend(bands)

    for number, machine in enumerate(machines):
        longest, every = stop_weights(machine)
        machine_rows.append(
            vars(machine)
            | {"jobs_per_stop": jobs_per_stop(machine)}
            | {"longest_job_counts": longest, "every_job_counts": every}
            | {"first_routing": first_routing[number], "end_routing": first_routing[number + 1]}
            | {"first_part": first_part[number], "end_part": first_part[number + 1]}
            | {"first_changeover": first_pair[number] if machine.changeovers else NONE}
            | {"has_extras": any(time.extras for time in machine.calendar)}
        )
        for product, routing in machine.routings.items():
            first_wear, restart = len(wear), machine.changeover(product, product)
            for part, component in enumerate(machine.components, first_part[number]):
                wears(part, component.wear[product])
            routings.append(
                vars(routing)
                | {"machine": number, "first_wear": first_wear, "end_wear": len(wear)}
                | {"setup_time": routing.setup.time, "setup_cost": routing.setup.cost}
                | {"restart_time": restart.time, "restart_cost": restart.cost}
                | {"tool": numbers.get(routing.tool, NONE), "batch_hours": routing.batch_hours}
            )
            if routing.tool in numbers:
                wears(numbers[routing.tool], (routing.tool_wear,))
    calendar, windows, extras = _calendar(machines)
    return Shop(
        machines=records(arrays.MachineData, machine_rows),
        routings=records(arrays.RoutingData, routings),
        parts=records(arrays.PartData, map(_part_row, parts, first_edge)),
        wear=table(arrays.WearData, wear),
        rates=np.array(rates, float),
        edges=np.array([edge for part in parts for edge in part.edges], float),
        changeovers=table(arrays.ChangeoverData, _changeovers(machines)),
        calendar=calendar.reshape(-1, max(len(machines), 1)),
        windows=windows,
        extras=extras,
        clock_changes=np.zeros((0, 2)),
        pins=blank(arrays.PinData, 0),
        users=np.zeros(0, int),
        materials=blank(arrays.Material, 0),
        flows=blank(arrays.Flow, 0),
        sources=blank(arrays.Flow, 0),
        arrivals=blank(arrays.Inflow, 0),
        toolroom=blank(arrays.Calendar, 1),
        first_tool=first_part[-1],
        teams=0,
        benches=0,
    )


def whole_shop(plant: Plant, names: Names) -> Shop:
    shop = shop_of(plant.machines, plant.tools)
    _put_on_the_clock(shop, plant)
    shop = _with_materials(_with_tools(_with_appointments(shop, plant, names), plant), plant, names)
    return shop._replace(teams=(plant.teams or 0) * teams_are_scarce(plant))


def opening_state(machines: Sequence[Machine], names: Names) -> Current:
    state = Current(
        blank(arrays.MachineState, len(machines)),
        blank(arrays.PartState, len(names.parts) + 1),
        blank(arrays.PinState, 0),
    )
    conditions = [part.condition for machine in machines for part in machine.components]
    state.parts["condition"][: len(conditions)] = conditions
    for number, (machine, now) in enumerate(zip(machines, state.machines, strict=True)):
        now["machine"], now["run_owes"], now["carried"] = number, machine.run_owes, machine.busy
        is_routed = machine.setup in machine.routings
        now["last_setup"] = names.item(machine.name, machine.setup) if is_routed else NONE
        now["running"] = NONE if machine.setup_erased else now["last_setup"]
    return state


def whole_opening_state(plant: Plant, names: Names) -> Current:
    state = opening_state(plant.machines, names)
    parts = [*(part for machine in plant.machines for part in machine.components), *plant.tools]
    state.parts["due"][:-1] = [plant.clock(k.recurs.due) if k.recurs else math.inf for k in parts]
    holders = {m.tool_for(m.setup): (n, m) for n, m in enumerate(plant.machines)}
    for tool in plant.tools:
        now = state.parts[names.tools[tool.name]]
        now["condition"], now["free_at"] = tool.condition, tool.free_at
        now["machine"], machine = holders.get(tool.name, (NONE, None))
        now["is_owed"] = machine is not None and machine.run_owes > 0
    lacking = ({"lacks": each.quantity} for each in pins_of(plant))
    return state._replace(pins=records(arrays.PinState, lacking))


def pins_of(plant: Plant) -> list[Commitment]:
    """In the order of the arrays."""
    numbers = {machine.name: number for number, machine in enumerate(plant.machines)}
    return sorted((c for c in plant.commitments if c.pin), key=lambda c: numbers[c.machine])


def timed_materials(plant: Plant) -> set[str]:
    """The parts that a lot may have to wait for: all but those that are only bought, at once."""
    parts = {k.part for product in plant.products for k in product.parts if not k.lead_periods}
    made = {name for machine in plant.machines for name in machine.routings} if parts else set()
    made |= {name for product in plant.products for name in product.byproducts}
    return parts & made | {
        each.name
        for each in plant.products
        if each.name in parts
        if each.drawn or max(each.receipts) > 0 or plant.first_purchase(each)
    }


def teams_are_scarce(plant: Plant) -> bool:
    maintained = sum(bool(machine.components) for machine in plant.machines)
    return plant.teams is not None and plant.teams < maintained


def jobs_per_stop(machine: Machine) -> int:
    if machine.stop_timing == "sum" or machine.max_parallel is None:
        return len(machine.components)
    return machine.max_parallel


def stop_weights(machine: Machine) -> tuple[float, float]:
    """How much a stop's longest job, and how much each of its jobs, counts towards its length."""
    mixed = 1 / (2 * max(jobs_per_stop(machine), 1))
    return {"sum": (0.0, 1.0), "longest": (1.0, 0.0), "mixed": (1.0, mixed)}[machine.stop_timing]


def starts(lengths: Iterable[int]) -> list[int]:
    return list(accumulate(lengths, initial=0))


def _part_row(part: WearingPart, first_edge: int) -> dict[str, Any]:
    recurs = part.recurs
    dates = (
        {"recurs": True, "every": 24 * recurs.every_days, "grace": recurs.grace} if recurs else {}
    )
    return vars(part) | {"first_edge": first_edge, "bands": len(part.edges) - 1} | dates


def _changeovers(machines: Sequence[Machine]) -> Iterator[tuple[float, float]]:
    for machine in (each for each in machines if each.changeovers):
        for last in machine.routings:
            for price in (machine.changeover(last, product) for product in machine.routings):
                yield price.time, price.cost


def _calendar(machines: Sequence[Machine]) -> tuple[Any, Any, Any]:
    rows, windows, extras = [], list[tuple[float, float]](), list[tuple[float, ...]]()
    for period, times in enumerate(zip(*(each.calendar for each in machines), strict=True)):
        for machine, time in enumerate(times):
            first_window, first_extra = len(windows), len(extras)
            windows += time.windows
            for each, start, end in time.extra_spans() if time.extras else ():
                extras.append((start, end, each.cost_an_hour, each.opening_cost))
            hours = time.hours, time.regular, time.closes, time.pace
            places = first_window, len(windows), first_extra, len(extras)
            rows.append((period, machine, *hours, *places, 0.0, 0.0, 0.0))
    edges = np.array(windows, float).reshape(-1, 2)
    return table(arrays.Calendar, rows), edges, table(arrays.Extra, extras)


def _put_on_the_clock(shop: Shop, plant: Plant) -> None:
    calendar = shop.calendar
    shop.machines["spans"] = [plant.spans(each) for each in plant.machines]
    if calendar.size:
        calendar["starts"] = [[plant.clock(each.start)] for each in plant.periods]
        calendar["ends"] = [[plant.clock(each.end)] for each in plant.periods]
        counts = (calendar["end_window"] - calendar["first_window"]).ravel()
        shop.windows[:] += np.repeat(calendar["starts"].ravel(), counts)[:, None]


def _with_appointments(shop: Shop, plant: Plant, names: Names) -> Shop:
    promises = pins_of(plant)
    pins = [
        (each.product is not None, item, *plant.window(each), periods[0], periods[-1])
        for each in promises
        for item in [names.item(each.machine, each.product, each.component)]
        for periods in [plant.periods_of(each)]
    ]
    shop.routings["is_pinned"][[item for is_lot, item, *_ in pins if is_lot]] = True
    edges = starts(sum(c.machine == m.name for c in promises) for m in plant.machines)
    shop.machines["first_pin"], shop.machines["end_pin"] = edges[:-1], edges[1:]
    for number, (machine, row) in enumerate(zip(plant.machines, shop.machines, strict=True)):
        jobs = [part.time for part in machine.components if part.recurs]
        row["has_appointments"] = bool(jobs) or row["end_pin"] > row["first_pin"]
        if jobs:
            shop.calendar["resumes"][:, number] = _resumptions(plant, machine, jobs)
    changes = list(_clock_changes(plant) if shop.parts["recurs"].any() else ())
    return shop._replace(
        pins=table(arrays.PinData, pins), clock_changes=np.array(changes, float).reshape(-1, 2)
    )


def _resumptions(plant: Plant, machine: Machine, jobs: Sequence[float]) -> list[float]:
    """After each period: by when a later one can have begun all of the machine's recurring jobs."""

    def holds_them(time: WorkingTime) -> bool:
        return time.regular > max(sum(jobs) - min(jobs) * plant.spans(machine) - 1e-6, 0.0)

    clocks = [plant.horizon.length]
    for period, time in zip(plant.periods[:0:-1], machine.calendar[:0:-1], strict=True):
        begun = plant.clock(period.start) + time.clock(sum(jobs) - min(jobs))
        clocks.append(begun if holds_them(time) else clocks[-1])
    return clocks[::-1]


def _clock_changes(plant: Plant) -> Iterator[tuple[float, float]]:
    def offset(second: int) -> float:
        ahead = plant.moment(second / 3600).utcoffset()
        return ahead.total_seconds() / 3600 if ahead else 0.0

    for first, last in pairwise(range(0, round(plant.horizon.length + 48) * 3600, 86_400)):
        if shift := offset(last) - offset(first):
            at = bisect_left(range(first, last), True, key=lambda s: offset(s) == offset(last))
            yield (first + at) / 3600, shift


def _with_tools(shop: Shop, plant: Plant) -> Shop:
    if not plant.tools:
        return shop
    users = np.argsort(shop.routings["tool"], kind="stable")
    edges = np.searchsorted(shop.routings["tool"][users], np.arange(len(shop.parts) + 1))
    shop.parts["first_user"], shop.parts["end_user"] = edges[:-1], edges[1:]
    hours, first, end = plant.toolroom_hours, len(shop.windows), plant.horizon.length
    windows = [
        (start + opens, start + closes)
        for start, time in zip(hours.starts, hours.calendar, strict=True)
        for opens, closes in time.windows
    ]
    whole = (
        dict.fromkeys(("hours", "regular", "closes"), hours.hours)
        | {"period": len(plant.periods), "pace": 1.0, "ends": end, "resumes": end}
        | {"first_window": first, "end_window": first + len(windows)}
    )
    return shop._replace(
        windows=np.vstack([shop.windows, np.array(windows, float).reshape(-1, 2)]),
        users=users,
        toolroom=records(arrays.Calendar, [whole]),
        benches=plant.toolroom.benches or 0,
    )


def _with_materials(shop: Shop, plant: Plant, names: Names) -> Shop:
    """With the sources of those that are timed, or whose orders may be late."""
    timed, numbers = timed_materials(plant), names.materials
    followed = timed | {each.name for each in plant.products if each.book and each.book.is_priced}
    flows: list[tuple[Any, ...]] = []
    sources, users = defaultdict[str, list[Any]](list), defaultdict[str, list[Any]](list)
    for number, name in enumerate(names.products if followed else ()):
        product, routing = plant.products[numbers[name]], shop.routings[number]
        routing["first_need"] = len(flows)
        for need in product.parts:
            if need.part in timed and need.quantity and not need.lead_periods:
                flows.append((number, numbers[need.part], need.quantity, *plant.validity(need)))
                users[need.part].append(number)
        routing["first_output"] = len(flows)
        for made, share in ((name, 1.0), *product.byproducts.items()):
            flow = number, numbers[made], share, -math.inf, math.inf
            sources[made] += [flow] * (made in followed and share > 0)
            flows += [flow] * (made in timed)
        routing["end_output"] = len(flows)
    arrivals = {
        product.name: [
            (each.period, NONE, clock, clock, each.quantity, 0.0, 0.0, 0.0)
            for each in product.book.arrivals
            for clock in [plant.clock(plant.periods[each.period].start) + each.clock]
        ]
        for product in plant.products
        if product.book
    }
    materials = blank(arrays.Material, len(numbers))
    materials["is_timed"] = [name in timed for name in numbers]
    materials["bought_from"] = [plant.first_purchase(each) for each in plant.products]
    for rank, product in enumerate(plant.parts_first if timed else ()):
        materials["rank"][numbers[product.name]] = rank

    def in_turn(kind: str, rows: dict[str, list[Any]], first: int = 0) -> list[Any]:
        edges = first + np.array(starts(len(rows.get(name, ())) for name in numbers))
        materials[f"first_{kind}"], materials[f"end_{kind}"] = edges[:-1], edges[1:]
        return [row for name in numbers for row in rows.get(name, ())]

    return shop._replace(
        materials=materials,
        flows=table(arrays.Flow, flows),
        sources=table(arrays.Flow, in_turn("source", sources)),
        arrivals=table(arrays.Inflow, in_turn("arrival", arrivals)),
        users=np.array([*shop.users, *in_turn("user", users, len(shop.users))], int),
    )
