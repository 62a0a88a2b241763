"""What Great Expectations expects of each table, and what to tell the planner where it fails."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from typing import Any

import great_expectations as gx
import pandas as pd
import polars as pl
from great_expectations.data_context.types.base import (
    DataContextConfig,
    InMemoryStoreBackendDefaults,
    ProgressBarsConfig,
)
from great_expectations.expectations import (
    Expectation,
    ExpectColumnPairValuesToBeEqual,
    ExpectColumnValuesToBeBetween,
    ExpectColumnValuesToNotBeNull,
)

from wearplan._domain.names import quote
from wearplan._input.files.findings import Origin, Row
from wearplan._input.files.staging import Staging
from wearplan._input.settings.limits import LARGEST_NUMBER
from wearplan._input.tables import TABLES, Column, Holds, TableSpec
from wearplan.validations.findings import TableFindings

_BATCH_ROWS = 1_000_000  # keeps a long log from being copied whole; each batch takes 0.1 s


def run_suites(staging: Staging, found: TableFindings) -> None:
    source = _frame_source()
    for name, present in staging.headers.items():
        table = TABLES[name]
        table_rules = list(rules(table, present, staging.origins[name]))
        suite = gx.ExpectationSuite(name, expectations=[rule.expectation for rule in table_rules])
        for rows in _batches(staging, table, present):
            frame = with_derived_columns(table, rows.to_pandas())
            batch = source.get_batch({"dataframe": frame})
            if batch.validate(suite, result_format="BOOLEAN_ONLY").success:
                continue  # Asking for the rows that fail takes as long again.
            if table.unique:
                rows = rows.with_columns(first_row=frame["first_row"].to_numpy())
            for kind, rule in enumerate(table_rules):
                result = batch.validate(rule.expectation, result_format="COMPLETE")
                if not result.success:
                    failures = rows[_failing_rows(result)]
                    found.each("error", name, rule.columns, failures, rule.say, kind)


def _frame_source() -> Any:
    """A context that lives in memory, prints nothing and calls nobody."""
    config = DataContextConfig(
        store_backend_defaults=InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        progress_bars=ProgressBarsConfig(globally=False),
        analytics_enabled=False,
    )
    context = gx.get_context(config, mode="ephemeral")
    asset = context.data_sources.add_pandas("staged").add_dataframe_asset("table")
    return asset.add_batch_definition_whole_dataframe("rows")


def _batches(
    staging: Staging, table: TableSpec, present: Collection[str]
) -> Iterator[pl.DataFrame]:
    rows = staging.db.table(f"staged.{table.name}").select(f"row_number, {_judged(table, present)}")
    parts: list[pl.DataFrame] = []
    for part in rows.to_arrow_reader(_BATCH_ROWS):  # DuckDB hands out smaller parts than asked
        parts.append(pl.DataFrame(part))
        # A table with a key stays whole, since duplicates can lie far apart.
        if not table.unique and sum(map(len, parts)) >= _BATCH_ROWS:
            yield pl.concat(parts)
            parts = []
    if parts:
        yield pl.concat(parts)


def _judged(table: TableSpec, present: Collection[str]) -> str:
    """Outside a key, all that counts of a name is that it is there. Text is slow to check."""
    keys = {*table.unique, *(name for group in table.needs for name in group)}
    return ", ".join(
        f'strlen("{column.name}")::FLOAT AS "{column.name}"'
        if column.holds is Holds.NAME and column.name not in keys
        else f'"{column.name}"'
        for column in table.columns
        if column.filled
        or column.name in keys
        or (column.holds.is_number and column.name in present)
    )


def _failing_rows(result: Any) -> list[int]:
    rows: list[int] | None = result.result.get("unexpected_index_list")
    if not rows:  # an expectation that could not run must not pass for met
        raise RuntimeError(f"an expectation failed without naming a row: {result.exception_info}")
    return rows


@dataclass(frozen=True)
class Expected:
    expectation: Expectation
    columns: tuple[str, ...]  # the cells that it judges
    say: Callable[[Row], str]


def rules(table: TableSpec, present: Collection[str], origin: Origin) -> Iterator[Expected]:
    """The suite of a table whose file has the columns `present`."""
    for column in table.columns:
        if column.name in present or column.filled:  # a machine may be left to the tools
            yield from _column_rules(column)
    yield from map(_at_least_one, table.needs)
    yield from (_not_both(table, pair) for pair in table.excludes if {*pair} <= {*present})
    if table.unique:
        yield _no_duplicates(table, origin)


def with_derived_columns(table: TableSpec, frame: pd.DataFrame) -> pd.DataFrame:
    """Adds the columns through which the rules on several cells are expected."""
    for word, groups in (("or", table.needs), ("and", table.excludes)):
        for group in groups:
            frame[f" {word} ".join(group)] = frame[list(group)].count(axis="columns")
    if table.unique:
        alike = frame.groupby(list(table.unique), dropna=False)["row_number"]
        named = [name for name in table.unique if table.column(name).filled]
        frame["first_row"] = alike.transform("min").where(frame[named].notna().all(axis="columns"))
    return frame


def _column_rules(column: Column) -> Iterator[Expected]:
    name = column.name
    if column.filled:
        yield Expected(
            ExpectColumnValuesToNotBeNull(column=name),
            (name,),
            lambda _: f"the {name} is blank: fill it in, or remove the row",
        )
    if column.holds.is_number:
        low = next(x for x in (column.above, column.least, -LARGEST_NUMBER) if x is not None)
        in_range = ExpectColumnValuesToBeBetween(
            column=name,
            min_value=low,
            max_value=column.below or column.most or LARGEST_NUMBER,
            strict_min=column.above is not None,
            strict_max=column.below is not None,
        )
        yield Expected(in_range, (name,), lambda row: _out_of_range(row[name], low, column))


def _out_of_range(value: float, low: float, column: Column) -> str:
    if abs(value) > LARGEST_NUMBER:
        return (
            f"{value:g} is beyond the limit of {LARGEST_NUMBER:g}: correct it, or use a larger unit"
        )
    if value > low:
        most = f"less than {column.below:g}" if column.below else f"at most {column.most:g}"
        return f"{value:.15g} is too large: write {most}"
    least = f"{low:g} or more" if column.above is None else f"more than {low:g}"
    return f"{value:.15g} is {'negative' if value < 0 else 'too small'}: write {least}"


def _at_least_one(group: tuple[str, ...]) -> Expected:
    message = f"the {group[0]} is blank, and there is no {' or '.join(group[1:])}: give one of them"
    filled = ExpectColumnValuesToBeBetween(column=" or ".join(group), min_value=1)
    return Expected(filled, group, lambda _: message)


def _not_both(table: TableSpec, pair: tuple[str, str]) -> Expected:
    one, other = pair

    def say(row: Row) -> str:
        return (
            f"there is both a {one} ({_shown(row[one])}) and a {other} ({_shown(row[other])}): "
            f'keep one, or turn a column off with {other} = "" under [columns.{table.name}] '
            "in plant.toml"
        )

    filled = ExpectColumnValuesToBeBetween(column=" and ".join(pair), max_value=1)
    return Expected(filled, pair, say)


def _no_duplicates(table: TableSpec, origin: Origin) -> Expected:
    def say(row: Row) -> str:
        key = ", ".join(f"{k} {_shown(row[k])}" for k in table.unique if row[k] is not None)
        file, first = origin.place(int(row["first_row"]))
        where = "" if file == origin.place(row["row_number"])[0] else f" of {file}"
        return f"{key} is a duplicate of row {first}{where}: keep one of them"

    is_first = ExpectColumnPairValuesToBeEqual(
        column_A="row_number", column_B="first_row", ignore_row_if="either_value_is_missing"
    )
    return Expected(is_first, table.unique, say)


def _shown(value: object) -> str:
    return quote(value) if isinstance(value, str) else str(value)
