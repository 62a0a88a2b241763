"""The plant's one state, which the events before period 1 move on in their order of time."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from wearplan._domain.calendar import Recurrence
from wearplan._domain.lives import PartRisk
from wearplan._domain.names import listing
from wearplan._domain.plan import Lot
from wearplan._domain.plant import Machine, Routing
from wearplan._domain.tools import TOOLROOM, Tool
from wearplan._input.assembly.age import Age
from wearplan._input.assembly.bill import Bill
from wearplan._input.assembly.condition import Condition
from wearplan._input.assembly.context import Assembly
from wearplan._input.assembly.due_dates import LastJob
from wearplan._input.assembly.gauge import StatedPart
from wearplan._input.assembly.history import Event, History, Moments
from wearplan._input.assembly.setups import with_opening_setup
from wearplan._input.assembly.stock import Stock
from wearplan._input.assembly.stock_events import movements_of, stock_events
from wearplan._input.assembly.under_way import WorkUnderWay
from wearplan._input.wear.derive import Wear
from wearplan._input.wear.uses import Key


class _PartState:
    """Of a component or a tool: its condition, its age and its last job, as far as it has them."""

    def __init__(
        self, part: StatedPart, rates: Mapping[Key, tuple[float, ...]], wear: Wear
    ) -> None:
        self.part, self.risk, known = part, wear.risks[part.key], wear.states.get(part.key)
        life, days = self.risk.life, part.given.every_days
        # Without a rate or a reading, only its age or its date tells its condition.
        has_condition = rates or not (life or days) or (known and known.last_reading_at)
        self.condition = Condition(part, rates, known) if has_condition else None
        self.age = Age(part, life) if life else None
        self.last_job = LastJob(part, days) if days else None
        self.gauges = [each for each in (self.condition, self.age) if each]

    def apply(self, event: Event) -> None:
        is_own_job = event.kind == "maintenance" and event.item == self.part.given.name
        if is_own_job or event.kind in ("lot", "reversal"):
            for gauge in self.gauges:
                gauge.apply(event)
        if is_own_job and self.last_job:
            self.last_job.apply(event)

    def opening_condition(self) -> float:
        return self.condition.opening() if self.condition else self.part.given.max

    def recurrence(self, begun: WorkUnderWay) -> Recurrence | None:
        return self.last_job.recurrence(begun.began.get(self.part.key)) if self.last_job else None


class PlantState:
    """The stocks, the parts, each machine's work, and where each tool has been."""

    def __init__(
        self,
        assembly: Assembly,
        history: History,
        machines: Sequence[Machine],
        stocks: Mapping[str, Stock],
        bill: Bill,
        wear: Wear,
    ) -> None:
        self._assembly, self._history, self._bill = assembly, history, bill
        self._machines, self._stocks = machines, stocks
        self.work: dict[str, list[Event]] = defaultdict(list)  # by machine, in order
        self._places: dict[str | None, dict[str, Event]] = defaultdict(dict)  # by tool and machine
        self._parts: dict[str, dict[str, _PartState]] = defaultdict(dict)  # by machine and name
        rated = {(rate.machine, rate.component) for rate in wear.rates}

        def add(
            key: Key, routings: Mapping[Key, Routing], rates: Mapping[Key, tuple[float, ...]]
        ) -> None:
            part = StatedPart(assembly, history, key[0], assembly.parts[key], routings)
            self._parts[key[0]][key[1]] = _PartState(part, rates if key in rated else {}, wear)

        with_tool: dict[str | None, dict[Key, Routing]] = defaultdict(dict)
        for machine in machines:
            routings = {(machine.name, product): each for product, each in machine.routings.items()}
            for part in machine.components:
                add(
                    (machine.name, part.name),
                    routings,
                    {key: part.wear[key[1]] for key in routings},
                )
            for key, routing in routings.items():
                with_tool[routing.tool][key] = routing
        for tool in assembly.tools:
            rates = {key: (routing.tool_wear,) for key, routing in with_tool[tool].items()}
            add((TOOLROOM, tool), with_tool[tool], rates)

    def roll(self, moments: Moments) -> None:
        """Applies all that happened. `moments` are further ones at which planned lots are cut."""
        for machine, parts in self._parts.items():
            for name, part in parts.items():
                key = ("tool", name) if machine == TOOLROOM else ("machine", machine)
                moments[key] += [gauge.origin.at for gauge in part.gauges]
        for name, stock in self._stocks.items():
            moments["product", name] += [stock.count.at] if stock.count else []
        events = [
            *self._history.work(moments, self._bill),
            *stock_events(self._assembly, self._history, self._stocks, self._bill),
        ]
        for event in sorted(events, key=lambda event: event.order):
            self._apply(event)

    def equipment(self) -> tuple[tuple[Machine, ...], tuple[Tool, ...]]:
        """The machines and the tools when period 1 starts, with their work under way."""
        begun, tools = WorkUnderWay(self._assembly, self._history, self._places_since), {}
        for name, own in self._parts[TOOLROOM].items():
            given, hours = own.part.given, begun.service_hours(name)
            levels = own.opening_condition(), given.min, given.max
            tools[name] = Tool(name, given.time, given.cost, *levels, own.recurrence(begun), hours)
            if hours:
                self._places[name][TOOLROOM] = Event(self._assembly.start, "maintenance", name)
        machines = [self._opening(each, tools, begun) for each in self._machines]
        return tuple(map(begun.unless_its_tool_is_taken, machines)), tuple(tools.values())

    def risks(self) -> dict[Key, PartRisk]:
        """With each part's age, and its wear since the last reading. Comes after `equipment`."""
        risks, doubts = {}, defaultdict(list)
        for own in (own for parts in self._parts.values() for own in parts.values()):
            risk = own.risk
            if risk.scatter and own.condition:
                risk = replace(risk, scatter=own.condition.since_reading(risk.scatter))
            if own.age:
                life, doubt = own.age.opening()
                risk = replace(risk, life=life)
                doubts[doubt].append(own.part.name)
            risks[own.part.key] = risk
        for doubt in filter(None, doubts):
            self._assembly.note("warning", f"{listing(doubts[doubt])}: {doubt}", "maintenance")
        return risks

    def _apply(self, event: Event) -> None:
        if not event.machine:
            self._stocks[event.item].apply(event)
            return
        if event.kind != "reversal":
            self.work[event.machine].append(event)
            self._places[event.tool][event.machine] = event
        if event.machine != TOOLROOM:
            for part in self._parts[event.machine].values():
                part.apply(event)
        if tool := self._parts[TOOLROOM].get(event.tool or ""):
            tool.apply(event)
        if event.kind == "lot" and not event.is_logged:  # The log's lots move stock in sums.
            for movement in movements_of(
                event, self._assembly.day(event.began or event.at), self._bill
            ):
                if movement.item in self._stocks:
                    self._apply(movement)

    def _places_since(self, tool: str | None, event: Event) -> set[str]:
        seen, is_unordered = self._places[tool] if tool else {}, self._history.is_unordered
        return {k for k, use in seen.items() if use.at >= event.at or is_unordered(use, event)}

    def _opening(self, machine: Machine, tools: Mapping[str, Tool], begun: WorkUnderWay) -> Machine:
        assembly, history, work = self._assembly, self._history, self.work[machine.name]
        states = self._parts[machine.name]
        parts = [
            replace(k, condition=states[k.name].opening_condition()) for k in machine.components
        ]
        machine = replace(machine, components=tuple(parts))
        machine = with_opening_setup(assembly, history, machine, work, self._places_since)
        machine = begun.on(machine, tools, history.hours_off_plan(machine.name, work))
        for batch in (k.activity for k in machine.under_way if isinstance(k.activity, Lot)):
            began = begun.began[machine.name, batch.product]
            for need in self._bill.parts_on(batch.product, assembly.day(began)):
                self._stocks[need.part].take(need.quantity * batch.quantity, began)
        parts = [replace(part, recurs=states[part.name].recurrence(begun)) for part in parts]
        return replace(machine, components=tuple(parts))
