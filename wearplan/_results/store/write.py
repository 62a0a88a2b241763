"""Everything that changes the results. Each public function is one transaction."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from pathlib import Path

from duckdb import DuckDBPyConnection

from wearplan._domain.cycle import CycleRecord, Stored
from wearplan._domain.findings import Finding, refusal
from wearplan._domain.plant import Plant
from wearplan._domain.replay import Replay, ReplayMean
from wearplan._domain.solution import MasterSchedule, Options, relative_gap
from wearplan._results.report.stored import find_cycle
from wearplan._results.store.database import refuse_without_results, value
from wearplan._results.store.publish import NotPublishedError, Tell, transaction
from wearplan._results.store.read import refuse_other_plant
from wearplan._results.store.rows import Rows, cycle_rows
from wearplan.sql import read_sql

_ABOUT_NOW = timedelta(hours=2)  # a scheduled run may start an hour after its as_of
_PLAUSIBLE_LEAD = timedelta(days=7)


def store_cycle(out: Path, cycle: CycleRecord) -> Stored:
    """Adds a cycle of any status, and says what became of it."""
    notes: list[str] = []
    try:
        with transaction(out, notes.append) as db:
            _claim(db, out, cycle.plant, cycle.timezone if cycle.status == "planned" else None)
            cycle_id = _add_run(db, "cycle", cycle_rows(cycle))
            notes += _make_live(db, cycle, cycle_id)
            warnings = Rows()
            warnings.add_each("checks", (Finding("warning", note) for note in notes))
            warnings.insert(db, cycle_id)
            is_live = value(db, "SELECT is_live FROM cycles WHERE cycle_id = ?", [cycle_id])
    except NotPublishedError as error:
        return Stored(cycle_id, is_live, (*notes, str(error)), is_published=False)
    return Stored(cycle_id, is_live, tuple(notes))


def retract_cycle(out: Path, cycle_id: int, tell: Tell = print) -> int | None:
    """Withdraws a live cycle, and returns the newest that is live afterwards."""
    refuse_without_results(out)
    with transaction(out, tell) as db:
        cycle = find_cycle(db, str(cycle_id))
        if cycle.info.retracted_at:
            raise refusal(f"Cycle {cycle_id} is retracted already.")
        if reason := cycle.why_not_live:
            raise refusal(f"Cycle {cycle_id} is not live: {reason}.")
        db.execute("INSERT INTO store.retractions VALUES (?, now())", [cycle_id])
        newest: int | None = value(db, "SELECT max(cycle_id) FROM latest_cycles")
    return newest


def store_master(
    out: Path,
    plant: Plant,
    as_of: datetime,
    overrides: Sequence[str],
    schedule: MasterSchedule,
    tell: Tell = print,
) -> int:
    """Returns the master schedule's number."""
    rows = Rows()
    rows.add(
        "masters",
        schedule,
        plant=plant.name,
        as_of=as_of,
        overrides=overrides,
        stored_at=datetime.now(UTC),
        gap=relative_gap(schedule.cost, schedule.lower_bound),
        solve_seconds=schedule.seconds,
    )
    rows.add_periods("master_periods", plant.periods)
    rows.add_each("master_lots", schedule.lots)
    rows.add_each("master_maintenance", schedule.maintenance)
    rows.add_each("master_inventory", schedule.inventory)
    with transaction(out, tell) as db:
        _claim(db, out, plant.name, str(as_of.tzinfo))
        return _add_run(db, "master", rows)


def store_replays(
    out: Path,
    replays: Sequence[Replay],
    means: Sequence[ReplayMean],
    options: Options,
    overrides: Sequence[str],
    tell: Tell = print,
) -> int:
    """A replay for each seed. Their means go with the last, whose number is returned."""
    asked = {
        "overrides": overrides,
        "time_limit": options.time_limit,
        "work_limit": options.work_limit,
    }
    with transaction(out, tell) as db:
        _claim(db, out, replays[0].plant, str(replays[0].start.tzinfo))
        for replay in replays:
            rows = Rows()
            rows.add("replays", replay, **asked, start_at=replay.start, stored_at=datetime.now(UTC))
            rows.add_each("replay_scores", replay.totals)
            rows.add_each("replay_periods", replay.periods)
            rows.add_each("replay_checks", replay.findings)
            rows.add_each("replay_means", means if replay is replays[-1] else ())
            replay_id = _add_run(db, "replay", rows)
    return replay_id


def _claim(db: DuckDBPyConnection, out: Path, plant: str | None, timezone: str | None) -> None:
    if plant is not None:
        refuse_other_plant(db, out, plant)
        db.execute(
            "UPDATE store.folder SET plant = ?, timezone = coalesce(?, timezone)", [plant, timezone]
        )


def _add_run(db: DuckDBPyConnection, kind: str, rows: Rows) -> int:
    """Stores a cycle, a master or a replay under the next free number, and returns that."""
    number: int = value(db, f"SELECT coalesce(max({kind}_id), 0) + 1 FROM store.{kind}s")
    rows.insert(db, number)
    return number


def _make_live(db: DuckDBPyConnection, cycle: CycleRecord, cycle_id: int) -> Iterator[str]:
    """A plan from the present displaces those dated far ahead. Yields what users must know."""
    if not (cycle.planned and cycle.as_of) or cycle.scenario is not None:
        return
    if abs(cycle.started_at - cycle.as_of) < _ABOUT_NOW:
        limit = max(cycle.as_of + _PLAUSIBLE_LEAD, cycle.planned.plant.periods[0].end)
        for (each,) in db.execute(read_sql("store/withdraw_future"), {"limit": limit}).fetchall():
            yield (
                f"Cycle {each} is retracted: it is dated after {limit:%Y-%m-%d}, and would keep "
                "every run from going live until then. To try out a later date, use a --scenario."
            )
    newest, as_of = db.execute("SELECT cycle_id, as_of FROM latest_cycles").fetchall()[0]
    if newest != cycle_id:
        yield (
            f"This cycle is not live: its as_of is before that of cycle {newest} "
            f"({as_of.astimezone(cycle.as_of.tzinfo):%Y-%m-%d %H:%M}). If that one is a mistake, "
            "withdraw it with `wearplan retract`."
        )
