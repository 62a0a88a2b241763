"""Registers the commands, and turns failures into messages and exit codes.

Command modules import heavy libraries inside their functions, so that `--help` stays quick.
"""

import atexit
import gc
import io
import os
import sys
from typing import Annotated

import typer

from wearplan._cli.bench import bench
from wearplan._cli.check import check
from wearplan._cli.console import print_refusal, say
from wearplan._cli.plan import plan
from wearplan._cli.results import diff, export, report, retract, sql
from wearplan._cli.serve import serve
from wearplan._cli.starter.plant import init
from wearplan._cli.studies import master, replay
from wearplan._domain.findings import InputError
from wearplan._runtime import describe_fault, quieten_prefect

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


@app.callback(invoke_without_command=True)
def _top(
    version: Annotated[bool, typer.Option("--version", help="Show the release.")] = False,
) -> None:
    """Plan production and the maintenance it causes together."""
    if version:
        from importlib import metadata

        say(f"wearplan {metadata.version('wearplan')}")
        raise typer.Exit


# In the order of the help.
for each in (init, check, plan, sql, serve, replay, retract, master, report, export, diff, bench):
    app.command()(each)


def main() -> None:
    """Exits with 0 when done, 2 when the input is refused, and 1 for anything else."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    quieten_prefect()
    atexit.register(gc.freeze)  # or Python ends by searching all libraries for garbage
    try:
        app()
    except InputError as error:
        print_refusal(error.findings)
        raise SystemExit(2) from None
    except SystemExit as ending:
        if ending.code == 130:  # how Typer answers Ctrl-C
            say("Interrupted.", stderr=True)
            sys.stdout.flush()
            os._exit(1)  # A plain exit would wait for the solver's and Prefect's threads.
        raise
    except Exception as error:
        if os.environ.get("WEARPLAN_DEBUG"):
            raise
        say(f"error: {describe_fault(error)}", stderr=True)
        raise SystemExit(1) from None
