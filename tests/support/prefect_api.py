"""Questions to a Prefect server, through an httpx client of its API."""

from support.commands import wait_for


def of_flow_run(api, kind, flow_run_id):
    """Its `task_runs` or `artifacts`."""
    answer = api.post(f"/{kind}/filter", json={"flow_runs": {"id": {"any_": [flow_run_id]}}})
    return answer.raise_for_status().json()


def finished_tasks(api, flow_run_id, last):
    """Name -> task run, in order, once the server has recorded the end of the task `last`."""

    def finished():
        runs = sorted(of_flow_run(api, "task_runs", flow_run_id), key=lambda run: run["created"])
        by_name = {run["name"]: run for run in runs}
        return by_name if by_name.get(last, {}).get("end_time") else None

    return wait_for(finished)


def artifacts(api, flow_run_id):
    return {each["key"]: each["data"] for each in of_flow_run(api, "artifacts", flow_run_id)}
