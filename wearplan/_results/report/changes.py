"""What differs between two cycles, as tables of text for the report and for `wearplan diff`."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from operator import attrgetter
from typing import Literal, get_args

from wearplan._domain.calendar import last_day
from wearplan._domain.names import counted, money, percent
from wearplan._results import wording
from wearplan._results.report.stored import Row, StoredCycle, grouped, has_penalties

Change = Literal["moved", "added", "dropped", "resized", "retimed"]

_SAME_START = 60  # seconds
_SAME_QUANTITY = 1e-3  # units


@dataclass(frozen=True)
class Comparison:
    title: str
    summary: str
    columns: list[str]
    rows: list[list[str]]


@dataclass(frozen=True)
class WorkChange:
    """Two rows of report/shared_work.sql; one is missing where work was added or dropped."""

    item: str
    change: Change
    before: Row | None
    after: Row | None


def compare(before: StoredCycle, after: StoredCycle) -> list[Comparison]:
    """Cost, lots, stops and inputs."""
    return [compare_cost(before, after), *_work(before, after), _inputs(before, after)]


def compare_cost(before: StoredCycle, after: StoredCycle) -> Comparison:
    old, new = (each.query("approaches")[0] for each in (before, after))
    parts = wording.MONEY | {"total_cost": "total cost"}
    parts |= wording.PENALTIES | {"objective": "objective"}
    figures = [(label, getattr(old, name), getattr(new, name)) for name, label in parts.items()]
    if not has_penalties([old, new]):
        figures.pop()
    summary = f"The total cost {_trend(old.total_cost, new.total_cost)}."
    if round(new.undelivered - old.undelivered, 5):
        lost = [wording.units(each.undelivered) for each in (old, new)]
        summary += f" The units undelivered go from {lost[0]} to {lost[1]}."
    if len({(each.info.horizon_start, each.info.horizon_end) for each in (before, after)}) > 1:
        summary += " The horizons differ, so these are the costs of different periods."
        (then,) = before.query("shared_cost", other=after.id)
        (now,) = after.query("shared_cost", other=before.id)
        if then.cost is not None:
            summary += f" In those that they share, the total cost {_trend(then.cost, now.cost)}."
    rows = [
        [label, money(was), money(now), f"{round(now - was, 2) + 0.0:+,.2f}"]
        for label, was, now in figures
        if round(was, 2) or round(now, 2)
    ]
    return Comparison("Cost", summary, ["cost", "before", "after", "change"], rows)


def _trend(was: float, now: float) -> str:
    if not round(now - was, 2):
        return f"stays at {money(now)}"
    share = f" ({percent(abs(now - was) / was)})" if was > 0 else ""
    verb = "rises" if now > was else "falls"
    return f"{verb} by {money(abs(now - was))}{share}, from {money(was)} to {money(now)}"


def _work(before: StoredCycle, after: StoredCycle) -> Iterator[Comparison]:
    since = max(before.info.horizon_start, after.info.horizon_start)
    until = min(before.info.horizon_end, after.info.horizon_end)
    if since >= until:
        yield Comparison("Lots and stops", "The two plans have no time in common.", [], [])
        return
    within = f"both plans cover {wording.day(since)} to {wording.day(last_day(until))}"
    shared = {"since": since, "until": until, "grid": after.id}
    sides = [each.query("shared_work", **shared) for each in (before, after)]
    for title, kind, item in (("Lots", "lot", "product"), ("Stops", "maintenance", "component")):
        changes = match_work(*([row for row in side if row.kind == kind] for side in sides))
        counts = Counter(each.change for each in changes)
        tally = ", ".join(f"{counts[each]:,} {each}" for each in get_args(Change) if counts[each])
        tally = tally.replace("retimed", "retimed within their period") or "No change"
        rows = [[each.item, each.change, _side(each.before), _side(each.after)] for each in changes]
        yield Comparison(title, f"{tally} ({within}).", [item, "change", "before", "after"], rows)


def _side(work: Row | None) -> str:
    if work is None:
        return ""
    steps = None if work.is_full else work.quantity
    size = wording.units(work.quantity) if work.kind == "lot" else wording.job_size(steps)
    team = f", team {work.team}" if work.team else ""
    return f"{size} on {work.machine}, {wording.clock(work.start_at)}{team}"


def _inputs(before: StoredCycle, after: StoredCycle) -> Comparison:
    rows = [
        [row.topic, row.subject, row.before or "none", row.after or "none"]
        for row in after.query("changed_sources", other=before.id)
    ]
    rows += map(_figure, after.query("changed_figures", other=before.id))
    counts = Counter(row[0] for row in rows)
    tally = ", ".join(f"{topic} ({count:,})" for topic, count in counts.items())
    summary = f"{counted(len(rows), 'difference')}: {tally}." if rows else "No input changed."
    return Comparison("Inputs", summary, ["input", "of", "before", "after"], rows)


def _figure(row: Row) -> list[str]:
    period = f", period from {wording.day(row.period_start)}" if row.period_start else ""
    texts = [
        [wording.figure(each, digits) for each in (row.before, row.after)] for digits in (5, 12)
    ]
    # Only a tiny change needs all its digits.
    return [row.topic, row.subject + period, *texts[texts[0][0] == texts[0][1]]]


def match_work(before: Sequence[Row], after: Sequence[Row]) -> list[WorkChange]:
    """Work is matched in its own machine and period first, and then with the nearest left over."""
    in_place, before, after = _match(before, after, attrgetter("kind", "item", "machine", "period"))
    elsewhere, dropped, added = _match(before, after, _item)
    changes = [
        *(WorkChange(a.item, change, a, b) for a, b in in_place if (change := _change(a, b))),
        *(WorkChange(old.item, "moved", old, new) for old, new in elsewhere),
        *(WorkChange(old.item, "dropped", old, None) for old in dropped),
        *(WorkChange(new.item, "added", None, new) for new in added),
    ]
    # Work that only slides within its period matters least.
    return sorted(changes, key=lambda each: (each.change == "retimed", _first_start(each)))


def _item(row: Row) -> Hashable:
    """A lot can move to another machine; a component's job cannot."""
    return row.kind, row.item, None if row.kind == "lot" else row.machine


def _match(
    before: Sequence[Row], after: Sequence[Row], key: Callable[[Row], Hashable]
) -> tuple[list[tuple[Row, Row]], list[Row], list[Row]]:
    """Pairs with equal keys, the closest in time first, and what is left on each side."""
    candidates = grouped(after, key)
    pairs, taken = [], set[int]()
    for shared, olds in grouped(before, key).items():
        for old, new in sorted(product(olds, candidates.get(shared, ())), key=_seconds_apart):
            if taken.isdisjoint((id(old), id(new))):
                taken.update((id(old), id(new)))
                pairs.append((old, new))
    left = [[row for row in side if id(row) not in taken] for side in (before, after)]
    return pairs, left[0], left[1]


def _change(old: Row, new: Row) -> Change | None:
    if not math.isclose(old.quantity, new.quantity, rel_tol=1e-6, abs_tol=_SAME_QUANTITY):
        return "resized"
    if _seconds_apart((old, new)) >= _SAME_START or old.team != new.team:
        return "retimed"
    return None


def _seconds_apart(pair: tuple[Row, Row]) -> float:
    return float(abs(pair[0].start_at.timestamp() - pair[1].start_at.timestamp()))


def _first_start(each: WorkChange) -> float:
    return float(min(row.start_at.timestamp() for row in (each.before, each.after) if row))
