"""`wearplan serve`: the Prefect server, its UI, and a schedule for each plant."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from wearplan._cli import options
from wearplan._cli.console import print_findings, print_table, say
from wearplan._domain.cycle import Request
from wearplan._domain.findings import Finding, InputError, refuse_errors
from wearplan._domain.solution import Options

if TYPE_CHECKING:
    from wearplan.flows.serving import Deployment

# 06:00 on the first day of each period, when the night's exports are in.
_DEFAULT_CRON = {"day": "0 6 * * *", "week": "0 6 * * 1", "month": "0 6 1 * *"}
_NO_SCHEDULE = "off"
_PAUSED = "paused in the UI: resume it there"


def serve(
    plants: options.PlantsArgument,
    out: options.OutOption = None,
    cron: Annotated[
        str | None,
        typer.Option(
            metavar="EXPR",
            help=f"When to plan, on the plant's clocks; {_NO_SCHEDULE} for only from the UI.",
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

        deployments = [_deployment(request, cron) for request in requests]
        _refuse_namesakes(deployments)
        url = server.connect()
        served = folders if server.is_ours else {}
        with linking_to(served):
            serving.serve(deployments, lambda paused: _announce(deployments, paused, url, served))
    say("Stopped.")


def _deployment(request: Request, cron: str | None) -> "Deployment":
    """Refuses what would spoil every run. Faults in the tables may be mended before the next."""
    from wearplan._input.files.findings import UnreachableError
    from wearplan._input.files.staging import ingest
    from wearplan._input.settings import read_settings
    from wearplan._results.store.read import check_results_folder
    from wearplan.flows.serving import Deployment, check_cron
    from wearplan.validations.across import why_it_would_slide

    settings = read_settings(request.folder)
    try:
        with ingest(request.folder) as staging:
            refuse_errors(why_it_would_slide(staging))
    except UnreachableError as error:
        print_findings([Finding("warning", str(error))], ("warning",))
    check_results_folder(request.out, settings.name)
    if cron == _NO_SCHEDULE:
        return Deployment(request, settings.name, settings.timezone, None)
    cron = _DEFAULT_CRON[settings.horizon.period] if cron is None else cron
    check_cron(cron)
    return Deployment(request, settings.name, settings.timezone, cron)


def _refuse_namesakes(deployments: Sequence["Deployment"]) -> None:
    name, count = Counter(each.name for each in deployments).most_common(1)[0]
    if count > 1:
        message = f"{count} of the plants are named '{name}'. Give each a name of its own."
        raise InputError([Finding("error", message, "plant.toml")])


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
