"""What if the plan made more of a product? The simulation runs a further lot, and its parts."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from types import MappingProxyType
from typing import Literal, NamedTuple

from wearplan._checker.rules import slack_of
from wearplan._domain.bill import Need
from wearplan._domain.outcome import Outcome
from wearplan._domain.plan import Cause, Lot, Plan
from wearplan._domain.plant import Machine, Plant, Product, Routing
from wearplan._results.explain.hours import MachineHours
from wearplan._results.explain.rerun import Rerun

# A further lot joins the product's last one of the period, or follows the period's work. There it
# may be yielding, and have tools and parts only after all other lots.
_Placing = Literal["longer", "after", "yielding"]

_LOTS_OF_PARTS = 100  # that one attempt may try, so that no bill takes it exponential time


class Slot(NamedTuple):
    """A machine's free hours of one period, for the wanted product or one that yields it."""

    maker: Product
    machine: Machine
    period: int


class Attempt(NamedTuple):
    """What came of a further lot. Its units are those of the wanted product that are in time."""

    slot: Slot
    units: float = 0.0
    cause: Cause | None = None  # that cut it, or the lot that it would push out
    pushes_out: str | None = None  # a product; it then has no units, unless that pays
    setup_hours: float = 0.0
    scarce_part: "Answer | None" = None
    parts_for: float = math.inf  # the units that this part allows
    saving: float = 0.0
    costs: Mapping[str, float] = MappingProxyType({})

    @property
    def cost(self) -> float:
        return sum(self.costs.values())

    @property
    def pays(self) -> bool:
        """Whether the plan is cheaper with it, by more than rounding."""
        return self.saving > self.cost + 0.005 + 1e-6 * self.saving


@dataclass(frozen=True)
class Answer:
    """The attempts to have more of a product by the end of the period `last`, the latest first."""

    product: Product
    last: int  # from 0; -1 is the opening stock
    wanted: float
    attempts: Sequence[Attempt]

    @property
    def room(self) -> float:
        return sum(each.units for each in self.attempts)

    @property
    def lacking_parts(self) -> Attempt | None:
        """The attempt from which on, going back, it is parts that lack and not hours."""
        room = self.room
        for each in self.attempts:
            if each.scarce_part and room >= each.parts_for * (1 - 1e-6):
                return each
            room = max(room - each.units, 0.0)
        return None

    @property
    def best(self) -> Attempt | None:
        """The one that gains most, or loses least, on each unit."""
        fitting = (each for each in self.attempts if each.units)
        return min(fitting, key=lambda k: (not k.pays, (k.cost - k.saving) / k.units), default=None)


class WhatIf:
    """Each question starts from the plan as it is."""

    def __init__(self, plant: Plant, plan: Plan, outcome: Outcome) -> None:
        self.plant, self.outcome, self.plan = plant, outcome, plan
        self.machines = defaultdict[str, list[Machine]](list)  # by product
        self._made_with = defaultdict[str, list[Product]](list)  # by by-product
        for machine in plant.machines:
            for name in machine.routings:
                self.machines[name].append(machine)
        for product in plant.products:
            for name in (name for name, share in product.byproducts.items() if share):
                self._made_with[name] += [product] * (name != product.name)
        self._slack, self._tries = slack_of(plant), 0
        # The fewest units that have been found to push other work out of a place.
        self._pushing: dict[tuple[str, str, int, _Placing], tuple[float, Attempt]] = {}
        self._made = {row.product for row in outcome.inventory if row.produced}

    @cached_property
    def hours(self) -> MachineHours:
        return MachineHours(self.plant, self.outcome.schedule)

    @cached_property
    def _rerun(self) -> Rerun:
        return Rerun(self.plant, self.plan, self.outcome.costs.objective)

    def makers(self, product: Product) -> list[Product]:
        """Itself if it has a routing, else the products that yield it."""
        return [product] if self.machines[product.name] else self._made_with[product.name]

    def more(self, product: Product, units: float, last: int, made_later: float = 0.0) -> Answer:
        """By the end of that period. Those that the plan has `made_later` are brought forward."""
        attempts, lacking = list[Attempt](), units
        for slot in self._slots(product, last):
            # Once there is room, only the period's other machines may still be cheaper.
            if lacking <= 1e-6 * units and slot.period < attempts[-1].slot.period:
                break
            attempts.append(attempt := self._best_in(slot, product, units, last, made_later))
            lacking = min(lacking, attempt.parts_for) - attempt.units
            if lacking <= 1e-6 * units and attempt.pays:
                break
        return Answer(product, last, units, attempts)

    def _slots(self, product: Product, last: int) -> Iterator[Slot]:
        places = [(k, machine) for k in self.makers(product) for machine in self.machines[k.name]]
        for period in range(last, self.plant.frozen - 1, -1):
            yield from (Slot(k, m, period) for k, m in places if self.hours.free(m, period))

    def _best_in(
        self, slot: Slot, product: Product, units: float, last: int, made_later: float
    ) -> Attempt:
        def priced(placing: _Placing, wanted: float = units) -> Attempt:
            self._tries = 0
            self._rerun.shorten(product.name, min(made_later, wanted), last)
            found = self._attempt(slot, product, wanted, last, placing)
            saving, costs = self._rerun.price(product.name) if found.units else (0.0, {})
            self._rerun.take_back(0)
            if wanted == units and 0 < found.units < 0.999 * units and (made_later or self._tries):
                fits = priced(placing, found.units)  # without the rest, and without its parts
                found = found._replace(units=fits.units, pushes_out=fits.pushes_out)
                saving, costs = fits.saving, fits.costs
            if found.units and saving <= 0 and product.name in self.plant.users:
                return Attempt(slot, cause=Cause("start"))
            return found._replace(saving=saving, costs=costs)

        attempts = [priced("longer")] if self._place_in(slot) else []
        if not (attempts and attempts[0].pays):
            attempts.append(priced("after"))
        if attempts[-1].pushes_out and (slot.maker.parts or slot.machine.tool_for(slot.maker.name)):
            attempts.append(priced("yielding"))
        return max(
            attempts,
            key=lambda k: (k.pays, not k.pushes_out, round(k.units / units, 6), k.saving - k.cost),
        )

    def _place_in(self, slot: Slot) -> int:
        return self._rerun.place_after(slot.maker.name, slot.machine.name, slot.period)

    def _attempt(
        self, slot: Slot, product: Product, units: float, last: int, placing: _Placing
    ) -> Attempt:
        """Requests the parts and then the lot, and leaves them in the plan."""
        (maker, machine, period), rerun = slot, self._rerun
        routing, share = machine.routings[maker.name], maker.byproducts.get(product.name, 1.0)
        key = product.name, machine.name, period, placing
        if key in self._pushing and units >= self._pushing[key][0]:
            return self._pushing[key][1]
        set_up, running = rerun.setup_after(machine.name, period)
        found = Attempt(slot, setup_hours=machine.changeover(set_up, maker.name).time)
        if placing == "longer" or running == maker.name:
            found, routing = Attempt(slot), replace(routing, min_lot=0.0)
        lot, slack = routing.smallest_lot(units / share), self._slack[maker.name]
        if placing == "longer":
            most = self.hours.free(machine, period) / (routing.time_per_unit or 1e-12)
            lot = _whole(routing, min(lot, most))
        for need in self._needs(maker, period):
            there, part = self._provide(need, lot, need.leaves_in(period))
            if there < lot - slack:
                lot = _whole(routing, there) if there > max(routing.min_lot - slack, slack) else 0.0
                found = found._replace(scarce_part=part, parts_for=lot * share)
        if lot <= slack:
            return found
        before = rerun.made(maker.name, last)
        cause = self._request(slot, lot, last, placing)
        made, broken = (rerun.made(maker.name, last) - before) * share, rerun.broken_rule()
        if made <= slack * share:
            return found._replace(cause=cause)
        other, its_cause = rerun.pushed_out() or (None, broken)
        if broken or (other and not rerun.is_cheaper()):
            found = found._replace(cause=its_cause, pushes_out=other)
            if other and not found.scarce_part:
                self._pushing[key] = units, found
            return found
        return found._replace(units=min(made, units), cause=cause, pushes_out=other)

    def _request(self, slot: Slot, units: float, last: int, placing: _Placing) -> Cause | None:
        """The lot goes on where its setup, its stop or a batch has run into a later period."""
        maker, machine, period = slot
        place = self._place_in(slot) if placing == "longer" else None
        start = machine.calendar[period].hours * (placing == "yielding")
        cut = self._rerun.request(machine.name, period, Lot(maker.name, units, start), place)
        while cut.resumes and cut.resumes <= last and self.hours.free(machine, cut.resumes):
            cut = self._rerun.request(machine.name, cut.resumes, Lot(maker.name, cut.units), 0)
        return cut.cause

    def _needs(self, product: Product, period: int) -> Iterator[Need]:
        """Those that a lot may have in that period."""
        plant, own = self.plant, self.plant.periods[period]
        for need in (need for need in product.parts if need.quantity):
            opens, closes = plant.validity(need)
            if opens < plant.clock(own.end) and plant.clock(own.start) < closes:
                yield need

    def _provide(self, need: Need, lot: float, last: int) -> tuple[float, Answer | None]:
        """Requests what stock lacks of a part. Returns the lot that it is then enough for."""
        part, rerun, end = self.plant.items[need.part], self._rerun, len(self.plant.periods)
        bought_in = next((n for n in range(max(last, 0), end) if part.buys_in(n)), end)
        if bought_in == last and part.name not in self._made:
            return lot, None
        stock, attempts = rerun.stock(part.name), []
        spare = max(float(stock[last + 1 : max(bought_in, last + 1) + 1].min()), 0.0)
        wanted = lacking = need.quantity * lot - spare
        # What a shortened lot no longer takes need not be made later.
        unused = min(lacking, stock[-1] - max(rerun.stock(part.name, planned=True)[-1], 0.0))
        in_use = (period for period in range(end) if stock[period + 1] < unused * (1 - 1e-9))
        rerun.shorten(part.name, unused, max([last, *in_use]))
        for slot in self._slots(part, last):
            self._tries, edits = self._tries + 1, len(rerun.edits)
            if lacking <= self._slack[part.name] or self._tries > _LOTS_OF_PARTS:
                break
            placing: _Placing = "longer" if self._place_in(slot) else "after"
            attempts.append(attempt := self._attempt(slot, part, lacking, last, placing))
            lacking -= attempt.units
            if not attempt.units:
                rerun.take_back(edits)
            if attempt.units >= attempt.parts_for * (1 - 1e-6):
                break
        if bought_in == last or lacking <= self._slack[part.name]:
            return lot, None
        return lot - lacking / need.quantity, Answer(part, last, wanted, attempts)


def _whole(routing: Routing, units: float) -> float:
    multiple = routing.lot_multiple
    return multiple * math.floor(units / multiple + 1e-6) if multiple else units
