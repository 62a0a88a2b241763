"""The steps of a planning cycle, in their order.

A cycle is drafted, which writes nothing, and then concluded.
The search and the report are imported late: reading a plant needs neither, and they take seconds.
"""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from datetime import date, datetime
from pathlib import Path
from typing import Any, TypeVar, TypeVarTuple

from wearplan._domain.cycle import CycleRecord, Ending, Request, SolvedPlant
from wearplan._domain.findings import Finding, InputError, refuse, refuse_errors
from wearplan._domain.plant import Plant
from wearplan._domain.secrets import without_secrets
from wearplan._domain.solution import OnProgress, Solution
from wearplan._domain.wear import rates_as_planned
from wearplan._input.assembly.assemble import AssembledPlant, assemble
from wearplan._input.assembly.context import horizon
from wearplan._input.files.staging import Staging, ingest, settle_as_of, stage
from wearplan._input.settings import Settings, build_settings, read_notify, read_settings
from wearplan._input.settings.document import describe_document
from wearplan._input.sources.frames import rereadable
from wearplan._input.wear.derive import Wear, derive_wear
from wearplan._results.alerts import check_urls, send_alert
from wearplan._results.store.database import check_writable
from wearplan._results.store.read import latest_memo, previous_plan, stored_plan
from wearplan._results.store.rows import settings_as_text
from wearplan._results.store.write import store_cycle
from wearplan._runtime import describe_fault
from wearplan.validations.gate import check_load, validate

_Arguments = TypeVarTuple("_Arguments")
_Value = TypeVar("_Value")

_NO_DEMAND = (
    "The demand has run out, so this scheduled run plans nothing and the live plan stays. Bring "
    "the demand up to date. If there really is none, `wearplan plan` stores the idle plan."
)


class Steps:
    """How the steps are carried out: here as plain calls, in `flows` as Prefect tasks."""

    def run(self, name: str, step: Callable[[*_Arguments], _Value], *args: *_Arguments) -> _Value:
        return step(*args)

    def watch_search(self, request: Request) -> AbstractContextManager[OnProgress | None]:
        return nullcontext()


PLAIN_CALLS = Steps()


@dataclass(frozen=True)
class Reading:
    """A plant that has passed every check, with what was learnt on the way."""

    settings: Settings
    as_of: datetime
    wear: Wear
    intake: AssembledPlant
    previous_cycle_id: int | None  # whose plan it takes over
    findings: tuple[Finding, ...]

    @property
    def plant(self) -> Plant:
        return self.intake.plant


def load_plant(
    path: str | Path,
    as_of: str | date | datetime | None = None,
    *,
    tables: Mapping[str, object] | None = None,
) -> Plant:
    """Read and check a plant, as a first cycle would. No file is written.

    Args:
        path: The plant's folder, which holds plant.toml and the tables.
        as_of: The date or time to plan from, in the plant's time zone unless it names another.
            The default is the one in plant.toml, else now.
        tables: Polars, pandas or Arrow tables by name, which replace the plant's own.

    Returns:
        The plant as it stands when period 1 starts, ready for `solve`.

    Raises:
        InputError: The input is refused. Its `findings` list every problem.
        OSError: A database could not be read.
    """
    return _read(ingest(path, as_of, (), tables), []).plant


def build_plant(
    settings: Mapping[str, Any],
    tables: Mapping[str, object],
    as_of: str | date | datetime | None = None,
) -> Plant:
    """Like `load_plant`, with the same checks, but without a folder.

    Args:
        settings: A dict shaped like plant.toml. Paths in it start at the working folder.
        tables: Polars, pandas or Arrow tables by name.
        as_of: The date or time to plan from. The default is the one in `settings`, else now.
    """
    checked = build_settings(settings)
    return _read(stage(checked, settle_as_of(checked, as_of), None, tables), []).plant


def read_plant(
    folder: str | Path,
    as_of: str | date | datetime | None = None,
    overrides: Sequence[str] = (),
    out: Path | None = None,
) -> Reading:
    """A cycle's steps up to the search. It takes over from the results in `out`, if given."""
    return _read(ingest(folder, as_of, overrides), [], out)


def draft_cycle(request: Request, steps: Steps = PLAIN_CALLS) -> CycleRecord:
    """From files to a plan. Bad input or a fault ends the cycle with what was known by then."""
    cycle = CycleRecord("failed", options=request.options, fresh=request.fresh)
    cycle = replace(cycle, scenario=request.scenario_name, overrides=request.overrides)
    findings: list[Finding] = []
    try:
        settings = read_settings(request.folder, request.overrides)
        keys = settings_as_text(settings.model_dump(mode="json", exclude_none=True))
        cycle = replace(cycle, plant=settings.name, timezone=settings.timezone, settings=keys)
        as_of = settle_as_of(settings, request.as_of)
        cycle = replace(cycle, as_of=as_of, files=(describe_document(request.folder),))
        tables = rereadable(request.tables)
        staging = steps.run("ingest", stage, settings, as_of, request.folder, tables)
        cycle = replace(cycle, files=(*cycle.files, *staging.sources))
        reading = _read(staging, findings, request.out, request.fresh, steps)
        cycle = replace(cycle, previous_cycle_id=reading.previous_cycle_id)
        check_writable(request.out)
        if request.is_scheduled and not reading.plant.has_demand:
            refuse(_NO_DEMAND)
        solved = _solve(request, reading, findings, steps)
    except Exception as error:
        return _ended_by(error, cycle.noting(findings))
    return replace(cycle.noting(findings), status="planned", planned=solved)


def conclude_cycle(request: Request, cycle: CycleRecord, steps: Steps = PLAIN_CALLS) -> Ending:
    """Stores a cycle. Only then come its report and its alert, which may fail without harm."""
    ending = _store_and_report(request, cycle, steps)
    is_typo = cycle.plant and not cycle.as_of  # in the date that was asked for
    if cycle.scenario or is_typo or not (notify := read_notify(request.folder)):
        return ending
    try:
        notes = steps.run("notify", send_alert, ending, notify.urls, notify.on)
    except Exception as error:
        notes = [f"The alert could not be sent: {without_secrets(describe_fault(error))}"]
    return replace(ending, notes=(*ending.notes, *notes))


def _store_and_report(request: Request, cycle: CycleRecord, steps: Steps) -> Ending:
    has_results = request.out.parent == request.folder and request.out.exists()
    if not (has_results or request.is_scheduled or (request.folder / "plant.toml").exists()):
        return Ending(request, cycle, None)  # A mistyped path is no plant's cycle.
    try:
        stored = steps.run("store", store_cycle, request.out, cycle)
    except Exception as error:
        return Ending(request, _ended_by(error, cycle), None)
    ending = Ending(request, cycle, stored, notes=stored.notes)
    if not stored.is_published or (cycle.scenario and not cycle.planned):
        return ending
    try:
        from wearplan._results.report.page import refresh_report, write_report

        if not cycle.planned:  # Whoever reads the last plan must learn that it is getting old.
            return replace(ending, report=steps.run("report", refresh_report, request.out))
        report = steps.run("report", write_report, request.out, stored.cycle_id)
    except Exception as error:
        fault = describe_fault(error)
        return ending.noting(f"The cycle is stored, but its report could not be written: {fault}")
    return replace(ending, report=report)


def _ended_by(error: Exception, cycle: CycleRecord) -> CycleRecord:
    if isinstance(error, InputError):
        return replace(cycle.noting(error.findings), status="refused", planned=None)
    if os.environ.get("WEARPLAN_DEBUG"):
        raise error
    fault = Finding("error", describe_fault(error))
    return replace(cycle.noting([fault]), status="failed", planned=None)


def _read(
    staging: Staging,
    findings: list[Finding],
    out: Path | None = None,
    fresh: bool = False,
    steps: Steps = PLAIN_CALLS,
) -> Reading:
    """Adds to `findings` step by step, so that they outlive a step that raises."""
    try:
        with staging:
            findings += steps.run("validate", _validate, staging)
            wear = steps.run("derive wear", _derive_wear, staging)
            findings += wear.findings
            assembled, previous_id = steps.run("assemble", _assemble, staging, wear, out, fresh)
    except InputError as error:
        raise InputError([*findings, *error.findings]) from None
    findings += [*assembled.findings, *check_load(assembled.plant)]
    wear = replace(wear, rates=tuple(rates_as_planned(wear.rates, assembled.plant)))
    return Reading(staging.settings, staging.as_of, wear, assembled, previous_id, tuple(findings))


def _validate(staging: Staging) -> tuple[Finding, ...]:
    """Runs the Great Expectations suites and the checks across tables."""
    notify = staging.settings.notify
    findings = (*staging.findings, *validate(staging), *(check_urls(notify.urls) if notify else ()))
    refuse_errors(findings)
    return findings


def _derive_wear(staging: Staging) -> Wear:
    """Finds each wear rate, and each component's latest known condition."""
    wear = derive_wear(staging)
    refuse_errors(wear.findings)
    return wear


def _assemble(
    staging: Staging, wear: Wear, out: Path | None, fresh: bool
) -> tuple[AssembledPlant, int | None]:
    """Works out where the plant stands when period 1 starts, and which cycle it takes over from."""
    start = horizon(staging.settings, staging.as_of)[0].start
    previous = previous_plan(out, start, staging.settings.name) if out else None
    memo = latest_memo(out, staging.as_of) if out else ""
    assembled = assemble(staging, wear, previous, latest_memo=memo, fresh=fresh)
    refuse_errors(assembled.findings)
    return assembled, previous.cycle_id if previous and not fresh else None


def _solve(
    request: Request, reading: Reading, findings: list[Finding], steps: Steps
) -> SolvedPlant:
    from wearplan._results.explain.breakdowns import look_ahead
    from wearplan._results.explain.explanation import explain
    from wearplan._results.explain.warnings import plan_warnings
    from wearplan._search.solve import solve_baselines, solve_integrated

    plant, options, assembled = reading.plant, request.options, reading.intake
    takes_over = not (request.fresh or request.scenario_name)
    start = stored_plan(request.out, plant.periods[0].start) if takes_over else None
    with steps.watch_search(request) as on_progress:
        integrated = steps.run(
            "solve integrated", solve_integrated, plant, options, on_progress, start
        )
        solution = Solution({"integrated": integrated})
        if request.baselines:
            solution = steps.run(
                "solve baselines", solve_baselines, plant, integrated, options, on_progress
            )
    plan, outcome = solution.integrated.plan, solution.integrated.outcome
    findings += [each for result in solution.results.values() for each in result.findings]
    findings += plan_warnings(plant, outcome)
    orders, shortages, pegging = explain(plant, plan, outcome, assembled.due_days)
    outlook = look_ahead(plant, assembled.unlimited, assembled.risks, solution)
    return SolvedPlant(
        plant, solution, reading.wear, orders, shortages, assembled.memo, outlook, pegging
    )
