"""A plan: what each machine does, in order, and what is bought or left unmet.

A plan holds decisions. Durations, stock, conditions and costs come from the checker. An activity
is listed in the period in which it starts, and its hours are working hours since that period began.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

CauseKind = Literal[
    "hours",  # the period's have run out
    "part",  # of the bill
    "team",
    "tool",  # it is on another machine
    "service",  # of a tool
    "wear",  # a component needs a stop
    "micro_periods",
    "min_lot",  # of the run before
    "appointment",  # a pin, or a job by the calendar
    "start",  # the one that was chosen for it
]


@dataclass(frozen=True)
class Cause:
    """What an activity waited for, or what cut a lot short."""

    kind: CauseKind
    name: str | None = None  # of the part, the tool or the component

    def __str__(self) -> str:
        return {
            "part": f"its part {self.name}",
            "team": "a maintenance team",
            "tool": f"the tool {self.name}",
            "service": f"a service of {self.name}",
            "appointment": "its pin or due date",
            "start": "the start that was chosen for it",
        }.get(self.kind, self.kind)


@dataclass(frozen=True, kw_only=True)
class _Timed:
    # It works in the overtime and optional shifts that it meets, rather than rest in them.
    overtime: bool = field(default=False, compare=False)
    # The simulation's trace. The end may lie past the period's hours.
    end: float = field(default=0.0, compare=False, repr=False)
    waited_for: Cause | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Setup(_Timed):
    product: str
    start: float = 0.0


@dataclass(frozen=True)
class Lot(_Timed):
    product: str
    quantity: float
    start: float = 0.0


@dataclass(frozen=True)
class Stop(_Timed):
    """One visit of a maintenance team."""

    jobs: Mapping[str, int]  # component -> steps; 1 for a full maintenance
    start: float = 0.0
    team: int | None = None  # from 1; None where the plant does not count its teams


Activity = Setup | Lot | Stop

# Machine -> the activities of each period, in order.
Work = Mapping[str, tuple[tuple[Activity, ...], ...]]

# (machine, period) -> product -> units: lots that have no order yet.
Lots = dict[tuple[str, int], dict[str, float]]


@dataclass(frozen=True)
class Service:
    """Of a tool, in the toolroom. It may end in a later period."""

    tool: str
    period: int
    start: float


@dataclass(frozen=True)
class Plan:
    work: Work
    # Product -> units in each period that are bought or, where none can be, left unmet.
    shortfall: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    services: tuple[Service, ...] = ()
