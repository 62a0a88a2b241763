"""Puts into words what kept the simulation from making more of a product."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from wearplan._domain.calendar import last_day
from wearplan._domain.names import amount, listing
from wearplan._domain.plan import Cause
from wearplan._domain.plant import Machine, Plant, Product
from wearplan._domain.uses import as_component
from wearplan._results import wording
from wearplan._results.explain.tools import ToolUses
from wearplan._results.explain.what_if import Answer, Attempt, WhatIf
from wearplan._simulation.stepper import units_until


class Causes:
    """Each cause is a clause, with its names, dates and figures."""

    def __init__(self, what_if: WhatIf) -> None:
        self._what_if, self._plant = what_if, what_if.plant
        self.tools = ToolUses(what_if.plant, what_if.outcome)

    def of(self, answer: Answer) -> Iterator[str]:
        """Nothing where all the wanted units could be made."""
        if limit := answer.lacking_parts:
            later = range(limit.slot.period + 1, answer.last + 1)
            yield from self._for_want_of_room(answer, later)
            yield "before that " * bool(later) + self._for_want_of_parts(limit)
        elif answer.room < answer.wanted * (1 - 1e-6):
            yield from self._for_want_of_room(answer, range(answer.last + 1))
        yield from _too_soon_to_buy(self._plant, answer.product, answer.last)

    def _for_want_of_parts(self, limit: Attempt) -> str:
        """Follows the scarcest part down the bill, to the first that has parts enough itself."""
        assert limit.scarce_part is not None
        first = root = limit.scarce_part
        while (deeper := root.lacking_parts) and deeper.scarce_part:
            root = deeper.scarce_part
        name, units = root.product.name, wording.units(limit.parts_for)
        enough = f"enough for only {units} more" if round(limit.parts_for, 2) else "no more"
        lacks = f"there is {enough} of its part {first.product.name}"
        lacks += f", for want of {name}" * (root is not first)
        if root.last < 0:
            start = wording.day(self._plant.horizon.start)
            return f"{lacks}: a lot this early takes {name} from the opening stock of {start}"
        found = list(_too_soon_to_buy(self._plant, root.product, root.last))
        if not found or self._what_if.makers(root.product):
            found[:0] = self._for_want_of_room(root, range(root.last + 1), name)
        return f"{lacks}: {', and '.join(found)}"

    def _for_want_of_room(self, answer: Answer, periods: range, name: str = "it") -> Iterator[str]:
        plant, product = self._plant, answer.product
        makers = self._what_if.makers(product)
        if not makers and name == "it" and (users := plant.users.get(product.name)):
            yield f"it is a material for {listing((p.name for p, _ in users), 3)}, with no routing"
        elif not makers:
            yield f"{name} has no routing, so no machine can make it"
        elif makers != [product]:
            yield f"{name} is only made as a by-product of {listing((p.name for p in makers), 3)}"
        machines = [*{m.name: m for k in makers for m in self._what_if.machines[k.name]}.values()]
        frozen = range(periods.start, min(plant.frozen, periods.stop))
        if machines and frozen:
            yield f"the plan is frozen {during(plant, frozen)}"
        if not (machines and (periods := periods[len(frozen) :])):
            return
        attempts = [each for each in answer.attempts if each.slot.period in periods]
        more = f"more {name}".removesuffix(" it")
        if not (room := sum(each.units for each in attempts)):
            yield from self._no_room(machines, attempts, periods, more)
            return
        yield (
            f"{_subject(machines, 'has', 'have')} room for only {wording.units(room)} {more} "
            f"{during(plant, periods)} ({self._what_if.hours.account(machines, periods)})"
        )
        if rule := next(filter(None, (self._rule(each, "other") for each in attempts)), None):
            yield rule
        elif cut := next((k for k in attempts if k.cause and k.cause.kind == "wear"), None):
            yield f"there is no time for {_too_long(cut)}"

    def _no_room(
        self, machines: Sequence[Machine], attempts: Sequence[Attempt], periods: range, more: str
    ) -> Iterator[str]:
        """Machines that share a cause are named together. The latest telling attempt says why."""
        span, hours = during(self._plant, periods), self._what_if.hours
        closed, full, too_long, barred = [], [], set(), defaultdict(list)
        for machine in machines:
            own = [each for each in attempts if each.slot.machine is machine]
            attempt = min(own, key=lambda each: each.cause == Cause("hours"), default=None)
            if not any(machine.calendar[period].hours for period in periods):
                closed.append(machine)
            elif attempt and (rule := self._rule(attempt, "the free")):
                barred[rule].append(machine)
            elif attempt and all(hours.is_idle(machine, period) for period in periods):
                yield f"{machine.name} has too few hours {span} for {_too_long(attempt)}"
            else:
                full.append(machine)
                too_long.add(attempt and _too_long(attempt))
        for rule, own_machines in barred.items():
            yield f"{_subject(own_machines, 'cannot', 'cannot')} make {more} {span}, as {rule}"
        if closed:
            yield f"{_subject(closed, 'has', 'have')} no working hours {span}"
        if full:
            need = too_long.pop() if len(too_long) == 1 else None
            state = f"too full {span} for {need}" if need else f"full {span}"
            yield f"{_subject(full, 'is', 'are')} {state} ({hours.account(full, periods)})"

    def _rule(self, attempt: Attempt, which_hours: str) -> str | None:
        """What forbids the lot although hours are free."""
        (_, machine, period), cause = attempt.slot, attempt.cause or Cause("hours")
        name, own = cause.name or "", self._plant.periods[period]
        if attempt.pushes_out and not attempt.units:
            pushes = f"more would push out a lot of {attempt.pushes_out}"
            if cause.kind == "service":
                return f"{pushes}: {self.tools.lacks_a_service(name, own)}"
            lacks = f"the time for a stop for {name}" if cause.kind == "wear" else cause
            return pushes + f", which would lack {lacks}" * (cause.kind in ("wear", "part", "tool"))
        if cause.kind in ("wear", "service", "tool") and (rule := self._outlasts(attempt, name)):
            return rule
        if cause.kind == "service" and attempt.units:
            return self.tools.lacks_a_service(name, own)
        if cause.kind in ("tool", "service"):
            state = self.tools.away(name, machine.name, own.end) or self.tools.worn_out(name, own)
            return f"in {which_hours} hours the tool {name} is {state}"
        return {
            "team": "no maintenance team is free for the stop that more would need",
            "part": f"its part {name} is not there in time",
            "micro_periods": f"micro_periods = {machine.micro_periods} leaves no place for it",
            "appointment": "a commitment or a job by the calendar is in the way",
            "start": "the free hours come after the lots that take it",
        }.get(cause.kind)

    def _outlasts(self, attempt: Attempt, name: str) -> str | None:
        """Where even a new component or tool would not last for the smallest lot."""
        maker, machine, _ = attempt.slot
        routing, parts = machine.routings[maker.name], list(machine.components)
        if routing.tool:
            parts.append(as_component(self.tools.tools[routing.tool], {maker.name: routing}))
        for part in (part for part in parts if part.name == name and not attempt.units):
            life, lot = (
                units_until(part, part.max, maker.name, part.min),
                routing.smallest_lot(1e-6),
            )
            if life < lot:
                return (
                    f"the smallest lot, {amount(lot)} units, is more than the {amount(life)} "
                    f"that {name} lasts"
                )
        return None


def _too_long(attempt: Attempt) -> str:
    """What the free hours do not hold."""
    (maker, machine, _), cause = attempt.slot, attempt.cause
    units = machine.routings[maker.name].smallest_lot(1.0)
    need = f"its smallest lot, {amount(units)} units" if units > 1 else "one more unit"
    for part in (part for part in machine.components if cause == Cause("wear", part.name)):
        hours = f"{amount(part.time)} h" + " a step" * bool(part.step)
        need = f"the stop for {part.name} that more would need ({hours})"
    return f"a setup of {amount(attempt.setup_hours)} h and {need}" if attempt.setup_hours else need


def _too_soon_to_buy(plant: Plant, product: Product, period: int) -> Iterator[str]:
    if product.can_buy and (lead := product.lead) and period < lead.period:
        if lead.period < len(plant.periods):
            first = wording.day(plant.periods[lead.period].moment(lead.clock))
            yield f"no purchase of {product.name} can arrive before {first}"
        else:
            last = wording.day(last_day(plant.horizon.end))
            yield f"no purchase of {product.name} can arrive by {last}"


def _subject(machines: Sequence[Machine], singular: str, plural: str) -> str:
    *others, last = (machine.name for machine in machines)
    if len(others) > 3:
        return f"{listing([*others, last], 3)} {plural}"
    return f"{', '.join(others)} and {last} {plural}" if others else f"{last} {singular}"


def during(plant: Plant, periods: Sequence[int]) -> str:
    """Such as "from 5 to 11 Jan"."""
    return wording.during(plant.periods[periods[0]].start, plant.periods[periods[-1]].end)
