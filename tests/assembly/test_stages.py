"""Opening stock under a bill. A takes two of P, and an hour a unit; 5 January is a Monday."""

import pytest

from wearplan._domain.plan import Lot

from support.cycles import (
    Shop,
    condition,
    hand_over,
    press,
    product,
    products,
    settings,
    stocks,
    table,
    warned,
)

LOTS = "timestamp,machine,product,quantity\n"
COUNT = "product,quantity,timestamp\nP,{}"
BATCHES = table(
    "product,machine,time_per_unit,setup_time,setup_cost,lot_multiple",
    A="press,1,0,30,10",
    B="press,1,4,20,",
)


def two_stages(folder, horizon="", **tables):
    usual = {
        "products": products("P", "scrap", stock=100),
        "bom": "product,part,quantity,lead_periods\nA,P,2,1",
        "byproducts": "product,byproduct,quantity\nA,scrap,0.5",
    }
    return Shop(folder, settings(horizon=horizon), **(usual | tables))


def test_logged_lots_take_their_parts_and_yield_byproducts_after_the_count(tmp_path):
    lots = LOTS + "2026-01-01 10:00,press,A,30\n2026-01-03 10:00,press,A,10"
    counts = COUNT.format("90,2026-01-02 06:00\nscrap,0,2026-01-02 06:00")
    assembled = two_stages(tmp_path, production=lots, stock=counts).read()
    assert stocks(assembled, "P", "scrap") == {"P": 70, "scrap": 5}


@pytest.mark.parametrize(
    ("logged", "expected"),
    [
        (["02 16:00,press,scrap,4"], 15 + 4),  # with the second lot
        (["02 22:00,press,scrap,17"], 17),  # for the whole day
        (["02 09:55,press,scrap,14", "02 16:05,press,scrap,4"], 18),
        (["04 12:00,press,scrap,1"], 15 + 5 + 1),  # of a lot that is not logged
    ],
)
def test_a_logged_byproduct_replaces_what_its_lots_imply(tmp_path, logged, expected):
    rows = ["02 10:00,press,A,30", "02 16:00,press,A,10", *logged]
    lots = LOTS + "\n".join(f"2026-01-{row}" for row in rows)
    shop = two_stages(
        tmp_path, production=lots, stock="product,quantity,timestamp\nscrap,0,2026-01-01 06:00"
    )
    shop.write(readings="timestamp,machine,component,value\n2026-01-01 06:00,press,die,90")
    assert (stocks(shop.read(), "scrap"), condition(shop.read())) == ({"scrap": expected}, 70)


def test_a_lead_time_ends_with_the_start_of_its_last_day(tmp_path):
    rows = (
        "product,holding_cost,purchase_cost,purchase_lead_days\nA,1,,\nB,1,,\nP,1,3,10\nscrap,1,,"
    )
    part = product(two_stages(tmp_path, products=rows).read("2026-01-04T17:00"), "P")
    assert (part.lead.period, part.lead.clock, part.lead_days) == (1, 48, 10)


def test_an_unmet_unit_costs_more_than_making_it_with_its_parts(tmp_path):
    def unmet_cost(price):
        rows = f"product,holding_cost,purchase_cost\nA,1,\nB,1,\nP,1,{price}\nscrap,0,"
        return product(two_stages(tmp_path, products=rows).read()).shortfall_cost

    assert unmet_cost(1000) - unmet_cost(0) >= 2000


def test_parts_that_a_plan_booked_out_early_are_still_there(tmp_path):
    shop = two_stages(tmp_path)
    first = shop.plan("2026-01-05", [Lot("A", 10)], [Lot("A", 20)])
    assert stocks(shop.read("2026-01-12", first), "P", "scrap") == {"P": 80, "scrap": 105}
    second = shop.plan("2026-01-12", [Lot("A", 20)], previous=first)
    assert stocks(shop.read("2026-01-19", second), "P", "scrap") == {"P": 40, "scrap": 115}


def test_a_lot_that_was_planned_and_is_logged_takes_its_parts_once(tmp_path):
    shop = two_stages(tmp_path)
    first = shop.plan("2026-01-05", [Lot("A", 10)])
    shop.write(production=LOTS + "2026-01-05 12:00,press,A,12")
    assert stocks(shop.read("2026-01-12", first), "P") == {"P": 76}


def test_parts_that_a_plan_bought_for_next_week_open_it(tmp_path):
    shop = two_stages(tmp_path)
    first = shop.plan("2026-01-05", [Lot("A", 40)], [Lot("A", 30)])
    assert stocks(shop.read("2026-01-12", first), "P") == {"P": 60}


def test_a_batch_under_way_takes_its_parts_once_however_often_it_is_replanned(tmp_path):
    shop = two_stages(tmp_path, 'start = "now"', routings=BATCHES)
    previous = shop.plan("2026-01-05", [Lot("A", 20)])
    for hour, made in (("13", 110), ("17", 110), ("23", 120)):
        assembled = shop.read(f"2026-01-05T{hour}:00", previous)
        assert stocks(assembled, "A", "P") == {"A": made, "P": 60}
        previous = hand_over(assembled, {})
    shop.write(stock=COUNT.format("60,2026-01-05 12:00"))
    assembled = shop.read("2026-01-05T13:00", shop.plan("2026-01-05", [Lot("A", 20)]))
    assert (stocks(assembled, "P"), len(press(assembled).under_way)) == ({"P": 60}, 1)


def test_a_purchase_that_had_to_be_ordered_by_now_is_expected_unless_receipts_lack_it(tmp_path):
    rows = (
        "product,holding_cost,purchase_cost,purchase_lead_days\nA,1,,\nB,1,,\nP,1,3,10\nscrap,1,,"
    )
    shop = two_stages(tmp_path, products=rows)
    first = shop.plan("2026-01-05", [], [], [Lot("A", 10)])
    assembled = shop.read("2026-01-12", first)
    assert product(assembled, "P").receipts == (20, 0, 0, 0)
    assert "are taken as ordered (20 of P)" in warned(assembled)
    shop.write(receipts="product,date,quantity\nP,2026-01-16,5")
    assembled = shop.read("2026-01-12", first)
    assert product(assembled, "P").receipts == (5, 0, 0, 0)
    assert "they will not come (15 of P)" in warned(assembled)


def test_a_purchase_that_a_lot_needs_before_a_new_one_could_come_is_on_order(tmp_path):
    rows = "product,holding_cost,purchase_cost,purchase_lead_days\nA,1,,\nB,1,,\nP,1,3,2\nscrap,1,,"
    shop = two_stages(tmp_path, 'start = "now"', products=rows, bom="product,part,quantity\nA,P,2")
    first = shop.plan("2026-01-05", [Lot("B", 50), Lot("A", 10)])
    (arrival,) = product(shop.read("2026-01-06T12:00", first), "P").book.arrivals
    assert (arrival.period, arrival.clock, arrival.quantity) == pytest.approx((0, 18, 20), abs=1e-3)


def test_lots_that_used_more_than_there_was_leave_no_silent_backlog(tmp_path):
    rows = "product,holding_cost,backlog_cost\nA,1,\nB,1,\nP,1,5\nscrap,1,"
    counts, lots = COUNT.format("10,2026-01-02 06:00"), LOTS + "2026-01-03 10:00,press,A,8"
    assembled = two_stages(tmp_path, products=rows, stock=counts, production=lots).read()
    assert "used 16 of P, which is more than there was" in warned(assembled)
