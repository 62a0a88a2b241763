"""Places what the checks find in the user's files, without repeating what reading reported."""

from collections.abc import Callable, Hashable, Sequence

import polars as pl

from wearplan._domain.findings import Finding, Severity
from wearplan._input.files.findings import FileFindings, Origin, Row
from wearplan._input.files.staging import Staging


class TableFindings:
    def __init__(self, staging: Staging) -> None:
        self._staging = staging
        self._reports = {table: FileFindings(each) for table, each in staging.origins.items()}
        self._reports["settings"] = FileFindings(Origin("plant.toml"))

    def add(self, severity: Severity, table: str, message: str) -> None:
        self._reports[table].add(severity, message)

    def each(
        self,
        severity: Severity,
        table: str,
        columns: Sequence[str],
        rows: pl.DataFrame,
        say: Callable[[Row], str],
        kind: Hashable,
    ) -> None:
        """A finding in the first of `columns` for each row, unless one of them was unreadable."""
        for column in columns:
            if unreadable := self._staging.unreadable.get((table, column)):
                rows = rows.filter(~pl.col("row_number").is_in(pl.concat(unreadable).implode()))
        headers = self._staging.headers[table]
        header = next((headers[each] for each in columns if each in headers), columns[0])
        self._reports[table].each(severity, rows, header, say, kind)

    @property
    def findings(self) -> tuple[Finding, ...]:
        return tuple(
            finding
            for report in self._reports.values()
            for finding in sorted(report.findings, key=_in_reading_order)
        )


def _in_reading_order(finding: Finding) -> tuple[bool, str, int]:
    return finding.row_number is None, finding.file or "", finding.row_number or 0
