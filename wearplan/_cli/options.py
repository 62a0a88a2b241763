"""Arguments and options that several commands share."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from wearplan._domain.findings import refuse
from wearplan._domain.solution import Method, SolverChoice


def _positive(value: float) -> float:
    if not (math.isfinite(value) and value > 0):
        raise typer.BadParameter(f"{value:g} is not a number of seconds above 0.")
    return value


PlantArgument = Annotated[
    Path, typer.Argument(metavar="PLANT", help="The plant's folder.", show_default=False)
]
PlantsArgument = Annotated[
    list[Path], typer.Argument(metavar="PLANT...", help="Plant folders.", show_default=False)
]
OutOption = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="The results folder.", show_default="PLANT/results"),
]
AsOfOption = Annotated[
    str | None,
    typer.Option(
        "--as-of",
        metavar="WHEN",
        help="The date or time to plan from.",
        show_default="as_of in plant.toml, else now",
    ),
]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Change a key of plant.toml for this run. May repeat."
    ),
]
TimeLimitOption = Annotated[
    float,
    typer.Option(
        "--time-limit",
        metavar="SECONDS",
        callback=_positive,
        help="Time for the integrated plan, model building included.",
    ),
]
WorkLimitOption = Annotated[
    int | None,
    typer.Option(
        "--work-limit",
        metavar="N",
        min=1,
        max=2**31 - 1,
        help="Stop after the work of N subproblems, not by the clock, so that a seed repeats.",
    ),
]
SolverOption = Annotated[
    SolverChoice, typer.Option("--solver", help="auto is CPLEX where installed, else HiGHS.")
]
MethodOption = Annotated[
    Method,
    typer.Option("--method", help="wearplan's own search, the thesis's, or the whole model."),
]
ThreadsOption = Annotated[
    int, typer.Option("--threads", metavar="N", min=1, max=1024, help="Threads for the search.")
]
SeedOption = Annotated[
    int, typer.Option("--seed", metavar="N", min=0, max=2**31 - 1, help="Seeds what is random.")
]
BaselinesOption = Annotated[
    bool, typer.Option("--no-baselines", help="Solve only the integrated plan.")
]
DaskOption = Annotated[
    str | None,
    typer.Option(
        "--dask",
        metavar="N|ADDRESS",
        help="Work on Dask: N local worker processes, or a scheduler such as tcp://host:8786.",
    ),
]


def results_folder(plant: Path, out: Path | None) -> Path:
    """Where a command reads and writes its results."""
    folder = out or plant / "results"
    if folder.exists() and not folder.is_dir():
        refuse(f"{folder} is a file, and the results need a folder. Choose another --out.")
    return folder


def results_folders(plants: Sequence[Path], out: Path | None) -> dict[Path, Path]:
    """Several plants cannot share a folder, so each gets one inside `out`, named like its own."""
    distinct = list({plant.resolve(): plant for plant in plants}.values())
    if out is None or len(distinct) == 1:
        return {plant: results_folder(plant, out) for plant in distinct}
    folders = {plant: results_folder(plant, out / plant.resolve().name) for plant in distinct}
    if len(set(folders.values())) < len(folders):
        message = f"Two of the plants' folders have one name, so they cannot share --out {out}."
        refuse(f"{message} Plan them apart, or leave --out out.")
    return folders
