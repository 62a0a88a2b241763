"""How old a part with a life is when period 1 starts."""

import math
from dataclasses import replace

from wearplan._domain.lives import Life
from wearplan._domain.names import amount
from wearplan._input.assembly.context import DAY, WEEK
from wearplan._input.assembly.gauge import Gauge, KnownValue, StatedPart
from wearplan._input.assembly.history import Event
from wearplan._input.assembly.memo import GaugeMemo

_UNDATED = (
    "no job is logged that began the running life, so it is taken as new: log its last job, or "
    "give the share of its planned life that is left as `condition`"
)
_OVERDUE = "the planned life is used up, so a job is due as soon as there is room for it"


class Age(Gauge):
    """In the unit of its life, since the last job."""

    what, longest_silence = "age", WEEK

    def __init__(self, part: StatedPart, life: Life) -> None:
        self._life, self.is_moved_by_lots, given = life, life.unit != "days", part.given
        at, measured = part.history.last_logged(*part.key), None
        if at > -math.inf:
            measured = KnownValue(f"the job of {part.assembly.shown(at)}", "maintenance", 0.0, at)
        used = (given.max - given.condition) / (given.max - given.min)
        name = f"{part.assembly.file(part.table)} (condition, else new)"
        age = used * (life.planned or life.weibull.age_by(0.5))
        if life.unit == "cycles" and part.cycles_done is not None:
            name, age = "cycles_done", part.cycles_done
        before = part.recall(part.history.memo.ages, GaugeMemo())
        before = before if before.unit == life.unit else GaugeMemo()
        super().__init__(part, before, measured, KnownValue(name, part.table, age, part.stated_at))
        part.note(part.assembly.memo.ages, self.memo)

    def after(self, value: float, event: Event) -> float:
        if event.kind == "maintenance":
            return 0.0
        # A product that the machine no longer makes counts as its slowest.
        routing = self._part.routings.get((event.machine, event.item))
        own = [routing] if routing else self._part.routings.values()
        return value + (event.quantity or 0.0) * max(map(self._life.age_a_unit, own), default=0.0)

    def opening(self) -> tuple[Life, str | None]:
        """The life with its age when period 1 starts, and a doubt about that."""
        life, part = self._life, self._part
        jobs = (each.at for each in self.events if each.kind == "maintenance")
        days = (self._assembly.start - max(jobs, default=self.origin.at)) / DAY
        age = self.value if self.is_moved_by_lots else self.value + days
        self._conclude(f"{amount(age)} {life.unit}")
        self.memo.unit = life.unit
        if not self.is_moved_by_lots:
            self.memo.opening = age
        doubt = None
        if life.planned and self.origin.table == part.table and not part.given.states_condition:
            doubt = _UNDATED
        elif life.planned and age > life.planned * (1 + 1e-6):
            doubt = _OVERDUE
        return replace(life, age=age), doubt
