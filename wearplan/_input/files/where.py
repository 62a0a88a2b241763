"""`where`: the rows that a condition in DuckDB's SQL leaves out, by the source's own columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import duckdb
import polars as pl

from wearplan._domain.names import counted, listing, quote, squash
from wearplan._input.files.cells import MARKS, ColumnReader, read_numbers
from wearplan._input.files.dates import far_days, on_the_clocks, read_moments
from wearplan._input.files.findings import FileFindings, UnreadableError
from wearplan._input.files.layout import Layout, as_text, mostly
from wearplan._input.files.spelling import SpellingSurvey
from wearplan._input.tables import Column, Holds

_ROW = "wearplan_row_number"
_MOST_SPELLINGS = 10_000  # of one column, that are compared with the condition
_TEXT, _NAME = "'(?:[^']|'')*'", r'"(?:[^"]|"")+"|\w+'
# A column that is compared with quoted text, on either side. Other text and names are stepped over.
_COMPARISON = re.compile(
    rf"""(?ix) (?P<name>{_NAME}) (?P<after> \s* (?:NOT\s+)? (?: (?:[<>=!]+|I?LIKE) \s* {_TEXT}
        | BETWEEN \s* {_TEXT} \s* AND \s* {_TEXT} | IN \s* \( \s* {_TEXT} (?:\s*,\s*{_TEXT})* ))
    | (?P<before>{_TEXT} \s* [<>=!]+ \s*) (?P<last>(?>{_NAME})) (?!\s*[('])
    | {_TEXT} | {_NAME}"""
)


@dataclass
class Where:
    """A condition on the rows of one source."""

    condition: str
    layout: Layout
    report: FileFindings

    @cached_property
    def named(self) -> dict[int, str]:
        """The columns that the condition mentions. As in SQL, case does not count."""
        words = set(map(_unquoted, re.findall(f"{_TEXT}|{_NAME}", self.condition)))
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
        columns = {name: self._typed(cells, at) for at, name in self.named.items()}
        sql = _COMPARISON.sub(partial(self._restated, cells, columns), self.condition)
        now = self.layout.context.as_of.replace(tzinfo=None)
        columns |= {_ROW: cells["row_number"]}
        judged = pl.DataFrame(columns).with_columns(current_date=now.date(), current_timestamp=now)
        verdict = self._judge(sql, judged)
        self._report_near_misses(sql, judged, verdict)
        what = (
            "left out {rows} for which where is neither true nor false, since a cell is blank: "
            "write OR ... IS NULL to keep them, or AND ... IS NOT NULL"
        )
        self.report.note("warning", cells.filter(verdict.is_null()), what)
        kept = cells.filter(verdict)
        share = f"{cells.height - kept.height:,} of {counted(cells.height, 'row')}"
        self.report.add("info" if kept.height else "warning", f"where leaves out {share}")
        return kept

    def _report_near_misses(self, sql: str, rows: pl.DataFrame, verdict: pl.Series) -> None:
        """Cells such as 'Open', where the condition has 'open' and the difference decides."""
        quoted = re.findall("'([^']+)'", self.condition)
        meant = {squash(each): each for each in quoted if squash(each)}
        for column in rows.select(pl.col(pl.String)) if meant else ():
            cells = column.drop_nulls().unique(maintain_order=True).head(_MOST_SPELLINGS)
            near = {c: meant[squash(c)] for c in cells if squash(c) in meant and c not in quoted}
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

    def _restated(
        self, cells: pl.DataFrame, columns: dict[str, pl.Series], found: re.Match[str]
    ) -> str:
        """A comparison with quoted text, as one of values or of text. It adds what it needs."""
        group = found.groupdict("")
        name, before, after = group["name"] or group["last"], group["before"], group["after"]
        at = next((at for at, each in self.named.items() if each.lower() == _unquoted(name)), None)
        if at is None or columns[self.named[at]].dtype in (pl.String, pl.Null, pl.Boolean):
            return found[0]
        texts = [text[1:-1] for text in re.findall(_TEXT, before + after)]
        operator = re.sub(_TEXT, "", before + after).upper()
        is_code = columns[self.named[at]].dtype.is_numeric() and at not in self.layout.used
        is_order = re.search("BETWEEN|<(?!>)|(?<!<)>", operator)
        are_figures = all(re.search(r"\d", text) for text in texts)
        if "LIKE" in operator or (is_code and not is_order) or not are_figures:
            alias = f"{self.named[at]} as text"
            columns[alias] = as_text(cells[str(at)])
            return before + '"{}"'.format(alias.replace('"', '""')) + after
        values = map(duckdb.ConstantExpression, self._typed(cells, at, texts).tail(len(texts)))
        before, after = (re.sub(_TEXT, lambda _: str(next(values)), s) for s in (before, after))
        return before + name + after

    def _typed(self, cells: pl.DataFrame, at: int, literals: Sequence[str] = ()) -> pl.Series:
        """Numbers and dates as such, however they are spelt. `literals` follow the cells."""
        column, name = cells[str(at)], self.layout.names[at]
        if (as_text(column).drop_nulls() == "NULL").all():  # Of no type, it compares with anything.
            return pl.repeat(None, len(column), eager=True)
        holds = self._holds(column, at)
        if not holds or (column.dtype.is_numeric() and not literals):
            return column
        written = cells.select("row_number", text=as_text(column, among_numbers=True))
        text = pl.concat([written, pl.DataFrame({"text": literals}, {"text": str})], how="diagonal")
        context, grid = self.layout.context, self.layout.grid
        survey = SpellingSurvey(holds, name, context)
        survey.add(text)
        style = survey.decide([survey], grid.prefers_point or bool(grid.sheet), self.report)
        wanted = Column(name, holds, required=False, filled=False, is_endless=holds.is_date)
        (values,) = ColumnReader(wanted, name, lambda: style, context, self.report).read(text)
        if holds.is_date:
            clock = on_the_clocks(read_moments(values, "", 0), context.settings.zone)
            return clock.fill_null(far_days(text["text"]))
        return values.cast(pl.Int64, strict=False) if (values % 1 == 0).all() else values

    def _holds(self, text: pl.Series, at: int) -> Holds | None:
        """A column of the table holds what the table says; another, what its cells look like."""
        column = next((each for each, own in self.layout.columns.items() if own == at), None)
        if column and column.name not in self.layout.joined:
            holds = column.holds
            return Holds.NUMBER if holds.is_number else Holds.TIMESTAMP if holds.is_date else None
        if text.dtype in (pl.Date, pl.Datetime):
            return Holds.TIMESTAMP
        if text.dtype != pl.String:
            return Holds.NUMBER if text.dtype.is_numeric() else None
        distinct = text.filter(text != "NULL").unique(maintain_order=True)
        if distinct.str.contains("^0[0-9]+$|^[0-9]{16,}$").any():
            return None  # codes
        if any(not read_numbers(distinct, mark).null_count() for mark in MARKS):
            return Holds.NUMBER
        near = distinct.filter(far_days(distinct).is_null())
        dated = (self.layout.context.is_date(cell) and not cell.isalnum() for cell in near.head(50))
        return Holds.TIMESTAMP if near.is_empty() or mostly(dated) else None

    def _judge(self, sql: str, rows: pl.DataFrame) -> pl.Series:
        config = {"enable_external_access": False, "autoinstall_known_extensions": False}
        with duckdb.connect(config={**config, "temp_directory": ""}) as db:
            context = self.layout.context
            db.execute("SET TimeZone = ?", [context.settings.timezone])
            db.execute(f"CREATE MACRO now() AS TIMESTAMP '{context.as_of:%F %T}'")
            db.execute(f"CREATE MACRO today() AS DATE '{context.as_of:%F}'")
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


def _unquoted(name: str) -> str:
    return name.removeprefix('"').removesuffix('"').replace('""', '"').lower()
