"""Puts the `Plant` together."""

import math
from dataclasses import dataclass, replace
from datetime import timedelta

from wearplan._domain.findings import Finding, refuse_errors
from wearplan._domain.lives import Risks
from wearplan._domain.names import amount, counted, listing
from wearplan._domain.orders import DueDays
from wearplan._domain.outcome import PreviousPlan
from wearplan._domain.plan import Work
from wearplan._domain.plant import Plant
from wearplan._domain.tools import TOOLROOM, Toolroom
from wearplan._domain.wear import hasty_wear, outlasted_parts
from wearplan._input.assembly.bill import Bill
from wearplan._input.assembly.calendars import Calendars
from wearplan._input.assembly.commitments import Commitments, pins_without_room
from wearplan._input.assembly.context import Assembly
from wearplan._input.assembly.default_costs import with_default_costs
from wearplan._input.assembly.demand import warn_of_no_demand
from wearplan._input.assembly.due_dates import warn_of_late_jobs
from wearplan._input.assembly.equipment import read_machines, read_routings
from wearplan._input.assembly.history import History
from wearplan._input.assembly.previous_plan import shared_work
from wearplan._input.assembly.products import Products
from wearplan._input.assembly.state import PlantState
from wearplan._input.files.staging import Staging
from wearplan._input.lives.limits import limited_parts, within_limits
from wearplan._input.settings import ToolSettings
from wearplan._input.wear.derive import Wear
from wearplan._simulation.dates import with_keepable_dates

_KINDS = {"production": "lot", "maintenance": "maintenance"}  # what each log lists


@dataclass(frozen=True)
class AssembledPlant:
    """A plant as it stands when period 1 starts, with what its assembly found."""

    plant: Plant  # within the limits that its risks set
    findings: tuple[Finding, ...]
    due_days: DueDays
    memo: str  # to be stored with the plan, and handed back as `PreviousPlan.memo`
    unlimited: Plant  # with its parts as they really wear
    risks: Risks


def assemble(
    staging: Staging,
    wear: Wear,
    previous: PreviousPlan | None,
    *,
    latest_memo: str = "",
    fresh: bool = False,
) -> AssembledPlant:
    """The plant as it stands when period 1 starts. `staging` must have passed validation.

    `latest_memo` is that of the newest live cycle before as_of, which may have planned this same
    horizon, and so be newer than `previous`.
    """
    assembly, settings = Assembly(staging), staging.settings
    if fresh and previous:
        assembly.note("info", f"the previous plan (cycle {previous.cycle_id}) is ignored: --fresh")
    _report_late_rows(assembly)
    calendars, routings = Calendars(assembly), read_routings(assembly, wear)
    previous, latest_memo = (None, "") if fresh else (previous, latest_memo)
    history, bill = History(assembly, previous, latest_memo, calendars, routings), Bill(assembly)
    products = Products(assembly, history, bill)
    stated = tuple(read_machines(assembly, history, calendars, routings, wear))
    commitments = Commitments(assembly, stated)
    state = PlantState(assembly, history, stated, products.stocks, bill, wear)
    state.roll(commitments.moments)
    (machines, tools), risks = state.equipment(), state.risks()
    work = shared_work(assembly, previous, history.rows, machines)
    unpriced = Plant(
        name=settings.name,
        periods=assembly.periods,
        products=products.at_opening(),
        machines=machines,
        teams=settings.maintenance.teams,
        commitments=commitments.left_after(history, state.work),
        previous=work,
        frozen=_frozen(assembly, history, work),
        change_cost=settings.horizon.change_cost,
        value_condition=settings.horizon.value_condition,
        work_spans_periods=settings.horizon.work_spans_periods,
        preventive=settings.baselines.preventive,
        tools=tools,
        toolroom=Toolroom(calendars.of_toolroom(), settings.toolroom.benches)
        if tools
        else Toolroom(),
    )
    _warn_of_unknown_time(assembly, history)
    _warn_of_unlogged_work(assembly, history)
    if not any(any(each.demand) for each in unpriced.products):
        warn_of_no_demand(assembly)
    refuse_errors(assembly.findings)
    priced = with_default_costs(
        limited_parts(unpriced, risks),
        products.blank_unmet,
        products.blank_late,
        end_backlog=settings.horizon.value_backlog,
    )
    unlimited = replace(unpriced, products=priced)
    plant = within_limits(unlimited, risks)
    _check_wear_rates(assembly, plant, risks)
    _warn_of_outlasted_parts(assembly, plant)
    refuse_errors([*assembly.findings, *pins_without_room(plant)])
    plant = with_keepable_dates(plant)
    warn_of_late_jobs(assembly, plant)
    assembly.memo.calendars = {machine.name: machine.calendar for machine in machines}
    if plant.tools:
        assembly.memo.calendars[TOOLROOM] = tuple(plant.toolroom_hours.calendar)
    memo = assembly.memo.model_dump_json()
    return AssembledPlant(
        plant, tuple(assembly.findings), products.due_days, memo, unlimited, risks
    )


def _frozen(assembly: Assembly, history: History, work: Work) -> int:
    wanted, shared = assembly.settings.horizon.frozen, max(map(len, work.values()), default=0)
    if history.previous and shared < wanted:
        message = (
            f"frozen = {wanted}, but {history.name} shares only {counted(shared, 'period')} with "
            "this horizon: the rest is planned anew"
        )
        assembly.note("info", message, "plant")
    return min(wanted, shared)


def _warn_of_unknown_time(assembly: Assembly, history: History) -> None:
    if not history.previous:
        return
    known_until = max(history.ends[-1], history.production_logged)
    if assembly.day(known_until) < assembly.day(assembly.start) - timedelta(days=1):
        message = (
            f"neither the production log nor {history.name} covers the time from "
            f"{assembly.shown(known_until)} to period 1, so nothing is taken as made in it: "
            "bring the log up to date, or add a count and a reading"
        )
        assembly.note("warning", message, "production")


def _warn_of_unlogged_work(assembly: Assembly, history: History) -> None:
    ends = {"production": history.production_logged, "maintenance": history.maintenance_logged}
    over = {k.row.kind for rows in history.rows.values() for k in rows if k.end <= assembly.as_of}
    for log, end in ends.items():
        if assembly.file(log) and history.filled_in[log] and not history.is_complete:
            reach = f"ends on {assembly.shown(end)}" if end > -math.inf else "has no row"
            message = (
                f"the log {reach}, so the work that {history.name} had after that is taken as "
                f"done, in {listing(dict.fromkeys(history.filled_in[log]))}: bring the log up to "
                'date, or set logs = "complete" under [input] if nothing more was done'
            )
            assembly.note("warning", message, log)
        elif history.is_complete and not assembly.file(log) and _KINDS[log] in over:
            message = (
                f'logs = "complete", and there is no {log} log, so the {log} in {history.name} is '
                "taken as not done: add the log, or remove the key"
            )
            assembly.note("warning", message, "plant")


def _check_wear_rates(assembly: Assembly, plant: Plant, risks: Risks) -> None:
    for each in hasty_wear(plant):
        if (life := risks[each.machine, each.component].life) and life.planned:
            message = (
                f"{each}, and that its planned life of {life.planned:.4g} {life.unit} is right"
            )
            assembly.note(each.severity, message, "plant")
            continue
        place = {"machine": each.machine, "component": each.component, "product": each.product}
        (row_number,) = assembly.rows("wear_row", **place)[0]
        given = assembly.parts[each.machine, each.component]
        if row_number:
            assembly.note(each.severity, str(each), "wear", row_number, "wear_per_unit")
        elif isinstance(given, ToolSettings) and given.life_cycles:
            message = f"{each}, and that a life of {given.life_cycles:g} cycles is right"
            assembly.note(each.severity, message, "tools", given.row_number, "life_cycles")
        elif given.life_cycles or given.life_hours:
            assembly.note(each.severity, f"{each}, and that its stated life is right", "plant")
        else:
            assembly.note(each.severity, str(each), "readings")


def _warn_of_outlasted_parts(assembly: Assembly, plant: Plant) -> None:
    if cases := listing(
        f"{product} on {machine} ({part} lasts for {amount(units)})"
        for machine, product, part, units in outlasted_parts(plant)
    ):
        message = (
            f"not even a new part lasts for one lot_multiple of {cases}, so none can be made "
            "there: lower the lot_multiple, or correct the life or the wear rate"
        )
        assembly.note("warning", message, "routings", None, "lot_multiple")


def _report_late_rows(assembly: Assembly) -> None:
    for table, count, first_row in assembly.rows("late_rows"):
        when = "after" if table == "stock" else "at or after"
        as_of = assembly.shown(assembly.as_of)
        message = f"{counted(count, 'row')} ignored: stamped {when} as_of, {as_of}"
        assembly.note("info", message, table, first_row)
