import re
from dataclasses import replace

import duckdb
import pytest

from wearplan._domain.cycle import CycleRecord
from wearplan._domain.findings import Finding, InputError
from wearplan._results.store.database import published_path
from wearplan._results.store.read import previous_plan
from wearplan._results.store.schema import SHARED_COLUMNS, read_views
from wearplan._results.store.write import retract_cycle, store_cycle

from support import ROOT
from support.results import query
from support.stored import daily_cycle, day

# Scripts are written against these. Columns may be added; none may be renamed or dropped.
PROMISED = {
    "cycles": "plant as_of horizon_start status is_live scenario previous_cycle_id flow_run_id",
    "schedule": "approach machine period position kind product component quantity cost start_hour "
    "end_hour start_at end_at team",
    "inventory": "approach product period demand produced received purchased unmet closing_stock",
    "conditions": "approach machine component period opening closing last_reading_at",
    "kpis": "approach total_cost setup_cost holding_cost maintenance_cost purchase_cost "
    "backlog_cost unmet_penalty safety_penalty objective extra_cost share_bought lower_bound gap "
    "solve_seconds",
    "wear_rates": "machine component product band wear_per_unit low high source",
    "subproblems": "approach step neighbourhood solver is_mip variables constraints seconds cost "
    "accepted",
    "checks": "file row_number column_name severity message",
    "input_demand": "product period quantity",
    "orders": "order_id product due quantity ready_at short_quantity",
    "shortages": "product period quantity reason",
}


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    out = tmp_path_factory.mktemp("results")
    store_cycle(out, daily_cycle())
    return out


@pytest.fixture(scope="module")
def comments(out):
    """View -> column -> comment, as any client sees them."""
    found = {}
    with duckdb.connect(published_path(out), read_only=True) as db:
        columns = db.sql(
            "SELECT table_name, column_name, comment FROM duckdb_columns() "
            "WHERE schema_name = 'main' AND NOT internal"
        )
        for view, column, comment in columns.fetchall():
            found.setdefault(view, {})[column] = comment
    return found


def live(out):
    return [row[0] for row in query(out, "SELECT cycle_id FROM cycles WHERE is_live ORDER BY 1")]


def test_the_promised_columns_exist(comments):
    for view, columns in {**PROMISED, "plan_of_record": PROMISED["schedule"]}.items():
        assert {"cycle_id", *columns.split()} <= comments[view].keys()


def test_every_view_has_a_latest_view_and_every_column_a_comment(comments):
    for view, columns in comments.items():
        assert all(columns.values()), view
        assert comments[f"latest_{view.removeprefix('latest_')}"] == columns
        assert "period" not in columns or {"period_start", "period_end"} <= columns.keys()


def test_the_manual_gives_every_view_and_column():
    manual = (ROOT / "docs" / "results.md").read_text(encoding="utf-8")
    sections = dict(re.findall(r"^### `(\w+)`\n(.*?)(?=^#)", manual, re.MULTILINE | re.DOTALL))
    assert sections.keys() == read_views().keys()
    for view in read_views().values():
        for column, meaning in view.columns.items():
            is_shared = meaning == SHARED_COLUMNS.get(column)
            assert (f"`{column}`" if is_shared else f"| `{column}` | {meaning} |") in sections[
                view.name
            ]


def test_old_clients_can_open_the_file(out):
    [(tags,)] = query(out, "SELECT tags FROM duckdb_databases() WHERE database_name = 'wearplan'")
    assert tags["storage_version"].startswith("v1.0.0")
    # DuckDB 1.1 knows `if` only while it parses, so it cannot run a stored view that calls it.
    assert [name for name, view in read_views().items() if re.search(r"\bif\(", view.query)] == []


def test_kpis_are_the_checkers(out):
    columns = "total_cost, setup_cost, objective, extra_cost, share_bought, lower_bound, gap"
    assert query(out, f"SELECT {columns} FROM latest_kpis") == [(60, 60, 60, 0, 0, 60, 0)]


def test_the_previous_plan_comes_back_as_it_was_stored(out):
    planned = daily_cycle().planned
    outcome = planned.solution.integrated.outcome
    previous = previous_plan(out, day(1))
    assert previous.periods == planned.plant.periods
    assert previous.schedule == outcome.schedule
    assert previous.inventory == outcome.inventory
    assert previous.conditions == outcome.conditions
    assert previous.memo == planned.memo


def test_the_same_horizon_has_no_previous_plan(out, tmp_path):
    assert previous_plan(out, day(0)) is None
    assert previous_plan(tmp_path / "nowhere", day(1)) is None
    assert not (tmp_path / "nowhere").exists()


def test_a_folder_belongs_to_one_plant(out):
    before = published_path(out).read_bytes()
    with pytest.raises(InputError, match=r"'shop'.*'forge'"):
        store_cycle(out, daily_cycle(name="forge"))
    with pytest.raises(InputError, match=r"'shop'.*'forge'"):
        previous_plan(out, day(1), "forge")
    assert published_path(out).read_bytes() == before


def test_only_real_planned_cycles_in_order_are_live(tmp_path):
    refused = CycleRecord(
        "refused", findings=(Finding("error", "it's bad", "demand.csv", 3, "date"),)
    )
    store_cycle(tmp_path, daily_cycle(1))
    store_cycle(tmp_path, daily_cycle(9, scenario="what if"))
    store_cycle(tmp_path, daily_cycle(2))
    late = store_cycle(tmp_path, daily_cycle(0))
    store_cycle(tmp_path, replace(refused, status="failed"))
    store_cycle(tmp_path, refused)

    assert live(tmp_path) == [1, 3]
    assert not late.is_live
    assert "before that of cycle 3" in late.notes[0]
    assert query(tmp_path, "SELECT DISTINCT cycle_id FROM latest_schedule") == [(3,)]
    assert query(tmp_path, "FROM latest_checks") == [
        (6, "demand.csv", 3, "date", "error", "it's bad")
    ]
    assert previous_plan(tmp_path, day(20)).cycle_id == 3
    assert previous_plan(tmp_path, day(2)).cycle_id == 1
    for cycle_id, reason in {2: "scenario", 4: "as_of", 6: "refused", 7: "no cycle 7"}.items():
        with pytest.raises(InputError, match=reason):
            retract_cycle(tmp_path, cycle_id)


def test_retracting_a_mistyped_year_frees_the_cycles_after_it(tmp_path):
    for first in (0, 3650, 1):
        store_cycle(tmp_path, daily_cycle(first))
    assert live(tmp_path) == [1, 2]

    assert retract_cycle(tmp_path, 2) == 3

    assert live(tmp_path) == [1, 3]
    assert query(tmp_path, "SELECT count(*) FROM schedule WHERE cycle_id = 2") == [(4,)]
    with pytest.raises(InputError, match="retracted already"):
        retract_cycle(tmp_path, 2)


@pytest.mark.parametrize(
    ("days_ahead", "is_from_now", "are_live"), [(40, True, [2]), (3, True, [1]), (40, False, [1])]
)
def test_a_date_far_ahead_gives_way_to_a_plan_from_now(tmp_path, days_ahead, is_from_now, are_live):
    store_cycle(tmp_path, daily_cycle(days_ahead))
    (note,) = store_cycle(tmp_path, daily_cycle(started_at=day(0 if is_from_now else 9))).notes
    assert live(tmp_path) == are_live
    assert ("Cycle 1 is retracted" if are_live == [2] else "This cycle is not live") in note
