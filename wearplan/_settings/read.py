"""Reads plant.toml."""

import tomllib
from collections.abc import Sequence
from pathlib import Path

from pydantic import ValidationError

from wearplan._findings import Finding, InputError
from wearplan._settings.overrides import apply_override
from wearplan._settings.schema import Settings


def read_settings(folder: str | Path, overrides: Sequence[str] = ()) -> Settings:
    try:
        document = tomllib.loads((Path(folder) / "plant.toml").read_text(encoding="utf-8-sig"))
        for override in overrides:
            apply_override(document, override)
        return Settings.model_validate(document)
    except (OSError, tomllib.TOMLDecodeError, ValidationError) as error:
        raise InputError([Finding("error", str(error), "plant.toml")]) from None
