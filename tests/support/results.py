"""Real cycles without Prefect, for tests that need stored results."""

import html
import re
from functools import cache
from pathlib import Path

import duckdb

from wearplan import _pipeline
from wearplan._domain.cycle import Request
from wearplan._domain.findings import refuse_errors
from wearplan._domain.solution import Options
from wearplan._results.store.database import published_path
from wearplan._results.store.schema import quoted
from wearplan._results.store.write import store_cycle

_ZONE = "SELECT coalesce(timezone, 'UTC') FROM store.folder"


class Shortcuts(_pipeline.Steps):
    """Puts functions in the place of the steps named. The gate has tests of its own."""

    def __init__(self, **instead):
        self.instead = {"validate": lambda staging: staging.findings, **instead}

    def run(self, name, step, *arguments):
        return self.instead.get(name.replace(" ", "_"), step)(*arguments)


def draft_cycle(
    folder, out, as_of=None, overrides=(), scenario=None, baselines=True, steps=None, **options
):
    options = Options(**options or {"work_limit": 3})
    request = Request(Path(folder), out, as_of, options, baselines, False, scenario, (*overrides,))
    cycle = _pipeline.draft_cycle(request, steps or Shortcuts())
    refuse_errors(cycle.findings)
    return cycle


def run_cycle(folder, out=None, *arguments, **keywords):
    """Plan the folder as `draft_cycle` does, store the cycle, and return its `Stored`."""
    out = Path(out or Path(folder) / "results")
    return store_cycle(out, draft_cycle(folder, out, *arguments, **keywords))


@cache
def _client():
    return duckdb.connect()


def query(out, sql, *parameters):
    """The rows of a query on a results folder, as a user's own DuckDB gives them."""
    path, db = quoted(str(published_path(Path(out)))), _client()
    db.execute(f"ATTACH {path} AS wearplan (READ_ONLY); USE wearplan")
    try:
        db.execute("SET TimeZone = ?", db.execute(_ZONE).fetchall()[0])
        return db.execute(sql, parameters).fetchall()
    finally:
        db.execute("USE memory; DETACH wearplan")


def text_of(path):
    """What a report says, without its markup."""
    body = path.read_text(encoding="utf-8").partition("<body>")[2].partition("<script")[0]
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", body)).split())
