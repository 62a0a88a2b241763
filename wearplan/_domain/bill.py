"""The bill of materials: what products are made of, and what comes out of the machine with them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from graphlib import CycleError, TopologicalSorter

from wearplan._domain.findings import refuse
from wearplan._domain.validity import check_amounts, check_counts


@dataclass(frozen=True)
class Need:
    """What a unit takes of a part, as its lot starts or `lead_periods` before that period."""

    part: str
    quantity: float
    lead_periods: int = 0
    valid_from: date | None = None  # the first and the last day on which a lot that starts takes it
    valid_to: date | None = None

    def __post_init__(self) -> None:
        check_amounts(f"The part {self.part}", self, "quantity")
        check_counts(f"The part {self.part}", self, "lead_periods", least=0)

    @property
    def is_dated(self) -> bool:
        return bool(self.valid_from or self.valid_to)

    def leaves_in(self, period: int) -> int:
        """For a lot of that period, counted from 0. It is -1 for the opening stock."""
        return max(period - self.lead_periods, -1)


def parts_first(bill: Mapping[str, Iterable[Need]]) -> list[str]:
    """The products and their parts, each after all that it is made of."""
    graph = {product: [need.part for need in needs] for product, needs in bill.items()}
    try:
        return list(TopologicalSorter(graph).static_order())
    except CycleError as error:
        loop = " needs ".join(reversed(error.args[1]))
        refuse(f"The bill of materials has a loop: {loop}. Remove one of these rows.")
