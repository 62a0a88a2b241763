import shutil
from functools import cache

import pytest

from support.paper_plans import add_scenario, first_cycle, roll_on


@pytest.fixture(scope="session")
def _planned(tmp_path_factory):
    return add_scenario(first_cycle(tmp_path_factory.mktemp("planned")))


@pytest.fixture(scope="session")
def _rolled(_planned, tmp_path_factory):
    return roll_on(shutil.copytree(_planned, tmp_path_factory.mktemp("rolled") / "shop"))


@pytest.fixture
def shop(_planned, tmp_path):
    """The paper plant with its live cycle 1 and the scenario `rush`."""
    return shutil.copytree(_planned, tmp_path / "shop")


@pytest.fixture
def rolled_shop(_rolled, tmp_path):
    """The same, with cycle 3 live a week later."""
    return shutil.copytree(_rolled, tmp_path / "rolled")


@pytest.fixture(scope="module")
def _tab(browser):
    """One for each set of options: a new tab costs three times as much as loading a report."""
    noise = []

    def note_request(request):
        if not request.is_navigation_request():
            noise.append(request.url)

    @cache
    def tab(**options):
        page = browser.new_page(offline=True, **options)
        page.on("console", lambda message: noise.append(message.text))
        page.on("pageerror", noise.append)
        page.on("dialog", lambda dialog: (noise.append(dialog.message), dialog.dismiss()))
        page.on("request", note_request)
        return page

    return tab, noise


@pytest.fixture
def open_page(_tab):
    """Opens a file offline. The test fails if it logs, raises a dialog or asks for anything."""
    tab, noise = _tab
    noise.clear()

    def open_(path, width=1200, **options):
        page = tab(timezone_id="Asia/Tokyo", **options)  # The reader's zone must play no part.
        page.goto("about:blank")
        page.set_viewport_size({"width": width, "height": 900})
        page.goto(path.as_uri())
        return page

    yield open_
    assert noise == []
