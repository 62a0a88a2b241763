"""Firm lots and booked stops."""

import math
from collections.abc import Mapping
from dataclasses import replace

from wearplan._intake.cycle import Cycle
from wearplan._names import counted
from wearplan._plant import Commitment, Routing


def read_commitments(
    cycle: Cycle, routings: Mapping[str, Mapping[str, Routing]]
) -> tuple[Commitment, ...]:
    """Rows for the same machine, period and product or component add up."""
    found: dict[tuple[object, ...], Commitment] = {}
    left_out: dict[str, list[int]] = {}
    file = cycle.file("commitments")
    for number, machine, stretch, period, product, component, quantity in cycle.rows("commitments"):
        if stretch != "horizon":
            left_out.setdefault(stretch, []).append(number)
            continue
        if quantity is None:
            routing = routings[machine].get(product)
            quantity = smallest_lot(routing, 1.0) if routing else 1.0
        key = (machine, period, product, component)
        so_far = found.get(key, Commitment(machine, period, 0.0, product, component, file, number))
        found[key] = replace(so_far, quantity=so_far.quantity + quantity)
    _report(cycle, left_out)
    return tuple(found.values())


def smallest_lot(routing: Routing, at_least: float) -> float:
    units, multiple = max(routing.min_lot, at_least), routing.lot_multiple
    return multiple * math.ceil(units / multiple - 1e-9) if multiple else units


def _report(cycle: Cycle, left_out: Mapping[str, list[int]]) -> None:
    reasons = {
        "past": "dated before as_of",
        "gap": 'dated before period 1: set start = "now" to plan from as_of',
        "later": "dated after the horizon",
    }
    for stretch, rows in left_out.items():
        message = f"{counted(len(rows), 'row')} left out: {reasons[stretch]}"
        cycle.note("warning" if stretch == "gap" else "info", message, "commitments", rows[0])
