"""The reports over HTTP. tests/flows/test_tutorial.py follows a run's link from Prefect's UI."""

import asyncio
from dataclasses import replace

import httpx
import pytest
from starlette.applications import Starlette

from wearplan._results.store.write import store_cycle
from wearplan.flows.report_site import link_to, linking_to, path_of, report_route

from support.stored import daily_cycle

PLANT, LOGIN = "north/süd?", ("planner", "pass:wörd")


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    out = tmp_path_factory.mktemp("results")
    for first, run in enumerate(["one", "two"]):
        store_cycle(out, replace(daily_cycle(first), flow_run_id=run))
    return out


@pytest.fixture
def get(out):
    folders = {PLANT: str(out)}
    app = Starlette(routes=[report_route(folders, ":".join(LOGIN))])
    client = httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://serve")
    with linking_to(folders):
        yield lambda path, auth=None: asyncio.run(client.get(path, auth=auth))


def test_a_run_links_to_its_own_cycle_and_the_plant_to_the_current_one(get, out):
    older, current = (get(at, auth=LOGIN) for at in (link_to(out, "one"), path_of(PLANT)))
    assert "cycle 1</title>" in older.text
    assert "has been replaced" in older.text
    assert "cycle 2</title>" in current.text
    assert link_to(out / "not served", "one") is None


@pytest.mark.parametrize("login", [None, ("planner", "mistyped")])
def test_the_browser_is_asked_for_the_login_of_the_ui(get, login):
    answer = get(path_of(PLANT), auth=login)
    assert (answer.status_code, answer.headers["WWW-Authenticate"][:5]) == (401, "Basic")


@pytest.mark.parametrize("path", [path_of("east"), f"{path_of(PLANT)}?run=three"])
def test_an_unknown_plant_or_run_is_not_found(get, path):
    assert get(path, auth=LOGIN).status_code == 404
