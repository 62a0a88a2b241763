"""`run_cycle`: a whole cycle from the user's own Python."""

import warnings
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from pathlib import Path

from wearplan._domain.cycle import Request
from wearplan._domain.findings import InputError, refuse
from wearplan._domain.solution import Method, Options, SolverChoice
from wearplan._results.cycle import Cycle
from wearplan._search.refusals import refuse_bad_options
from wearplan.flows.launch import run_cycles


def run_cycle(
    path: str | Path,
    *,
    out: str | Path | None = None,
    tables: Mapping[str, object] | None = None,
    as_of: str | date | datetime | None = None,
    time_limit: float = Options.time_limit,
    work_limit: int | None = None,
    solver: SolverChoice = "auto",
    method: Method = "auto",
    threads: int = 1,
    seed: int = 0,
    baselines: bool = True,
    no_baselines: bool = False,
    fresh: bool = False,
    scenario: str | None = None,
    overrides: Sequence[str] = (),
    set: Sequence[str] = (),
    dask: int | str | None = None,
) -> Cycle:
    """Plan and store one cycle, which takes over from the previous one, as `wearplan plan` does.

    Inside a Prefect flow it runs as a subflow. The arguments from `time_limit` on are the flags of
    `plan`; `baselines` and `overrides` are the flow's names for `no_baselines` and `set`.

    Args:
        path: The plant's folder.
        out: The results folder. The default is `results` in the plant's.
        tables: Polars, pandas or Arrow tables by name, which replace the plant's own.
        as_of: The date or time to plan from. The default is the one in plant.toml, else now.

    Returns:
        The stored cycle. After a fault its status is `failed`, with a `RuntimeWarning`.

    Raises:
        InputError: The input is refused. The cycle is stored, with its findings.
        OSError: The cycle could not be stored, or the Prefect server does not answer.
    """
    options = Options(time_limit, solver, method, threads, seed, work_limit)
    refuse_bad_options(options)
    if scenario is not None and not scenario.strip():
        refuse("The scenario's name is blank.")
    request = Request(
        Path(path),
        Path(path, "results") if out is None else Path(out),
        None if as_of is None else str(as_of),
        options,
        baselines and not no_baselines,
        fresh,
        scenario,
        (*_one_or_several(overrides), *_one_or_several(set)),
        tables=tables or {},
    )
    [ending] = run_cycles([request], None if dask is None else str(dask))
    status, stored, error = ending.cycle.status, ending.stored, InputError(ending.cycle.findings)
    if status == "refused":
        raise error
    if stored is None:
        raise OSError(str(error))
    for note in filter(None, (str(error), *ending.notes)):
        warnings.warn(f"cycle {stored.cycle_id}: {note}", RuntimeWarning, stacklevel=2)
    return Cycle(stored.cycle_id, status, stored.is_live, request.out.resolve())


def _one_or_several(texts: Sequence[str]) -> Sequence[str]:
    return [texts] if isinstance(texts, str) else texts
