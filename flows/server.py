"""The Prefect server that flows report to: the user's, or one that lives as long as we do.

Ours is this module, run as a process of its own.
"""

import gc
import json
import os
import socket
import sqlite3
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, nullcontext
from ipaddress import ip_address
from pathlib import Path
from typing import Any

from prefect.client.orchestration import get_client
from prefect.settings import (
    PREFECT_API_AUTH_STRING,
    PREFECT_SERVER_API_AUTH_STRING,
    get_current_settings,
    temporary_settings,
)

from wearplan._domain.findings import refuse
from wearplan._runtime import collecting_rarely, end_with, interruptibly
from wearplan.flows.report_site import report_route

LOOPBACK = "127.0.0.1"

_SETTINGS = {
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",  # we store none
    "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
    "PYTHONTZPATH": "",  # schedules follow tzdata, as plans do
    "PREFECT_SERVER_UI_API_URL": "/api",
    "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": "",  # no other site's page may call it
}


def named_server() -> str | None:
    """The API's URL, where the environment or a Prefect profile gives one."""
    return os.environ.get("PREFECT_API_URL") or get_current_settings().api.url


@contextmanager
def prefect_server(
    host: str = LOOPBACK,
    port: int = 0,
    serving: Mapping[str, str] | None = None,
    meanwhile: Callable[[], object] = lambda: None,
) -> Iterator[str]:
    """Points Prefect at the named server or else at a new one, and yields the API's URL.

    With `serving`, each plant's results folder, a new one has schedules, the UI and the reports.
    `meanwhile` is called while it starts.
    """
    named = named_server()
    login = PREFECT_API_AUTH_STRING.value() if named else _login()
    if login and not login.isascii():
        refuse(
            "Prefect's server cannot check a login with letters beyond ASCII, such as an "
            "umlaut. Choose another for PREFECT_SERVER_API_AUTH_STRING and its clients."
        )
    server = nullcontext(named) if named else _own_server(host, port, serving, meanwhile)
    with server as url, temporary_settings({"api.url": url, "api.auth_string": login or None}):
        if named:
            _check_answers(url)
        yield url


@contextmanager
def _own_server(
    host: str, port: int, serving: Mapping[str, str] | None, meanwhile: Callable[[], object]
) -> Iterator[str]:
    if not _login().strip(" :") and not _is_loopback(host):
        refuse(
            f"On {host or 'every address'}, whoever reaches the server could run code as "
            "you. Set PREFECT_SERVER_API_AUTH_STRING to USER:PASSWORD, or leave --host out."
        )
    home = Path(os.environ.get("PREFECT_HOME") or "~/.prefect").expanduser()
    ui = {
        "PREFECT_SERVER_UI_ENABLED": str(bool(serving)),
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),  # else in site-packages
    }
    with tempfile.TemporaryFile("w+", errors="replace") as log, ExitStack() as stack:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, json.dumps([os.getpid(), host, port, serving])],
            bufsize=0,  # or closing its output would wait for a read that Ctrl-C has left behind
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=log,
            env={**_SETTINGS, **ui, **os.environ},
            # After Ctrl-C it must still record how the run ended. Windows has a flag of its own.
            process_group=0,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        stack.enter_context(process)
        stack.callback(process.kill)  # All that it has stored is committed, so it need not finish.
        meanwhile()
        assert process.stdout
        bound_port = interruptibly(process.stdout.readline).strip()
        if not bound_port.isdigit():
            log.seek(0)
            last_words = log.read().strip().rpartition("\n")[2]
            raise OSError(f"Prefect's server did not start. {last_words}")
        host = {"0.0.0.0": LOOPBACK, "::": "::1"}.get(host, host)
        _bypass_proxy(host)
        yield f"http://{f'[{host}]' if ':' in host else host}:{int(bound_port)}/api"


def _login() -> str:
    """USER:PASSWORD, where Prefect's settings give the server one."""
    setting = PREFECT_SERVER_API_AUTH_STRING
    return os.environ.get(setting.name, setting.value() or "")


def _is_loopback(host: str) -> bool:
    addresses = socket.getaddrinfo(host or "0.0.0.0", None)
    return all(ip_address(each[4][0]).is_loopback for each in addresses)


def _bypass_proxy(host: str) -> None:
    listed = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    if listed != "*":
        os.environ["no_proxy"] = f"{listed},{host}" if listed else host


def _check_answers(url: str) -> None:
    try:
        with get_client(sync_client=True) as client:
            if failure := client.api_healthcheck():
                raise failure
    except Exception as error:
        raise OSError(
            f"No Prefect server answers at {url} ({error}). Start it, or unset PREFECT_API_URL, "
            "and wearplan starts its own."
        ) from None


def _run_server(parent_pid: int, host: str, port: int, serving: Mapping[str, str] | None) -> None:
    """Its one line of standard output is the port that it listens on, written once it is ready."""
    end_with(parent_pid)
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        sys.exit(f"It cannot listen on {host}, port {port}. Choose another --port. {error}")
    with collecting_rarely():
        import uvicorn
        from filelock import FileLock
        from prefect.server.api.server import create_app
        from sqlalchemy import Engine, event, make_url

        app = create_app(ephemeral=not serving)
        gc.freeze()
    settings = get_current_settings()
    url = make_url(settings.server.database.connection_url.get_secret_value())  # type: ignore[union-attr]
    default = settings.home / "prefect.db"
    event.listen(Engine, "before_cursor_execute", _take_turns, retval=True)

    class Uvicorn(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            # Prefect migrates its database as it starts, and two at once would break it.
            with FileLock(settings.home / "wearplan.lock"):
                if Path(url.database or "") == default and not default.exists():
                    await _create_database(default)
                await super().startup(sockets)
            if self.started:
                print(listener.getsockname()[1], flush=True)
                os.dup2(sys.stderr.fileno(), sys.stdout.fileno())

    if serving:
        app.routes.insert(0, report_route(serving, _login()))
    Uvicorn(uvicorn.Config(app, log_level="error", lifespan="on")).run([listener])


def _take_turns(_db: Any, _cursor: Any, sql: str, parameters: Any, *_: Any) -> tuple[str, Any]:
    """Where two deferred transactions meet, SQLite fails one, and the UI would lose that Submit."""
    return "BEGIN IMMEDIATE" if sql == "BEGIN DEFERRED" else sql, parameters


async def _create_database(path: Path) -> None:
    """Has Prefect make a draft and copies it, since a kill halfway would leave it beyond repair."""
    from prefect.server.database import provide_database_interface
    from prefect.server.database.configurations import AioSqliteConfiguration
    from prefect.server.database.dependencies import temporary_database_config

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        draft = Path(scratch, path.name)
        with temporary_database_config(AioSqliteConfiguration(f"sqlite+aiosqlite:///{draft}")):
            await provide_database_interface().create_db()
        with closing(sqlite3.connect(draft)) as made, closing(sqlite3.connect(path)) as kept:
            made.backup(kept)


if __name__ == "__main__":
    _run_server(*json.loads(sys.argv[1]))
