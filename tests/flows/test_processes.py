"""`wearplan plan` as a process of its own: its server, kills and Ctrl-C."""

import os
import pty
import random
import signal
import sqlite3
from contextlib import closing

from filelock import FileLock

from support.commands import all_ended, children_of, started, wait_for
from support.folders import PLANT, write_plant
from support.results import query


def slow_plant(folder):
    """Too large to be proven optimal before a test is over."""
    draw, names = random.Random(0), [f"p{number}" for number in range(30)]

    def table(header, rows):
        return "\n".join([header, *rows])

    return write_plant(
        folder,
        PLANT.replace("periods = 4", "periods = 12\n").replace("100", "800\nkeeps_setup = false"),
        products=table("product,holding_cost,purchase_cost", (f"{p},1,500" for p in names)),
        routings=table(
            "product,machine,time_per_unit,setup_time,setup_cost",
            (f"{p},press,1,3,{draw.randint(30, 90)}" for p in names),
        ),
        wear=table(
            "product,machine,component,wear_per_unit",
            (f"{p},press,die,{draw.uniform(0.1, 0.5):.3f}" for p in names),
        ),
        demand=table(
            "product,period,quantity",
            (f"{p},{t},{draw.randint(5, 35)}" for p in names for t in range(1, 13)),
        ),
    )


def read_until(terminal, text):
    seen = b""
    while text not in seen:
        seen += os.read(terminal, 4096)


def test_a_run_starts_its_own_server_which_records_every_task_and_ends_with_it(own_home, tmp_path):
    shop, tasks = write_plant(tmp_path), "SELECT state_type FROM task_run WHERE flow_run_id = ?"
    with started("plan", shop, "--no-baselines", PREFECT_HOME=own_home, PREFECT_API_URL="") as plan:
        servers = wait_for(lambda: children_of(plan))
        output = plan.communicate()[0]
    assert plan.returncode == 0, output
    assert "Traceback" not in output
    assert all_ended(servers)
    [(run_id,)] = query(shop / "results", "SELECT flow_run_id FROM latest_cycles")
    with closing(sqlite3.connect(own_home / "prefect.db")) as db:
        assert db.execute(tasks, [run_id]).fetchall() == [("COMPLETED",)] * 7


def test_a_killed_run_leaves_no_server(own_home, tmp_path):
    with started("plan", slow_plant(tmp_path), PREFECT_HOME=own_home, PREFECT_API_URL="") as plan:
        servers = wait_for(lambda: children_of(plan))
    wait_for(lambda: all_ended(servers))
    assert not (tmp_path / "results").exists()


def test_a_terminal_shows_progress_and_ctrl_c_does_not_wait_for_the_search(api, tmp_path):
    terminal, its_end = pty.openpty()
    command = ("plan", slow_plant(tmp_path), "--time-limit", 3600)
    with started(*command, stderr=its_end, TERM="xterm") as plan:
        os.close(its_end)
        read_until(terminal, b"integrated: cost")
        plan.send_signal(signal.SIGINT)
        read_until(terminal, b"Interrupted.")
        assert plan.wait(timeout=60) == 1
    os.close(terminal)
    assert not (tmp_path / "results").exists()
    newest = api.post("/flow_runs/filter", json={"sort": "START_TIME_DESC", "limit": 1}).json()
    assert newest[0]["state_type"] == "CRASHED"


def test_ctrl_c_while_the_cycle_is_stored_lets_it_land_whole(api, tmp_path):
    out = write_plant(tmp_path) / "results"
    storing = {"task_runs": {"name": {"any_": ["store"]}, "state": {"type": {"any_": ["RUNNING"]}}}}
    another_run = FileLock(out / ".wearplan" / "lock")
    with (
        another_run,
        started("plan", tmp_path, "--work-limit", 1, "--no-baselines") as plan,
    ):
        [task] = wait_for(lambda: api.post("/task_runs/filter", json=storing).json())
        plan.send_signal(signal.SIGINT)
        another_run.release()
        printed = plan.communicate()[0]
    assert "Work in period 1" in printed
    assert (out / "report.html").is_file()
    assert api.get(f"/flow_runs/{task['flow_run_id']}").json()["state_type"] == "COMPLETED"
