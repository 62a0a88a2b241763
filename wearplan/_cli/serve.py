"""`wearplan serve`: the Prefect server, its UI, and a schedule for each plant."""

from typing import Annotated

import typer

from wearplan._cli import options
from wearplan._cli.console import heading, print_findings, print_table, say
from wearplan._domain.cycle import Request
from wearplan._domain.solution import Options

_PAUSED = "paused in the UI: resume it there"


def serve(
    plants: options.PlantsArgument,
    out: options.OutOption = None,
    cron: Annotated[
        str | None,
        typer.Option(
            metavar="EXPR",
            help="When to plan, on the plant's clocks; off for only from the UI.",
            show_default="06:00 on each period's first day",
        ),
    ] = None,
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="The UI's port; 0 takes a free one.")
    ] = 4200,
    host: Annotated[
        str,
        typer.Option(
            metavar="ADDRESS",
            help="Where to listen. Off loopback, set PREFECT_SERVER_API_AUTH_STRING.",
        ),
    ] = "127.0.0.1",
    time_limit: options.TimeLimitOption = Options.time_limit,
    work_limit: options.WorkLimitOption = None,
    solver: options.SolverOption = "auto",
    method: options.MethodOption = "auto",
    no_baselines: options.BaselinesOption = False,
    threads: options.ThreadsOption = Options.threads,
    seed: options.SeedOption = Options.seed,
) -> None:
    """Start the Prefect server and its UI, and plan on a schedule until Ctrl-C."""
    import asyncio

    from wearplan.flows import serving
    from wearplan.flows.report_site import linking_to, path_of
    from wearplan.flows.server import named_server, prefect_server

    solving = Options(time_limit, solver, method, threads, seed, work_limit)
    requests = [
        Request(folder.resolve(), results.resolve(), options=solving, baselines=not no_baselines)
        for folder, results in options.results_folders(plants, out).items()
    ]
    deployments = serving.deployments_for(requests, cron, print_findings)
    reports = {} if named_server() else {each.plant: str(each.request.out) for each in deployments}

    def announce(paused: list[bool]) -> None:
        rows = [
            [each.plant, _PAUSED if off else each.cron or "none", each.timezone, each.request.out]
            for each, off in zip(deployments, paused, strict=True)
        ]
        print_table(["plant", "schedule", "time zone", "results"], rows)
        address = api_url.removesuffix("/").removesuffix("/api")
        heading(f"The UI is at {address}")
        for plant in reports:
            say(f"The current plan of {plant} is at {address}{path_of(plant)}")
        say("Ctrl-C stops.")

    with prefect_server(host, port, reports) as api_url, linking_to(reports):
        asyncio.run(serving.serve(deployments, announce))
    say("Stopped.")
