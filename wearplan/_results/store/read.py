"""Reading the results: what a new cycle needs of the earlier ones, and users' own queries."""

import re
from collections.abc import Callable
from datetime import datetime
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
from wearplan._results.store.database import check_writable, fetch, open_newest, open_results, value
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
        if db and plant is not None:
            refuse_other_plant(db, out, plant)
        return _read_plan(db, "previous_cycle", start)


def stored_plan(out: Path, start: datetime) -> Plan | None:
    """The newest live plan of the horizon from `start`, which a rerun has to beat."""
    with open_newest(out) as db:
        stored = _read_plan(db, "same_horizon", start)
    return decisions(stored.schedule, stored.inventory) if stored else None


def latest_memo(out: Path, as_of: datetime) -> str:
    """What the newest live cycle before `as_of` noted of its input; empty if there is none."""
    with open_newest(out) as db:
        return (db and value(db, read_sql("store/latest_memo"), {"as_of": as_of})) or ""


def check_results_folder(out: Path, plant: str) -> None:
    """Lets a run end before its solves, where it could not store them."""
    with open_newest(out) as db:
        if db:
            refuse_other_plant(db, out, plant)
    check_writable(out)


def refuse_other_plant(db: DuckDBPyConnection, out: Path, plant: str) -> None:
    """The first plant to store anything in a folder owns it."""
    if (owner := value(db, "SELECT plant FROM store.folder")) not in (None, plant):
        raise refusal(
            f"{out} holds the results of the plant '{owner}', and this one is named '{plant}'. "
            "One folder belongs to one plant: choose another --out, or restore the name."
        )


def _read_plan(db: DuckDBPyConnection | None, which: str, start: datetime) -> PreviousPlan | None:
    """`which` is the query of sql/store that picks the cycle."""
    if not (db and (cycle_id := value(db, read_sql(f"store/{which}"), {"start": start}))):
        return None

    def local(cell: Any) -> Any:
        return cell.astimezone(start.tzinfo) if isinstance(cell, datetime) else cell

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
            return fetch(db, db.execute(query))
        except duckdb.Error as error:
            raise refusal(f"The query failed. {error}") from None


def _is_read(statement: Statement) -> bool:
    if statement.type in (StatementType.EXPLAIN, StatementType.MULTI):
        return bool(_READING.match(statement.query))
    return statement.type == StatementType.SELECT
