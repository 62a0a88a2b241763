"""What a cycle is asked, what it finds, and how it ends. The records pickle, for Dask."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal

from wearplan._domain.findings import Finding
from wearplan._domain.orders import OrderRow, PegRow, ShortageRow
from wearplan._domain.outlook import Outlook
from wearplan._domain.plant import Plant
from wearplan._domain.secrets import refuse_secrets
from wearplan._domain.solution import Options, Solution
from wearplan._domain.wear import KnownWear

Status = Literal["planned", "refused", "failed"]


@dataclass(frozen=True)
class Request:
    folder: Path
    out: Path
    as_of: str | None = None
    options: Options = field(default_factory=Options)
    baselines: bool = True
    fresh: bool = False
    scenario: str | None = None
    overrides: tuple[str, ...] = ()
    is_scheduled: bool = False  # the schedule started it, so nobody is watching
    tables: Mapping[str, object] = field(default_factory=dict, compare=False, repr=False)

    def __post_init__(self) -> None:
        refuse_secrets(self.overrides)

    @property
    def scenario_name(self) -> str | None:
        """Overrides make a run a scenario, and name it if nobody else has."""
        return self.scenario or " ".join(self.overrides) or None

    @property
    def label(self) -> str:
        name = self.folder.resolve().name
        return f"{name} ({self.scenario_name})" if self.scenario_name else name


@dataclass(frozen=True)
class InputFile:
    """plant.toml, or one source of a table."""

    file: str
    bytes: int | None
    sha256: str
    content: str | None = None
    table_name: str | None = None
    row_count: int | None = None


@dataclass(frozen=True)
class SolvedPlant:
    """What a cycle that ran to its end has to show."""

    plant: Plant
    solution: Solution
    wear: KnownWear
    orders: Sequence[OrderRow] = ()
    shortages: Sequence[ShortageRow] = ()
    memo: str = ""
    outlook: Outlook = field(default_factory=Outlook)
    pegging: Sequence[PegRow] = ()


@dataclass(frozen=True)
class CycleRecord:
    """A refused or failed cycle holds what was known when it ended."""

    status: Status
    plant: str | None = None
    timezone: str | None = None
    as_of: datetime | None = None
    planned: SolvedPlant | None = None
    findings: tuple[Finding, ...] = ()
    options: Options = field(default_factory=Options)
    fresh: bool = False
    scenario: str | None = None
    overrides: tuple[str, ...] = ()
    previous_cycle_id: int | None = None
    flow_run_id: str | None = None
    started_at: datetime = field(default_factory=lambda: datetime.now(UTC))
    settings: Mapping[str, str] = field(default_factory=dict)
    files: tuple[InputFile, ...] = ()

    def noting(self, findings: Iterable[Finding]) -> "CycleRecord":
        """With those of the findings added that it does not have yet."""
        return replace(self, findings=tuple(dict.fromkeys((*self.findings, *findings))))


@dataclass(frozen=True)
class Stored:
    """What became of a stored cycle."""

    cycle_id: int
    is_live: bool
    notes: tuple[str, ...] = ()  # what the user must be told about it
    is_published: bool = True


@dataclass(frozen=True)
class Ending:
    request: Request
    cycle: CycleRecord
    stored: Stored | None  # None: it could not be stored, and the cycle's findings say why
    report: Path | None = None
    notes: tuple[str, ...] = ()

    @property
    def is_held_back(self) -> bool:
        """Whether a scheduled run has made a plan that did not go live, with nobody watching."""
        is_meant = self.request.is_scheduled and self.cycle.planned and not self.cycle.scenario
        return bool(is_meant and self.stored and not self.stored.is_live)

    def noting(self, note: str) -> "Ending":
        return replace(self, notes=(*self.notes, note))
