"""Fixtures that spare each test the set-up that all share. Other processes go without them."""

from functools import cache
from unittest.mock import patch

import duckdb
import pytest

from wearplan._input.files import staging
from wearplan._input.files.layout import HEAD_ROWS
from wearplan._input.files.table import TableReader

_frames, _known = TableReader.frames, {}


def _frames_once(reader):
    context, grid = reader.context, reader.layout.grid
    settings = context.settings
    spelling = settings.timezone, settings.input.decimal, settings.input.date_order
    content = grid.form, repr(grid.head), repr(reader.layout.match)
    key = context.table, context.names, context.this_year, spelling, content
    if key in _known:
        reader.readers, frames = _known[key]
        return frames
    before, frames = reader.report.findings, list(_frames(reader))
    is_plain = len(grid.head) < HEAD_ROWS and not (settings.columns or settings.source)
    if is_plain and reader.report.findings == before:
        _known[key] = reader.readers, frames
    return frames


@pytest.fixture(autouse=True)
def tables_are_read_once(monkeypatch):
    """Most are the same in test after test. One that raised a finding is read again."""
    monkeypatch.setattr(TableReader, "frames", _frames_once)


@pytest.fixture(scope="session", autouse=True)
def duckdb_is_set_for_tiny_tables():
    """With its usual blocks, the smallest results take 13 MB to write and to copy."""
    connect = duckdb.connect

    def small(*path, config=(), **options):
        return connect(*path, config=dict(config, threads=1, default_block_size=16384), **options)

    with patch.object(duckdb, "connect", small):
        yield


@pytest.fixture(scope="session", autouse=True)
def staging_is_a_transaction_on_one_empty_database():
    """Nobody else sees its rows, and closing it drops them."""
    empty = cache(staging._connect)
    with patch.object(staging, "_connect", lambda: empty().cursor().begin()):
        yield
