"""Turns lives and risks into what the search knows: a min, a wear rate, or a date."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import UTC, datetime, timedelta

from wearplan._domain.calendar import Recurrence
from wearplan._domain.lives import Life, PartRisk, Risks
from wearplan._domain.plan import Stop
from wearplan._domain.plant import Component, Machine, Plant, Routing
from wearplan._domain.tools import TOOLROOM
from wearplan._domain.wear import most_needed
from wearplan._domain.wearing import WearingPart
from wearplan._input.tables import MOST_DAYS

_LARGEST_RESERVE = 0.9  # of the span


def within_limits(plant: Plant, risks: Risks) -> Plant:
    """The plant to plan. `plant` has its parts as they really wear."""
    if any(risk.is_managed for risk in risks.values()):
        plant = _with_lives_in_days(limited_parts(plant, risks, most_needed(plant)), risks)
    return plant


def limited_parts(plant: Plant, risks: Risks, needed: Mapping[str, float] | None = None) -> Plant:
    """`needed` is the most that it may have to make of each product; None: any amount."""
    uses: dict[str | None, list[tuple[str, Routing]]] = defaultdict(list)
    for machine in plant.machines:
        for product, routing in machine.routings.items():
            uses[routing.tool].append((product, routing))
    tools = {}
    for tool in plant.tools:
        wear = ((product, each, each.tool_wear) for product, each in uses[tool.name])
        risk, wears = risks[TOOLROOM, tool.name], any(k.tool_wear for _, k in uses[tool.name])
        least = tool.min + _reserve(tool, risk, wear, needed)
        tools[tool.name] = replace(
            tool, min=least, condition=_condition(tool, least, risk.life, wears)
        )

    def with_tool_wear(machine: Machine) -> Machine:
        worn = {
            name: replace(each, tool_wear=_rate(each.tool_wear, tools[each.tool], life, each))
            for name, each in machine.routings.items()
            if each.tool and (life := risks[TOOLROOM, each.tool].life)
        }
        return replace(machine, routings={**machine.routings, **worn}) if worn else machine

    machines = (with_tool_wear(limited_machine(each, risks, needed)) for each in plant.machines)
    return replace(plant, machines=tuple(machines), tools=tuple(tools.values()))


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
    uses = ((product, each, max(part.wear[product])) for product, each in routings.items())
    least = part.min + _reserve(part, risk, uses, needed)
    if least == part.min and not risk.life:
        return part
    breakpoints = tuple(edge for edge in part.breakpoints if edge > least)
    rates = {product: part.wear[product][: len(breakpoints) + 1] for product in routings}
    condition = _condition(part, least, risk.life, any(map(any, rates.values())))
    part = replace(part, min=least, condition=condition, breakpoints=breakpoints, wear=rates)
    aged = {k: tuple(_rate(n, part, risk.life, routings[k]) for n in rates[k]) for k in routings}
    return replace(part, wear=aged)


def _with_lives_in_days(plant: Plant, risks: Risks) -> Plant:
    start = plant.periods[0].start

    def sooner(
        stated: Recurrence | None, life: Life | None, is_under_way: bool
    ) -> Recurrence | None:
        if not (life and life.unit == "days" and life.planned):
            return stated
        days = life.planned - (0.0 if is_under_way else life.age)
        due = (start.astimezone(UTC) + timedelta(min(days, MOST_DAYS))).astimezone(start.tzinfo)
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


def _reserve(
    part: WearingPart,
    risk: PartRisk,
    uses: Iterable[tuple[str, Routing, float]],
    needed: Mapping[str, float] | None,
) -> float:
    """What the running life needs, and what later ones do if the horizon can use one up.

    `uses` are the products that wear it, each with its routing and its highest rate.
    """
    if not ((scatter := risk.scatter) and (chance := risk.by_sensor(part))):
        return 0.0
    most_wear = math.inf
    if needed is not None:
        most_wear = sum(each.smallest_lot(needed[k]) * rate for k, each, rate in uses if needed[k])
    left = part.condition - part.min
    reserve = left + scatter.unseen - scatter.of_running(left).age_by(chance)
    if most_wear > (later := scatter.of_new(part.span).age_by(chance)):
        reserve = max(reserve, part.span - later)
    return min(max(reserve, 0.0), _LARGEST_RESERVE * part.span, part.span - (part.step or 0))


def _rate(rate: float, part: WearingPart, life: Life | None, routing: Routing) -> float:
    """The planned life takes a part from max to min, unless its own wear is faster."""
    if not (life and life.planned):
        return rate
    return max(rate, part.span / life.planned * life.age_a_unit(routing))


def _condition(part: WearingPart, least: float, life: Life | None, wears: bool) -> float:
    """By its wear or by its age, whichever is worse, and at least its new min."""
    # Days wear nothing, so they must not take away from what the part's own wear leaves.
    is_aged = life and not (life.unit == "days" and wears)
    used = life.age / life.planned if is_aged and life and life.planned else 0.0
    return max(min(part.condition, part.max - (part.max - least) * used), least)
