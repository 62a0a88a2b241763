"""The reports over HTTP, beside the Prefect UI of `serve` and behind its login.

/reports/PLANT is the current plan, and /reports/PLANT?run=ID that of one flow run. Each is
rendered when it is asked for, so that its banner is true and no address names a file.
"""

import json
import os
from base64 import b64encode
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from hmac import compare_digest
from http import HTTPStatus
from pathlib import Path
from urllib.parse import quote

from starlette.requests import Request
from starlette.responses import HTMLResponse, PlainTextResponse, Response
from starlette.routing import Route

from wearplan._domain.findings import InputError

_SERVED = "WEARPLAN_SERVED_REPORTS"
_ROOT = "/reports/"
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "sandbox allow-scripts allow-modals",  # no access to the UI's login
}


@contextmanager
def linking_to(folders: Mapping[str, str]) -> Iterator[None]:
    """Tells the runs that start meanwhile which plant's results are served from which folder."""
    os.environ[_SERVED] = json.dumps(folders)
    try:
        yield
    finally:
        del os.environ[_SERVED]


def path_of(plant: str) -> str:
    return _ROOT + quote(plant, safe="")


def link_to(out: Path, flow_run_id: str | None) -> str | None:
    """Without a host, so that it holds under whatever name the UI was reached."""
    folders = json.loads(os.environ.get(_SERVED, "{}"))
    plants = (plant for plant, folder in folders.items() if Path(folder) == out.resolve())
    return next((f"{path_of(plant)}?run={flow_run_id}" for plant in plants), None)


def report_route(folders: Mapping[str, str], login: str) -> Route:
    """A route for Prefect's app, which serves each plant's results from its folder."""

    def answer(request: Request) -> Response:
        given = request.headers.get("Authorization", "").encode()
        if login and not compare_digest(given, b"Basic " + b64encode(login.encode())):
            ask = {"WWW-Authenticate": 'Basic realm="wearplan", charset="UTF-8"'}
            return PlainTextResponse("Log in as for the Prefect UI.", HTTPStatus.UNAUTHORIZED, ask)
        out = folders.get(request.path_params["plant"])
        if out is None:
            return PlainTextResponse("No plant of this name is served.", HTTPStatus.NOT_FOUND)
        from wearplan._results.report.page import render_run

        try:
            page = render_run(Path(out), request.query_params.get("run"))
        except InputError as error:
            return PlainTextResponse(str(error), HTTPStatus.NOT_FOUND)
        return HTMLResponse(page, headers=_HEADERS)

    return Route(_ROOT + "{plant:path}", answer)
