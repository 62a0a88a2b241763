"""The tutorial's shell blocks, run in order as a reader would paste them."""

import os
import re
import shlex
import signal
import subprocess
import sysconfig

from openpyxl import load_workbook

from support import ROOT
from support.commands import started, wait_for
from support.results import query

BLOCKS = re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / "tutorial.md").read_text(), re.DOTALL)


def paste(block):
    done = subprocess.run(["bash", "-ec", block], capture_output=True, text=True)
    assert done.returncode == 0, block + done.stdout + done.stderr
    return done.stdout + done.stderr


def serve_one_run(block, report):
    """Presses Ctrl-C once a scheduled run has replaced the report."""
    # The other commands share the tests' server. This one starts its own, which schedules.
    with started(*shlex.split(block)[1:], PREFECT_API_URL="") as serve:
        wait_for(lambda: "cycle 1<" not in report.read_text() or serve.poll() is not None)
        serve.send_signal(signal.SIGINT)
        printed = serve.communicate(timeout=120)[0]
    assert serve.returncode == 0, printed
    return printed


def test_the_tutorial_reaches_a_scheduled_run(api, own_home, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    out = tmp_path / "shop" / "results"
    printed = "".join(
        serve_one_run(block, out / "report.html") if "wearplan serve" in block else paste(block)
        for block in BLOCKS
    )

    assert re.search(r"press +die +50\.0 ", printed)
    assert "The plant is ready to plan." in printed
    assert re.search(r"machine\.press\.capacity +70 +40", printed)
    assert "The UI is at http://127.0.0.1:" in printed
    assert load_workbook("plan.xlsx")["Maintenance"].max_row > 1
    cycles = "SELECT status, scenario, is_live FROM cycles ORDER BY cycle_id LIMIT 3"
    live = ("planned", None, True)
    assert query(out, cycles) == [live, ("planned", "short", False), live]
    assert query(out, "SELECT share_bought > 0 FROM kpis WHERE cycle_id = 2") == [(True,)]
