"""Reads plant.toml into Settings, or refuses it with every problem, in a planner's words."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from wearplan._domain.findings import Finding, InputError, refuse
from wearplan._domain.names import listing, nearest, quote, squash, suggest
from wearplan._domain.secrets import refuse_secrets, without_secrets
from wearplan._domain.tools import TOOLROOM
from wearplan._input.settings import schema
from wearplan._input.settings.document import FILE, Document, Place, apply_override, read_document
from wearplan._input.settings.schema import Settings
from wearplan._input.tables import TABLES, TableSpec

Problem = tuple[Place, str]


def read_settings(folder: str | Path, overrides: Sequence[str] = ()) -> Settings:
    return _settings(read_document(Path(folder)), overrides)


def build_settings(values: Mapping[str, Any]) -> Settings:
    """From a dict that is shaped like plant.toml."""
    if not isinstance(values, Mapping):
        refuse(f"the settings are a {type(values).__name__}: pass a dict shaped like plant.toml")
    return _settings(Document(dict(values), {}), ())


def read_notify(folder: Path) -> schema.NotifySettings | None:
    """[notify] alone, so that a mistake elsewhere in plant.toml can still be told."""
    try:
        return schema.NotifySettings.model_validate(read_document(folder).values.get("notify"))
    except (InputError, ValidationError):
        return None


def _settings(document: Document, overrides: Sequence[str]) -> Settings:
    refuse_secrets(overrides)
    changed = {apply_override(document.values, each): each for each in overrides}
    try:
        settings = Settings.model_validate(document.values)
        problems = list(contradictions(settings))
    except ValidationError as error:
        problems = list(bad_values(error))
    if problems:
        raise InputError(_finding(place, reason, document, changed) for place, reason in problems)
    return settings


def _finding(place: Place, reason: str, document: Document, changed: dict[Place, str]) -> Finding:
    for key, override in changed.items():
        if key[: len(place)] == place or place[: len(key)] == key:
            return Finding("error", f"--set {quote(override)}: {reason}")
    key_name = _spell(place, document.values)
    return Finding("error", f"{key_name}: {reason}", FILE, document.line(place))


def _spell(place: Place, values: Any) -> str:
    """A key as `--set` spells it: machine.press.capacity."""
    parts = []
    for part in place:
        if isinstance(part, str):
            values = values.get(part) if isinstance(values, dict) else None
            parts.append(part)
        else:
            values = values[part] if isinstance(values, list | tuple) else values
            parts.append(str((isinstance(values, dict) and values.get("name")) or part + 1))
    return ".".join(part if part.isprintable() else quote(part) for part in parts)


_SECTIONS: dict[tuple[str, ...], type[schema.Section]] = {
    (): schema.Settings,
    ("horizon",): schema.HorizonSettings,
    ("wear",): schema.WearSettings,
    ("maintenance",): schema.MaintenanceSettings,
    ("toolroom",): schema.ToolroomSettings,
    ("baselines",): schema.BaselineSettings,
    ("input",): schema.InputSettings,
    ("source", "TABLE"): schema.SourceSettings,
    ("notify",): schema.NotifySettings,
    ("machine",): schema.MachineSettings,
    ("machine", "component"): schema.ComponentSettings,
    ("machine", "component", "sensor"): schema.SensorSettings,
    ("machine", "component", "failure"): schema.FailureSettings,
}
_WANTED = {
    "greater_than": "a number above {gt:g}",
    "greater_than_equal": "{ge:g} or more",
    "less_than": "a number below {lt:g}",
    "less_than_equal": "at most {le:,}, which is the limit",
    "finite_number": "a finite number",
    "literal_error": "{expected}",
    "float": "a number, such as 12.5",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text in double quotes",
    "tuple": "a list in [brackets]",
    "model": "a section with keys of its own",
    "dict": "a section with keys of its own",
}


def bad_values(error: ValidationError) -> Iterator[Problem]:
    """Keys that are unknown or missing, and values of the wrong type or range."""
    for each in error.errors():
        if each["type"] != "default_factory_not_called":
            yield each["loc"], _explain(each)


def _explain(error: ErrorDetails) -> str:
    kind, value, context = error["type"], error["input"], error.get("ctx", {})
    if kind == "extra_forbidden":
        return _unknown_key(error["loc"])
    if kind == "missing":
        return "it is required and missing: add it"
    if kind == "value_error":
        return str(context["error"])
    wanted = _WANTED.get(kind) or _WANTED.get(kind.partition("_")[0])
    shown = str(value).lower() if isinstance(value, bool) else quote(without_secrets(str(value)))
    remedy = f"write {wanted.format(**context)}" if wanted else error["msg"]
    return f"{shown} is not allowed: {remedy}"


def _unknown_key(place: Place) -> str:
    *section, key = (part for part in place if isinstance(part, str))
    if section[:1] == ["source"]:
        if key == "sheet":
            return f"unknown key 'sheet' here: it belongs under [columns.{section[1]}]"
        section[1:] = ["TABLE"]
    here = _SECTIONS.get(tuple(section), schema.Letter).model_fields
    homes = [path for path, model in _SECTIONS.items() if key in model.model_fields]
    if not homes or nearest(key, here, cutoff=0.8):
        return f"unknown key {quote(key)}: {suggest(key, here)}"
    home = ".".join(homes[0])
    where = f"under [[{home}]]" if "machine" in home else f"under [{home}]"
    return f"unknown key {quote(key)} here: it belongs {where if home else 'above every section'}"


def contradictions(settings: schema.Settings) -> Iterator[Problem]:
    """Values that are each allowed, but not together."""
    horizon = settings.horizon
    if horizon.frozen > horizon.periods:
        reason = f"{horizon.frozen} is above periods ({horizon.periods}): lower it"
        yield ("horizon", "frozen"), reason
    if not settings.machine:
        yield ("machine",), "there is none: add a [[machine]] section"
    yield from _repeats(("machine",), [machine.name for machine in settings.machine])
    for index, machine in enumerate(settings.machine):
        if machine.name == TOOLROOM:
            yield ("machine", index, "name"), "that name is the toolroom's: rename the machine"
        if machine.overtime_cost and "overtime" not in machine.model_fields_set:
            yield ("machine", index, "overtime_cost"), "it needs hours to price: add overtime"
        parts: Place = ("machine", index, "component")
        yield from _repeats(parts, [component.name for component in machine.component])
        for position, component in enumerate(machine.component):
            for key, reason in _component(component):
                yield (*parts, position, key), reason
    yield from _types(settings)
    yield from _sections_of_tables(settings)


def _sections_of_tables(settings: schema.Settings) -> Iterator[Problem]:
    sections: dict[str, Any] = {"columns": _mapping, "values": _values, "source": _source}
    for key, judge in sections.items():
        for table, section in getattr(settings, key).items():
            if table in TABLES:
                yield from (((key, table, *at), why) for at, why in judge(TABLES[table], section))
            else:
                yield (key, table), f"unknown table {quote(table)}: {suggest(table, TABLES)}"


def _repeats(place: Place, names: list[str]) -> Iterator[Problem]:
    for index, name in enumerate(names):
        if names.index(name) < index:
            yield (*place, index, "name"), f"{quote(name)} is a duplicate: give each its own name"


def _component(part: schema.ComponentSettings) -> Iterator[tuple[str, str]]:
    if part.min >= part.max:
        yield "min", f"{part.min:g} is not below max ({part.max:g}): lower it"
        return
    if part.condition > part.max:
        yield "condition", f"{part.condition:g} is above max ({part.max:g}): lower it, or raise max"
    if part.step and part.step > part.max - part.min:
        yield "step", f"{part.step:g} is more than lies between min and max: lower it"
    edges = [part.max, *part.breakpoints, part.min]
    if edges != sorted(set(edges), reverse=True):
        shown = listing(f"{edge:g}" for edge in part.breakpoints)
        between = f"between max ({part.max:g}) and min ({part.min:g})"
        yield "breakpoints", f"[{shown}] must fall, and lie {between}: correct them"
    if part.failure and part.step:
        yield "failure", "maintenance in steps starts no new life: remove step, or failure"
    if part.every_days and 24 * part.every_days <= part.time:
        yield "every_days", f"{part.every_days:g} days are no longer than the job itself: raise it"
    if part.sensor and part.sensor.new == part.sensor.worn:
        yield "sensor", f"new and worn are both {part.sensor.new:g}: give the reading of each"


def _types(settings: schema.Settings) -> Iterator[Problem]:
    stated: dict[tuple[str, str], object] = {}
    for index, machine in enumerate(settings.machine):
        for position, part in enumerate(machine.component):
            for key, value in (("age", part.age), ("failure", part.failure)):
                if part.type and value and stated.setdefault((part.type, key), value) != value:
                    yield (
                        ("machine", index, "component", position, key),
                        f"an earlier part of type {quote(part.type)} has another {key}, and they "
                        "share one life: give both the same, or each its own type",
                    )


def _source(_: TableSpec, source: schema.SourceSettings) -> Iterator[Problem]:
    if source.file and source.url:
        yield ("file",), "a table has one source: keep file or url"
    elif source.url and not source.query:
        yield ("query",), "a url needs one: add the SELECT that gives the table"
    elif not source.url and (alone := {"query", "timeout"} & source.model_fields_set):
        yield (min(alone),), "it needs a database: add url"
    elif not (source.file or source.url or source.where):
        yield (), "the section is empty: add file, or url and query, or where"


def _values(table: TableSpec, section: dict[str, dict[str, str]]) -> Iterator[Problem]:
    columns = {column.name: column.words for column in table.columns}
    for key, meanings in section.items():
        if key not in columns:
            yield (key,), f"unknown column {quote(key)}: {suggest(key, columns)}"
        elif words := columns[key]:
            for word, meaning in meanings.items():
                if meaning and words.meaning(meaning) is None:
                    choice = listing(words.meanings)
                    yield (key, word), f"{quote(meaning)} is no {key}: write one of {choice}"


def _mapping(table: TableSpec, mapping: dict[str, Any]) -> Iterator[Problem]:
    columns = [column.name for column in table.columns]
    known = [*columns, "sheet", *schema.Spelling.model_fields]
    taken: dict[str | int, str] = {}
    for key, header in mapping.items():
        place = (key,)
        if key not in known and header in columns:
            yield place, f"{header} already has the header {quote(mapping[header])}: keep one"
        elif key not in known and header:
            yield place, f"unknown key {quote(key)}: {suggest(key, known)}"
        elif isinstance(header, schema.Letter):
            if key not in columns:
                yield place, "only a column can be named by a letter: write text in double quotes"
            elif (other := taken.setdefault(header.position, key)) != key:
                yield place, f"column {header.column} is already {other}: name another letter"
        elif key in columns and header and taken.setdefault(squash(header), key) != key:
            yield place, f"{quote(header)} is already {taken[squash(header)]}: name another header"
    try:
        schema.Spelling.of(mapping)
    except ValidationError as error:
        yield from bad_values(error)
