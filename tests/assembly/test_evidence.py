# ruff: noqa: E501  (a case reads best on one line)
"""What counts and logs prove of the opening state. Each product or component is a case."""

import pytest

from wearplan._domain.plan import Lot, Stop

from support.cycles import (
    Shop,
    condition,
    press,
    product,
    products,
    said,
    settings,
    stocks,
    table,
    warned,
)

WEEK_1, WEEK_2, WEEK_3 = "2026-01-05", "2026-01-12", "2026-01-19"
COMPLETE = "input.logs=complete"
PRODUCTION, DEMAND = "product,timestamp,quantity,machine", "product,date,quantity"


def made(**rows):
    return table(PRODUCTION, **rows).replace("\n", ",press\n").replace("machine,press", "machine")


def with_parts(folder, parts, production=None):
    """A press whose components have these keys, readings and jobs. A unit of A wears 0.5."""
    blocks = "".join(
        f'[[machine.component]]\nname = "{k}"\ntime = 1\ncost = 1\n{v[0]}\n'
        for k, v in parts.items()
    )
    rates = dict.fromkeys(("die", *parts), "press,A,0.5; press,B,0")

    def log(header, column):
        rows = table(
            f"component,timestamp,{header},machine", **{k: v[column] for k, v in parts.items()}
        )
        return rows.replace("\n", ",press\n").replace("machine,press", "machine")

    return Shop(
        folder,
        settings(component=blocks),
        wear=table("component,machine,product,wear_per_unit", **rates),
        readings=log("value", 1),
        maintenance=log("steps", 2),
        production=production,
    )


def conditions(assembled):
    return {part.name: round(part.condition, 6) for part in press(assembled).components[1:]}


def in_doubt(assembled, names, words):
    return {
        name for name in names if said(assembled, f" of {name} on press", words, severity="warning")
    }


def test_the_latest_count_of_each_location_counts(tmp_path):
    counts = {
        "recounted": "2026-01-02 08:00,N,1,70; 2026-01-03 08:00,N,1,100; 2026-01-02 09:00,N,2,50",
        "same_bin_elsewhere": "2026-01-02 08:00,N,1,100; 2026-01-02 09:00,S,1,50",
        "two_rows": "2026-01-02 08:00,N,,100; 2026-01-02 08:00,N,,50; 2026-01-06 08:00,N,,9",
        "moved_between": "2026-01-01 08:00,N,1,100; 2026-01-03 08:00,N,2,50",
        "no_place": "2026-01-02 08:00,,,100; 2026-01-02 08:05,,,150",
    }
    stock = table("product,timestamp,Warehouse,Bin,quantity", **counts)
    demand = table(DEMAND, moved_between="2026-01-02,10")
    assembled = Shop(tmp_path, products=products(*counts), stock=stock, demand=demand).read(WEEK_1)
    assert stocks(assembled, *counts) == dict.fromkeys(counts, 150)
    assert said(assembled, "stock.csv, row 2", "2 rows left out")
    assert said(assembled, "only the last is used, for no_place:", severity="warning")
    assert said(assembled, "(moved_between on 2026-01-03, 10 due)", severity="warning")


def test_rows_are_ordered_against_a_count_by_their_time_or_else_warned_of(tmp_path):
    # The count, an order of 10, a receipt of 1, a lot of 100, the opening stock, and whether in doubt.
    cases = {
        "before": ("02 12:00", "02 10:00", "02 11:00", "02 09:00", 500, False),
        "after": ("02 12:00", "02 13:00", "02 14:00", "02 15:00", 591, False),
        "other_days": ("02", "03", "01", "04", 590, False),
        "midnight": ("02 00:00", "02", "02", "01", 491, False),
        "this_morning": ("06 06:00", "06 08:00", "06 05:00", "01", 490, False),
        "order_untimed": ("02 12:00", "02", "01", "01", 490, True),
        "order_at_00": ("02 12:00", "02 00:00:00", "01", "01", 490, True),
        "receipt_untimed": ("02 12:00", "01", "02", "01", 501, True),
        "lot_untimed": ("02 12:00", "01", "01", "02", 500, True),
        "count_untimed": ("02", "01", "01", "02 09:00", 600, True),
    }

    def rows(column, units):
        return {name: f"2026-01-{case[column]},{units}" for name, case in cases.items()}

    shop = Shop(
        tmp_path,
        products=products(*cases),
        stock=table("product,timestamp,quantity", **rows(0, 500)),
        demand=table(DEMAND, **rows(1, 10)),
        receipts=table(DEMAND, **rows(2, 1)),
        production=made(**rows(3, 100)),
    )
    assembled = shop.read("2026-01-06T10:00", None, "horizon.start=now")
    assert stocks(assembled, *cases) == {name: case[4] for name, case in cases.items()}
    assert {name: f"{name} on" in warned(assembled) for name in cases} == {
        k: v[5] for k, v in cases.items()
    }
    assert (
        product(assembled, "this_morning").demand[0],
        product(assembled, "this_morning").receipts[0],
    ) == (0, 0)


def test_a_doubt_about_one_days_order_is_raised_only_where_it_changes_the_condition(tmp_path):
    parts = {
        "job_untimed": ("", "2026-01-04 08:00,12", "2026-01-04,"),
        "reading_untimed": ("", "2026-01-04,12", "2026-01-04 08:00,"),
        "job_among_lots": ("", "", "2026-01-02,"),
        "reading_among_lots": ("", "2026-01-02,60", ""),
        "step_among_lots": ("step = 20", "2026-01-01 08:00,95", "2026-01-02,1"),
        "timed": ("", "2026-01-04 08:00,12", "2026-01-04 09:00,"),
        "reads_new": ("", "2026-01-04 08:00,100", "2026-01-04,"),
        "read_since": ("", "2026-01-04 08:00,70", "2026-01-02,"),
        "step_fits": ("step = 20", "2026-01-01 08:00,50", "2026-01-02,1"),
        "harmless_lots": ("", "", "2026-01-03,"),
    }
    shop = with_parts(tmp_path, parts, made(A="2026-01-02 10:00,20", B="2026-01-03 10:00,20"))
    assert in_doubt(shop.read(WEEK_1), parts, "cannot be ordered") == set(list(parts)[:5])


def test_the_setup_is_in_doubt_after_two_lots_of_one_day(tmp_path):
    shop = Shop(tmp_path)
    first = shop.plan(WEEK_1)
    shop.write(production=made(A="2026-01-05,3; 2026-01-09,5", B="2026-01-09,5"))
    assembled = shop.read(WEEK_2, first)
    assert said(assembled, "setup of press is in doubt", "2026-01-09", severity="warning")
    # The lot dated on the previous plan's first day was made after that plan.
    assert (product(assembled).opening_stock, condition(assembled)) == (8, 94.75)


def test_a_job_proves_a_condition_only_with_what_was_made_since(tmp_path):
    parts = {
        "stated": ("condition = 50", "", "2025-07-01 06:00,"),
        "unstated": ("", "", "2025-07-01 06:00,"),
        "read_since": ("condition = 50", "2026-01-02 06:00,70", "2025-07-01 06:00,"),
        "stepped": ("step = 10", "2026-01-02 06:00,70", "2026-01-03 06:00,1"),
        "worn_out": ("min = 20\ncondition = 10", "", ""),
    }
    shop = with_parts(tmp_path, parts)
    assembled = shop.read(WEEK_1)
    assert conditions(assembled) == {
        "stated": 50,
        "unstated": 100,
        "read_since": 70,
        "stepped": 80,
        "worn_out": 20,
    }
    assert in_doubt(assembled, parts, "nothing tells") == {"stated", "unstated", "stepped"}

    first = shop.plan(WEEK_1, [Lot("A", 20)])
    shop.write(production=made(A="2026-01-11 23:00,30"))
    assert (
        conditions(shop.read(WEEK_2, first))["stated"] == 35
    )  # a log that starts now proves nothing

    for log, expected, warns in (
        ("2025-07-02 06:00,20", 90, False),
        ("2025-06-01 06:00,20", 50, True),  # it ended before the job
        ("2025-12-30 06:00,20", 90, True),  # it began long after the job
    ):
        shop.write(production=made(A=log))
        assembled = shop.read(WEEK_1)
        assert (
            conditions(assembled)["stated"],
            said(assembled, "of stated on", "nothing tells"),
        ) == (
            expected,
            warns,
        )


def test_a_job_after_the_weeks_last_lot_is_believed(tmp_path):
    parts = {"weekend": ("condition = 50", "", "2026-01-03 06:00,")}
    assembled = with_parts(tmp_path, parts, made(A="2026-01-02 14:00,20")).read(WEEK_1)
    assert (conditions(assembled), warned(assembled)) == ({"weekend": 100}, "")


def test_a_reversal_takes_back_its_posting(tmp_path):
    parts = {
        "read_first": ("", "2026-01-01 06:00,90", ""),
        "read_between": ("", "2026-01-02 12:00,90", ""),
    }
    log = {
        "A": "2026-01-02 08:00,60; 2026-01-03 08:00,20; 2026-01-03 09:00,-60; 2026-01-03 10:00,-4; 2026-01-06 10:00,-16",
        "B": "2026-01-03 08:00,5; 2026-01-03 09:00,-7",
    }
    shop = with_parts(tmp_path, parts, made(**log))
    shop.write(
        stock=table(
            "product,timestamp,quantity", A="2026-01-02 12:00,100", B="2026-01-01 12:00,100"
        )
    )
    assembled = shop.read(WEEK_1)
    assert conditions(assembled) == {"read_first": 82, "read_between": 82}
    assert stocks(assembled, "A", "B") == {"A": 100 + 20 - 60 - 4, "B": 98}
    assert said(assembled, "reversed after it", "A on 2026-01-02, 60 reversed", severity="warning")


def test_a_reversal_undoes_what_an_earlier_cycle_took_over(tmp_path):
    shop = Shop(tmp_path)
    first = shop.plan(WEEK_1)
    shop.write(production=made(A="2026-01-09 08:00,60"))
    second = shop.plan(WEEK_2, previous=first)
    shop.write(production=made(A="2026-01-09 08:00,60; 2026-01-13 08:00,-50"))
    assembled = shop.read(WEEK_3, second)
    assert (product(assembled).opening_stock, condition(assembled)) == (10, 95)


def test_planned_work_beyond_a_log_is_warned_of_and_complete_logs_leave_it_out(tmp_path):
    shop = Shop(tmp_path)
    first = shop.plan(WEEK_1, [Lot("A", 80), Stop({"die": 1}), Lot("B", 10)])
    assert warned(shop.read(WEEK_2, first)) == ""  # there is no log to lag
    assert "there is no production log" in warned(shop.read(WEEK_2, first, COMPLETE))
    shop.write(
        production=made(A="2026-01-06 00:00,20"), maintenance="timestamp,machine,component\n"
    )
    assembled = shop.read(WEEK_2, first)
    assert said(
        assembled,
        "production.csv",
        "stock of A, the stock of B",
        "setup of press",
        severity="warning",
    )
    assert said(assembled, "maintenance.csv", "has no row", "condition of die", severity="warning")
    assembled = shop.read(WEEK_2, first, COMPLETE)
    assert (stocks(assembled, "A", "B"), condition(assembled), press(assembled).setup) == (
        {"A": 20, "B": 0},
        90,
        "A",
    )
    assert warned(assembled) == ""


@pytest.mark.parametrize(("logs", "stock"), [("complete", 30), ("partial", 68)])
def test_work_between_as_of_and_period_1_is_assumed_until_it_is_logged(tmp_path, logs, stock):
    shop = Shop(tmp_path, settings(top=f'[input]\nlogs = "{logs}"'))
    first = shop.plan(WEEK_1, [Lot("A", 168)])
    shop.write(production=made(A="2026-01-09 23:59:59,20"))
    second = shop.plan("2026-01-10", previous=first)
    assert second.inventory[0].opening_stock == pytest.approx(20 + 48, abs=0.01)
    shop.write(production=made(A="2026-01-09 23:59:59,20; 2026-01-11 12:00,10"))
    assembled = shop.read(WEEK_3, second)
    assert product(assembled).opening_stock == pytest.approx(stock, abs=0.01)
    assert ("A (10, not 48)" in warned(assembled)) == (logs == "partial")
