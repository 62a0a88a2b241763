"""Reading the results: what a new cycle needs of the earlier ones, and users' own queries."""

import re
from collections.abc import Callable
from datetime import datetime, tzinfo
from pathlib import Path
from typing import Any, TypeVar

import duckdb
from duckdb import DuckDBPyConnection, Statement, StatementType

from wearplan._domain.calendar import Period
from wearplan._domain.findings import refusal
from wearplan._domain.outcome import (
    ConditionRow,
    InventoryRow,
    PreviousPlan,
    ScheduleRow,
    decisions,
)
from wearplan._domain.plan import Plan
from wearplan._results.store.database import (
    check_writable,
    fetch,
    open_newest,
    open_results,
    published_path,
)
from wearplan._results.store.schema import read_header
from wearplan.sql import read_sql

_Row = TypeVar("_Row")
# DuckDB's type of an EXPLAIN or a PIVOT does not say what it holds, so the first word decides.
_READING = re.compile(
    r"(?:\s|--.*|/\*[\s\S]*?\*/|explain\s*\((?:analy[sz]e|format)[^)]*\)|explain|analy[sz]e|\()*+"
    r"(?:select|from|with|pivot|unpivot|values|table|describe|show|summarize)",
    re.IGNORECASE,
)


def previous_plan(out: Path, start: datetime, plant: str | None = None) -> PreviousPlan | None:
    """The plan that a horizon from `start` takes over. Refuses the results of another `plant`."""
    with open_newest(out) as db:
        if db is None:
            return None
        if plant is not None:
            refuse_other_plant(out, plant, read_header(db, published_path(out)).plant)
        (cycle_id,) = db.execute(read_sql("store/previous_cycle"), {"start": start}).fetchall()[0]
        return None if cycle_id is None else _read_plan(db, cycle_id, start.tzinfo)


def stored_plan(out: Path, start: datetime) -> Plan | None:
    """The newest live plan of the horizon from `start`, which a rerun has to beat."""
    with open_newest(out) as db:
        if db is None:
            return None
        (cycle_id,) = db.execute(read_sql("store/same_horizon"), {"start": start}).fetchall()[0]
        stored = None if cycle_id is None else _read_plan(db, cycle_id, start.tzinfo)
    return decisions(stored.schedule, stored.inventory) if stored else None


def latest_memo(out: Path, as_of: datetime) -> str:
    """What the newest live cycle before `as_of` noted of its input; empty if there is none."""
    with open_newest(out) as db:
        if db is None:
            return ""
        return db.execute(read_sql("store/latest_memo"), {"as_of": as_of}).fetchall()[0][0] or ""


def check_results_folder(out: Path, plant: str) -> None:
    """Lets a run end before its solves, where it could not store them."""
    with open_newest(out) as db:
        if db is not None:
            refuse_other_plant(out, plant, read_header(db, published_path(out)).plant)
    check_writable(out)


def refuse_other_plant(out: Path, plant: str, owner: str | None) -> None:
    if owner not in (None, plant):
        raise refusal(
            f"{out} holds the results of the plant '{owner}', and this one is named '{plant}'. "
            "One folder belongs to one plant: choose another --out, or restore the name."
        )


def _read_plan(db: DuckDBPyConnection, cycle_id: int, zone: tzinfo | None) -> PreviousPlan:
    def local(value: Any) -> Any:
        return value.astimezone(zone) if isinstance(value, datetime) else value

    def read(make: Callable[..., _Row], query: str) -> tuple[_Row, ...]:
        rows = db.execute(query, {"cycle_id": cycle_id}).fetchall()
        return tuple(make(*map(local, row)) for row in rows)

    def integrated(row_type: type[_Row], table: str) -> tuple[_Row, ...]:
        columns = ", ".join(row_type.__annotations__)
        return read(
            row_type,
            f"SELECT {columns} FROM store.{table} "
            "WHERE cycle_id = $cycle_id AND approach = 'integrated' ORDER BY rowid",
        )

    return PreviousPlan(
        cycle_id=cycle_id,
        periods=read(Period, read_sql("store/periods")),
        schedule=integrated(ScheduleRow, "schedule"),
        inventory=integrated(InventoryRow, "inventory"),
        conditions=integrated(ConditionRow, "conditions"),
        opening_setups=read(lambda *row: row, read_sql("store/opening_setups")),
        memo=read(str, "SELECT memo FROM store.memos WHERE cycle_id = $cycle_id")[0],
    )


def run_query(out: Path, query: str) -> tuple[list[str], list[tuple[Any, ...]]]:
    """The column names and the rows."""
    with open_results(out) as db:
        try:
            # The connection is what cannot write. This only gives the clearer message.
            statements = db.extract_statements(query)
            if not (statements and all(map(_is_read, statements))):
                raise refusal("`wearplan sql` only reads: every statement must be a SELECT.")
            return fetch(db.execute(query))
        except duckdb.Error as error:
            raise refusal(f"The query failed. {error}") from None


def _is_read(statement: Statement) -> bool:
    if statement.type in (StatementType.EXPLAIN, StatementType.MULTI):
        return bool(_READING.match(statement.query))
    return statement.type == StatementType.SELECT
