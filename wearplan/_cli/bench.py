"""`wearplan bench`."""

import os
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wearplan._cli.console import heading, print_columns, say
from wearplan._cli.options import (
    DaskOption,
    SeedOption,
    SolverOption,
    ThreadsOption,
    WorkLimitOption,
)
from wearplan._domain.solution import Options

if TYPE_CHECKING:
    from wearplan._bench.runs import BenchRun


def bench(
    names: Annotated[
        list[str],
        typer.Argument(
            metavar="SUITE|FOLDER...",
            help="base, mc, nl, mrmt, large, changeovers, stages, scale or mixed; or a plant's "
            "folder, a folder of plants, or a folder of Trigeiro files.",
        ),
    ],
    classes: Annotated[
        list[str] | None,
        typer.Option(
            "--class", metavar="NAME", help="Only this class, such as A or B2. May repeat."
        ),
    ] = None,
    sample: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="N plants from each class.")
    ] = None,
    first_seed: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, help="Of the invented plants.", show_default="1"),
    ] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            min=0.01,
            max=10**6,
            help="For each instance.",
            show_default="by class",
        ),
    ] = None,
    work_limit: WorkLimitOption = None,
    peers: Annotated[
        bool, typer.Option("--peers", help="Also run the thesis's method, and its model on HiGHS.")
    ] = False,
    known: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Known costs: a CSV file of plant and cost.")
    ] = None,
    bounds: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Reference bounds for the base suite.")
    ] = None,
    plot: Annotated[
        bool, typer.Option("--plot", help="Draw cost over time into a PNG file in --out.")
    ] = False,
    out: Annotated[
        Path,
        typer.Option(metavar="DIR", file_okay=False, help="Keeps each result, to resume from."),
    ] = Path("bench-results"),
    jobs: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Instances at once.", show_default="cores / threads"),
    ] = None,
    dask: DaskOption = None,
    solver: SolverOption = "auto",
    threads: ThreadsOption = 1,
    seed: SeedOption = 0,
) -> None:
    """Solve suites of plants, and print the results beside published or known figures."""
    from wearplan._bench import report, runs, suites

    reference = report.read_bounds(bounds) if bounds else {}
    gathered = suites.gather(names, classes or (), sample, first_seed)
    plants = [case.name for cases in gathered.values() for case in cases]
    costs = report.read_known(known, plants) if known else {}
    options = Options(solver=solver, threads=threads, seed=seed, work_limit=work_limit)
    processes = jobs or max((os.cpu_count() or 1) // threads, 1)
    runner: runs.Runner = partial(runs.on_local_cores, processes)
    if dask:
        from wearplan.flows.fan_out import fan_out

        runner = partial(fan_out, runs.run, cluster=dask)
    has_failed = False
    for suite, cases in gathered.items():
        work = runs.jobs_for(cases, options, time_limit, peers=peers)
        results = runs.complete(work, out / f"{suite}.jsonl", runner, _tell)
        has_failed |= any(own["auto"].failure for _, own in results)
        for table in report.tables(suite, results, reference, costs):
            heading(table.title)
            print_columns(list(table.rows[0]), [list(row.values()) for row in table.rows])
        if cases[0].design is not None:
            say("\nPublished: the best plans in A. Wolter's thesis, timed on hardware of 2016.")
            say(report.STAND_INS.get(suite, "Every plan has passed the checker."))
        if plot:
            report.plot_cost_over_time(results, out / f"{suite}.png")
            say(f"Cost over time: {out / f'{suite}.png'}")
    raise typer.Exit(int(has_failed))


def _tell(run: "BenchRun", left: int) -> None:
    gap = "" if run.gap is None else f", gap {run.gap:.2%}"
    ending = (
        f"no plan. {run.failure}" if run.failure else f"{run.cost:,.2f}{gap} in {run.seconds:.1f} s"
    )
    say(f"{run.key}: {ending} ({left} to go)", "dim", stderr=True)
