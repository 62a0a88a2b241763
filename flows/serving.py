"""A deployment for each plant, and the runner that carries out their runs."""

import asyncio
import re
import signal
import socket
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from uuid import UUID

from httpx import HTTPError
from prefect.client.orchestration import PrefectClient, get_client
from prefect.client.schemas import FlowRun
from prefect.client.schemas.actions import GlobalConcurrencyLimitUpdate
from prefect.client.schemas.filters import FlowFilter, FlowRunFilter
from prefect.client.schemas.responses import DeploymentResponse
from prefect.client.schemas.schedules import CronSchedule
from prefect.client.schemas.sorting import FlowRunSort
from prefect.exceptions import ObjectNotFound
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.states import Cancelled, Crashed
from prefect.types.entrypoint import EntrypointType

from wearplan._domain.cycle import Request
from wearplan._domain.findings import Finding, refuse, refuse_errors
from wearplan._input.files.findings import UnreachableError
from wearplan._input.files.staging import ingest
from wearplan._input.settings import read_settings
from wearplan._results.store.read import check_results_folder
from wearplan.flows.cycle import parameters_of, planning_cycle
from wearplan.flows.stopped import complete_if_stored
from wearplan.validations.across import why_it_would_slide

# 06:00 on the first day of each period, when the night's exports are in.
_DEFAULT_CRON = {"day": "0 6 * * *", "week": "0 6 * * 1", "month": "0 6 1 * *"}
_POLL_SECONDS = 2
_THIS_COMPUTER = f"served on {socket.gethostname()}"

OnReady = Callable[[list[bool]], None]  # hears, for each deployment, whether its schedule is paused


@dataclass(frozen=True)
class Deployment:
    """A served plant, with the defaults of its runs."""

    request: Request
    plant: str
    timezone: str
    cron: str | None

    @property
    def name(self) -> str:
        """The plant's name, without the characters that Prefect refuses."""
        return re.sub(r"[/%&<>]", "-", self.plant)


def deployments_for(
    requests: Sequence[Request], cron: str | None, warn: Callable[[list[Finding]], None]
) -> list[Deployment]:
    """Refuses what would spoil every run. Faults in the tables may be mended before the next."""
    try:
        if cron not in (None, "off"):
            CronSchedule(cron=cron)
    except ValueError:
        refuse(
            f"--cron {cron!r} is not a cron expression. Write minute, hour, day, month and "
            "weekday, such as '0 6 * * 1' for Mondays at 06:00."
        )
    deployments = []
    for request in requests:
        settings = read_settings(request.folder)
        try:
            with ingest(request.folder) as staging:
                refuse_errors(why_it_would_slide(staging))
        except UnreachableError as error:
            warn([Finding("warning", str(error))])
        check_results_folder(request.out, settings.name)
        own = None if cron == "off" else cron or _DEFAULT_CRON[settings.horizon.period]
        deployments.append(Deployment(request, settings.name, settings.timezone, own))
    [(name, count)] = Counter(each.name for each in deployments).most_common(1)
    if count > 1:
        refuse(f"{count} of the plants are named '{name}'. Give each its own name in plant.toml.")
    return deployments


async def serve(deployments: Sequence[Deployment], on_ready: OnReady) -> None:
    """Returns after Ctrl-C or SIGTERM, with running cycles cancelled and the schedules paused."""
    # Without prefetching, a run never starts before its as_of, when logs may still be written.
    runner = Runner("wearplan", _POLL_SECONDS, prefetch_seconds=0, limit=len(deployments))
    async with get_client() as client:
        served = [await _deploy(client, runner, each) for each in deployments]
        ids = [each.id for each in served]
        for each in served:
            await _recover(client, each)
        ours = FlowFilter.model_validate({"name": {"any_": [planning_cycle.name]}})
        removals = [
            asyncio.create_task(_remove_if_unserved(client, each))
            for each in await client.read_deployments(flow_filter=ours)
            if each.id not in ids and each.tags in ([], [_THIS_COMPUTER])
        ]
        signal.signal(signal.SIGINT, runner.handle_sigterm)
        signal.signal(signal.SIGTERM, runner.handle_sigterm)
        running = asyncio.create_task(runner.start())
        while not (runner.started or running.done()):  # Until then, a signal would pause nothing.
            await asyncio.sleep(0.05)
        on_ready([not all(schedule.active for schedule in each.schedules) for each in served])
        await _watch_stopped_runs(client, ids, running)
        for removal in removals:
            removal.cancel()
        await running


async def _deploy(client: PrefectClient, runner: Runner, wanted: Deployment) -> DeploymentResponse:
    # By its slug a schedule keeps its id. With a new one, a run that the starting server has just
    # scheduled by the old would be scheduled twice.
    cron = wanted.cron
    deployment_id = await runner.aadd_flow(
        planning_cycle,
        name=wanted.name,
        schedules=[Cron(cron, timezone=wanted.timezone, slug="cycles")] if cron else [],
        concurrency_limit=1,
        parameters=parameters_of(wanted.request),
        tags=[_THIS_COMPUTER],
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    if not cron:  # An update leaves a schedule with a slug in place.
        for schedule in await client.read_deployment_schedules(deployment_id):
            await client.delete_deployment_schedule(deployment_id, schedule.id)
    return await client.read_deployment(deployment_id)


async def _recover(client: PrefectClient, deployment: DeploymentResponse) -> None:
    """Clears what a crash has left: dead runs, the slot that they hold, and runs that fell due."""
    for run in await _runs(client, [deployment.id], "PENDING", "RUNNING", "CANCELLING"):
        await client.set_flow_run_state(run.id, Crashed(message="`serve` ended."), force=True)
    if (limit := deployment.global_concurrency_limit) and limit.active_slots:
        update = GlobalConcurrencyLimitUpdate(active_slots=0)
        await client.update_global_concurrency_limit(limit.name, update)
    # All missed runs would read the same files, so only the newest is made.
    missed = [
        run for run in await _runs(client, [deployment.id], "SCHEDULED") if run.auto_scheduled
    ]
    why = "It fell due while `serve` was not running."
    for run in missed[any(each.active for each in deployment.schedules) :]:
        await client.set_flow_run_state(run.id, Cancelled(name="Skipped", message=why), force=True)


async def _remove_if_unserved(client: PrefectClient, deployment: DeploymentResponse) -> None:
    """It would take runs that nobody makes. Another `serve` shows itself by asking for them."""
    await asyncio.sleep(_POLL_SECONDS * (3 if deployment.paused else 15))
    with suppress(ObjectNotFound):
        if (await client.read_deployment(deployment.id)).last_polled == deployment.last_polled:
            await client.delete_deployment(deployment.id)


async def _watch_stopped_runs(
    client: PrefectClient, ids: Sequence[UUID], runner: asyncio.Task[None]
) -> None:
    """Until the runner ends. It marks a run as cancelled whatever that run has done by then."""
    seen: set[UUID | None] = set()
    while not runner.done():
        await asyncio.wait([runner], timeout=_POLL_SECONDS)
        with suppress(HTTPError, OSError):  # The server or the results may be away for a moment.
            for run in await _runs(client, ids, "CANCELLING", "CANCELLED", "CRASHED"):
                if run.start_time and run.state_id not in seen:
                    await asyncio.to_thread(complete_if_stored, run)
                    seen.add(run.state_id)


async def _runs(client: PrefectClient, ids: Sequence[UUID], *states: str) -> list[FlowRun]:
    """The deployments' runs in those states that are due by now, the newest first."""
    wanted = {
        "deployment_id": {"any_": ids},
        "state": {"type": {"any_": states}},
        "expected_start_time": {"before_": datetime.now(UTC)},
    }
    return await client.read_flow_runs(
        flow_run_filter=FlowRunFilter.model_validate(wanted),
        sort=FlowRunSort.EXPECTED_START_TIME_DESC,
    )
