"""The press makes an A an hour, round the clock, from Monday 5 January."""

import pytest

from wearplan._checker.orders import serve_orders
from wearplan._domain.plan import Lot

from support.cycles import Shop, carry_out, settings
from support.paper_shop import explained

HEADER = "product,holding_cost,purchase_cost,initial_stock,backlog_cost\nB,1,100,,\n"
LEAVES_A_BACKLOG = settings(horizon="value_backlog = false")


def carried_out(folder, rows, *periods, product="A,1,100,10,", as_of="2026-01-05", **files):
    demand = "product,order_id,date,quantity,kind\n" + "".join(f"A,{row}\n" for row in rows)
    intake = Shop(folder, products=f"{HEADER}{product}\n", demand=demand, **files).read(as_of)
    return intake, carry_out(intake.plant, {"press": periods})


def needed_by(folder, rows, *periods, **files):
    intake, _ = carried_out(folder, rows, **files)
    found = explained(intake.plant, {"press": periods}, intake.due_days)
    return [row.needed_by.day for row in found.shortages]


def served(*arguments, **keywords):
    intake, outcome = carried_out(*arguments, **keywords)
    found = serve_orders(intake.plant, outcome.schedule, outcome.inventory)
    return {
        row.order_id: (row.ready_at and f"{row.ready_at:%d %H:%M}", row.short_quantity)
        for row in found
    }


def test_stock_then_lots_serve_orders_in_due_order_and_purchases_come_last(tmp_path):
    rows = "o3,2026-01-09,30,", "o1,2026-01-06,8,", ",2026-01-07,5,", "o2,2026-01-08,12,"
    assert served(tmp_path, (*rows, "o4,2026-01-10,30,"), [Lot("A", 50)]) == {
        "o1": ("05 00:00", 0),
        "o2": ("05 15:00", 0),
        "o3": ("06 21:00", 0),
        "o4": ("11 00:00", 0),
    }


def test_orders_go_before_the_forecast_and_the_last_ones_are_short(tmp_path):
    rows = ",2026-01-05,90,forecast", "o1,2026-01-08,20,order", "o2,2026-01-09,20,order"
    later = "o3,2026-01-13,6,order"
    found = served(tmp_path, (*rows, later), [Lot("A", 15)], [Lot("A", 6)], product="A,1,,10,")
    assert found == {"o1": ("05 10:00", 0), "o2": (None, 15), "o3": ("12 06:00", 0)}


def test_a_late_order_is_ready_late_and_short_only_if_it_stays_open(tmp_path):
    rows = "o1,2026-01-08,20,", "o2,2026-01-09,20,"
    found = served(
        tmp_path, rows, [], [Lot("A", 25)], product="A,1,100,0,1", plant=LEAVES_A_BACKLOG
    )
    assert found == {"o1": ("12 20:00", 0), "o2": (None, 15)}


def test_an_order_that_ends_with_a_shift_is_ready_that_day(tmp_path):
    shifts = "machine,weekday,start,end\npress,Mon,06:00,14:00\npress,Thu,06:00,14:00\n"
    rows = "o1,2026-01-08,18,", "o2,2026-01-09,2,"
    found = served(tmp_path, rows, [Lot("A", 16)], shifts=shifts)
    assert found == {"o1": ("05 14:00", 0), "o2": ("08 08:00", 0)}


def test_orders_due_before_period_1_keep_their_place_and_history_is_left_out(tmp_path):
    rows = "old,2025-12-01,5,", "o1,2026-01-02,6,", "o2,2026-01-03,9,", "far,2027-01-01,5,"
    found = served(
        tmp_path,
        rows,
        [Lot("A", 5)],
        as_of="2026-01-02",
        plant=settings(horizon='overdue = "drop"'),
    )
    assert found == {"o1": ("05 00:00", 0), "o2": ("05 05:00", 0)}


def test_a_rush_order_on_a_wednesday_with_a_breakdown(tmp_path):
    found = served(
        tmp_path,
        ["rush,2026-01-09,16,"],
        [Lot("A", 6)],
        as_of="2026-01-07T08:00",
        plant=settings(horizon='start = "now"'),
        downtime="machine,start,end\npress,2026-01-07 06:00,2026-01-08 06:00\n",
    )
    assert found == {"rush": ("08 12:00", 0)}


def test_a_receipt_counts_from_the_end_of_its_day(tmp_path):
    rows = "o1,2026-01-08,15,", "o2,2026-01-09,16,"
    found = served(tmp_path, rows, receipts="product,date,quantity\nA,2026-01-06,20\n")
    assert found == {"o1": ("07 00:00", 0), "o2": ("10 00:00", 0)}


@pytest.mark.parametrize(("made", "day"), [(0, 7), (19, 7), (20, 9), (49, 9), (50, 11)])
def test_a_purchase_is_needed_by_the_first_due_day_that_stock_and_lots_leave(tmp_path, made, day):
    """10 are in stock. What the orders leave of the forecast is due when the week ends."""
    rows = "o1,2026-01-05,10,", "o2,2026-01-07,20,", ",2026-01-09,30,", ",2026-01-06,70,forecast"
    assert needed_by(tmp_path, rows, [Lot("A", made)] if made else []) == [day]


def test_a_purchase_for_an_overdue_order_is_needed_at_once(tmp_path):
    rows = "old,2025-12-20,15,", "o1,2026-01-09,5,"
    assert needed_by(tmp_path, rows, plant=settings(horizon='overdue = "carry"')) == [5]


def test_backlog_is_late_if_it_is_made_later_and_else_not_delivered(tmp_path):
    rows = "o1,2026-01-08,20,", "o2,2026-01-09,20,"
    intake, outcome = carried_out(
        tmp_path, rows, [], [Lot("A", 25)], product="A,1,100,0,1", plant=LEAVES_A_BACKLOG
    )
    first, second, *_ = explained(intake.plant, {"press": [[], [Lot("A", 25)]]}).shortages
    assert first.reason.startswith("late and not delivered:")
    assert second.reason.startswith("not delivered")
    assert outcome.undelivered == 15
    orders = serve_orders(intake.plant, outcome.schedule, outcome.inventory)
    assert [row.days_late for row in orders] == pytest.approx([3 + 20 / 24, 23])
