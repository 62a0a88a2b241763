"""What there is to do, as tables of text for those who have no page: Prefect's artifacts."""

from collections.abc import Callable, Mapping, Sequence

from wearplan._results import wording
from wearplan._results.report.stored import Row, StoredCycle, first_periods

_Columns = Mapping[str, Callable[[Row], object]]


def action_lists(cycle: StoredCycle) -> dict[str, wording.Table]:
    """The first period's work, and all stops, shortages and late orders."""
    periods = cycle.query("periods")
    work = cycle.query("work", last_period=len(first_periods(periods)), kind="%")
    stops = cycle.query("work", last_period=len(periods), kind="maintenance")
    of_work: _Columns = {
        "machine": lambda row: row.machine,
        "from": lambda row: wording.clock(row.start_at),
        "to": lambda row: wording.clock(row.end_at),
        "work": lambda row: sentence(in_words(row)),
        "team": lambda row: row.team,
        "tool": lambda row: row.product and row.tool,
        "for orders": lambda row: row.orders and ", ".join(row.orders) + more_orders(row),
        "first due": lambda row: row.due and wording.full_day(row.due),
        "waits for": lambda row: row.waited_for,
    }
    of_demand: _Columns = {
        "due": lambda row: wording.full_day(row.due),
        "product": lambda row: row.product,
        "units": lambda row: wording.units(row.quantity),
    }
    of_orders: _Columns = {
        "order": lambda row: row.order_id,
        **of_demand,
        "ready": readiness,
        "why": lambda row: row.reason,
    }
    of_shortages: _Columns = {
        **of_demand,
        "order by": lambda row: row.order_by and wording.full_day(row.order_by),
        "why": lambda row: sentence(row.reason),
    }
    return {
        "work": _table(sorted(work, key=lambda row: row.machine), of_work),
        "stops": _table(stops, of_work),
        "shortages": _table(cycle.query("shortages"), of_shortages),
        "late-orders": _table(cycle.query("late_orders"), of_orders),
    }


def _table(rows: Sequence[Row], columns: _Columns) -> wording.Table:
    """Without the columns that are empty throughout."""
    used = {name: cell for name, cell in columns.items() if any(map(cell, rows))}
    return list(used), [[str(cell(row) or "") for cell in used.values()] for row in rows]


def in_words(work: Row, quantity: Callable[[float], str] = wording.units) -> str:
    """A row of report/work.sql."""
    if work.kind == "lot":
        return f"make {quantity(work.quantity)} of {work.product}"
    if work.kind == "setup":
        return f"set up {work.product}"
    return f"service {work.tool}" if work.tool else f"maintain {wording.jobs(work.jobs)}"


def sentence(reason: str) -> str:
    """For words that never start with a name, such as a shortage's reason."""
    return reason[:1].upper() + reason[1:]


def more_orders(lot: Row) -> str:
    more = lot.order_count - len(lot.orders)
    return f" and {more:,} more" if more else ""


def readiness(order: Row) -> str:
    if order.ready_at is None:
        return f"not in this plan: {wording.units(order.short_quantity)} short"
    hours = 24 * order.days_late
    late = (
        f"{wording.units(round(hours, 1) or hours)} h" if hours < 48 else f"{hours / 24:.0f} days"
    )
    return f"{wording.clock(order.ready_at)}, {late} late"
