"""One Prefect server for these tests, with its files out of the user's home."""

import sqlite3
from contextlib import closing

import certifi
import httpx
import pytest
from prefect.logging.handlers import APILogWorker
from prefect.settings import PREFECT_API_SSL_CERT_FILE, temporary_settings

from wearplan.flows.server import prefect_server


def one_certificate(folder):
    """Each of Prefect's many clients would load all of certifi's, though it only speaks HTTP."""
    path, end = folder / "ca.pem", "-----END CERTIFICATE-----\n"
    path.write_text(certifi.contents().partition(end)[0] + end)
    return path


def start_a_rival():
    with prefect_server() as url:
        assert httpx.get(f"{url}/ready", timeout=60).is_success


@pytest.fixture(scope="session")
def shared_server(tmp_path_factory):
    """Its URL and home. A rival starts with it, so that two find Prefect's database missing."""
    home = tmp_path_factory.mktemp("prefect")
    trusted = str(one_certificate(home))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PREFECT_HOME", str(home))
        patch.setenv("PREFECT_API_SSL_CERT_FILE", trusted)
        patch.delenv("PREFECT_API_URL", raising=False)
        with (
            temporary_settings({PREFECT_API_SSL_CERT_FILE: trusted}),
            prefect_server(meanwhile=start_a_rival) as url,
        ):
            yield url, home
            APILogWorker.drain_all(timeout=5)


@pytest.fixture
def api(shared_server, monkeypatch):
    """A client of the shared server, to which commands now report."""
    monkeypatch.setenv("PREFECT_API_URL", shared_server[0])
    with httpx.Client(base_url=shared_server[0], timeout=60) as client:
        yield client


@pytest.fixture(scope="module")
def own_home(shared_server, tmp_path_factory):
    """For a command that starts its own server: a home whose database is migrated already."""
    home = tmp_path_factory.mktemp("prefect")
    with (
        closing(sqlite3.connect(shared_server[1] / "prefect.db")) as shared,
        closing(sqlite3.connect(home / "prefect.db")) as own,
    ):
        shared.backup(own)
    return home
