"""When each job that recurs by the calendar is next due."""

import math
from datetime import datetime, timedelta

from wearplan._domain.calendar import Recurrence
from wearplan._domain.names import listing
from wearplan._domain.plant import Plant
from wearplan._domain.tools import TOOLROOM
from wearplan._input.assembly.context import Assembly
from wearplan._input.assembly.memo import DateMemo
from wearplan._input.assembly.past import PlannedRow
from wearplan._input.assembly.trail import Trail
from wearplan._input.settings import parse_as_of

_DAY = 86_400  # seconds
_MOST_JOBS = 10_000  # of one part in a horizon


def recurrence(trail: Trail, *, is_under_way: bool) -> Recurrence | None:
    assembly, days = trail.assembly, trail.given.every_days
    if days is None:
        return None
    if assembly.periods[-1].end.timestamp() - assembly.start > _MOST_JOBS * days * _DAY:
        message = f"{trail.name} would need over {_MOST_JOBS:,} jobs: raise its every_days"
        assembly.note("error", message, trail.stated_in, trail.row_number)
    before = trail.past.memo.dates.get(trail.machine, {}).get(trail.given.name, DateMemo())
    memo = assembly.memo.dates.setdefault(trail.machine, {})[trail.given.name] = _last(
        trail, before
    )
    if is_under_way:
        jobs = (each for each in trail.planned if each.row.component == trail.given.name)
        memo.under_way_since = _began(next(j for j in jobs if j.end > assembly.start), before)
    began = memo.under_way_since or memo.began or assembly.as_of
    due = (datetime.fromtimestamp(began, assembly.settings.zone) + timedelta(days)).timestamp()
    message = f"the next job on {trail.name} is due by {assembly.shown(due)}"
    if memo.is_guessed and not is_under_way:
        message += f", counted from {assembly.shown(began)}, as no earlier one is known"
        assembly.note("warning", f"{message}: give last_done", trail.stated_in, trail.row_number)
    else:
        assembly.note("info", message, trail.stated_in)
    return Recurrence(days, datetime.fromtimestamp(due, assembly.settings.zone))


def _last(trail: Trail, before: DateMemo) -> DateMemo:
    """The latest job that is over: by the log, by last_done, or by a plan beyond the log's end."""
    past, as_of = trail.past, trail.assembly.as_of
    known = [DateMemo(began=at) for at in (past.last_logged(*trail.key), _last_done(trail))]
    known += [
        DateMemo(began=_began(each, before), assumed_until=each.end)
        for each, _, product in trail.unlogged(past.start)
        if product is None
    ]
    if past.maintenance_logged < (before.assumed_until or -math.inf):
        known.append(DateMemo(began=before.began, assumed_until=before.assumed_until))
    last = max(known, key=lambda each: each.began or -math.inf)
    if last.began == -math.inf:
        is_known = before.began and not (before.is_guessed or before.assumed_until)
        return DateMemo(began=before.began or as_of, is_guessed=not is_known)
    if past.start < (last.assumed_until or -math.inf) <= as_of:
        past.filled_in["maintenance"].append(f"the next job on {trail.name}")
    return last


def _last_done(trail: Trail) -> float:
    assembly, stated = trail.assembly, trail.given.last_done
    moment = parse_as_of(stated, assembly.settings.zone).timestamp() if stated else -math.inf
    if moment > assembly.as_of:
        message = (
            f"last_done of {trail.name} is not used, as {assembly.shown(moment)} is after as_of: "
            "give the last job before that"
        )
        assembly.note("warning", message, trail.stated_in, trail.row_number)
        return -math.inf
    return moment


def _began(job: PlannedRow, before: DateMemo) -> float:
    return (job.is_resumed and before.under_way_since) or job.row.start_at.timestamp()


def warn_of_late_jobs(assembly: Assembly, plant: Plant) -> None:
    dates = {(m.name, part.name): part.recurs for m in plant.machines for part in m.components}
    dates |= {(TOOLROOM, tool.name): tool.recurs for tool in plant.tools}
    jobs = {assembly.name_of(*key): recurs for key, recurs in dates.items() if recurs}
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
