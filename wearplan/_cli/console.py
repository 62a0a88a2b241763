"""Printing to the terminal. Whatever users wrote stays text: never markup, never a control code."""

import re
import time
from collections.abc import Iterable, Sequence

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.live import Live
from rich.table import Table
from rich.text import Text

from wearplan._domain.findings import Finding, Severity
from wearplan._domain.names import printable

_NUMBER = re.compile(r"[-+]?[\d,]*\.?\d+(e[-+]?\d+)?( ?[%sh])?|-?")
_STYLES = {"error": "bold red", "warning": "yellow", "info": "dim"}


def console(*, stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def plain(value: object, style: str = "") -> Text:
    return Text(printable(str(value)), style)


def say(text: object = "", style: str = "", *, stderr: bool = False) -> None:
    console(stderr=stderr).print(plain(text, style), soft_wrap=True)


def heading(text: str) -> None:
    say()
    say(text, "bold")


def print_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """None is left blank, and a column of numbers is set to the right."""
    cells = [["" if value is None else str(value) for value in row] for row in rows]
    if not console().is_terminal:
        print_columns(columns, cells)
        return
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, name in enumerate(columns):
        numeric = all(_NUMBER.fullmatch(row[index]) for row in cells)
        table.add_column(plain(name), justify="right" if numeric else "left", overflow="fold")
    for row in cells:
        table.add_row(*map(plain, row))
    console().print(table)


def print_columns(columns: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """A table of any size, with no cell wrapped or cut short."""
    lines = [[plain(cell).plain.replace("\n", "\\n") for cell in row] for row in (columns, *rows)]
    for index in range(len(columns)):
        width = max(cell_len(line[index]) for line in lines)
        numeric = all(_NUMBER.fullmatch(row[index]) for row in rows)
        for line in lines:
            padding = " " * (width - cell_len(line[index]))
            line[index] = padding + line[index] if numeric else line[index] + padding
    lines.insert(1, ["-" * cell_len(name) for name in lines[0]])
    print("\n".join("  ".join(line).rstrip() for line in lines))


def print_findings(
    findings: Sequence[Finding],
    severities: Sequence[Severity] = ("info", "warning", "error"),
    *,
    stderr: bool = False,
) -> None:
    """A line for each finding of these severities in turn. The gravest last, where the eye ends."""
    for severity in severities:
        label = plain(f"{severity}: ", _STYLES[severity])
        for finding in (each for each in findings if each.severity == severity):
            console(stderr=stderr).print(Text.assemble(label, plain(finding)), soft_wrap=True)


def print_refusal(findings: Sequence[Finding]) -> None:
    print_findings(findings, ("warning", "error"), stderr=True)
    errors = sum(each.severity == "error" for each in findings)
    if errors > 1:
        say(f"The input was refused for {errors} errors.", "bold", stderr=True)


class LiveStatus(Live):
    """The time and the step on one line of standard error, if that is a terminal."""

    def __init__(self) -> None:
        self._text, self._since = "starting", time.monotonic()
        super().__init__(
            console=console(stderr=True),
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )

    def show(self, text: str) -> None:
        self._text = text

    def get_renderable(self) -> Text:
        return plain(f"{time.monotonic() - self._since:4.0f} s  {self._text}", "cyan")
