"""Plan production and the maintenance it causes together.

The names in `__all__` are the public Python interface. Everything else, the subpackages `flows`,
`models`, `sql` and `validations` included, is private and may change in any release.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from wearplan._domain.findings import InputError
    from wearplan._domain.plant import Plant
    from wearplan._domain.solution import Solution
    from wearplan._pipeline import build_plant, load_plant
    from wearplan._results.cycle import Cycle
    from wearplan._search.solve import solve
    from wearplan.flows.api import run_cycle

# A checkout keeps those four subpackages beside this folder, and it hides an installed wearplan
# from a Python that starts there.
if not Path(__file__).with_name("sql").is_dir():
    __path__.append(str(Path(__file__).parents[1]))

__all__ = [
    "Cycle",
    "InputError",
    "Plant",
    "Solution",
    "build_plant",
    "load_plant",
    "run_cycle",
    "solve",
]

_HOMES = {
    "Cycle": "wearplan._results.cycle",
    "InputError": "wearplan._domain.findings",
    "Plant": "wearplan._domain.plant",
    "Solution": "wearplan._domain.solution",
    "build_plant": "wearplan._pipeline",
    "load_plant": "wearplan._pipeline",
    "run_cycle": "wearplan.flows.api",
    "solve": "wearplan._search.solve",
}


def __getattr__(name: str) -> object:
    # The libraries behind these names take seconds to import, and `wearplan --help` needs none.
    if name not in _HOMES:
        raise AttributeError(f"module 'wearplan' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
