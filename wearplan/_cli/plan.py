"""`wearplan plan`: one planning cycle for each plant and scenario."""

from collections.abc import Sequence
from typing import Annotated

import typer

from wearplan._cli import options
from wearplan._cli.console import LiveStatus
from wearplan._domain.cycle import Ending, Request
from wearplan._domain.solution import Options


def plan(
    plants: options.PlantsArgument,
    out: options.OutOption = None,
    as_of: options.AsOfOption = None,
    time_limit: options.TimeLimitOption = Options.time_limit,
    work_limit: options.WorkLimitOption = None,
    solver: options.SolverOption = "auto",
    method: options.MethodOption = "auto",
    no_baselines: options.BaselinesOption = False,
    threads: options.ThreadsOption = Options.threads,
    seed: options.SeedOption = Options.seed,
    fresh: Annotated[bool, typer.Option("--fresh", help="Ignore the previous plan.")] = False,
    scenarios: Annotated[
        list[str] | None,
        typer.Option(
            "--scenario",
            metavar="NAME",
            help="Store the run under this name, and never make it live. May repeat.",
        ),
    ] = None,
    overrides: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="Change a key of plant.toml, which makes the run a scenario. May repeat. "
            "NAME:KEY=VALUE changes it for that scenario only.",
        ),
    ] = None,
    dask: options.DaskOption = None,
) -> None:
    """Run one planning cycle, store it, and print the plan's summary."""
    from wearplan._cli.summary import print_ending
    from wearplan.flows.launch import run_cycles

    solving = Options(time_limit, solver, method, threads, seed, work_limit)
    requests = [
        Request(folder, results, as_of, solving, not no_baselines, fresh, name, its_overrides)
        for folder, results in options.results_folders(plants, out).items()
        for name, its_overrides in split_scenarios(scenarios or [], overrides or []).items()
    ]

    def on_ending(ending: Ending) -> None:
        status.stop()
        print_ending(ending, one_of_several=len(requests) > 1)
        status.show("finishing")
        status.start()

    with LiveStatus() as status:
        endings = run_cycles(requests, dask, status.show, on_ending)
    statuses = {ending.cycle.status for ending in endings}
    raise typer.Exit(1 if "failed" in statuses else 2 if "refused" in statuses else 0)


def split_scenarios(
    names: Sequence[str], overrides: Sequence[str]
) -> dict[str | None, tuple[str, ...]]:
    """Each scenario's overrides: those for all, and those that start with its name and a colon."""
    if any(not name.strip() for name in names):
        raise typer.BadParameter("the name is blank.", param_hint="--scenario")
    chosen: dict[str | None, tuple[str, ...]] = dict.fromkeys(names, ()) or {None: ()}
    for override in overrides:
        owners = [name for name in names if override.startswith(f"{name}:")]
        if owner := max(owners, key=len, default=None):
            chosen[owner] += (override.removeprefix(f"{owner}:"),)
        else:
            chosen = {name: (*earlier, override) for name, earlier in chosen.items()}
    return chosen
