"""Fixtures that spare each test the set-up that all share. Other processes go without them."""

from unittest.mock import patch

import duckdb
import pytest


@pytest.fixture(scope="session", autouse=True)
def duckdb_is_set_for_tiny_tables():
    """With its usual blocks, the smallest results take 13 MB to write and to copy."""
    connect = duckdb.connect

    def small(*path, config=(), **options):
        return connect(*path, config=dict(config, threads=1, default_block_size=16384), **options)

    with patch.object(duckdb, "connect", small):
        yield
