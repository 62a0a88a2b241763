"""Tools, which carry their wear from machine to machine, and the toolroom that services them."""

from dataclasses import dataclass

from wearplan._domain.calendar import Recurrence, WorkingTime
from wearplan._domain.validity import check_amounts, check_counts
from wearplan._domain.wearing import WearingPart

TOOLROOM = "toolroom"  # stands for the machine wherever a row is about a tool


@dataclass(frozen=True)
class Tool(WearingPart):
    """A mould, die or fixture. It opens on the machine whose opening setup uses it, if any."""

    name: str
    time: float  # of a service, in the toolroom's working hours
    cost: float
    condition: float = 100.0
    min: float = 0.0
    max: float = 100.0
    recurs: Recurrence | None = None
    in_service: float = 0.0  # the hours left of a service that began before period 1
    free_at: float = 0.0  # the clock hour until which work that is not the plan's holds it
    step = None
    breakpoints = ()

    def __post_init__(self) -> None:
        self._check_levels(f"Tool {self.name}")
        check_amounts(f"Tool {self.name}", self, "in_service", "free_at")


@dataclass(frozen=True)
class Toolroom:
    calendar: tuple[WorkingTime, ...] = ()  # empty: it never closes
    benches: int | None = None  # None: no service waits
    # Services that are not the plan's, from and to the toolroom's working hours since period 1.
    taken: tuple[tuple[float, float], ...] = ()

    def __post_init__(self) -> None:
        check_counts("The toolroom", self, "benches")
