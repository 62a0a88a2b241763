import pytest

from support.postgres import INITDB, postgres_server
from support.staged import stage  # noqa: F401


@pytest.fixture(scope="session")
def postgres():
    """A server's URL."""
    if not INITDB:
        pytest.skip("PostgreSQL is not installed: there is no initdb")
    with postgres_server() as url:
        yield url
