"""`where`: the rows that a condition in DuckDB's SQL leaves out, by the source's own columns."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import duckdb
import polars as pl

from wearplan._domain.names import counted, listing, quote, squash
from wearplan._input.files.cells import MARKS, ColumnReader, read_numbers
from wearplan._input.files.dates import far_days, on_the_clocks, read_moments
from wearplan._input.files.findings import FileFindings, UnreadableError
from wearplan._input.files.layout import Layout, TableContext, as_text, mostly
from wearplan._input.files.spelling import SpellingSurvey
from wearplan._input.files.wide import is_date
from wearplan._input.tables import Column, Holds

_ROW = "wearplan_row_number"
_MOST_SPELLINGS = 10_000  # of one column, that are compared with the condition
_AS_OF = {"today": "DATE", "now": "TIMESTAMP"}
_TEXT, _NAME = "'(?:[^']|'')*'", r'"(?:[^"]|"")+"|\w+'
_TOKEN = re.compile(f"{_TEXT}|{_NAME}")
_COMPARISON = re.compile(
    rf"""(?ix) (?P<name>{_NAME}) \s* (?:NOT\s+)?
    (?P<test>[<>=!]+ \s* {_TEXT} | I?LIKE \s* {_TEXT} | BETWEEN \s* {_TEXT} \s* AND \s* {_TEXT}
        | IN \s* \( \s* {_TEXT} (?:\s*,\s*{_TEXT})*)
    | (?P<mirrored>{_TEXT} \s* [<>=!]+) \s* (?P<last>(?>{_NAME})) (?!\s*[('])
    | {_TEXT} | {_NAME}"""
)


@dataclass
class Where:
    """A condition on the rows of one source."""

    condition: str
    layout: Layout
    context: TableContext
    report: FileFindings

    @cached_property
    def named(self) -> dict[int, str]:
        """The columns that the condition mentions. As in SQL, case does not count."""
        words = set(map(_unquoted, _TOKEN.findall(self.condition)))
        headers = set(map(str.lower, self.layout.header))
        named = {
            at: name
            for at, name in enumerate(self.layout.names)
            if name.lower() in (words if self.layout.header[at] else words - headers)
        }
        if len({name.lower() for name in named.values()}) < len(named):
            raise UnreadableError(
                f"where names one of {listing(map(quote, named.values()))}, and two columns have "
                "that header: rename one"
            )
        return named

    def asks_for_blank(self, at: int | None) -> bool:
        """Whether it has IS NULL or IS NOT NULL for that column."""
        tested = re.findall(rf"(?i)({_NAME})\s+IS\b", self.condition)
        return at in self.named and self.named[at].lower() in map(_unquoted, tested)

    def kept(self, cells: pl.DataFrame) -> pl.DataFrame:
        """The rows for which it holds."""
        typed = {name: self._typed(cells, at) for at, name in self.named.items()}
        columns = {name.lower(): each for name, each in typed.items()}
        sql = _COMPARISON.sub(lambda found: _restated(found, columns), self.condition)
        judged = cells.select(
            *(each.values.alias(name) for name, each in typed.items()),
            *(each.text.alias(f"{name} as text") for name, each in typed.items()),
            current_date=self.context.as_of.date(),
            current_timestamp=self.context.as_of.replace(tzinfo=None),
            **{_ROW: "row_number"},
        )
        verdict = self._judge(sql, judged)
        self._report_near_misses(sql, judged, verdict)
        what = (
            "left out {rows} for which where is neither true nor false, since a cell is blank: "
            "write OR ... IS NULL to keep them, or AND ... IS NOT NULL"
        )
        self.report.note("warning", cells.filter(verdict.is_null()), what)
        kept = cells.filter(verdict)
        message = (
            f"where leaves out {cells.height - kept.height:,} of {counted(cells.height, 'row')}"
        )
        self.report.add("info" if kept.height else "warning", message)
        return kept

    def _report_near_misses(self, sql: str, rows: pl.DataFrame, verdict: pl.Series) -> None:
        """Cells such as 'Open', where the condition has 'open' and the difference decides."""
        quoted = re.findall("'([^']+)'", self.condition)
        meant = {squash(each): each for each in quoted if squash(each)}
        for column in rows.select(pl.col(pl.String)) if meant else ():
            cells = column.drop_nulls().unique(maintain_order=True).head(_MOST_SPELLINGS)
            near = {
                cell: meant[squash(cell)]
                for cell in cells
                if squash(cell) in meant and cell not in quoted
            }
            if not near:
                continue
            differs = self._judge(sql, rows.with_columns(column.replace(near))).ne_missing(verdict)
            if differs.any():
                cell = column.filter(differs)[0]
                what = (
                    f"where takes {quote(cell)} and {quote(near[cell])} for different values, "
                    "which decides on {rows}: name both, or compare with lower(...)"
                )
                missed = rows.filter(differs).select(row_number=_ROW)
                self.report.note("warning", missed, what, column.name.removesuffix(" as text"))

    def _typed(self, cells: pl.DataFrame, at: int) -> "_Typed":
        """Numbers and dates compare as such, however the source spells them."""
        column, name = cells[str(at)], self.layout.names[at]
        text = as_text(column)
        if _is_blank(column):  # Of no type, so that it compares with anything.
            return _Typed(pl.repeat(None, len(column), eager=True), text.clear(len(text)), {})
        if not (holds := self._holds(column, at)):
            return _Typed(column, text, {})
        is_ours = at in self.layout.positions.values()
        literals = pl.Series("text", self._literals(name, holds, is_ours), pl.String)
        key = "decimal" if holds.is_number else "date_order"
        survey, grid = SpellingSurvey(key, name, self.context), self.layout.grid
        written = cells.select("row_number", text=column)
        asked = literals.to_frame().with_columns(row_number=pl.lit(None, pl.Int32))
        survey.add(written)
        if len(survey.best) != 1:
            survey.add(asked)
        style = survey.decide([survey], grid.prefers_point or bool(grid.sheet), self.report)
        wanted = Column(name, holds, required=False, filled=False, is_endless=holds.is_date)
        reader = ColumnReader(wanted, name, lambda: style, self.context, self.report)

        def read(some: pl.DataFrame) -> pl.Series:
            (values,) = reader.read(some)
            if holds.is_date:
                clock = on_the_clocks(read_moments(values, "", 0), self.context.settings.zone)
                return clock.fill_null(far_days(some["text"]))
            return values.cast(pl.Int64, strict=False) if (values % 1 == 0).all() else values

        known = dict(zip(literals, read(asked), strict=True)) if len(literals) else {}
        return _Typed(column if column.dtype.is_numeric() else read(written), text, known)

    def _literals(self, name: str, holds: Holds, is_ours: bool) -> list[str]:
        """Those that stand for values of the column. A code of digits equals only its own text."""
        found = []
        for each in _COMPARISON.finditer(self.condition):
            test = each["test"] or each["mirrored"] or "LIKE"
            is_its = _unquoted(each["name"] or each["last"] or "") == name.lower()
            is_ordering = re.match("(?i)between|[<>]=?(?!>)", re.sub(_TEXT, "", test).strip())
            is_value = holds.is_date or is_ours or is_ordering
            if is_its and is_value and not re.match("(?i)i?like", test):
                found += [text[1:-1] for text in re.findall(_TEXT, test)]
        return [text for text in found if re.search(r"\d", text)]

    def _holds(self, text: pl.Series, at: int) -> Holds | None:
        """A column of the table holds what the table says; another, what its cells look like."""
        read_as = [name for name, position in self.layout.positions.items() if position == at]
        if read_as and read_as[0] not in self.layout.joined:
            holds = self.context.table.column(read_as[0]).holds
            return Holds.NUMBER if holds.is_number else Holds.TIMESTAMP if holds.is_date else None
        if text.dtype != pl.String:
            is_moment = text.dtype in (pl.Date, pl.Datetime)
            return (
                Holds.TIMESTAMP if is_moment else Holds.NUMBER if text.dtype.is_numeric() else None
            )
        distinct = text.filter(text != "NULL").unique(maintain_order=True)
        if distinct.str.contains("^0[0-9]+$|^[0-9]{16,}$").any():
            return None  # codes
        if any(not read_numbers(distinct, mark).null_count() for mark in MARKS):
            return Holds.NUMBER
        near = distinct.filter(far_days(distinct).is_null())
        dated = (is_date(cell, self.context) and not cell.isalnum() for cell in near.head(50))
        return Holds.TIMESTAMP if near.is_empty() or mostly(dated) else None

    def _judge(self, sql: str, rows: pl.DataFrame) -> pl.Series:
        config = {"enable_external_access": False, "autoinstall_known_extensions": False}
        with duckdb.connect(config={**config, "temp_directory": ""}) as db:
            db.execute("SET TimeZone = ?", [self.context.settings.timezone])
            for name, macro in _AS_OF.items():
                db.execute(
                    f"CREATE MACRO {name}() AS '{self.context.as_of:%F %T}'::TIMESTAMP::{macro}"
                )
            try:
                holds = duckdb.SQLExpression(sql).cast(duckdb.sqltype("BOOLEAN"))
                judged = db.from_arrow(rows.to_arrow()).select(_ROW, holds.alias("holds")).pl()
            except duckdb.Error as error:
                if pl.Null in rows.dtypes:  # Functions such as year() ask for a type.
                    return self._judge(sql, rows.cast({pl.Null: pl.Datetime}))
                headers = listing(map(quote, self.layout.names), 20)
                raise UnreadableError(
                    f"where = {quote(self.condition)} cannot be applied "
                    f"({str(error).splitlines()[0]}): correct it. Text goes in 'single quotes', "
                    f'and a header with spaces in "double quotes". The headers are {headers}'
                ) from None
        return pl.DataFrame(judged).sort(_ROW)["holds"]


def _is_blank(column: pl.Series) -> bool:
    cells = column.drop_nulls()
    return cells.is_empty() or (cells.dtype == pl.String and (cells == "NULL").all())


def _unquoted(name: str) -> str:
    return name.removeprefix('"').removesuffix('"').replace('""', '"').lower()


class _Typed(NamedTuple):
    values: pl.Series
    text: pl.Series
    literals: dict[str, object]  # what quoted text stands for, where it is one of the values


def _restated(found: re.Match[str], columns: dict[str, _Typed]) -> str:
    """A comparison with quoted text: of values if all that text stands for some, else of text."""
    part = "name" if found["name"] else "last"
    if (name := _unquoted(found[part] or "")) not in columns:
        return found[0]
    (start, end), known = (at - found.start() for at in found.span(part)), columns[name].literals
    before, after = found[0][:start], found[0][end:]
    if all(text[1:-1] in known for text in re.findall(_TEXT, before + after)):
        before, after = (
            re.sub(_TEXT, lambda t: _literal(known[t[0][1:-1]]), s) for s in (before, after)
        )
        return before + found[part] + after
    return f"""{before}"{name.replace('"', '""')} as text"{after}"""


def _literal(value: object) -> str:
    return str(duckdb.ConstantExpression(value))
