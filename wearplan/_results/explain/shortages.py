"""Why a plan buys, delays or gives up demand."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime, timedelta

from wearplan._checker.orders import needed_by
from wearplan._domain.names import amount, listing
from wearplan._domain.orders import DueDays, ShortageRow
from wearplan._domain.outcome import InventoryRow
from wearplan._domain.plant import Plant, Product
from wearplan._results import wording
from wearplan._results.explain.causes import Causes, during
from wearplan._results.explain.pegging import Origin, Pegging
from wearplan._results.explain.what_if import Attempt, WhatIf

_TOLERANCE = 1e-5  # units
_CHOICES = {
    "bought": "buying",
    "unmet": "doing without",
    "late": "being late",
    "not delivered": "a backlog that stays open",
}


def explain_shortages(
    what_if: WhatIf, causes: Causes, pegging: Pegging, due_days: DueDays
) -> tuple[ShortageRow, ...]:
    """Period by period."""
    plant, rows, inventory = what_if.plant, [], defaultdict(list)
    for row in what_if.outcome.inventory:
        inventory[row.product].append(row)
    for product in plant.products:
        for row, kinds in _shortages(inventory[product.name]):
            key, units = (product.name, row.period), sum(kinds.values())
            answer = what_if.more(product, units, row.period - 1, kinds.get("late", 0.0))
            reasons, order_by = list(causes.of(answer)), None
            if answer.room >= units / 2 and (best := answer.best):  # Less would not be the story.
                choice = _CHOICES[next(iter(kinds)) if len(kinds) == 1 else "unmet"]
                reasons.append(_passed_over(what_if, best, choice))
            if day := needed_by(row, plant.periods[row.period - 1], due_days.get(key, ())):
                purchase = Origin(product.name, "purchase", period=row.period)
                day = min(day, pegging.first_uses.get(purchase, day))
                order_by = _order_by(plant, product, day)
                if (arrives := _first_arrival(plant, product)) and arrives.date() > day:
                    reasons.append(f"its purchase cannot arrive before {wording.day(arrives)}")
            reason = f"{' and '.join(kinds)}: {', and '.join(reasons)}."
            rows.append(ShortageRow(*key, units, reason, day, order_by))
    return tuple(sorted(rows, key=lambda row: row.period))


def _order_by(plant: Plant, product: Product, needed: date) -> date:
    """What can arrive only after it is needed is to be ordered at once, and not in the past."""
    day = needed - timedelta(math.ceil(product.lead_days))
    if arrives := _first_arrival(plant, product):
        day = max(day, (arrives - timedelta(product.lead_days)).date())
    return day


def _first_arrival(plant: Plant, product: Product) -> datetime | None:
    return plant.periods[lead.period].moment(lead.clock) if (lead := product.lead) else None


def _shortages(rows: Sequence[InventoryRow]) -> Iterator[tuple[InventoryRow, dict[str, float]]]:
    """Each with what happens to its units: bought, unmet, late or not delivered."""
    # Demand is served in due order, so the backlog that stays open is the last to have come in.
    never_made = -rows[-1].closing_stock - sum(row.demand - row.unmet for row in rows)
    for row in rows:
        never_made += row.demand - row.unmet
        found = {"bought": row.purchased, "unmet": row.unmet}
        lost = max(min(never_made, -row.closing_stock), 0.0)
        found |= {"late": -row.closing_stock - lost, "not delivered": lost}
        if kinds := {kind: units for kind, units in found.items() if units > _TOLERANCE}:
            yield row, kinds


def _passed_over(what_if: WhatIf, attempt: Attempt, choice: str) -> str:
    """Why a lot that fits is not in the plan."""
    _, machine, period = attempt.slot
    where = f"{machine.name} {during(what_if.plant, [period])}"
    if attempt.pays:
        return (
            f"{amount(what_if.hours.free(machine, period))} h are free on {where}, but the search "
            "found no cheaper plan that makes more there"
        )
    saving, cost, kinds = amount(attempt.saving), amount(attempt.cost), _by_kind(attempt.costs)
    return (
        f"{choice} is {'as cheap as' if saving == cost else 'cheaper than'} making it, at {saving} "
        f"for {wording.in_units(attempt.units)} against {cost} on {where}"
        + f" ({kinds})"
        * bool(kinds)
    )


def _by_kind(costs: Mapping[str, float]) -> str:
    """Parts count as one kind, and the dearest are named."""
    told = {kind: cost for kind, cost in costs.items() if abs(cost) >= 0.005}
    parts = sorted((kind for kind in told if kind.startswith("part ")), key=lambda k: -told[k])
    kinds = [f"{kind} {amount(cost)}" for kind, cost in told.items() if kind not in parts]
    if parts:
        names = listing((kind.removeprefix("part ") for kind in parts), 2)
        kinds.append(f"parts {amount(sum(told[kind] for kind in parts))} for {names}")
    return ", ".join(kinds)
