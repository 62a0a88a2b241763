"""Which logged jobs followed a failure, and which restored nothing."""

from collections.abc import Iterator
from datetime import UTC, date

import polars as pl

from wearplan._domain.findings import Finding
from wearplan._domain.names import counted
from wearplan._input.files.staging import Staging
from wearplan._input.settings import ComponentSettings, parse_as_of
from wearplan.sql import read_sql


def settle_jobs(staging: Staging) -> list[Finding]:
    """Leaves `staged.maintenance` with the jobs that restore."""
    is_told = "reason" in staging.headers.get("maintenance", ()) or "failures" in staging.headers
    findings = list(_settle_reasons(staging)) if is_told else []
    _add_last_done(staging)
    return findings


def _add_last_done(staging: Staging) -> None:
    """Where nothing else is stated of a part, its life began then."""
    zone = staging.settings.zone
    rows = [
        (machine, part.name, parse_as_of(done, zone).astimezone(UTC), type(done) is date)
        for machine, part in staging.parts
        if (done := part.last_done) and not (part.states_condition or part.step)
    ]
    if rows:
        columns = ("machine", "component", "timestamp", "untimed")
        staging.db.register("last_done", pl.DataFrame(rows, columns, orient="row"))
        staging.db.execute(read_sql("lives/last_done"), {"as_of": staging.as_of})


def _is_only_dated(part: ComponentSettings) -> bool:
    lives = part.life_cycles, part.life_hours, part.failure, part.risk, part.breakdown_cost
    return bool(part.every_days) and not any(lives)


def _settle_reasons(staging: Staging) -> Iterator[Finding]:
    db = staging.db
    db.execute("SET VARIABLE as_of = ?", [staging.as_of.timestamp()])
    dated = [(machine, part.name) for machine, part in staging.parts if _is_only_dated(part)]
    names = {"machines": [machine for machine, _ in dated], "parts": [part for _, part in dated]}
    db.execute(read_sql("lives/inspections"), names)
    db.execute(read_sql("lives/settle_jobs"))
    ((repairs, added),) = db.execute(read_sql("lives/settled")).fetchall()
    if repairs:
        message = f"{counted(repairs, 'job')} restored nothing, being a repair or an inspection"
        yield staging.finding("info", message, "maintenance")
    if added:
        message = f"{counted(added, 'failure')} had no job at that moment, and each stands for one"
        yield staging.finding("info", message, "failures")
