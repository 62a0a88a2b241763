"""Puts the `Plant` together."""

from dataclasses import dataclass, replace
from functools import partial

from wearplan._domain.findings import Finding, refuse_errors
from wearplan._domain.lives import Risks
from wearplan._domain.names import amount, counted
from wearplan._domain.orders import DueDays
from wearplan._domain.outcome import PreviousPlan
from wearplan._domain.plant import Plant
from wearplan._domain.tools import TOOLROOM
from wearplan._domain.wear import hasty_wear, outlasted_parts
from wearplan._input.assembly.commitments import Commitments, pins_without_room
from wearplan._input.assembly.context import Assembly
from wearplan._input.assembly.default_costs import with_default_costs
from wearplan._input.assembly.due_dates import warn_of_late_jobs
from wearplan._input.assembly.equipment import Equipment, read_routings
from wearplan._input.assembly.history import History
from wearplan._input.assembly.previous_plan import shared_work
from wearplan._input.assembly.products import Products
from wearplan._input.files.staging import Staging
from wearplan._input.lives.limits import limited_parts, within_limits
from wearplan._input.settings import ToolSettings
from wearplan._input.wear.derive import Wear
from wearplan._simulation.dates import with_keepable_dates

_OUTLASTED = (
    "not even a new part lasts for one lot_multiple of {}, so none can be made there: lower the "
    "lot_multiple, or correct the life or the wear rate"
)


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
    previous, latest_memo = (None, "") if fresh else (previous, latest_memo)
    history = History(assembly, previous, latest_memo, read_routings(assembly, wear))
    products, equipment = Products(assembly, history), Equipment(assembly, history, wear)
    commitments = Commitments(assembly, history, equipment.machines)
    history.gather()
    machines, tools = equipment.at_opening()
    risks = {key: part.risk() for key, part in equipment.parts.items()}
    work = shared_work(assembly, previous, history.rows, machines)
    frozen, shared = settings.horizon.frozen, max(map(len, work.values()), default=0)
    if previous and shared < frozen:
        message = (
            f"frozen = {frozen}, but {history.name} shares only {counted(shared, 'period')} with "
            "this horizon: the rest is planned anew"
        )
        assembly.note("info", message, "plant")
    unpriced = Plant(
        name=settings.name,
        periods=assembly.periods,
        products=products.at_opening(equipment.under_way.batches),
        machines=machines,
        teams=settings.maintenance.teams,
        commitments=commitments.at_opening(),
        previous=work,
        frozen=min(frozen, shared),
        change_cost=settings.horizon.change_cost,
        value_condition=settings.horizon.value_condition,
        work_spans_periods=settings.horizon.work_spans_periods,
        preventive=settings.baselines.preventive,
        tools=tools,
        toolroom=equipment.toolroom,
    )
    history.warn_of_gaps()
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
    refuse_errors([*assembly.findings, *pins_without_room(plant)])
    plant = with_keepable_dates(plant)
    warn_of_late_jobs(assembly, plant)
    assembly.memo.calendars = {machine.name: machine.calendar for machine in machines}
    if plant.tools:
        assembly.memo.calendars[TOOLROOM] = tuple(plant.toolroom_hours.calendar)
    memo = assembly.memo.model_dump_json()
    return AssembledPlant(plant, assembly.findings, products.due_days, memo, unlimited, risks)


def _check_wear_rates(assembly: Assembly, plant: Plant, risks: Risks) -> None:
    for each in hasty_wear(plant):
        key, note = (each.machine, each.component), partial(assembly.note, each.severity)
        life, given = risks[key].life, assembly.parts[key]
        place = {"machine": each.machine, "component": each.component, "product": each.product}
        if life and life.planned:
            doubt = f"its planned life of {life.planned:.4g} {life.unit} is right"
            note(f"{each}, and that {doubt}", "plant")
        elif row_number := assembly.rows("wear_row", **place)[0][0]:
            note(str(each), "wear", row_number, "wear_per_unit")
        elif isinstance(given, ToolSettings) and given.life_cycles:
            doubt = f"a life of {given.life_cycles:g} cycles is right"
            note(f"{each}, and that {doubt}", "tools", given.row_number, "life_cycles")
        elif given.life_cycles or given.life_hours:
            note(f"{each}, and that its stated life is right", "plant")
        else:
            note(str(each), "readings")
    for machine, product, part, units in outlasted_parts(plant):
        case = f"{product} on {machine} ({part} lasts for {amount(units)})"
        assembly.note("warning", _OUTLASTED, "routings", None, "lot_multiple", case)


def _report_late_rows(assembly: Assembly) -> None:
    as_of = assembly.shown(assembly.as_of)
    for log in ("failures", "maintenance", "production", "readings", "stock"):
        count, first_row = assembly.rows("late_rows", log=log)[0]
        if count:
            when = "after" if log == "stock" else "at or after"
            message = f"{counted(count, 'row')} ignored: stamped {when} as_of, {as_of}"
            assembly.note("info", message, log, first_row)
