"""The routings that wear each component and each tool."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from wearplan._domain.tools import TOOLROOM
from wearplan._input.files.staging import Staging
from wearplan.sql import read_sql

Key = tuple[str, str]  # a machine and its component, or the toolroom and a tool


class Use(NamedTuple):
    """A routing that wears a part."""

    machine: str
    product: str
    family: str | None
    hours: float  # a unit
    cycles: float


def read_uses(staging: Staging) -> Mapping[Key, Sequence[Use]]:
    """By part."""
    uses: dict[Key, list[Use]] = defaultdict(list)
    machines = {machine.name: machine for machine in staging.settings.machine}
    for machine, product, tool, *rest in staging.db.execute(read_sql("wear/routed")).fetchall():
        keys = [(machine, part.name) for part in machines[machine].component]
        for key in [*keys, (TOOLROOM, tool)] if tool else keys:
            uses[key].append(Use(machine, product, *rest))
    return uses


def name_of(key: Key) -> str:
    """A part, as findings call it."""
    return f"the tool {key[1]}" if key[0] == TOOLROOM else f"{key[1]} on {key[0]}"
