"""`wearplan serve`: the Prefect server, its UI, and a schedule for each plant."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from wearplan._cli import options
from wearplan._cli.console import print_findings, print_table, say
from wearplan._domain.cycle import Request
from wearplan._domain.solution import Options

if TYPE_CHECKING:
    from wearplan.flows.serving import Deployment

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
    from wearplan._input.settings import read_settings
    from wearplan.flows.report_site import linking_to
    from wearplan.flows.server import Server

    solving = Options(time_limit, solver, method, threads, seed, work_limit)
    requests = [
        Request(folder.resolve(), results.resolve(), options=solving, baselines=not no_baselines)
        for folder, results in options.results_folders(plants, out).items()
    ]
    folders = {read_settings(each.folder).name: str(each.out) for each in requests}
    with Server(host, port, serving=folders) as server:
        from wearplan.flows import serving

        deployments = serving.deployments_for(requests, cron, print_findings)
        url = server.connect()
        served = folders if server.is_ours else {}
        with linking_to(served):
            serving.serve(deployments, lambda paused: _announce(deployments, paused, url, served))
    say("Stopped.")


def _announce(
    deployments: Sequence["Deployment"], paused: Sequence[bool], api_url: str, served: Iterable[str]
) -> None:
    from wearplan.flows.report_site import path_of

    rows = [
        [each.plant, _PAUSED if is_paused else each.cron or "none", each.timezone, each.request.out]
        for each, is_paused in zip(deployments, paused, strict=True)
    ]
    print_table(["plant", "schedule", "time zone", "results"], rows)
    say()
    address = api_url.removesuffix("/").removesuffix("/api")
    say(f"The UI is at {address}", "bold")
    for plant in served:
        say(f"The current plan of {plant} is at {address}{path_of(plant)}")
    say("Ctrl-C stops.")
