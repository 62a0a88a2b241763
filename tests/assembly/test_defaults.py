"""Small plants under default settings, through stored cycles and their views."""

import shutil
from pathlib import Path

import pytest

from support.results import query, run_cycle

CASES = Path(__file__).parent / "cases"


class Case:
    def __init__(self, folder):
        self.folder = folder

    def plan(self, as_of=None, files=None):
        """`files` is a folder of the case whose files replace its own."""
        if files:
            shutil.copytree(self.folder / files, self.folder, dirs_exist_ok=True)
        run_cycle(self.folder, as_of=as_of, baselines=False, work_limit=10)
        return self

    def rows(self, columns, view, where="true"):
        newest = "cycle_id = (SELECT max(cycle_id) FROM cycles)"
        return query(
            self.folder / "results", f"SELECT {columns} FROM {view} WHERE {newest} AND {where}"
        )

    def value(self, *arguments):
        [(value,)] = self.rows(*arguments)
        return value

    def stock(self, product):
        return self.value("opening_stock", "inventory", f"period = 1 AND product = '{product}'")

    def total(self, column):
        return round(self.value(f"sum({column})", "inventory"), 4)

    @property
    def condition(self):
        return round(self.value("opening", "conditions", "period = 1"), 4)

    @property
    def warnings(self):
        return [message for (message,) in self.rows("message", "checks", "severity = 'warning'")]


@pytest.fixture
def case(tmp_path):
    return lambda name: Case(shutil.copytree(CASES / name, tmp_path / name))


def test_a_logged_byproduct_counts_once_and_wears_nothing(case):
    plant = case("byproduct-twice").plan()
    assert (plant.stock("left-cap"), plant.stock("right-cap"), plant.condition) == (500, 500, 75)


def test_an_overdue_receipt_is_still_expected(case):
    plant = case("receipt-overdue").plan()
    assert (plant.stock("seat"), plant.total("received"), plant.total("unmet")) == (0, 100, 0)
    assert any("100 of seat" in each for each in plant.warnings)


def test_a_receipt_that_leaves_the_file_has_arrived(case):
    plant = case("receipt-leaves-file").plan().plan("2026-03-09", "next-week")
    assert (plant.stock("seat"), plant.total("received")) == (100, 40)


def test_an_inspection_restores_nothing(case):
    assert case("inspection-renews").plan().condition == 10


def test_a_breakdown_that_is_logged_twice_counts_once(case):
    assert case("failure-twice").plan().rows("failures, round(shape, 2)", "lives") == [(12, 17.14)]


def test_a_part_that_does_not_age_is_not_stopped(case):
    plant = case("weibull-days").plan()
    assert plant.rows("start_at", "schedule", "kind = 'maintenance'") == []
    assert len(plant.warnings) == 1


def test_days_count_on_the_clocks_across_the_end_of_summer_time(case):
    plant = case("summer-time").plan()
    assert plant.value("due_at::TEXT", "input_components") == "2026-11-02 00:00:00+01"
    assert plant.warnings == []


def test_a_counter_counts_from_the_cycle_that_first_saw_it(case):
    plant = case("tool-counter").plan()
    assert plant.plan("2026-03-04T05:00", "wednesday").condition == 61
    assert plant.plan("2026-03-09").condition == 61


def test_complete_logs_keep_the_progress_of_a_lot_until_they_show_it(case):
    plant = case("complete-logs-lose-progress").plan()
    for as_of in ("2026-03-04T10:00", "2026-03-05T09:00", "2026-03-05T09:01"):
        assert plant.plan(as_of).total("unmet") == 0
        assert plant.stock("a") + plant.total("produced") == pytest.approx(350)
    with (plant.folder / "production.csv").open("a") as log:
        log.write("2026-03-06T12:00:00,m,a,360\n")
    assert plant.plan("2026-03-09").stock("a") == pytest.approx(10)


def test_no_work_is_planned_before_as_of(case):
    plant = case("plans-in-the-past").plan()
    assert plant.value("min(start_at)::TEXT", "schedule") == "2026-03-03 06:00:00+00"
    assert plant.total("unmet") == 80


def test_a_past_order_is_open_until_a_plan_has_delivered_it(case):
    plant = case("overdue-dropped").plan()
    assert plant.total("produced") == 400
    assert any("'o0': 300 of a" in each for each in plant.warnings)
    assert (plant.plan("2026-03-09").total("demand"), plant.warnings) == (100, [])


def test_what_a_plan_left_unmet_of_an_order_is_made_next(case):
    plant = case("unmet-order-vanishes").plan()
    assert plant.total("unmet") == 110
    assert plant.plan("2026-03-09").total("produced") == 110
    assert plant.rows("order_id, round(quantity, 4)", "orders") == [("o1", 110)]
    assert (plant.plan("2026-03-16").total("produced"), plant.stock("a")) == (0, 0)


def test_a_backlog_is_made_although_waiting_to_the_horizons_end_is_cheaper(case):
    assert case("backlog-never-made").plan().total("produced") == 100


def test_no_order_is_late_to_save_holding(case):
    assert case("late-by-default").plan().value("days_late", "orders") == 0


def test_an_order_is_late_from_its_time_of_day(case):
    assert case("due-time").plan().value("days_late", "orders") == pytest.approx(0.25)


def test_an_optional_shift_in_mid_week_is_opened_where_it_pays(case):
    plant = case("optional-weekday-shift").plan()
    assert (plant.total("unmet"), plant.value("overtime_cost", "kpis")) == (0, 5)
