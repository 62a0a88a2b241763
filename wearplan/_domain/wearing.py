"""What components and tools have in common: use lowers a condition, and a job restores it."""

import math
from itertools import pairwise

from wearplan._domain.calendar import Recurrence
from wearplan._domain.findings import refuse
from wearplan._domain.validity import check_amounts


class WearingPart:
    """A component, which stays on its machine, or a tool, which moves."""

    name: str
    time: float  # of a step, or of a full maintenance, as is the cost
    cost: float
    condition: float  # when period 1 starts
    min: float
    max: float
    step: float | None  # None: maintenance is full
    breakpoints: tuple[float, ...]  # inner edges of the bands, falling
    recurs: Recurrence | None  # then one step is allowed even where it would pass max

    @property
    def span(self) -> float:
        return self.max - self.min

    @property
    def edges(self) -> tuple[float, ...]:
        """Band `i` lies between edges `i` and `i + 1`."""
        return (self.max, *self.breakpoints, self.min)

    @property
    def cost_per_point(self) -> float:
        return self.cost / (self.step or self.span)

    def _check_levels(self, subject: str) -> None:
        check_amounts(subject, self, "time", "cost")
        if not all(-math.inf < low < high < math.inf for high, low in pairwise(self.edges)):
            refuse(f"{subject}: max, breakpoints and min are {self.edges}. Let them fall.")
        slack = 1e-6 * self.span
        if not self.min - slack <= self.condition <= self.max + slack:
            refuse(f"{subject}: condition is {self.condition}. Give one between min and max.")
        if self.step is not None and not 0 < self.step <= self.span + slack:
            refuse(f"{subject}: step is {self.step}. Give one above 0, and at most max - min.")
