"""Stock counts, and the movements that cannot be ordered against them."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime, time, timedelta
from typing import NamedTuple

from wearplan._domain.names import amount, counted, listing
from wearplan._input.assembly.context import Assembly, day_due
from wearplan._input.assembly.history import History

_KINDS = {"production": "made", "yielded": "made", "used": "used", "reversal": "reversed"}
_KINDS |= {"receipts": "received", "demand": "due", "shipped": "due", "early": "due"}


class _Row(NamedTuple):
    row_number: int
    location: str | None
    units: float
    is_untimed: bool | None
    at: float
    latest_at: float  # of its product in its location


class Count:
    """A product's latest count in each of its locations, added up."""

    def __init__(self, assembly: Assembly, rows: Sequence[_Row]) -> None:
        self.row_number, self.units = rows[0].row_number, math.fsum(row.units for row in rows)
        self.first_at, self.at = min(row.at for row in rows), max(row.at for row in rows)
        stamps = [(row.at, row.is_untimed) for row in rows if row.is_untimed is not None]
        self.is_stamped, is_untimed = bool(stamps), stamps and max(stamps)[1]
        # A date alone may stand for any time of its day.
        self.latest = min(assembly.midnight(self.at, 1), assembly.as_of) if is_untimed else self.at
        locations = len({row.location for row in rows})
        places = f" in {locations} locations" * (locations > 1)
        self.name = f"the count of {assembly.shown(self.at)}{places}"


def read_counts(assembly: Assembly) -> dict[str, Count]:
    """By product."""
    rows = assembly.grouped("counts", _Row)
    replaced = sorted((k, name) for name, own in rows.items() for k in own if k.at < k.latest_at)
    if replaced:
        message = f"{counted(len(replaced), 'row')} left out: a later count replaces each"
        assembly.note("info", message, "stock", replaced[0][0].row_number)
    if same_day := {
        name: row.row_number
        for row, name in reversed(replaced)
        if row.location is None and assembly.day(row.at) == assembly.day(row.latest_at)
    }:
        message = (
            f"of the counts of one day only the last is used, for {listing(sorted(same_day))}: "
            "if they are of different places, name those in a location column"
        )
        assembly.note("warning", message, "stock", min(same_day.values()))
    return {k: Count(assembly, [n for n in own if n.at == n.latest_at]) for k, own in rows.items()}


def warn_of_doubtful_counts(
    assembly: Assembly, history: History, counts: Mapping[str, Count]
) -> None:
    """Names the movements that may or may not be in a count."""
    counts = {name: each for name, each in counts.items() if each.is_stamped}
    times = [(k, n.first_at, n.latest, assembly.midnight(n.first_at)) for k, n in counts.items()]
    moments = dict.fromkeys(("earliest", "latest", "first_midnight"), float)
    assembly.provide("count_times", times, product=str, **moments)
    doubtful: dict[tuple[str, str], float] = defaultdict(float)
    doubtful |= {(name, kind): units for name, kind, units in assembly.rows("doubtful_postings")}
    for name, count in counts.items():
        earliest, latest = assembly.on_clocks(count.first_at), assembly.on_clocks(count.latest)
        for each in history.movements[name]:
            first = datetime.combine(day_due(each.due), time()) if each.is_untimed else each.due
            last = first + timedelta(days=each.is_untimed)
            if each.kind in _KINDS and first < latest and earliest < last:
                doubtful[name, each.kind] += each.units
    for (name, kind), units in sorted(doubtful.items()):
        count = counts[name]
        if kind == "reversal":
            doubt = "a posting from before the count is reversed after it, and comes off the count"
            remedy = "count again if the count did not hold it"
        elif count.first_at < count.at:
            doubt = (
                "stock moved while its locations were counted, and is rolled from the last count"
            )
            remedy = "count all of a product's locations at one time"
        else:
            doubt = "the count cannot be ordered against rows of the same day"
            remedy = "give both a time of day"
        if abs(units) > 1e-9:
            message = f"{doubt} ({{}}), which may change the opening stock: {remedy}"
            case = f"{name} on {assembly.day(count.at)}, {amount(units)} {_KINDS[kind]}"
            assembly.note("warning", message, "stock", count.row_number, case=case)
