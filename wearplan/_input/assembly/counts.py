"""Stock counts, and the movements that cannot be ordered against them."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

from wearplan._domain.names import amount, counted, listing
from wearplan._input.assembly.context import Assembly

_KINDS = {"production": "made", "yielded": "made", "used": "used"}
_KINDS |= {"receipts": "received", "reversal": "reversed"}


class Count(NamedTuple):
    """A product's latest count in each of its locations, added up."""

    row_number: int
    units: float
    first_at: float
    at: float
    is_untimed: bool | None  # None: it has no stamp at all
    locations: int

    def origin(self, assembly: Assembly) -> tuple[str, str, float, float]:
        """Its name in a finding, its table, its units and its moment."""
        places = f" in {self.locations} locations" * (self.locations > 1)
        return f"the count of {assembly.shown(self.at)}{places}", "stock", self.units, self.at


def read_counts(assembly: Assembly) -> dict[str, Count]:
    """By product."""
    replaced = assembly.rows("replaced_counts")
    if replaced:
        message = f"{counted(len(replaced), 'row')} left out: a later count replaces each"
        assembly.note("info", message, "stock", replaced[0][0])
    if same_day := {
        product: number
        for number, product, is_located, at, replaced_at in reversed(replaced)
        if not is_located and assembly.day(at) == assembly.day(replaced_at)
    }:
        message = (
            f"of the counts of one day only the last is used, for {listing(sorted(same_day))}: "
            "if they are of different places, name those in a location column"
        )
        assembly.note("warning", message, "stock", min(same_day.values()))
    return {product: Count(*rest) for product, *rest in assembly.rows("counts")}


def warn_of_doubtful_counts(assembly: Assembly, counts: Mapping[str, Count]) -> None:
    """Names the movements that may or may not be in a count."""
    times = []
    for name, count in counts.items():
        latest = (
            min(assembly.midnight(count.at, 1), assembly.as_of) if count.is_untimed else count.at
        )
        if count.is_untimed is not None or count.first_at < count.at:
            shown = assembly.on_clocks(count.first_at), assembly.on_clocks(latest)
            times.append((name, count.first_at, latest, *shown, assembly.midnight(count.first_at)))
    if not times:
        return
    shown_as = dict.fromkeys(("earliest_shown", "latest_shown"), datetime)
    assembly.provide(
        "count_times",
        times,
        product=str,
        earliest=float,
        latest=float,
        **shown_as,
        first_midnight=float,
    )
    doubts: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for name, kind, units in assembly.rows("doubtful_movements"):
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
        case = f"{name} on {assembly.day(count.at)}, {amount(units)} {_KINDS.get(kind, 'due')}"
        doubts[f"{doubt} ({{}}), which may change the opening stock: {remedy}"].append((name, case))
    for message, cases in doubts.items():
        text = message.format(listing(case for _, case in cases))
        assembly.note("warning", text, "stock", counts[cases[0][0]].row_number)
