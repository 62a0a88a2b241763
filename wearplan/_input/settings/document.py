"""plant.toml as text, with the line of each key, and `--set KEY=VALUE` applied to it."""

import hashlib
import re
import tomllib
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wearplan._domain.cycle import InputFile
from wearplan._domain.findings import Finding, InputError, refusal
from wearplan._domain.names import clean_name, nearest, quote
from wearplan._domain.secrets import without_secrets
from wearplan._input.settings import limits
from wearplan._input.settings.encoding import UndecodableError, encoding_of

FILE = "plant.toml"

Place = tuple[str | int, ...]  # the way to a value: ("machine", 0, "capacity")

_SECTION = re.compile(r"\s*\[\[?([^\[\]=,]+)\]\]?\s*(#.*)?$")
_KEY = re.compile(r"""\s*([\w.\- "']+?)\s*=""")
_REPEATED = (("machine",), ("machine", "component"))
_HINTS = (
    (r"[\u201c\u201d\u201e\u2018\u2019]", 'use straight quotes (")'),
    (r"^```", "remove the line"),
    (r"^(//|;)", "start a comment with #"),
    (r"=\s*(#.*)?$", "give a value, or remove the line"),
    (r"=\s*(True|False|TRUE|FALSE|[Yy]es|[Nn]o)\b", "write true or false"),
    (r"=\s*\d+[./-]\d+[./-]\d+", "write a date as 2026-01-05 or 2026-01-05T06:00:00"),
    (r"=\s*-?\d*[,.]\d", "write a number with a point and no thousands mark, such as 0.5"),
    (r'=\s*".*\\', "put text with a backslash in 'single quotes'"),
    (r"=\s*-?\d", "write a bare number, without a unit, or put text in double quotes"),
    (r"""=\s*[^\s"'\[{]""", "put text in double quotes"),
    (r"^[^=\[]*$", "write KEY = VALUE"),
)

_NAMED = ("machine", "component")
_TEXTS = ("name", "setup", "decimal")  # `setup=1.50` names a product, and is not 1.5


@dataclass(frozen=True)
class Document:
    values: dict[str, Any]
    lines: dict[Place, int]

    def line(self, place: Place) -> int | None:
        """The line of a key, or else of the nearest section around it."""
        places = (place[:length] for length in range(len(place), 0, -1))
        return next((self.lines[each] for each in places if each in self.lines), None)


def read_document(folder: Path) -> Document:
    try:
        path = _find(folder)
        if path.stat().st_size > limits.SETTINGS_BYTES:
            limit = limits.size(limits.SETTINGS_BYTES)
            raise _bad_file(f"the file is over the limit of {limit}: is it the right one?")
        text = path.read_text(encoding=encoding_of(path.read_bytes(), "cp1252"))
    except OSError as error:
        raise _bad_file(f"cannot be opened in {str(folder)!r}: {error.strerror}") from None
    except UndecodableError as error:
        raise _bad_file("the file is not text in UTF-8: save it so", error.line) from None
    # Text copied from a web page brings spaces that TOML does not know.
    text = re.sub("[\u00a0\u202f\u3000]", " ", re.sub("[\ufeff\u200b]", "", text))
    try:
        return Document(tomllib.loads(text), _locate(text))
    except (ValueError, RecursionError) as error:
        raise _syntax_error(text, str(error)) from None


def describe_document(folder: Path) -> InputFile:
    """plant.toml as a cycle keeps it."""
    data = _find(folder).read_bytes()
    text = without_secrets(data.decode(encoding_of(data, "cp1252")).removeprefix("\ufeff"))
    return InputFile(FILE, len(data), hashlib.sha256(data).hexdigest(), text)


def _find(folder: Path) -> Path:
    if not folder.is_dir():
        what = "is a file" if folder.exists() else "does not exist"
        raise refusal(f"{str(folder)!r} {what}: name the folder that holds {FILE}")
    names = sorted((path.name for path in folder.iterdir()), reverse=True)
    if found := [name for name in names if name.lower() == FILE]:
        return folder / found[0]
    like = nearest(FILE, names, cutoff=0.7)
    remedy = f"rename {quote(like)}" if like else "`wearplan init DIR` writes one to start from"
    raise _bad_file(f"the file is missing from {str(folder)!r}: {remedy}")


def _syntax_error(text: str, reason: str) -> InputError:
    lines = text.rstrip().split("\n")
    found = re.search(r"at line (\d+)", reason)
    number = min(int(found[1]), len(lines)) if found else len(lines)
    line = lines[number - 1].strip()
    if re.search("overwrite|twice|redefine|immutable", reason):
        hint = "give each key and section once, and start each machine with [[machine]]"
    else:
        hints = (hint for pattern, hint in _HINTS if re.search(pattern, line))
        hint = next(hints, "check its quotes and brackets")
    cause = reason.partition(" (at ")[0]
    return _bad_file(f"{quote(without_secrets(line))} is not valid TOML ({cause}): {hint}", number)


def _locate(text: str) -> dict[Place, int]:
    lines: dict[Place, int] = {}
    seen: Counter[Place] = Counter()
    section: Place = ()
    for number, line in enumerate(text.split("\n"), start=1):
        if found := _SECTION.match(line):
            path, section = _parts(found[1]), ()
            for depth, part in enumerate(path, start=1):
                section += (part,)
                if path[:depth] in _REPEATED:
                    seen[section] += depth == len(path)
                    section += (seen[section] - 1,)
            lines.setdefault(section, number)
        elif found := _KEY.match(line):
            lines.setdefault(section + _parts(found[1]), number)
    return lines


def _parts(dotted: str) -> tuple[str, ...]:
    return tuple(part.strip(" \t\"'") for part in dotted.split("."))


def _bad_file(message: str, line: int | None = None) -> InputError:
    return InputError([Finding("error", message, FILE, line)])


def apply_override(document: dict[str, Any], override: str) -> Place:
    """Change `document` in place, and return where. An empty value removes the key."""
    key, equals, text = (part.strip() for part in override.partition("="))
    if not key or not equals:
        raise _bad_override(override, "write KEY=VALUE, such as horizon.periods=6")
    section = document
    place: Place = ()
    while "." in key:
        head, key = key.split(".", 1)
        inner = section.setdefault(head, [] if head in _NAMED else {})
        place += (head,)
        if head in _NAMED and isinstance(inner, list | dict):
            entries = inner if isinstance(inner, list) else [inner]
            index, key = _pick(entries, head, key, override)
            inner, place = entries[index], (*place, index)
        if not isinstance(inner, dict):
            raise _bad_override(override, f"{head} is a value, not a section: write {head}=VALUE")
        section = inner
    if text:
        section[key] = _value(key, text)
    elif section.pop(key, None) is None:
        raise _bad_override(override, f"plant.toml has no {key} there to remove: give a value")
    return (*place, key)


def _pick(entries: list[Any], kind: str, key: str, override: str) -> tuple[int, str]:
    """The machine or component that `key` starts with, and the rest. Names may hold dots."""
    names = {
        clean_name(str(entry.get("name", ""))): index
        for index, entry in enumerate(entries)
        if isinstance(entry, dict)
    }
    for name in sorted(names, key=len, reverse=True):
        for prefix in (f"{name}.", f'"{name}".'):
            if key.startswith(prefix):
                return names[name], key.removeprefix(prefix)
    wanted, dot, _ = key.partition(".")
    like = nearest(wanted, names, cutoff=0)
    if like is None:
        raise _bad_override(override, f"there is no {kind} here: add it to plant.toml")
    if not dot:
        raise _bad_override(override, f"name the {kind} and then its key: {kind}.{like}.KEY=VALUE")
    raise _bad_override(override, f"unknown {kind} {quote(wanted)}: did you mean {quote(like)}?")


def _value(key: str, text: str) -> object:
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text
    return text if key in _TEXTS and not isinstance(value, str) else value


def _bad_override(override: str, reason: str) -> InputError:
    return refusal(f"--set {quote(override)}: {reason}")
