"""The keys of plant.toml, each with its type, range and default."""

import codecs
import math
import re
from contextlib import suppress
from datetime import UTC, date, datetime, time, tzinfo
from functools import cache, reduce
from pathlib import PurePath
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer

from wearplan._domain.calendar import time_zone, zone_names
from wearplan._domain.findings import refusal
from wearplan._domain.names import CONTROL, clean_name, nearest, quote
from wearplan._domain.secrets import without_secrets
from wearplan._input.settings import limits
from wearplan._input.settings.limits import FIRST_YEAR, LAST_YEAR
from wearplan._input.tables import MOST_DAYS, TABLES

_MARKS = {"comma": ",", "point": ".", "dot": "."}


def parse_as_of(value: str | date | datetime, timezone: str | tzinfo) -> datetime:
    """`value` on the plant's clocks. A date means its first moment."""
    zone = time_zone(timezone) if isinstance(timezone, str) else timezone
    try:
        moment = read_moment(value)
    except ValueError as error:
        raise refusal(f"as-of {error}") from None
    if not isinstance(moment, datetime):
        moment = datetime.combine(moment, time())
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=zone)
    # By way of UTC, a clock time that summer time skips becomes one that exists.
    return moment.astimezone(UTC).astimezone(zone)


def read_moment(value: object) -> date | datetime:
    """A date or a timestamp, from itself or from ISO 8601 text."""
    moment = value
    if isinstance(value, str):
        text = value.strip().upper().replace("/", "-")
        for kind in (datetime, date):
            with suppress(ValueError):
                moment = kind.fromisoformat(text)
    if not isinstance(moment, date):
        raise ValueError(
            f"{str(value)!r} is not a date or a timestamp: write 2026-01-05 or 2026-01-05T06:00:00"
        )
    if not FIRST_YEAR <= moment.year <= LAST_YEAR:
        raise ValueError(f"{moment} is outside the years {FIRST_YEAR} to {LAST_YEAR}: correct it")
    return moment


def _not_a_switch(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError(f"{str(value).lower()} is not a number: write one")
    return value


def _text(value: object) -> object:
    text = str(value) if isinstance(value, PurePath) else value
    if isinstance(text, str) and (not text.strip() or "\0" in text):
        raise ValueError("the text is blank or damaged: write it, or remove the line")
    return text


def _chance(value: float) -> float:
    if not 0 < value < 1:
        raise ValueError(f"{value:g} is not between 0 and 1: write a fraction, such as 0.1 for 10%")
    return value


def _url(value: str) -> str:
    if not re.match(r"env:|[\w+]+://", url := value.strip()):
        raise ValueError("this is no URL: write one, or env:NAME for the variable that holds one")
    return url


def _name(value: str) -> str:
    if not (name := clean_name(value)):
        raise ValueError("the name is blank: write one")
    if re.search(CONTROL, name):
        raise ValueError(f"{quote(name)} holds a control character: remove it")
    return name


@cache
def _zones() -> dict[str, str]:
    return {name.lower(): name for name in zone_names()}


def _zone(value: str) -> str:
    wanted = value.strip().lower().replace(" ", "_")
    if wanted in _zones():
        return _zones()[wanted]
    cities = [name for key, name in sorted(_zones().items()) if key.endswith(f"/{wanted}")]
    example = cities[0] if cities else nearest(value, _zones().values()) or "Europe/Berlin"
    raise ValueError(f"{value!r} is not a time zone: write its IANA name, such as {example!r}")


def _code_page(value: str) -> str:
    try:
        b"text".decode(value)
    except (LookupError, ValueError):
        raise ValueError(f'{quote(value)} is no code page: write one such as "cp1250"') from None
    return codecs.lookup(value).name


def _letters(value: str) -> str:
    if not re.fullmatch("[A-Z]{1,3}", letters := value.strip().upper()):
        raise ValueError(f'{quote(value)} is not the letter of a column: write one such as "A"')
    return letters


def _column_first(mappings: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
    """Table -> column -> header, whichever way round each line was written."""
    turned = {table: dict(mapping) for table, mapping in mappings.items()}
    for table in TABLES.keys() & turned.keys():
        columns, mapping = {column.name for column in TABLES[table].columns}, turned[table]
        for key, value in mappings[table].items():
            if key not in {*columns, "sheet"} and value in columns and value not in mapping:
                mapping[value] = key
                del mapping[key]
    return turned


Name = Annotated[str, AfterValidator(_name)]
Text = Annotated[str, BeforeValidator(_text)]
Url = Annotated[str, AfterValidator(_url), PlainSerializer(without_secrets)]
Number = Annotated[
    float,
    Field(allow_inf_nan=False, gt=-limits.LARGEST_NUMBER, lt=limits.LARGEST_NUMBER),
    BeforeValidator(_not_a_switch),
]
Amount = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
Moment = Annotated[datetime | date, BeforeValidator(read_moment)]
Chance = Annotated[Number, AfterValidator(_chance)]
Count = Annotated[int, Field(lt=2**31), BeforeValidator(_not_a_switch)]
AnyCase = BeforeValidator(lambda v: v.strip().lower() if isinstance(v, str) else v)
OneOrSeveral = BeforeValidator(lambda v: [v] if isinstance(v, dict | int | float) else v)
OneOrSeveralTexts = BeforeValidator(lambda v: [v] if isinstance(v, str) else v)
MarkOrItsName = BeforeValidator(lambda v: _MARKS.get(str(v).lower(), v))


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)


class HorizonSettings(Section):
    period: Annotated[Literal["day", "week", "month"], AnyCase]
    periods: Annotated[Count, Field(ge=1, le=limits.PERIODS)]
    as_of: Moment | None = None
    start: Annotated[Literal["next", "now"], AnyCase] = "next"
    overdue: Annotated[Literal["drop", "carry"], AnyCase] | None = None
    frozen: Annotated[Count, Field(ge=0)] = 0
    change_cost: Amount = 0.0
    late_cost: Amount | None = None
    value_condition: bool = False
    value_backlog: bool = True
    work_spans_periods: bool = True


class WearSettings(Section):
    basis: Annotated[Literal["estimate", "high"], AnyCase] = "estimate"
    stale_after_days: Amount = 14.0
    risk: Chance | None = None


class MaintenanceSettings(Section):
    teams: Annotated[Count, Field(ge=1)] | None = None


class ToolroomSettings(Section):
    benches: Annotated[Count, Field(ge=1)] | None = None


class BaselineSettings(Section):
    preventive: bool = False


class Letter(Section):
    """A column of a file, by the letter that a spreadsheet gives it."""

    column: Annotated[str, AfterValidator(_letters)]

    @property
    def position(self) -> int:
        return reduce(lambda number, letter: 26 * number + ord(letter) - 64, self.column, 0) - 1


def _header_or_letter(value: object) -> str | Letter:
    """As a union would, but with one message for a mistake, not one for each alternative."""
    if isinstance(value, bool) or not isinstance(value, str | int | float | dict):
        raise ValueError('write a header in double quotes, or a letter as { column = "A" }')
    return Letter.model_validate(value) if isinstance(value, dict) else str(value)


_Header = Annotated[str | Letter, BeforeValidator(_header_or_letter)]


class Spelling(Section):
    date_order: Annotated[Literal["dmy", "mdy", "ymd"], AnyCase] | None = None
    decimal: Annotated[Literal[".", ","], MarkOrItsName] | None = None

    @classmethod
    def of(cls, section: dict[str, Any]) -> Self:
        """From those keys of a section that are ours."""
        return cls.model_validate({k: v for k, v in section.items() if k in cls.model_fields})


class InputSettings(Spelling):
    logs: Annotated[Literal["partial", "complete"], AnyCase] = "partial"
    workbook: Text | None = None
    encoding: Annotated[str, AfterValidator(_code_page)] | None = None


class SourceSettings(Section):
    file: Text | None = None
    url: Url | None = None
    query: Text | None = None
    where: Text | None = None
    timeout: Annotated[Number, Field(gt=0, le=86_400)] = 60.0


Event = Annotated[Literal["refused", "failed", "shortage", "planned"], AnyCase]


class NotifySettings(Section):
    urls: Annotated[tuple[Url, ...], OneOrSeveralTexts]
    on: Annotated[tuple[Event, ...], OneOrSeveralTexts] = ("refused", "failed", "shortage")


class SensorSettings(Section):
    new: Number
    worn: Number


class FailureSettings(Section):
    shape: Annotated[Number, Field(ge=0.1, le=40)]
    scale: Positive


class ComponentSettings(Section):
    name: Name
    min: Number = 0.0
    max: Number = 100.0
    condition: Number = Field(default_factory=lambda known: known.get("max", 100.0))
    step: Positive | None = None
    time: Amount
    cost: Amount
    breakpoints: Annotated[tuple[Number, ...], OneOrSeveral] = ()
    sensor: SensorSettings | None = None
    life_cycles: Positive | None = None
    life_hours: Positive | None = None
    every_days: Annotated[Positive, Field(le=MOST_DAYS)] | None = None
    last_done: Moment | None = None
    type: Name | None = None
    age: Annotated[Literal["cycles", "hours", "days"], AnyCase] | None = None
    failure: FailureSettings | None = None
    breakdown_cost: Amount | None = None
    breakdown_time: Amount | None = None
    risk: Chance | None = None

    @property
    def states_condition(self) -> bool:
        return "condition" in self.model_fields_set

    def wear_by_life(self, cycles: float, hours: float) -> float:
        """The points that so much work takes, by whichever stated life runs out first."""
        shares = cycles / (self.life_cycles or math.inf), hours / (self.life_hours or math.inf)
        return (self.max - self.min) * max(shares)


class ToolSettings(ComponentSettings):
    """A row of the table `tools`. To the logs, a tool is a component of the toolroom."""

    row_number: int
    cycles_done: float | None = None

    @property
    def states_condition(self) -> bool:
        return super().states_condition or self.cycles_done is not None

    def wear_by_life(self, cycles: float, hours: float) -> float:
        """Its life ends at 0, so `min` is a reserve within it."""
        return self.max * cycles / (self.life_cycles or math.inf)


class MachineSettings(Section):
    name: Name
    capacity: Amount
    overtime: Amount = 0.0
    overtime_cost: Amount = 0.0
    keeps_setup: bool = True
    during_setup: bool = False
    setup_carryover: bool = True
    setup: Name | None = None
    micro_periods: Annotated[Count, Field(ge=1)] | None = None
    stop_timing: Annotated[Literal["sum", "longest", "mixed"], AnyCase] = "sum"
    max_parallel: Annotated[Count, Field(ge=1)] | None = None
    component: Annotated[tuple[ComponentSettings, ...], OneOrSeveral] = ()


class Settings(Section):
    name: Name
    timezone: Annotated[str, AfterValidator(_zone)] = "UTC"
    horizon: HorizonSettings
    wear: WearSettings = WearSettings()
    maintenance: MaintenanceSettings = MaintenanceSettings()
    toolroom: ToolroomSettings = ToolroomSettings()
    baselines: BaselineSettings = BaselineSettings()
    input: InputSettings = InputSettings()
    columns: Annotated[dict[str, dict[str, _Header]], AfterValidator(_column_first)] = {}
    values: dict[str, dict[str, dict[Name, str]]] = {}
    source: dict[str, SourceSettings] = {}
    notify: NotifySettings | None = None
    machine: Annotated[tuple[MachineSettings, ...], OneOrSeveral]

    @property
    def zone(self) -> ZoneInfo:
        return time_zone(self.timezone)

    def considers_failures(self, part: ComponentSettings) -> bool:
        return bool(part.failure or part.risk or self.wear.risk) or part.breakdown_cost is not None

    def spelling(self, table: str) -> Spelling:
        """How a table's dates and numbers are written: its own section outranks [input]."""
        own = self.columns.get(table, {})
        return Spelling.of(self.input.model_dump(exclude_none=True) | own)
