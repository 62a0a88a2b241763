"""Turns lives and risks into what the search knows: a min, a wear rate, or a date."""

import math
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime

from wearplan._domain.calendar import Recurrence
from wearplan._domain.lives import Life, PartRisk, Risks, Scatter
from wearplan._domain.plan import Stop
from wearplan._domain.plant import Component, Machine, Plant, Routing
from wearplan._domain.tools import TOOLROOM
from wearplan._domain.uses import as_component, use_of, uses_by_tool
from wearplan._domain.wear import most_needed
from wearplan._input.tables import MOST_DAYS

_LARGEST_RESERVE = 0.9  # of the span


def within_limits(plant: Plant, risks: Risks) -> Plant:
    """The plant to plan. `plant` has its parts as they really wear."""
    if any(risk.is_managed for risk in risks.values()):
        plant = _with_lives_in_days(limited_parts(plant, risks, most_needed(plant)), risks)
    return plant


def limited_parts(plant: Plant, risks: Risks, needed: Mapping[str, float] | None = None) -> Plant:
    """`needed` is the most that it may have to make of each product; None: any amount."""
    uses = uses_by_tool({machine.name: machine.routings for machine in plant.machines})
    by_use = needed and {use_of(m.name, k): needed[k] for m in plant.machines for k in m.routings}
    parts = {
        tool.name: _limited(as_component(tool, own), own, risks[TOOLROOM, tool.name], by_use)
        for tool in plant.tools
        for own in [uses[tool.name]]
    }

    def with_tool_wear(machine: Machine) -> Machine:
        worn = {
            name: replace(each, tool_wear=parts[each.tool].wear[use_of(machine.name, name)][0])
            for name, each in machine.routings.items()
            if each.tool
        }
        return replace(machine, routings={**machine.routings, **worn}) if worn else machine

    return replace(
        plant,
        machines=tuple(with_tool_wear(limited_machine(m, risks, needed)) for m in plant.machines),
        tools=tuple(
            replace(each, condition=parts[each.name].condition, min=parts[each.name].min)
            for each in plant.tools
        ),
    )


def limited_machine(
    machine: Machine, risks: Risks, needed: Mapping[str, float] | None = None
) -> Machine:
    """With the reserves and planned lives of its components."""
    parts = (
        _limited(part, machine.routings, risks[machine.name, part.name], needed)
        for part in machine.components
    )
    return replace(machine, components=tuple(parts))


def _limited(
    part: Component,
    routings: Mapping[str, Routing],
    risk: PartRisk,
    needed: Mapping[str, float] | None,
) -> Component:
    if risk.scatter and (chance := risk.by_sensor(part)):
        most_wear = math.inf
        if needed is not None:
            most_wear = sum(
                routing.smallest_lot(needed[name]) * max(part.wear[name])
                for name, routing in routings.items()
                if needed[name]
            )
        part = _with_reserve(part, _reserve(part, risk.scatter, chance, most_wear))
    return _with_life(part, routings, risk.life) if risk.life else part


def _with_lives_in_days(plant: Plant, risks: Risks) -> Plant:
    start = plant.periods[0].start

    def sooner(
        stated: Recurrence | None, life: Life | None, is_under_way: bool
    ) -> Recurrence | None:
        if not (life and life.unit == "days" and life.planned):
            return stated
        days = life.planned - (0.0 if is_under_way else life.age)
        due = datetime.fromtimestamp(
            start.timestamp() + 86_400 * min(days, MOST_DAYS), start.tzinfo
        )
        if stated is None:
            return Recurrence(min(life.planned, MOST_DAYS), due)
        due = min(due, stated.due, key=datetime.timestamp)
        return Recurrence(min(life.planned, stated.every_days), due)

    def dated(machine: Machine) -> Machine:
        begun = [each.activity for each in machine.under_way]
        jobs = {job for each in begun if isinstance(each, Stop) for job in each.jobs}
        parts = (
            replace(p, recurs=sooner(p.recurs, risks[machine.name, p.name].life, p.name in jobs))
            for p in machine.components
        )
        return replace(machine, components=tuple(parts))

    tools = (
        replace(t, recurs=sooner(t.recurs, risks[TOOLROOM, t.name].life, bool(t.in_service)))
        for t in plant.tools
    )
    return replace(plant, machines=tuple(map(dated, plant.machines)), tools=tuple(tools))


def _reserve(part: Component, scatter: Scatter, chance: float, most_wear: float) -> float:
    """What the running life needs, and what later ones do if the horizon can use one up."""
    left = part.condition - part.min
    reserve = left + scatter.unseen - scatter.of_running(left).age_by(chance)
    if most_wear > (later := scatter.of_new(part.span).age_by(chance)):
        reserve = max(reserve, part.span - later)
    return min(max(reserve, 0.0), _LARGEST_RESERVE * part.span, part.span - (part.step or 0))


def _with_reserve(part: Component, reserve: float) -> Component:
    least = part.min + reserve
    breakpoints = tuple(edge for edge in part.breakpoints if edge > least)
    wear = {product: rates[: len(breakpoints) + 1] for product, rates in part.wear.items()}
    condition = max(part.condition, least)
    return replace(part, min=least, condition=condition, breakpoints=breakpoints, wear=wear)


def _with_life(part: Component, routings: Mapping[str, Routing], life: Life) -> Component:
    """The planned life takes it from max to min, unless its own wear is faster."""
    if life.planned is None:
        return part
    points = part.span / life.planned
    wear = {
        product: tuple(max(rate, points * life.age_a_unit(routing)) for rate in part.wear[product])
        for product, routing in routings.items()
    }
    # Days wear nothing, so they must not take away from what the part's own wear leaves.
    is_counted = life.unit != "days" or not any(map(any, wear.values()))
    by_age = max(part.max - points * life.age * is_counted, part.min)
    return replace(part, wear=wear, condition=min(part.condition, by_age))
