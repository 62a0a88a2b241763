"""When each job that recurs by the calendar is next due."""

import math
from datetime import datetime

from wearplan._domain.calendar import Recurrence
from wearplan._domain.names import listing
from wearplan._domain.plant import Plant
from wearplan._domain.tools import TOOLROOM
from wearplan._input.assembly.context import DAY, Assembly
from wearplan._input.assembly.gauge import StatedPart
from wearplan._input.assembly.history import Event
from wearplan._input.assembly.memo import DateMemo
from wearplan._input.settings import parse_as_of
from wearplan._input.wear.uses import name_of

_MOST_JOBS = 10_000  # of one part in a horizon


class LastJob:
    """The latest job that is over: by the log, by last_done, or by a plan beyond the log's end."""

    def __init__(self, part: StatedPart, days: float) -> None:
        self._part, self._days = part, days
        history = part.history
        before = part.recall(history.memo.dates, DateMemo())
        self._resumed_since = before.under_way_since
        began = max(history.last_logged(*part.key), self._last_done())
        self._last = DateMemo(began=began)
        is_assumed = history.maintenance_logged < (before.assumed_until or -math.inf)
        if is_assumed and (before.began or 0.0) > began:
            self._last = DateMemo(began=before.began, assumed_until=before.assumed_until)
        elif began == -math.inf:
            first = part.recall(history.latest.dates, before)
            first = first if first.is_guessed and not before.began else before
            is_known = first.began and not (first.is_guessed or first.assumed_until)
            self._last = DateMemo(began=first.began or part.assembly.as_of, is_guessed=not is_known)

    def apply(self, event: Event) -> None:
        """Takes a planned job as the last, if it is."""
        if event.kind == "maintenance" and event.at > self._part.history.start:
            began, self._resumed_since = self._resumed_since or event.began, None
            if not event.is_logged and (self._last.is_guessed or began > (self._last.began or 0)):
                self._last = DateMemo(began=began, assumed_until=event.at)

    def recurrence(self, under_way_since: float | None) -> Recurrence:
        """When the next job is due. One that is under way counts from its start."""
        part, assembly, last = self._part, self._part.assembly, self._last
        place = part.table, part.row_number
        if assembly.periods[-1].end.timestamp() - assembly.start > _MOST_JOBS * self._days * DAY:
            message = f"{part.name} would need over {_MOST_JOBS:,} jobs: raise its every_days"
            assembly.note("error", message, *place)
        if part.history.start < (last.assumed_until or -math.inf) <= assembly.as_of:
            part.history.filled_in["maintenance"].append(f"the next job on {part.name}")
        last.under_way_since = under_way_since and (self._resumed_since or under_way_since)
        part.note(assembly.memo.dates, last)
        began = datetime.fromtimestamp(
            last.under_way_since or last.began or 0, assembly.settings.zone
        )
        recurs = Recurrence(self._days, began).after_a_job(began)
        message = f"the next job on {part.name} is due by {recurs.due:%Y-%m-%d %H:%M}"
        if last.is_guessed and not under_way_since:
            message += f", counted from {began:%Y-%m-%d %H:%M}, as no earlier one is known"
            assembly.note("warning", f"{message}: give last_done", *place)
        else:
            assembly.note("info", message, part.table)
        return recurs

    def _last_done(self) -> float:
        part, assembly, stated = self._part, self._part.assembly, self._part.given.last_done
        moment = parse_as_of(stated, assembly.settings.zone).timestamp() if stated else -math.inf
        if moment > assembly.as_of:
            message = (
                f"last_done of {part.name} is not used, as {assembly.shown(moment)} is after "
                "as_of: give the last job before that"
            )
            assembly.note("warning", message, part.table, part.row_number)
            return -math.inf
        return moment


def warn_of_late_jobs(assembly: Assembly, plant: Plant) -> None:
    """Names the jobs that are overdue, and those that cannot start in time."""
    dates = {(m.name, part.name): part.recurs for m in plant.machines for part in m.components}
    dates |= {(TOOLROOM, tool.name): tool.recurs for tool in plant.tools}
    jobs = {name_of(key): recurs for key, recurs in dates.items() if recurs}
    since = {name: each.due.timestamp() for name, each in jobs.items()}
    if overdue := [f"{k} ({assembly.shown(at)})" for k, at in since.items() if at < assembly.start]:
        message = f"{listing(overdue)}: a job is overdue when period 1 starts, so it comes first"
        assembly.note("warning", message, "plant")
    if late := [f"{name} ({each.grace:.3g} h)" for name, each in jobs.items() if each.grace]:
        message = (
            f"{listing(late)}: not even an idle plant could start these jobs in time, so they may "
            "be late by so many working hours: add hours, a team or a bench, or freeze less"
        )
        assembly.note("warning", message, "plant")
