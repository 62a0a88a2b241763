"""The report: one HTML file that loads nothing. Its tables are text, and scripts draw the rest."""

from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from wearplan._domain.findings import Finding, refuse
from wearplan._domain.names import counted, money, percent
from wearplan._results import wording
from wearplan._results.report.board import MOST_SENSORS, pack_board
from wearplan._results.report.changes import compare
from wearplan._results.report.lists import more_orders, readiness, sentence
from wearplan._results.report.stored import (
    Row,
    StoredCycle,
    all_cycles,
    current_cycle,
    find_cycle,
    first_periods,
    grouped,
    has_penalties,
)
from wearplan._results.store.database import open_results
from wearplan._runtime import write_atomically

_MOST_MADE_CELLS = 120_000
_MOST_STOCK_CELLS = 12_000
_QUERIES = ("periods", "approaches", "late_orders", "overtime", "sensors", "outlook", "rates")
# They are joined into one module, in which each may use what those before it declare.
_SCRIPTS = ("words", "plan", "sheet", "lanes", "layouts", "details", "board", "search", "charts")


def write_report(out: Path, cycle_id: int | str | None = None) -> Path:
    """Writes `report.html` for the current cycle, and `report-N.html` for any other."""
    with open_results(out) as db:
        cycle = current_cycle(db) if cycle_id is None else find_cycle(db, str(cycle_id))
        page = render(cycle)
    # Asked only now, because a newer cycle may have been published meanwhile.
    with open_results(out) as db:
        is_current = current_cycle(db).id == cycle.id
    path = out / ("report.html" if is_current else f"report-{cycle.id}.html")
    write_atomically(path, page.encode())
    return path


def refresh_report(out: Path) -> Path | None:
    """Writes `report.html` anew, so that its banner is true. None where no cycle has a plan."""
    with open_results(out) as db:
        has_plan = any(each.status == "planned" for each in all_cycles(db))
    return write_report(out) if has_plan else None


def render_run(out: Path, flow_run_id: str | None) -> str:
    """The current plan, or a flow run's. One that made no plan is announced on the current one."""
    with open_results(out) as db:
        if flow_run_id is None:
            return render(current_cycle(db))
        own = next((each for each in all_cycles(db) if each.flow_run_id == flow_run_id), None)
        if own is None:
            refuse("These results hold no cycle of that run.")
        return render(StoredCycle(db, own) if own.status == "planned" else current_cycle(db))


def render(cycle: StoredCycle) -> str:
    """The whole page. The templates call the rows of a query in sql/report by its name."""
    rows = {name: cycle.query(name) for name in _QUERIES}
    periods, first = rows["periods"], first_periods(rows["periods"])
    work = cycle.query("work", last_period=len(first), kind="%")
    stops = cycle.query("work", last_period=len(periods), kind="maintenance")
    components_read = cycle.query("components_read")[0].components
    content = {
        **rows,
        "cycle": cycle,
        "saving": wording.Saving.among(*rows["approaches"]),
        "has_penalties": has_penalties(rows["approaches"]),
        "board": pack_board(cycle, periods),
        "load": grouped(cycle.query("load"), lambda row: row.machine),
        "scripts": _scripts(),
        "first_periods": first,
        "work": dict(sorted(grouped(work, lambda row: row.machine).items())),
        "stops": stops,
        "stops_stretch": any(_clock_hours(stop) > stop.hours + 0.1 for stop in stops),
        "tools": {row.tool for row in cycle.view("input_tools")},
        "warnings": _findings(cycle, "warning"),
        "has_readings": bool(components_read),
        "readings_left_out": max(0, components_read - MOST_SENSORS),
        **_supply(cycle.query("shortages")),
        **_history(cycle),
        **_stock(cycle, periods),
    }
    return _templates().get_template("page.html.jinja").render(content)


def _supply(rows: list[Row]) -> dict[str, Any]:
    to_order = [row for row in rows if row.is_always_bought]
    shortages = [row for row in rows if not (row.is_always_bought or row.is_slight)]
    return {
        "shortages": shortages,
        "to_order": sorted(to_order, key=lambda row: row.order_by or row.due),
        "slight": [row for row in rows if row.is_slight and not row.is_always_bought],
        "short": {(row.product, row.period) for row in shortages},
    }


def _findings(cycle: StoredCycle, severity: str) -> list[Finding]:
    return [
        Finding(row.severity, row.message, row.file, row.row_number, row.column_name)
        for row in cycle.view("checks")
        if row.severity == severity
    ]


def _clock_hours(stop: Row) -> float:
    return float(stop.end_at.timestamp() - stop.start_at.timestamp()) / 3600


def _history(cycle: StoredCycle) -> dict[str, Any]:
    before, cycles = cycle.live_before, all_cycles(cycle.db)
    later = [each for each in cycles if each.cycle_id > cycle.id and not each.scenario]
    meant = [each for each in later if not _has_mistyped_date(each, cycle.info)]
    failure = meant[0] if meant and meant[0].status != "planned" else None
    return {
        "successor": next((each for each in later if each.is_live), None),
        "failure": failure,
        "failure_reasons": _findings(StoredCycle(cycle.db, failure), "error") if failure else [],
        "before": before,
        "changes": compare(before, cycle) if before else [],
        "trend": cycle.query("trend"),
    }


def _has_mistyped_date(run: Row, shown: Row) -> bool:
    """Its as_of was unreadable, or far from both the present and the plan that is shown."""
    if run.as_of is None:
        return run.plant is not None
    reach = shown.horizon_end - shown.horizon_start
    return all(abs(run.as_of - moment) > reach for moment in (run.started_at, shown.as_of))


def _stock(cycle: StoredCycle, periods: list[Row]) -> dict[str, Any]:
    products = cycle.query("stock")
    made = [row for row in products if any(row.made)]
    return {
        "products": products,
        "made": made,
        "made_listed": made[: _MOST_MADE_CELLS // len(periods)],
        "stock_listed": products[: _MOST_STOCK_CELLS // len(periods)],
    }


@cache
def _scripts() -> dict[str, Markup]:
    # The npm package plotly.js-basic-dist-min, unchanged. The bundle of Plotly's Python package is
    # four times as large, and takes a browser five times as long to start.
    plotly = Path(__file__).with_name("plotly") / "plotly-basic.min.js"
    own = (Path(__file__).with_name("scripts") / f"{name}.js" for name in _SCRIPTS)
    return {
        "plotly": Markup(plotly.read_text(encoding="utf-8")),
        "own": Markup("\n".join(each.read_text(encoding="utf-8") for each in own)),
    }


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    for name in ("chance", "clock", "day", "figure", "full_day", "jobs", "units"):
        templates.filters[name] = getattr(wording, name)
    for function in (sentence, readiness, more_orders, counted, money, percent):
        templates.filters[function.__name__] = function
    templates.globals.update(days=wording.days, MONEY=wording.MONEY, PENALTIES=wording.PENALTIES)
    return templates
