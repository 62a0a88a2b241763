"""What Prefect's UI shows of a cycle: progress, what to do, KPIs, findings and the report."""

import hashlib
import re
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import wait
from contextlib import contextmanager
from typing import cast, get_args
from uuid import UUID

from prefect.artifacts import (
    create_markdown_artifact,
    create_progress_artifact,
    update_progress_artifact,
)

from wearplan._domain.cycle import Ending, Request
from wearplan._domain.findings import Finding, Severity
from wearplan._domain.names import amount, money, percent
from wearplan._domain.solution import OnProgress, Progress
from wearplan._results import wording
from wearplan._results.report.lists import action_lists
from wearplan._results.report.stored import open_cycle
from wearplan._runtime import in_background
from wearplan.flows.report_site import link_to

_MOST_ROWS = 200
_LISTS = {  # their titles, and the views that hold all of them
    "work": ("The first period's work", "schedule"),
    "stops": ("Maintenance stops", "schedule"),
    "shortages": ("Shortages", "shortages"),
    "late-orders": ("Late orders", "orders"),
}
_NOT_LIVE = "**This plan is not live. Do not work from it.**"
_INTERVAL = 2  # seconds


def artifact_key(request: Request, kind: str) -> str:
    """Prefect lists the artifacts of one key as a history, and allows only `[a-z0-9-]`."""
    words = re.findall(r"[a-z0-9]+", request.label.lower())
    if not (words and request.label.isascii()):
        words.append(hashlib.sha256(request.label.encode(errors="replace")).hexdigest()[:6])
    return f"{'-'.join(words)[:80].rstrip('-')}-{kind}"


def escape(text: object) -> str:
    """Markdown that shows the text as it is, on one line."""
    line = " ".join(str(text).split())
    return re.sub(r"[\\`*_\[\]<>&|~#!$@]|:(?=//)|(?<=www)\.", r"\\\g<0>", line)


def show_ending(ending: Ending) -> None:
    stored = ending.stored
    is_aside = bool(ending.cycle.planned and stored and not stored.is_live)
    number = f", cycle {stored.cycle_id}{', not live' * is_aside}" if stored else ""

    def show(kind: str, title: str, *paragraphs: str) -> None:
        create_markdown_artifact(
            markdown="\n\n".join((_NOT_LIVE, *paragraphs) if is_aside else paragraphs),
            key=artifact_key(ending.request, kind),
            description=escape(f"{title} for {ending.request.label}{number}"),
        )

    found = ending.cycle.noting(Finding("warning", note) for note in ending.notes).findings
    rows = [(kind, each) for kind in get_args(Severity) for each in found if each.severity == kind]
    show("findings", "Findings", *_first_rows(["severity", "finding"], rows, "checks"))
    if ending.report:
        link = link_to(ending.request.out, ending.cycle.flow_run_id)
        file = f"Open this file: {escape(ending.report.resolve())}"
        show("report", "The report", f"[Open the planning board]({link})" if link else file)
    if not (ending.cycle.planned and stored):
        return
    with open_cycle(ending.request.out, stored.cycle_id) as cycle:
        approaches, lists = cycle.query("approaches"), action_lists(cycle)
    saving = str(wording.Saving.among(*approaches))
    show("kpis", "KPIs", _table(["KPI", "value"], _kpis(approaches[0])))
    show("comparison", "Approaches", saving, _table(*wording.comparison(approaches)))
    for kind, (title, view) in _LISTS.items():
        show(kind, title, *_first_rows(*lists[kind], view))


def _kpis(kpis: wording.Kpis) -> list[tuple[str, str]]:
    return [
        ("total cost", money(kpis.total_cost)),
        *wording.cost_parts(kpis, wording.MONEY).items(),
        ("objective", money(kpis.objective)),
        *wording.cost_parts(kpis, wording.PENALTIES).items(),
        ("units undelivered", amount(kpis.undelivered)),
        ("share bought", percent(kpis.share_bought)),
        ("lower bound", "-" if kpis.lower_bound is None else money(kpis.lower_bound)),
        ("gap", percent(kpis.gap)),
        ("solve seconds", amount(kpis.solve_seconds)),
    ]


def _first_rows(columns: Sequence[str], rows: Sequence[Sequence[object]], view: str) -> list[str]:
    table, more = _table(columns, rows[:_MOST_ROWS]), len(rows) - _MOST_ROWS
    if more > 0:
        return [table, f"There are {more:,} more, in the view `{view}`."]
    return [table if rows else "None."]


def _table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [columns, ["---"] * len(columns), *rows]
    return "\n".join(f"| {' | '.join(map(escape, line))} |" for line in lines)


@contextmanager
def progress_bar(request: Request, on_status: Callable[[str], None]) -> Iterator[OnProgress]:
    """Follows the search from a thread, so that a slow or broken server never costs a plan."""
    latest = {"any": "searching", "integrated": "done"}
    finished, started = threading.Event(), time.monotonic()
    seconds = request.options.time_limit * (2 if request.baselines else 1)

    def on_progress(progress: Progress) -> None:
        latest["any"] = latest[progress.approach] = wording.describe_progress(progress)
        on_status(latest["any"])

    def describe(approach: str) -> str:
        return escape(f"{request.label}, {latest[approach]}")

    def follow() -> UUID:
        key = artifact_key(request, "progress")
        bar = cast(UUID, create_progress_artifact(0, key, describe("any")))
        while not finished.wait(_INTERVAL):
            share = min(0.99, (time.monotonic() - started) / seconds)
            update_progress_artifact(bar, 100 * share, describe("any"))
        return bar

    def fill() -> None:
        update_progress_artifact(following.result(), 100, describe("integrated"))

    following = in_background(follow)
    try:
        yield on_progress
    finally:
        finished.set()
    wait([in_background(fill)], timeout=5)
