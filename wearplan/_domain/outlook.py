"""What a plan means for each part: the rows of the views `lives` and `outlook`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from wearplan._domain.solution import Approach


@dataclass(frozen=True)
class LifeRow:
    machine: str
    component: str
    source: str
    failures: int
    suspensions: int
    risk: float | None = None
    reserve: float | None = None
    age_unit: str | None = None
    age: float | None = None
    shape: float | None = None
    scale: float | None = None
    shape_low: float | None = None
    shape_high: float | None = None
    planned_life: float | None = None


@dataclass(frozen=True)
class PartOutlook:
    machine: str
    component: str
    condition: float | None  # None for an inspection
    runs_out_at: datetime | None
    stop_at: datetime | None
    chance: float | None
    expected_breakdowns: float
    basis: str


class Breakdowns(NamedTuple):
    expected_breakdowns: float = 0.0
    expected_breakdown_cost: float = 0.0


@dataclass(frozen=True)
class Outlook:
    lives: tuple[LifeRow, ...] = ()
    parts: tuple[PartOutlook, ...] = ()  # under the integrated plan, the likeliest to fail first
    breakdowns: Mapping[Approach, Breakdowns] = field(default_factory=dict)
