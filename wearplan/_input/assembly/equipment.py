"""The machines and the tools: as the plant states them, and as they are when period 1 starts."""

from collections import defaultdict
from dataclasses import fields, replace
from typing import Any

from wearplan._domain.plant import Changeover, Component, Machine, Routing
from wearplan._domain.tools import TOOLROOM, Tool, Toolroom
from wearplan._input.assembly.calendars import read_calendars
from wearplan._input.assembly.context import Assembly
from wearplan._input.assembly.due_dates import next_job
from wearplan._input.assembly.history import History
from wearplan._input.assembly.parts import Part
from wearplan._input.assembly.previous_plan import Routings
from wearplan._input.assembly.setups import with_opening_setup
from wearplan._input.assembly.under_way import WorkUnderWay
from wearplan._input.settings.schema import Section
from wearplan._input.wear.derive import Wear
from wearplan._input.wear.uses import Key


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


class Equipment:
    """`machines` are as stated: with new components, and the setups of plant.toml."""

    def __init__(self, assembly: Assembly, history: History, wear: Wear) -> None:
        self._assembly, self._history = assembly, history
        self.under_way = WorkUnderWay(assembly, history)
        calendars, routings = read_calendars(assembly, history), history.routings
        changeovers: dict[str, dict[tuple[str, str], Changeover]] = defaultdict(dict)
        for name, before, after, time, cost in assembly.rows("changeovers"):
            changeovers[name][before, after] = Changeover(time, cost)
        rates: dict[Key, dict[str, tuple[float, ...]]] = defaultdict(dict)
        for rate in sorted(wear.rates, key=lambda rate: rate.band):
            own = rates[rate.machine, rate.component]
            own[rate.product] = (*own.get(rate.product, ()), rate.wear_per_unit)
        self.parts = {key: Part(assembly, history, key, rates[key], wear) for key in assembly.parts}
        self.machines: dict[str, Machine] = {}
        for given in assembly.settings.machine:
            name, components = given.name, []
            for part in given.component:
                unworn = dict.fromkeys(routings[name], (0.0,) * (len(part.breakpoints) + 1))
                keys = _keys_for(Component, part)
                keys["condition"] = part.max  # The one given may lie below min.
                components.append(Component(**keys, wear=rates[name, part.name] or unworn))
            self.machines[name] = Machine(
                **_keys_for(Machine, given),
                calendar=calendars[name],
                routings=routings[name],
                components=tuple(components),
                changeovers=changeovers[name],
                mid_period=assembly.period_began < assembly.start,
            )
        benches = assembly.settings.toolroom.benches if assembly.tools else None
        self.toolroom = Toolroom(calendars.get(TOOLROOM, ()), benches)

    def at_opening(self) -> tuple[tuple[Machine, ...], tuple[Tool, ...]]:
        """With their work under way, once the history is gathered."""
        begun, tools = self.under_way, self.under_way.tools
        for name, given in self._assembly.tools.items():
            part, hours = self.parts[TOOLROOM, name], begun.service_hours(name)
            levels = part.opening_condition(), given.min, given.max
            recurs = next_job(part, begun.began)
            tools[name] = Tool(name, given.time, given.cost, *levels, recurs, hours)
        machines = [self._opening(each) for each in self.machines.values()]
        return tuple(map(begun.unless_its_tool_is_taken, machines)), tuple(tools.values())

    def _opening(self, machine: Machine) -> Machine:
        parts = {each.name: self.parts[machine.name, each.name] for each in machine.components}
        worn = [replace(k, condition=parts[k.name].opening_condition()) for k in machine.components]
        machine = replace(machine, components=tuple(worn))
        machine = with_opening_setup(self._assembly, self._history, machine)
        machine, began = self.under_way.on(machine), self.under_way.began
        dated = (replace(each, recurs=next_job(parts[each.name], began)) for each in worn)
        return replace(machine, components=tuple(dated))


def _keys_for(kind: type, section: Section) -> dict[str, Any]:
    """A key of plant.toml goes to the plant's field of the same name."""
    names = {field.name for field in fields(kind)}
    return {key: value for key, value in section if key in names}
