"""What `wearplan plan` prints: the saving first, then what to do, then how sure it is."""

from collections.abc import Sequence
from datetime import datetime

from wearplan._cli.console import heading, print_findings, print_refusal, print_table, say
from wearplan._domain.calendar import last_day
from wearplan._domain.cycle import Ending
from wearplan._domain.names import amount, money
from wearplan._domain.tools import TOOLROOM
from wearplan._results import wording
from wearplan._results.report.lists import in_words
from wearplan._results.report.stored import Row, StoredCycle, open_cycle
from wearplan._results.store.database import published_path

_MOST_WARNINGS = 20
_MOST_WORK = 60
_MOST_ROWS = 12


def print_ending(ending: Ending, *, one_of_several: bool = False) -> None:
    """The stored plan, or why there is none."""
    cycle = ending.cycle
    if not (cycle.planned and ending.stored):
        if one_of_several:
            say(f"{ending.request.label}: {cycle.status}", "bold", stderr=True)
        print_refusal(cycle.findings)
        for note in ending.notes:
            say(note, "bold yellow", stderr=True)
        return
    if warnings := [each for each in cycle.findings if each.severity == "warning"]:
        print_findings(warnings[:_MOST_WARNINGS])
        _say_more(len(warnings) - _MOST_WARNINGS, "checks")
        say()
    with open_cycle(ending.request.out, ending.stored.cycle_id) as plan:
        _plan(plan)
    say()
    say(f"Results: {published_path(ending.request.out)}")
    if ending.report:
        say(f"Report:  {ending.report}")
    for note in ending.notes:
        say(note, "bold yellow")
    if one_of_several:
        say()


def _plan(plan: StoredCycle) -> None:
    info, periods, approaches = plan.info, plan.query("periods"), plan.query("approaches")
    scenario = f", scenario '{info.scenario}' (not live)" if info.scenario else ""
    previous = f", following cycle {info.previous_cycle_id}" if info.previous_cycle_id else ""
    horizon = _days(info.horizon_start, info.horizon_end)
    say(f"{info.plant}, cycle {plan.id}{scenario}: {horizon}{previous}", "bold")
    say(wording.Saving.among(*approaches), "bold green")
    heading(f"Work in period 1, {_days(periods[0].period_start, periods[0].period_end)}")
    work = plan.query("work", last_period=1, kind="%")
    _work_table(sorted(work, key=lambda row: row.machine), _MOST_WORK)
    outlook, tools = plan.query("outlook"), {row.tool for row in plan.view("input_tools")}
    knows_chances = any(row.chance is not None for row in outlook)
    stops = plan.query("work", last_period=len(periods), kind="maintenance")
    if len(plan.view("input_components")) > len(tools):
        heading("Next stops")
        _work_table([row for row in stops if not row.tool], _MOST_ROWS // 2)
    if tools:
        rows = [[row.tool, _time(row.start_at), _time(row.end_at)] for row in stops if row.tool]
        heading("Next services in the toolroom")
        _table(["tool", "start", "end"], rows, "schedule", _MOST_ROWS // 2)
    _parts(outlook, bool(tools), knows_chances)
    _overtime(plan.query("overtime"))
    _supply(plan.query("shortages"), approaches[0].has_demand)
    _late_orders(plan.query("late_orders"), approaches[0].orders)
    _costs(approaches, knows_chances)


def _work_table(work: Sequence[Row], most: int) -> None:
    def words(row: Row) -> str:
        tool = f" with {row.tool}" if row.tool and row.kind == "setup" else ""
        return in_words(row, amount) + tool + (f", team {row.team}" if row.team else "")

    rows = [[row.machine, _time(row.start_at), _time(row.end_at), words(row)] for row in work]
    _table(["machine", "start", "end", "work"], rows, "schedule", most)


def _parts(outlook: Sequence[Row], has_tools: bool, knows_chances: bool) -> None:
    rows = [
        [
            row.component + ("" if has_tools and row.machine == TOOLROOM else f" on {row.machine}"),
            "-" if row.condition is None else wording.units(row.condition),
            f"{row.runs_out_at:%Y-%m-%d}" if row.runs_out_at else "not in sight",
            _time(row.stop_at) if row.stop_at else "none",
            *(wording.chance(row.chance), row.basis),
        ]
        for row in outlook
    ]
    if rows:
        heading("Will the parts last?")
        columns = ["part", "condition", "runs out", "planned stop", "fails first", "the fit"]
        shown = None if knows_chances else -2
        _table(columns[:shown], [row[:shown] for row in rows], "outlook")


def _overtime(worked: Sequence[Row]) -> None:
    hours, cost = sum(row.hours for row in worked), sum(row.cost for row in worked)
    rows = [
        [row.machine, _time(row.start_at), wording.units(row.hours), money(row.cost)]
        for row in worked
    ]
    if rows:
        heading(f"Overtime and optional shifts: {wording.units(hours)} h, for {money(cost)}")
        _table(["machine", "from", "hours", "cost"], rows, "overtime")


def _supply(shortages: Sequence[Row], has_demand: bool) -> None:
    """Buying what no machine makes is no shortage."""
    bought = [
        [row.product, row.order_by or row.due, row.due, amount(row.quantity)]
        for row in shortages
        if row.is_always_bought
    ]
    if bought:
        heading("To order")
        bought.sort(key=lambda row: row[1])
        _table(["product", "order by", "needed by", "quantity"], bought, "shortages")
    short = [
        [row.product, row.period, row.due, amount(row.quantity), row.reason]
        for row in shortages
        if not row.is_always_bought
    ]
    heading("Shortages")
    if has_demand:
        _table(["product", "period", "needed by", "quantity", "reason"], short, "shortages")
    else:
        say("There is no demand in the horizon.")


def _late_orders(late: Sequence[Row], orders: int) -> None:
    rows = [
        [
            *(row.order_id, row.product, row.due, amount(row.quantity)),
            _time(row.ready_at) if row.ready_at else f"never: {amount(row.short_quantity)} short",
            row.reason,
        ]
        for row in late
    ]
    if orders:
        heading(f"Late orders: {len(rows):,} of {orders:,}")
    if rows:
        _table(["order", "product", "due", "quantity", "ready", "reason"], rows, "orders")


def _costs(approaches: Sequence[Row], knows_chances: bool) -> None:
    heading("Costs")
    print_table(*wording.comparison(approaches))
    kinds = {"This plan spends": wording.MONEY, "No money, but in its objective": wording.PENALTIES}
    for kind, names in kinds.items():
        if parts := wording.cost_parts(approaches[0], names):
            say(f"{kind}: {', '.join(f'{name} {cost}' for name, cost in parts.items())}.")
    say(wording.describe_gap(approaches[0]))
    if knows_chances:
        heading("Expected breakdowns, which are not in those costs")
        rows = [
            [
                row.approach,
                wording.units(row.expected_breakdowns),
                money(row.expected_breakdown_cost),
            ]
            for row in approaches
        ]
        print_table(["approach", "breakdowns", "cost"], rows)


def _table(
    columns: list[str], rows: Sequence[Sequence[object]], view: str, most: int = _MOST_ROWS
) -> None:
    if rows:
        print_table(columns, rows[:most])
        _say_more(len(rows) - most, view)
    else:
        say("None.")


def _say_more(count: int, view: str) -> None:
    if count > 0:
        say(f"... and {count} more, in the view `{view}`.", "dim")


def _time(moment: datetime) -> str:
    return f"{moment:%a %d %b %H:%M}"


def _days(start: datetime, end: datetime) -> str:
    last = last_day(end)
    return f"{start:%Y-%m-%d}" + ("" if last == start.date() else f" to {last:%Y-%m-%d}")
