import shutil
import socket
import sqlite3
from contextlib import closing
from datetime import UTC, date, datetime

import psycopg
import pytest

from wearplan._input.files.findings import UnreachableError

from support.folders import PLANT, write_plant
from support.postgres import PASSWORD
from support.results import query, run_cycle


def section(url, select, table="demand", more=""):
    return f'[source.{table}]\nurl = "{url}"\nquery = """{select} """\n{more}\n'


@pytest.fixture
def erp(tmp_path):
    with closing(sqlite3.connect(tmp_path / "erp.db", isolation_level=None)) as db:
        db.execute("CREATE TABLE orders (item, due, qty, note)")
        db.execute(
            "INSERT INTO orders VALUES ('hinge', '2026-01-09', 1.125, 'a;b'),"
            "('bracket', '2026-01-16', '7', '50%'), ('hinge', '2026-01-16', 3, 'old')"
        )
        yield db


@pytest.fixture(params=["postgresql", "postgresql+psycopg"])
def server(request, postgres):
    """The URL, for Arrow's driver and for one of SQLAlchemy's."""
    return postgres.replace("postgresql", request.param, 1)


def test_sqlite_with_mixed_types_comments_and_where(stage, erp):
    select = "-- open; or not\nSELECT * FROM orders WHERE note <> ':x' OR note LIKE '%;'; -- end"
    toml = section("sqlite:///erp.db", select, more="where = \"note <> 'old'\"")
    staged = stage("demand.csv", None, toml=toml)
    assert staged.rows("product", "quantity") == [("hinge", 1.125), ("bracket", 7)]


@pytest.mark.parametrize(
    ("url", "select", "expected"),
    [
        ("sqlite:///erp.db", "DELETE FROM orders", "queries only read"),
        ("sqlite:///erp.db", "SELECT 1; DELETE FROM orders", "queries only read"),
        ("sqlite:///erp.db", "WITH a AS (SELECT 1) DELETE FROM orders", "this one has DELETE"),
        ("sqlite:///erp.db", "SELECT * INTO kept FROM orders", "this one has INTO"),
        ("sqlite:///erp.db", "SELECT 1 drop TABLE orders", "this one has DROP"),
        ("sqlite:///erp.db", "SELECT $$'$$; DELETE FROM orders --'", "is not one SELECT"),
        ("sqlite:///erp.db", "SELECT * FROM ordres", "no such table: ordres"),
        (
            "sqlite:///erp.db",
            "SELECT item, due, note qty FROM orders LIMIT 1",
            "row 2, column qty",
        ),
        ("sqlite:///erp.db", "SELECT item FROM orders WHERE false", "missing columns quantity"),
        ("env:NOT_SET_ANYWHERE", "SELECT 1", "'NOT_SET_ANYWHERE' is not set"),
        ("nosuch://erp:hunter2@127.0.0.1/erp", "SELECT 1", "there is no driver"),
        ("nosuch://erp:a@hunter2@127.0.0.1/erp", "SELECT 1", "%40"),
        ("nosuch://erp:a@hunter2?b@127.0.0.1/erp", "SELECT 1", "%40"),
        ("nosuch://erp:a@/hunter2@127.0.0.1/erp", "SELECT 1", "%40"),
        ("nosuch://127.0.0.1:1/erp?password=a@hunter2", "SELECT 1", "%40"),
    ],
)
def test_a_bad_query_or_url_is_refused_and_changes_nothing(stage, erp, url, select, expected):
    error = stage("demand.csv", None, toml=section(url, select)).error
    assert error.startswith("source.demand")
    assert expected in error
    assert "hunter2" not in error
    assert erp.execute("SELECT count(*) FROM orders").fetchall() == [(3,)]


def test_a_word_that_writes_may_be_a_name_or_text(stage, erp):
    select = """SELECT item, due, 1 AS qty, 2 AS [update], 3 AS "drop", 4 AS created_at
        FROM orders WHERE note <> 'delete' -- never update this"""
    staged = stage("demand.csv", None, toml=section("sqlite:///erp.db", select))
    assert staged.rows("quantity") == [(1,)] * 3


def test_stored_numbers_among_text_keep_their_point(stage, erp):
    toml = section("sqlite:///erp.db", "SELECT * FROM orders") + '[input]\ndecimal = ","'
    erp.execute("UPDATE orders SET qty = '2,5' WHERE qty = '7'")
    assert stage("demand.csv", None, toml=toml).rows("quantity") == [(1.125,), (2.5,), (3,)]


def test_a_missing_sqlite_file_is_not_created(stage, tmp_path):
    with pytest.raises(UnreachableError, match="unable to open"):
        stage("demand.csv", None, toml=section("sqlite:///typo.db", "SELECT 1"))
    assert not (tmp_path / "typo.db").exists()


def test_a_cycle_records_rows_and_a_digest_that_follows_them(erp, tmp_path):
    def record(select):
        write_plant(tmp_path, PLANT + section("sqlite:///erp.db", select), demand=None)
        run_cycle(tmp_path, baselines=False, work_limit=1)
        columns = "file, row_count, sha256 FROM latest_input_files WHERE table_name = 'demand'"
        return query(tmp_path / "results", f"SELECT {columns}")[0]

    first = record("SELECT * FROM orders")
    assert first[:2] == ("source.demand", 3)
    assert record("SELECT * FROM orders ORDER BY item") == first
    erp.execute("UPDATE orders SET qty = 4 WHERE qty = 3")
    assert record("SELECT * FROM orders")[2] != first[2]


def test_the_types_of_postgres(stage, server):
    uuid = "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"
    select = f"""SELECT 100::numeric AS product, DATE '2026-01-09' AS due, 1.125 AS qty,
        '{uuid}'::uuid AS order_id, NULL AS kind, '{{}}'::jsonb, ARRAY[1], 'a%'::char(4) -- all"""
    staged = stage("demand.csv", None, toml=section(server, select) + '[input]\ndecimal = ","')
    assert staged.rows("product", "date", "quantity", "order_id") == [
        ("100", date(2026, 1, 9), 1.125, uuid)
    ]
    select = """SELECT TIMESTAMPTZ '2026-01-02 07:00+09' AS ts, 'press'::char(9) AS machine,
        'die' AS component, 1.1::real AS value"""
    staged = stage("readings.csv", None, toml=section(server, select, "readings"))
    assert staged.rows("timestamp", "machine", "value") == [
        (datetime(2026, 1, 1, 22, tzinfo=UTC), "press", 1.1)
    ]
    select = "SELECT 'press' machine, 1 weekday, TIME '06:30' AS start, INTERVAL '24h' AS end"
    staged = stage("shifts.csv", None, toml=section(server, select, "shifts"))
    assert staged.rows("start", "end") == [(6.5, 24)]


def test_money_and_infinity_in_postgres(stage, postgres):
    select = """SELECT 'hinge' AS item, DATE '2026-01-09' AS due, qty::money, valid_to::date AS day,
        valid_to::timestamptz AS moment
        FROM (VALUES (5.57, 'infinity'), (7, '-infinity')) AS orders (qty, valid_to)"""
    where = "where = \"day > '2026-01-01' AND moment > '2026-01-01'\""
    staged = stage("demand.csv", None, toml=section(postgres, select, more=where))
    assert staged.rows("quantity") == [(5.57,)]
    select = "SELECT 'hinge' AS item, 'infinity'::date AS due, 1 AS qty"
    error = stage("demand.csv", None, toml=section(postgres, select)).error
    assert "row 2, column due: '9999-12-31' is not a date between" in error
    select = "SELECT 'press' machine, 1 weekday, TIME '06:30' AS start, TIME '24:00' AS end"
    staged = stage("shifts.csv", None, toml=section(postgres, select, "shifts"))
    assert staged.rows("start", "end") == [(6.5, 24)]


def test_postgres_refuses_a_query_that_writes_or_is_wrong(stage, server, postgres):
    with psycopg.connect(postgres, autocommit=True) as db:
        db.execute("CREATE SEQUENCE IF NOT EXISTS numbers")
        for select, expected in {
            "SELECT nextval('numbers')": "read-only transaction",
            "SELECT * FROM nowhere": '"nowhere" does not exist',
            "SELECT 1 / (500000 - n) FROM generate_series(1, 500000) n": "division by zero",
        }.items():
            assert expected in stage("demand.csv", None, toml=section(server, select)).error
        assert db.execute("SELECT is_called FROM numbers").fetchall() == [(False,)]


def test_a_wrong_password_and_a_slow_query_are_faults(stage, server):
    with pytest.raises(UnreachableError, match="authentication failed") as raised:
        stage("demand.csv", None, toml=section(server.replace("s3cr", "s4cr"), "SELECT 1"))
    assert PASSWORD[4:] not in str(raised.value)
    assert raised.value.__context__ is None
    with pytest.raises(UnreachableError, match=r"no complete answer in 0\.3 s"):
        stage("demand.csv", None, toml=section(server, "SELECT pg_sleep(99)", more="timeout = 0.3"))


def test_a_server_that_never_answers_is_given_up(stage):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        url = f"postgresql://erp:hunter2@127.0.0.1:{mute.getsockname()[1]}/erp"
        with pytest.raises(
            UnreachableError, match=r"source\.demand: the database postgresql://erp@"
        ):
            stage("demand.csv", None, toml=section(url, "SELECT 1", more="timeout = 0.3"))


def test_a_name_in_brackets_may_hold_a_word_that_writes(stage, erp):
    select = "SELECT item, due, 1 AS qty, 2 AS [Drop-Off] FROM orders"
    staged = stage("demand.csv", None, toml=section("sqlite:///erp.db", select))
    assert staged.rows("quantity") == [(1,)] * 3


def test_a_sqlite_file_may_have_any_path(stage, erp, tmp_path):
    (tmp_path / "100% #1").mkdir()
    shutil.copy(tmp_path / "erp.db", tmp_path / "100% #1")
    toml = section("sqlite:///100%25 #1/erp.db", "SELECT * FROM orders LIMIT 1")
    assert stage("demand.csv", None, toml=toml).rows("quantity") == [(1.125,)]


def test_postgres_in_another_encoding(stage, server, postgres):
    name = f"western_{len(server)}"
    with psycopg.connect(postgres, autocommit=True) as db:
        db.execute(f"CREATE DATABASE {name} ENCODING 'WIN1252' TEMPLATE template0")
    select = "SELECT 'T' || chr(252) || 'r' AS item, 1 AS period, 1 AS qty WHERE chr(246) = 'ö'"
    toml = section(server.removesuffix("postgres") + name, select)
    assert stage("demand.csv", None, toml=toml).rows("product") == [("Tür",)]
