"""The Prefect server that flows report to: the user's, or one that lives as long as we do.

Ours is this module, run as a process of its own. Prefect is imported late here, so that the
server's start and our own imports overlap.
"""

import gc
import json
import os
import socket
import sqlite3
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from ipaddress import ip_address
from pathlib import Path
from typing import IO, Any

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


class Server:
    """Starts when entered, unless PREFECT_API_URL names one. `connect` waits until it answers."""

    def __init__(
        self, host: str = LOOPBACK, port: int = 0, *, serving: Mapping[str, str] | None = None
    ) -> None:
        """With `serving`, each plant's results folder, it has schedules, UI and reports."""
        self._host, self._port, self._serving = host, port, serving
        self._stack = ExitStack()
        self._process: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> "Server":
        if self._serving and _named_server():
            return self
        if self._serving and not _login().strip(" :") and not _is_loopback(self._host):
            refuse(
                f"On {self._host or 'every address'}, whoever reaches the server could run code as "
                "you. Set PREFECT_SERVER_API_AUTH_STRING to USER:PASSWORD, or leave --host out."
            )
        if not os.environ.get("PREFECT_API_URL"):
            self._log = self._stack.enter_context(tempfile.TemporaryFile())
            self._process = self._stack.enter_context(self._start(self._log))
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    @property
    def is_ours(self) -> bool:
        return self._process is not None

    def connect(self) -> str:
        """Points Prefect at the server until this block ends, and returns the API's URL."""
        from prefect.settings import PREFECT_API_AUTH_STRING, temporary_settings

        if url := _named_server():
            self._stack.close()
            self._process = None
        login = (PREFECT_API_AUTH_STRING.value() if url else _login()) or None
        if login and not login.isascii():
            refuse(
                "Prefect's server cannot check a login with letters beyond ASCII, such as an "
                "umlaut. Choose another for PREFECT_SERVER_API_AUTH_STRING and its clients."
            )
        url = url or self._wait_until_ready()
        self._stack.enter_context(temporary_settings({"api.url": url, "api.auth_string": login}))
        if not self.is_ours:
            _check_answers(url)
        return url

    @contextmanager
    def _start(self, log: IO[bytes]) -> Iterator[subprocess.Popen[bytes]]:
        home = Path(os.environ.get("PREFECT_HOME") or "~/.prefect").expanduser()
        ui = {
            "PREFECT_SERVER_UI_ENABLED": str(bool(self._serving)),
            "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),  # else in site-packages
        }
        arguments = json.dumps([os.getpid(), self._host, self._port, self._serving])
        with subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, arguments],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=log,
            env={**_SETTINGS, **ui, **os.environ},
            # After Ctrl-C it must still record how the run ended. Windows has a flag of its own.
            process_group=0,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        ) as process:
            try:
                yield process
            finally:
                process.kill()  # All that it has stored is committed, and a kill takes no time.

    def _wait_until_ready(self) -> str:
        assert self._process
        assert self._process.stdout
        port = interruptibly(self._process.stdout.raw.readline).strip()  # type: ignore[attr-defined]
        if not port.isdigit():
            self._log.seek(0)
            last_words = self._log.read().decode(errors="replace").strip().splitlines()[-1:]
            raise OSError(f"Prefect's server did not start. {''.join(last_words)}")
        host = {"0.0.0.0": LOOPBACK, "::": "::1"}.get(self._host, self._host)
        _bypass_proxy(host)
        return f"http://{f'[{host}]' if ':' in host else host}:{int(port)}/api"


def _named_server() -> str | None:
    """The API's URL, where the environment or a Prefect profile gives one."""
    from prefect.settings import get_current_settings

    return os.environ.get("PREFECT_API_URL") or get_current_settings().api.url


def _login() -> str:
    """USER:PASSWORD, where Prefect's settings give the server one."""
    from prefect.settings import PREFECT_SERVER_API_AUTH_STRING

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
    from prefect.client.orchestration import get_client

    try:
        with get_client(sync_client=True) as client:
            error = client.api_healthcheck()
    except Exception as raised:
        error = raised
    if error:
        raise OSError(
            f"No Prefect server answers at {url} ({error}). Start it, or unset PREFECT_API_URL, "
            "and wearplan starts its own."
        )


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
        from prefect.settings import get_current_settings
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
