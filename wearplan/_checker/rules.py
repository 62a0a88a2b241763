"""How the checker says no, and the tests that machines and tools have in common."""

from wearplan._domain.calendar import Recurrence, Timeline
from wearplan._domain.plant import Plant
from wearplan._domain.units import product_units, unit_for
from wearplan._domain.wearing import WearingPart

TOLERANCE = 1e-5  # hours, or well-sized points and units; solvers work to a tenth of it or better


class InvalidPlanError(Exception):
    """The plan breaks a rule of its plant."""


def require(holds: bool, broken_rule: str) -> None:
    if not holds:
        raise InvalidPlanError(broken_rule)


def slack_of(plant: Plant) -> dict[str, float]:
    """The tolerance in each product's own units."""
    return {product: TOLERANCE * unit for product, unit in product_units(plant).items()}


def is_in_range(part: WearingPart, condition: float) -> bool:
    slack = TOLERANCE * unit_for(part.span)
    return part.min - slack <= condition <= part.max + slack


class Due:
    """When a job by the calendar must next start, in working hours since period 1."""

    def __init__(self, plant: Plant, recurs: Recurrence, hours: Timeline, job: str) -> None:
        self._plant, self._recurs, self._hours, self._job = plant, recurs, hours, job
        self._latest = hours.hour(plant.clock(recurs.due))

    def put_off_until(self, hour: float) -> None:
        """The hours of work under way count against no job."""
        self._latest = max(self._latest, hour)

    def meet(self, start: float) -> None:
        self._require_by(start)
        due = self._plant.next_due(self._recurs, self._hours.clock(start))
        self._latest = self._hours.hour(due)

    def end(self) -> None:
        self._require_by(self._hours.hours)

    def _require_by(self, hour: float) -> None:
        latest = self._latest + self._recurs.grace
        require(hour <= latest + 100 * TOLERANCE, f"{self._job} is overdue")
