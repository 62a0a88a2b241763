import csv
import os
import subprocess

import pytest

from wearplan._results.store.write import store_cycle

from support.commands import COMMAND, wearplan
from support.stored import daily_cycle

NAME = '[bold]=1+1 "M8", <b>\x1b[2J :smile:'


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plant")
    store_cycle(folder / "results", daily_cycle(name=NAME))
    return folder


def test_csv_gives_exact_values(plant):
    query = "SELECT plant, as_of, is_live, scenario, 1 / 3 AS third FROM cycles"
    done = wearplan("sql", plant, query, "--csv")
    assert done.returncode == 0
    assert list(csv.reader(done.stdout.splitlines())) == [
        ["plant", "as_of", "is_live", "scenario", "third"],
        [NAME, "2026-01-05 00:00:00+00:00", "true", "", repr(1 / 3)],
    ]


def test_csv_guards_against_formulas_unless_it_is_raw(plant):
    query = "SELECT '=1+1' AS name, -1 AS number"
    assert wearplan("sql", plant, query, "--csv").stdout == "name,number\n'=1+1,-1\n"
    assert wearplan("sql", plant, query, "--raw").stdout == "name,number\n=1+1,-1\n"


def test_csv_and_a_piped_query_are_utf_8_whatever_the_code_page(plant):
    done = subprocess.run(
        [*COMMAND, "sql", plant, "-", "--csv"],
        input="SELECT 'Bügel 軸' AS name".encode(),
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
    )
    assert done.stdout.decode() == "name\nBügel 軸\n"


def test_a_piped_query_in_another_code_page_is_refused(plant):
    query = "SELECT 'Bügel'".encode("cp1252")
    done = subprocess.run([*COMMAND, "sql", plant, "-"], input=query, capture_output=True)
    assert done.returncode == 2
    assert b"not UTF-8" in done.stderr


def test_a_table_shows_names_as_text(plant):
    done = wearplan("sql", plant, "SELECT plant, 0.1::DOUBLE + 0.2 AS n FROM cycles")
    assert done.stdout.splitlines()[2] == '[bold]=1+1 "M8", <b>\\x1b[2J :smile:  0.3'


@pytest.mark.parametrize(
    "query",
    [
        *("SHOW TABLES", "DESCRIBE kpis", "FROM kpis; -- a note", "SELECT 1; FROM kpis"),
        *("/* wide */ PIVOT schedule ON kind;", "EXPLAIN (ANALYZE) FROM kpis", "explain from kpis"),
    ],
)
def test_every_kind_of_reading_works(plant, query):
    done = wearplan("sql", plant, query)
    assert (done.returncode, done.stderr) == (0, "")
    assert len(done.stdout.splitlines()) > 2


@pytest.mark.parametrize(
    "query",
    [
        "",
        "SELEC 1",
        "FROM no_such_view",
        "DELETE FROM store.cycles",
        "CREATE TEMP TABLE mine AS SELECT 1",
        "DROP VIEW kpis; SELECT 1",
        "COPY kpis TO '{plant}/kpis.csv'; SELECT 1",
        "COPY kpis TO '{plant}/results/wearplan.duckdb' (FORMAT csv); SELECT 1",
        "EXPLAIN ANALYZE COPY kpis TO '{plant}/kpis.csv'",
        "EXPORT DATABASE '{plant}/dump'; SELECT 1",
        "ATTACH '{plant}/other.duckdb'; SELECT 1",
        "SET enable_external_access = true; SELECT 1",
        "SELECT 1; USE memory; DETACH wearplan; ATTACH '{plant}/results/wearplan.duckdb' AS w; "
        "DELETE FROM w.store.cycles",
        "EXPLAIN ANALYZE CREATE TEMP TABLE mine AS SELECT 1",
        "CREATE TEMP TABLE mine AS PIVOT schedule ON kind",
        "WITH gone AS (DELETE FROM store.cycles RETURNING *) FROM gone",
        "WITH c AS (COPY kpis TO '{plant}/results/wearplan.duckdb' (USE_TMP_FILE false)) FROM c",
        "WITH c AS (COPY kpis TO '{plant}/results/wearplan.duckdb.wal') FROM c",
    ],
)
def test_what_is_not_a_sound_read_is_refused_and_writes_nothing(plant, query):
    def files():
        return {path: path.stat().st_mtime_ns for path in plant.rglob("*")}

    before = files()
    done = wearplan("sql", plant, query.format(plant=plant))
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith("error: ")
    assert files() == before


@pytest.mark.parametrize("arguments", [("sql", "SELECT 1"), ("retract", "1")])
def test_without_results_nothing_is_made(tmp_path, arguments):
    done = wearplan(arguments[0], tmp_path, arguments[1])
    assert done.returncode == 2
    assert "no results" in done.stderr
    assert list(tmp_path.iterdir()) == []


def test_retract_says_what_is_live_now(tmp_path):
    for first in (0, 1):
        store_cycle(tmp_path, daily_cycle(first))
    assert "newest live cycle is 1" in wearplan("retract", ".", 2, "--out", tmp_path).stdout
    assert (tmp_path / "report.html").is_file()
    assert "No cycle is live" in wearplan("retract", ".", 1, "--out", tmp_path).stdout
    assert wearplan("retract", ".", 1, "--out", tmp_path).returncode == 2


def test_version():
    assert wearplan("--version").stdout.startswith("wearplan 0.")
