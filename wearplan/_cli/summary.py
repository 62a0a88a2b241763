"""What `wearplan plan` prints: the saving first, then what to do, then how sure it is."""

from collections.abc import Sequence
from datetime import date, datetime

from wearplan._cli.console import heading, print_findings, print_refusal, print_table, say
from wearplan._domain.calendar import last_day
from wearplan._domain.cycle import Ending, SolvedPlant
from wearplan._domain.names import amount, money
from wearplan._domain.orders import ShortageRow
from wearplan._domain.outcome import ScheduleRow
from wearplan._domain.plant import Plant
from wearplan._domain.tools import TOOLROOM
from wearplan._results import wording
from wearplan._results.store.database import published_path

_MOST_WARNINGS = 20
_MOST_WORK = 60
_MOST_ROWS = 12


def print_ending(ending: Ending, *, one_of_several: bool = False) -> None:
    cycle = ending.cycle
    if not (cycle.planned and ending.stored):
        if one_of_several:
            say(f"{ending.request.label}: {cycle.status}", "bold", stderr=True)
        print_refusal(cycle.findings)
        for note in ending.notes:
            say(note, "bold yellow", stderr=True)
        return
    _warnings(ending)
    _title(ending, cycle.planned.plant, ending.stored.cycle_id)
    say(wording.Saving.of(cycle.planned.solution), "bold green")
    _first_period(cycle.planned)
    _next_stops(cycle.planned)
    _parts(cycle.planned)
    _overtime(cycle.planned)
    _supply(cycle.planned)
    _late_orders(cycle.planned)
    _costs(cycle.planned)
    say()
    say(f"Results: {published_path(ending.request.out)}")
    if ending.report:
        say(f"Report:  {ending.report}")
    for note in ending.notes:
        say(note, "bold yellow")
    if one_of_several:
        say()


def _warnings(ending: Ending) -> None:
    warnings = [each for each in ending.cycle.findings if each.severity == "warning"]
    print_findings(warnings[:_MOST_WARNINGS])
    _say_more(len(warnings) - _MOST_WARNINGS, "checks")
    if warnings:
        say()


def _title(ending: Ending, plant: Plant, cycle_id: int) -> None:
    cycle = ending.cycle
    scenario = f", scenario '{cycle.scenario}' (not live)" if cycle.scenario else ""
    previous = f", following cycle {cycle.previous_cycle_id}" if cycle.previous_cycle_id else ""
    horizon = _days(plant.periods[0].start, plant.periods[-1].end)
    say(f"{plant.name}, cycle {cycle_id}{scenario}: {horizon}{previous}", "bold")


def _first_period(planned: SolvedPlant) -> None:
    period = planned.plant.periods[0]
    rows = [row for row in planned.solution.integrated.outcome.schedule if row.period == 1]
    heading(f"Work in period 1, {_days(period.start, period.end)}")
    _work_table(rows, planned, _MOST_WORK)


def _next_stops(planned: SolvedPlant) -> None:
    jobs = [row for row in planned.solution.integrated.outcome.schedule if row.component]
    jobs.sort(key=lambda row: row.start_at.timestamp())
    if any(machine.components for machine in planned.plant.machines):
        heading("Next stops")
        _work_table([row for row in jobs if not row.tool], planned, _MOST_ROWS // 2)
    if planned.plant.tools:
        rows = [[row.tool, _time(row.start_at), _time(row.end_at)] for row in jobs if row.tool]
        heading("Next services in the toolroom")
        _table(["tool", "start", "end"], rows, "schedule", _MOST_ROWS // 2)


def _parts(planned: SolvedPlant) -> None:
    toolroom = [TOOLROOM] * bool(planned.plant.tools)
    rows = [
        [
            row.component if row.machine in toolroom else f"{row.component} on {row.machine}",
            wording.units(row.condition),
            f"{row.runs_out_at:%Y-%m-%d}" if row.runs_out_at else "not in sight",
            _time(row.stop_at) if row.stop_at else "none",
            *(wording.chance(row.chance), row.basis),
        ]
        for row in planned.outlook.parts
    ]
    if rows:
        heading("Will the parts last?")
        columns = ["part", "condition", "runs out", "planned stop", "fails first", "the fit"]
        shown = None if _knows_chances(planned) else -2
        _table(columns[:shown], [row[:shown] for row in rows], "outlook", _MOST_ROWS)


def _knows_chances(planned: SolvedPlant) -> bool:
    return any(row.chance is not None for row in planned.outlook.parts)


def _work_table(work: Sequence[ScheduleRow], planned: SolvedPlant, most: int) -> None:
    rows = [
        [row.machine, _time(row.start_at), _time(row.end_at), _work(row, planned)] for row in work
    ]
    _table(["machine", "start", "end", "work"], rows, "schedule", most)


def _overtime(planned: SolvedPlant) -> None:
    if not (worked := planned.solution.integrated.outcome.overtime):
        return
    hours, cost = sum(row.hours for row in worked), sum(row.cost for row in worked)
    heading(f"Overtime and optional shifts: {wording.units(hours)} h, for {money(cost)}")
    rows = [
        [row.machine, _time(row.start_at), wording.units(row.hours), money(row.cost)]
        for row in sorted(worked, key=lambda row: row.start_at.timestamp())
    ]
    _table(["machine", "from", "hours", "cost"], rows, "overtime", _MOST_ROWS)


def _supply(planned: SolvedPlant) -> None:
    """Buying what no machine makes is no shortage."""
    made = {name for machine in planned.plant.machines for name in machine.routings}
    missing = {
        (row.product, row.period)
        for row in planned.solution.integrated.outcome.inventory
        if row.product in made or row.unmet or row.closing_stock < 0
    }
    if bought := [row for row in planned.shortages if (row.product, row.period) not in missing]:
        rows = [
            [row.product, row.order_by, row.needed_by, amount(row.quantity)]
            for row in sorted(bought, key=lambda row: row.order_by or date.min)
        ]
        heading("To order")
        _table(["product", "order by", "needed by", "quantity"], rows, "shortages", _MOST_ROWS)
    _shortages([row for row in planned.shortages if (row.product, row.period) in missing], planned)


def _shortages(short: Sequence[ShortageRow], planned: SolvedPlant) -> None:
    heading("Shortages")
    if not planned.plant.has_demand:
        say(wording.NO_DEMAND)
        return
    rows = [
        [
            *(row.product, row.period),
            row.needed_by or last_day(planned.plant.periods[row.period - 1].end),
            *(amount(row.quantity), row.reason),
        ]
        for row in sorted(short, key=lambda row: (row.period, -row.quantity))
    ]
    _table(["product", "period", "needed by", "quantity", "reason"], rows, "shortages", _MOST_ROWS)


def _late_orders(planned: SolvedPlant) -> None:
    if not planned.orders:
        return
    rows = [
        [
            *(row.order_id, row.product, row.due, amount(row.quantity)),
            _time(row.ready_at) if row.ready_at else f"never: {amount(row.short_quantity)} short",
            row.reason,
        ]
        for row in sorted(planned.orders, key=lambda row: row.due)
        if row.is_late
    ]
    heading(f"Late orders: {len(rows):,} of {len(planned.orders):,}")
    if rows:
        columns = ["order", "product", "due", "quantity", "ready", "reason"]
        _table(columns, rows, "orders", _MOST_ROWS)


def _costs(planned: SolvedPlant) -> None:
    result = planned.solution.integrated
    heading("Costs")
    print_table(*wording.comparison(planned.solution))
    kinds = {"This plan spends": wording.MONEY, "No money, but in its objective": wording.PENALTIES}
    for kind, names in kinds.items():
        if parts := wording.cost_parts(result, names):
            say(f"{kind}: {', '.join(f'{name} {cost}' for name, cost in parts.items())}.")
    say(wording.describe_gap(result))
    if _knows_chances(planned):
        heading("Expected breakdowns, which are not in those costs")
        rows = [
            [approach, wording.units(count), money(cost)]
            for approach, (count, cost) in planned.outlook.breakdowns.items()
        ]
        print_table(["approach", "breakdowns", "cost"], rows)


def _table(columns: list[str], rows: Sequence[Sequence[object]], view: str, most: int) -> None:
    if rows:
        print_table(columns, rows[:most])
        _say_more(len(rows) - most, view)
    else:
        say("None.")


def _say_more(count: int, view: str) -> None:
    if count > 0:
        say(f"... and {count} more, in the view `{view}`.", "dim")


def _work(row: ScheduleRow, planned: SolvedPlant) -> str:
    if row.kind == "setup":
        return f"set up {row.product}" + (f" with {row.tool}" if row.tool else "")
    if row.kind == "lot":
        return f"make {amount(row.quantity or 0)} of {row.product}"
    if row.tool:
        return f"service {row.tool}"
    machine = next(each for each in planned.plant.machines if each.name == row.machine)
    component = next(each for each in machine.components if each.name == row.component)
    steps = f"{row.quantity:g} step{'' if row.quantity == 1 else 's'}"
    team = f", team {row.team}" if row.team else ""
    return f"maintain {row.component} ({steps if component.step else 'full'}{team})"


def _time(moment: datetime) -> str:
    return f"{moment:%a %d %b %H:%M}"


def _days(start: datetime, end: datetime) -> str:
    last = last_day(end)
    return f"{start:%Y-%m-%d}" + ("" if last == start.date() else f" to {last:%Y-%m-%d}")
