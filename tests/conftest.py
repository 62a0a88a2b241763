import gc
import os
import shutil
import signal

import pytest
from filelock import FileLock

from wearplan._runtime import quieten_prefect, turn_off_telemetry

# As in a command, before anything imports Prefect.
quieten_prefect()
turn_off_telemetry()

# The tests' tables are tiny, and each worker has one core: more threads only wait for each other.
os.environ.setdefault("POLARS_MAX_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# A shell starts a background job deaf to Ctrl-C, which some tests send.
signal.signal(signal.SIGINT, signal.default_int_handler)

# The libraries hold millions of objects, and the collector would search them again and again.
gc.set_threshold(100_000, 50, 100)


# Else each command that a test starts would compile all of wearplan's source again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

# The longest chain is to compile the search and then run the flows. Meanwhile a second worker runs
# what needs no search, and a third fills the gaps in which the flows wait.
WITHOUT_SEARCH = ("input/*", "wear/*", "sources/test_f*", "*/test_sensors.py", "*/test_safety.py")
LONGEST_FIRST = ("flows", "without search", "planning", "assembly", "report", "store", "bench")


def group_of(path):
    return "without search" if any(map(path.match, WITHOUT_SEARCH)) else path.parent.name


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Workers take whole folders, so that each folder's fixtures are set up once."""
    for item in items:
        item.add_marker(pytest.mark.xdist_group(group_of(item.path)))
    items.sort(key=lambda item: [group_of(item.path) != group for group in LONGEST_FIRST])


@pytest.fixture(scope="session")
def compiled_search(tmp_path_factory):
    """A worker waits for another that is compiling it, and then loads that one's code."""
    from wearplan._search.search import warm_up

    with FileLock(tmp_path_factory.getbasetemp().parent / "compiling.lock"):
        warm_up()


@pytest.fixture(scope="module", autouse=True)
def workers_share_the_cores(request, worker_id):
    group = group_of(request.path)
    if worker_id != "master" and group != "without search":
        request.getfixturevalue("compiled_search")
    if worker_id != "master" and group != "flows":
        os.nice(max(3 - os.nice(0), 0))


@pytest.fixture(autouse=True)
def a_plan_that_the_checker_refuses_fails_the_test(caplog):
    """For users the search goes on without it, which would hide the fault here."""
    caplog.set_level("DEBUG", "wearplan")
    yield
    said = [each.getMessage() for each in caplog.get_records("call")]
    assert not [each for each in said if each.startswith("The checker refused")]


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    names = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    if not (chromium := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("there is no Chromium on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium)
