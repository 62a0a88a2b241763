"""Runs that were cancelled or crashed after they had stored their plan."""

from contextlib import suppress
from pathlib import Path

from prefect.client.orchestration import get_client
from prefect.client.schemas import FlowRun
from prefect.states import Completed

from wearplan._domain.findings import InputError
from wearplan._results.report.stored import all_cycles
from wearplan._results.store.database import open_results


def complete_if_stored(flow_run: FlowRun) -> None:
    """A stored plan counts however its run ended, so the report and the state must show it."""
    from wearplan._results.report.page import write_report

    out = Path(flow_run.parameters["out"])
    with suppress(InputError):  # There may be no results.
        with open_results(out) as db:
            own = [each for each in all_cycles(db) if each.flow_run_id == str(flow_run.id)]
        if not own or own[0].status != "planned":
            return
        write_report(out, own[0].cycle_id)
        message = f"It was stopped only after it had stored cycle {own[0].cycle_id}, which is " + (
            "live. `wearplan retract` withdraws it." if own[0].is_live else "not live."
        )
        with get_client(sync_client=True) as client:
            client.set_flow_run_state(flow_run.id, Completed(message=message), force=True)
