"""What any release has stored opens whole in this one."""

import lzma
from datetime import date, timedelta
from pathlib import Path

import duckdb
import pytest

from wearplan._input.assembly.memo import Memo
from wearplan._results.report.page import write_report
from wearplan._results.store.database import open_results, published_path
from wearplan._results.store.read import previous_plan
from wearplan._results.store.schema import FORMAT
from wearplan._results.store.write import store_cycle

from support.stored import daily_cycle

SAMPLES = sorted((Path(__file__).parent / "samples").glob("format-*.duckdb.xz"))


def unpack(sample, out):
    published_path(out).write_bytes(lzma.decompress(sample.read_bytes()))


def views_as_stored(path):
    """Each view's columns and rows, read without wearplan."""
    with duckdb.connect(path, read_only=True) as db:
        names = db.sql("SELECT view_name FROM duckdb_views() WHERE NOT internal").fetchall()
        views = {name: db.sql(f"FROM {name} ORDER BY ALL") for (name,) in names}
        return {name: (view.columns, view.fetchall()) for name, view in views.items()}


def test_every_earlier_format_has_its_sample():
    assert {f"format-{n}.duckdb.xz" for n in range(1, FORMAT)} <= {each.name for each in SAMPLES}


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: sample.name)
def test_a_sample_opens_whole_and_takes_another_cycle(tmp_path, sample):
    """Each view keeps its columns and values, both when it is only read and once it is migrated."""
    unpack(sample, tmp_path)
    stored = views_as_stored(published_path(tmp_path))
    before = published_path(tmp_path).read_bytes()
    with open_results(tmp_path) as db:
        for name, (columns, rows) in stored.items():
            view = db.sql(f"FROM {name} ORDER BY ALL")
            assert view.columns[: len(columns)] == columns, name
            assert [row[: len(columns)] for row in view.fetchall()] == rows, name
        newest = db.sql("SELECT cycle_id, plant, horizon_start FROM latest_cycles")
        [(live, plant, start)] = newest.fetchall()

    previous = previous_plan(tmp_path, start + timedelta(days=7), plant)
    assert previous.cycle_id == live
    assert previous.schedule
    assert Memo.model_validate_json(previous.memo).calendars
    assert plant in write_report(tmp_path).read_text(encoding="utf-8")
    assert published_path(tmp_path).read_bytes() == before

    added = store_cycle(tmp_path, daily_cycle(name=plant, scenario="after the upgrade")).cycle_id
    assert added == len(stored["cycles"][1]) + 1
    with duckdb.connect(published_path(tmp_path), read_only=True) as db:
        for name, (columns, rows) in stored.items():
            if name.startswith("latest_"):
                continue
            assert rows, f"the sample has nothing in {name}"
            listed = ", ".join(f'"{column}"' for column in columns)
            earlier = f"cycle_id < {added}" if "cycle_id" in columns else "true"
            now = db.sql(f"SELECT {listed} FROM {name} WHERE {earlier} ORDER BY ALL")
            assert now.fetchall() == rows, name


def test_the_columns_of_format_2_are_worked_out_for_the_cycles_of_format_1(tmp_path):
    unpack(SAMPLES[0], tmp_path)
    days = "SELECT first_day, last_day FROM input_periods WHERE cycle_id = 1 AND period = 4"
    rush = "SELECT days_late, ready_at FROM orders WHERE cycle_id = 1 AND order_id = 'SO-RUSH'"
    bought = """
        SELECT DISTINCT needed_by = last_day
        FROM shortages JOIN inventory USING (cycle_id, product, period)
        JOIN input_periods USING (cycle_id, period)
        WHERE approach = 'integrated' AND purchased > 0.01
        """
    with open_results(tmp_path) as db:
        assert db.sql(days).fetchall() == [(date(2026, 3, 23), date(2026, 3, 29))]  # 167 hours
        [(days_late, ready_at)] = db.sql(rush).fetchall()
        assert days_late > 0
        assert (ready_at - timedelta(days_late)).isoformat()[:16] == "2026-03-07T00:00"
        assert db.sql(bought).fetchall() == [(True,)]
        assert db.sql("FROM kpis WHERE undelivered IS NULL").fetchall() == []
