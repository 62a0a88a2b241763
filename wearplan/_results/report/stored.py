"""One planned cycle of the results, and how users name it."""

import re
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import TypeVar

from duckdb import DuckDBPyConnection, DuckDBPyRelation

from wearplan._domain.findings import refusal
from wearplan._domain.names import listing, quote
from wearplan._results.store.database import fetch, open_newest
from wearplan._results.store.schema import read_views
from wearplan._results.wording import full_day
from wearplan.sql import read_sql

Row = SimpleNamespace  # a query's columns as attributes
_Item = TypeVar("_Item")
_Key = TypeVar("_Key", bound=Hashable)


@dataclass(frozen=True)
class StoredCycle:
    db: DuckDBPyConnection
    info: Row  # its row of the view `cycles`

    @property
    def id(self) -> int:
        return int(self.info.cycle_id)

    @property
    def label(self) -> str:
        scenario = f" (scenario {quote(self.info.scenario)})" if self.info.scenario else ""
        return f"cycle {self.id}{scenario}"

    @property
    def why_not_live(self) -> str | None:
        if self.info.is_live:
            return None
        if self.info.scenario:
            return "it is a scenario"
        if self.info.retracted_at:
            return f"it was retracted on {full_day(self.info.retracted_at)}"
        return "its as_of date is before that of an earlier live cycle"

    @property
    def live_before(self) -> "StoredCycle | None":
        """The newest live cycle that was stored before this one."""
        earlier = (each for each in all_cycles(self.db) if each.is_live and each.cycle_id < self.id)
        return next((StoredCycle(self.db, each) for each in earlier), None)

    def relation(self, name: str, **parameters: object) -> DuckDBPyRelation:
        """Runs a file of sql/report, in which `$cycle` is this cycle's number.

        There, `$cycle.schedule` is that cycle's rows of the view, of the integrated plan alone.
        """
        query = re.sub(r"(\$\w+)\.(\w+)", _rows_of_one_plan, read_sql(f"report/{name}"))
        return self.db.sql(query, params={"cycle": self.id, **parameters})

    def query(self, name: str, **parameters: object) -> list[Row]:
        return _rows(self.db, self.relation(name, **parameters))

    def view(self, name: str) -> list[Row]:
        return _rows(self.db, self.db.sql(f"FROM {name} WHERE cycle_id = {self.id}"))


def all_cycles(db: DuckDBPyConnection) -> list[Row]:
    """The newest first."""
    return _rows(db, db.sql("FROM cycles ORDER BY cycle_id DESC"))


def find_cycle(db: DuckDBPyConnection, name: str) -> StoredCycle:
    """By its number, as the newest plan of a scenario, or as `live`."""
    cycles = all_cycles(db)
    named = [each for each in cycles if each.scenario == name]
    found = [
        *(each for each in cycles if str(each.cycle_id) == name),
        *(each for each in named if each.status == "planned"),
        *named,
        *(each for each in cycles if each.is_live and name == "live"),
    ]
    if not found:
        asked = name if name.isdecimal() else quote(name)
        missing = "No cycle is live" if name == "live" else f"There is no cycle {asked}"
        raise refusal(f"{missing}. {_choices(cycles)}")
    if found[0].status != "planned":
        raise refusal(
            f"Cycle {found[0].cycle_id} has no plan: its status is {found[0].status}, and the view "
            f"`checks` says why. {_choices(cycles)}"
        )
    return StoredCycle(db, found[0])


@contextmanager
def open_cycle(out: Path, cycle_id: int) -> Iterator[StoredCycle]:
    """A plan that has just been stored, whether or not it could be published."""
    with open_newest(out) as db:
        assert db
        yield find_cycle(db, str(cycle_id))


def current_cycle(db: DuckDBPyConnection) -> StoredCycle:
    """The newest live cycle or, while none is live, the newest with a plan."""
    planned = [each for each in all_cycles(db) if each.status == "planned"]
    if not planned:
        raise refusal(_choices([]))
    return StoredCycle(db, max(planned, key=lambda each: (each.is_live, each.cycle_id)))


def has_penalties(kpis: Iterable[Row]) -> bool:
    """Whether the objective differs from the money spent, so that both must be named."""
    return any(round(each.objective - each.total_cost, 2) for each in kpis)


def first_periods(periods: list[Row]) -> list[Row]:
    """Period 1, and the next with it where period 1 is only the short rest of one."""
    lengths = [each.period_end - each.period_start for each in periods[:2]]
    return periods[: 2 if lengths[0] < lengths[-1] / 2 else 1]


def grouped(items: Iterable[_Item], key: Callable[[_Item], _Key]) -> dict[_Key, list[_Item]]:
    groups: dict[_Key, list[_Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def _choices(cycles: list[Row]) -> str:
    planned = [each for each in cycles if each.status == "planned"]
    if not planned:
        return "No cycle has a plan yet: run `wearplan plan` first."
    scenarios = dict.fromkeys(quote(each.scenario) for each in planned if each.scenario)
    numbers = f"Cycles with a plan: {listing(each.cycle_id for each in planned)}."
    return f"{numbers} Scenarios: {listing(scenarios)}." if scenarios else numbers


def _rows_of_one_plan(asked: re.Match[str]) -> str:
    cycle, view = asked.groups()
    integrated = "AND approach = 'integrated'" if "approach" in read_views()[view].columns else ""
    return f"(SELECT * EXCLUDE (cycle_id) FROM {view} WHERE cycle_id = {cycle} {integrated})"


def _rows(db: DuckDBPyConnection, result: DuckDBPyRelation) -> list[Row]:
    columns, rows = fetch(db, result)
    return [Row(**dict(zip(columns, row, strict=True))) for row in rows]
