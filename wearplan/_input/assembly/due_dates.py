"""When each job that recurs by the calendar is next due."""

import math
from collections.abc import Mapping
from datetime import datetime

from wearplan._domain.calendar import Recurrence
from wearplan._domain.plant import Plant
from wearplan._domain.tools import TOOLROOM
from wearplan._input.assembly.context import DAY, Assembly
from wearplan._input.assembly.memo import DateMemo
from wearplan._input.assembly.parts import Part
from wearplan._input.settings import parse_as_of
from wearplan._input.wear.uses import Key, name_of

_MOST_JOBS = 10_000  # of one part in a horizon
_OVERDUE = "{}: a job is overdue when period 1 starts, so it comes first"
_LATE = (
    "{}: not even an idle plant could start these jobs in time, so they may be late by so many "
    "working hours: add hours, a team or a bench, or freeze less"
)


def next_job(part: Part, under_way: Mapping[Key, float]) -> Recurrence | None:
    """When it is due, if the part has every_days. A job that is under way counts from its start."""
    if not (days := part.given.every_days):
        return None
    assembly, history, (machine, name) = part.assembly, part.history, part.key
    if assembly.end - assembly.start > _MOST_JOBS * days * DAY:
        message = f"{part.name} would need over {_MOST_JOBS:,} jobs: raise its every_days"
        assembly.note("error", message, part.table, part.row_number)
    before = history.memo.dates[machine].get(name, DateMemo())
    last, resumed_since = _last_known_job(part, before), before.under_way_since
    for job in (k for k in part.events if k.kind == "maintenance" and k.at > history.start):
        at, resumed_since = resumed_since or job.began, None
        if not job.is_logged and (last.is_guessed or at > (last.began or 0)):
            last = DateMemo(began=at, assumed_until=job.at)
    if history.start < (last.assumed_until or -math.inf) <= assembly.as_of:
        history.filled_in["maintenance"].append(f"the next job on {part.name}")
    last.under_way_since = under_way.get(part.key) and (resumed_since or under_way[part.key])
    assembly.memo.dates[machine][name] = last
    began = datetime.fromtimestamp(last.under_way_since or last.began or 0, assembly.zone)
    recurs = Recurrence(days, began).after_a_job(began)
    message = f"the next job on {part.name} is due by {recurs.due:%Y-%m-%d %H:%M}"
    if last.is_guessed and not last.under_way_since:
        message += f", counted from {began:%Y-%m-%d %H:%M}, as no earlier one is known"
        assembly.note("warning", f"{message}: give last_done", part.table, part.row_number)
    else:
        assembly.note("info", message, part.table)
    return recurs


def _last_known_job(part: Part, before: DateMemo) -> DateMemo:
    """By the log, by last_done, or by an older plan beyond the log's end."""
    assembly, history, stated = part.assembly, part.history, part.given.last_done
    began = parse_as_of(stated, assembly.zone).timestamp() if stated else -math.inf
    if began > assembly.as_of:
        message = (
            f"last_done of {part.name} is not used, as {assembly.shown(began)} is after as_of: "
            "give the last job before that"
        )
        assembly.note("warning", message, part.table, part.row_number)
        began = -math.inf
    began = max(began, history.last_logged(*part.key))
    is_assumed = history.maintenance_logged < (before.assumed_until or -math.inf)
    if is_assumed and (before.began or 0.0) > began:
        return DateMemo(began=before.began, assumed_until=before.assumed_until)
    if began > -math.inf:
        return DateMemo(began=began)
    first = history.latest.dates[part.key[0]].get(part.key[1], before)
    first = first if first.is_guessed and not before.began else before
    is_known = first.began and not (first.is_guessed or first.assumed_until)
    return DateMemo(began=first.began or assembly.as_of, is_guessed=not is_known)


def warn_of_late_jobs(assembly: Assembly, plant: Plant) -> None:
    """Names the jobs that are overdue, and those that cannot start in time."""
    dates = {(m.name, part.name): part.recurs for m in plant.machines for part in m.components}
    dates |= {(TOOLROOM, tool.name): tool.recurs for tool in plant.tools}
    for name, recurs in ((name_of(key), each) for key, each in dates.items() if each):
        if (due := recurs.due.timestamp()) < assembly.start:
            assembly.note("warning", _OVERDUE, "plant", case=f"{name} ({assembly.shown(due)})")
        if recurs.grace:
            assembly.note("warning", _LATE, "plant", case=f"{name} ({recurs.grace:.3g} h)")
