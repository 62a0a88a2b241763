"""What the page's scripts draw from: tables of the plan, packed into text that is never markup."""

import base64
import json
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache, partial
from typing import Any

import polars as pl

from wearplan._domain.calendar import time_zone
from wearplan._results import wording
from wearplan._results.report.changes import compare_cost
from wearplan._results.report.stored import Row, StoredCycle, all_cycles

MOST_SENSORS = 12
_MOST_READINGS = 1500  # a component
_MOST_ROWS = 300_000  # of work, stock and orders
_MOST_SCENARIOS = 4
_SHARED_WITH_THE_PAGE = ("periods", "load", "overtime", "shortages", "approaches", "trend")

Columns = dict[str, list[Any]]


@dataclass(frozen=True)
class Overlay:
    """A plan that can be laid beside the page's own."""

    cycle_id: int
    name: str
    summary: str
    data: str  # its work, which the page unpacks only when asked for


@dataclass(frozen=True)
class PackedBoard:
    periods: Sequence[Row]  # those that it holds
    data: str
    overlays: list[Overlay]


def pack_board(cycle: StoredCycle, periods: Sequence[Row]) -> PackedBoard:
    held = _leading(periods)
    tables = {name: _columns(cycle, name) for name in _SHARED_WITH_THE_PAGE}
    tables["periods"] = {name: cells[: len(held)] for name, cells in tables["periods"].items()}
    tables["work"] = _work(cycle, held)
    for name in ("products", "components", "bill", "byproducts"):
        tables[name] = _columns(cycle, f"board/{name}")
    for name in ("open_times", "curves", "inventory", "orders", "pegs"):
        tables[name] = _columns(cycle, f"board/{name}", last_period=len(held))
    tables["readings"] = _columns(
        cycle, "board/readings", most_components=MOST_SENSORS, most_readings=_MOST_READINGS
    )
    tables["kinds_of_cost"] = {"column": list(wording.MONEY), "label": list(wording.MONEY.values())}
    return PackedBoard(held, _pack(tables), list(_overlays(cycle)))


def _leading(periods: Sequence[Row]) -> Sequence[Row]:
    return [each for each in periods if each.rows_so_far <= _MOST_ROWS] or periods[:1]


def _work(cycle: StoredCycle, periods: Sequence[Row]) -> Columns:
    return _columns(cycle, "work", last_period=len(periods), kind="%")


def _overlays(cycle: StoredCycle) -> Iterator[Overlay]:
    """The live plan before this one, the one that is live now, and the newest scenarios."""
    cycles = all_cycles(cycle.db)
    others = {
        each.cycle_id: each
        for each in cycles
        if each.status == "planned"
        and each.cycle_id != cycle.id
        and each.horizon_start < cycle.info.horizon_end
        and each.horizon_end > cycle.info.horizon_start
    }
    live = [each.cycle_id for each in cycles if each.is_live]
    names = {max((each for each in live if each < cycle.id), default=0): "previous plan"}
    names[max(live, default=0)] = "live plan"
    newest = {each.scenario: each.cycle_id for each in reversed(others.values()) if each.scenario}
    for scenario in sorted(newest, key=lambda name: -newest[name])[:_MOST_SCENARIOS]:
        names[newest[scenario]] = f"scenario {scenario}"
    for number, name in names.items():
        if number in others:
            other = StoredCycle(cycle.db, others[number])
            data = _pack({"work": _work(other, _leading(other.query("periods")))})
            yield Overlay(number, name, compare_cost(other, cycle).summary, data)


def _columns(cycle: StoredCycle, query: str, **parameters: object) -> Columns:
    """Moments become milliseconds as if the plant's clocks showed UTC, so that the reader's own
    time zone plays no part."""
    zone = time_zone(cycle.info.timezone)

    @cache
    def on_the_clocks(seconds: int) -> int:
        offset = datetime.fromtimestamp(seconds, zone).utcoffset()
        return 1000 * (seconds + int(offset.total_seconds() if offset else 0))

    def plain(column: pl.Series) -> list[Any]:
        if column.dtype == pl.Datetime:
            return [each and on_the_clocks(each) for each in column.dt.epoch("s")]
        if column.dtype == pl.Date:
            return column.dt.epoch("ms").to_list()
        if column.dtype.is_numeric() and not column.dtype.is_integer():
            numbers = column.cast(pl.Float64).fill_nan(None)
            return numbers.round_sig_figs(5).zip_with(numbers.abs() < 1, numbers.round(2)).to_list()
        return column.to_list()

    frame = pl.DataFrame(cycle.relation(query, **parameters).pl())
    return {column.name: plain(column) for column in frame}


def _pack(tables: dict[str, Columns]) -> str:
    """Each table's name and a line of JSON, which the page parses only once it needs it."""
    dumps = partial(json.dumps, separators=(",", ":"), allow_nan=False)
    text = "\n".join(f"{name}\n{dumps(columns)}" for name, columns in tables.items())
    return base64.b64encode(zlib.compress(text.encode(), 4)).decode()
