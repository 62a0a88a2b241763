"""All that is said about a plan's orders and shortages."""

from typing import NamedTuple

from wearplan._domain.orders import DueDays, OrderRow, PegRow, ShortageRow
from wearplan._domain.outcome import Outcome
from wearplan._domain.plan import Plan
from wearplan._domain.plant import Plant
from wearplan._results.explain.causes import Causes
from wearplan._results.explain.orders import Delays
from wearplan._results.explain.pegging import Pegging
from wearplan._results.explain.shortages import explain_shortages
from wearplan._results.explain.what_if import WhatIf
from wearplan._runtime import collecting_rarely


class Explanation(NamedTuple):
    """The rows of the views of these names."""

    orders: tuple[OrderRow, ...]
    shortages: tuple[ShortageRow, ...]
    pegging: tuple[PegRow, ...]


@collecting_rarely()
def explain(
    plant: Plant, plan: Plan, outcome: Outcome, due_days: DueDays | None = None
) -> Explanation:
    """`outcome` is what the checker finds for that plan."""
    what_if, pegging = WhatIf(plant, plan, outcome), Pegging(plant, outcome)
    causes = Causes(what_if)
    shortages = explain_shortages(what_if, causes, pegging, due_days or {})
    orders = Delays(what_if, causes, pegging).explain(shortages)
    return Explanation(orders, shortages, tuple(pegging.rows()))
