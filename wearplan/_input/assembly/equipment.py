"""The machines as the plant states them, before anything has happened to them."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import fields
from functools import partial
from typing import Any

from wearplan._domain.plant import Changeover, Component, Machine, Routing
from wearplan._input.assembly.calendars import Calendars
from wearplan._input.assembly.context import Assembly, Routings
from wearplan._input.assembly.history import History
from wearplan._input.settings.schema import Section
from wearplan._input.wear.derive import Wear


def read_routings(assembly: Assembly, wear: Wear) -> Routings:
    """By machine and product."""
    routings: dict[str, dict[str, Routing]] = {each.name: {} for each in assembly.settings.machine}
    for row in assembly.records("routings"):
        machine, product = row.pop("machine"), row.pop("product")
        setup = Changeover(row.pop("setup_time"), row.pop("setup_cost"))
        restart = Changeover(row.pop("restart_time"), row.pop("restart_cost"))
        routings[machine][product] = Routing(
            setup=setup,
            restart=None if restart == setup else restart,
            tool_wear=wear.tool_wear.get((machine, product), 0.0),
            **row,
        )
    return routings


def read_machines(
    assembly: Assembly, history: History, calendars: Calendars, routings: Routings, wear: Wear
) -> Iterator[Machine]:
    """With new components, and the setups of plant.toml."""
    changeovers: dict[str, dict[tuple[str, str], Changeover]] = defaultdict(dict)
    for name, before, after, time, cost in assembly.rows("changeovers"):
        changeovers[name][before, after] = Changeover(time, cost)
    rates: dict[tuple[str, str], dict[str, tuple[float, ...]]] = defaultdict(dict)
    for rate in sorted(wear.rates, key=lambda rate: rate.band):
        own = rates[rate.machine, rate.component]
        own[rate.product] = (*own.get(rate.product, ()), rate.wear_per_unit)
    for given in assembly.settings.machine:
        name, components = given.name, []
        for part in given.component:
            unworn = dict.fromkeys(routings[name], (0.0,) * (len(part.breakpoints) + 1))
            keys = _keys_for(Component, part)
            keys["condition"] = part.max  # The one given may lie below min.
            components.append(Component(**keys, wear=rates[name, part.name] or unworn))
        yield Machine(
            **_keys_for(Machine, given),
            calendar=calendars.of_horizon(given, partial(history.has_worked_since, name)),
            routings=routings[name],
            components=tuple(components),
            changeovers=changeovers[name],
            mid_period=assembly.period_began < assembly.start,
        )


def _keys_for(kind: type, section: Section) -> dict[str, Any]:
    """A key of plant.toml goes to the plant's field of the same name."""
    names = {field.name for field in fields(kind)}
    return {key: value for key, value in section if key in names}
