# ruff: noqa: E501  (a case reads best on one line)
"""Past orders and receipts. Each product is a case. 5 January is a Monday."""

import pytest

from wearplan import InputError
from wearplan._domain.plan import Lot

from support.cycles import Shop, product, products, said, settings, table, warned

WEEK_1, WEEK_2, WEEK_3 = "2026-01-05", "2026-01-12", "2026-01-19"
ORDERS, RECEIPTS = "product,date,quantity,order_id", "product,date,quantity"
LOTS = "timestamp,machine,product,quantity\n"


def unbought(*names):
    rows = dict.fromkeys(("A", "B", *names), "1,100")
    return table("product,holding_cost,initial_stock", **rows)


def standing(assembled, name="A"):
    """The opening stock, and the orders that are planned for."""
    item = product(assembled, name)
    orders = item.book.orders if item.book else ()
    return round(item.opening_stock, 6), {each.order_id: round(each.quantity, 6) for each in orders}


def test_a_past_order_is_open_but_for_what_the_plan_delivered_or_the_file_says(tmp_path):
    # The rows in weeks 1 and 2, and what week 2 opens with. Each product has 100 in stock.
    cases = {
        "delivered": ("2026-01-07,30,S1", "2026-01-07,30,S1", (70, {})),
        "short": ("2026-01-07,130,S1", "2026-01-07,130,S1", (0, {"S1": 30})),
        "later_one_short": ("2026-01-07,80,S1; 2026-01-08,50,S2", "2026-01-07,80,S1; 2026-01-08,50,S2", (0, {"S2": 30})),
        "unseen": ("", "2026-01-07,30,S1", (100, {"S1": 30})),
        "grown": ("2026-01-07,30,S1", "2026-01-07,50,S1", (70, {"S1": 20})),
        "shrunk": ("2026-01-07,30,S1", "2026-01-07,10,S1", (80, {"S1": 10})),
        "was_open": ("2026-01-02,30,S1", "2026-01-02,30,S1", (70, {})),
        "was_open_and_left": ("2026-01-02,30,S1", "", (70, {})),
        "was_open_and_shrank": ("2026-01-02,30,S1", "2026-01-02,10,S1", (80, {"S1": 10})),
        "was_open_and_put_off": ("2026-01-02,30,S1", "2026-01-20,30,S1", (100, {"S1": 30})),
        "no_id": ("2026-01-02,5,; 2026-01-07,30,", "2026-01-02,5,; 2026-01-07,30,", (70, {})),
    }  # fmt: skip
    demand = [
        table(ORDERS, **{name: case[week] for name, case in cases.items()}) for week in (0, 1)
    ]
    shop = Shop(tmp_path, products=unbought(*cases), demand=demand[0])
    first = shop.plan(WEEK_1)
    shop.write(demand=demand[1])
    assembled = shop.read(WEEK_2, first)
    assert {name: standing(assembled, name) for name in cases} == {
        k: v[2] for k, v in cases.items()
    }

    assembled = shop.read(WEEK_3, shop.plan(WEEK_2, previous=first))
    assert [standing(assembled, name) for name in ("delivered", "short", "unseen", "shrunk")] == [
        (70, {}),
        (0, {"S1": 30}),
        (70, {}),
        (70, {}),
    ]


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({}, (0, {})),
        ({"production": LOTS + "2026-01-11 23:00,press,A,20"}, (0, {"S1": 30})),
        ({"stock": "product,quantity,timestamp\nA,7,2026-01-12 00:00"}, (7, {})),
        ({"stock": "product,quantity\nA,7", "production": LOTS + "2026-01-11 23:00,press,A,20"}, (7, {"S1": 30})),
    ],
)  # fmt: skip
def test_a_plan_delivers_only_what_the_logs_leave_it(tmp_path, files, expected):
    shop = Shop(tmp_path, products=unbought(), demand=table(ORDERS, A="2026-01-09,150,S1"))
    first = shop.plan(WEEK_1, [Lot("A", 50)])
    shop.write(**files)
    assert standing(shop.read(WEEK_2, first)) == expected


def test_an_order_that_was_open_at_a_count_leaves_that_stock_once(tmp_path):
    shop = Shop(
        tmp_path,
        demand=table(ORDERS, A="2026-01-01,30,S1"),
        stock="product,quantity,timestamp\nA,100,2026-01-03 12:00",
    )
    previous = shop.plan(WEEK_1)
    for as_of, logged in ((WEEK_2, "2026-01-11"), (WEEK_3, "2026-01-18")):
        shop.write(production=f"{LOTS}{logged} 12:00,press,B,1")
        assert standing(shop.read(as_of, previous)) == (70, {})
        previous = shop.plan(as_of, previous=previous)


def test_old_rows_that_no_cycle_has_seen_are_refused_until_overdue_is_set(tmp_path):
    shop = Shop(tmp_path, products=unbought(), demand=table(ORDERS, A="2025-12-10,130,S1"))
    assert standing(shop.read("2026-03-02", shop.plan(WEEK_1))) == (0, {"S1": 30})
    with pytest.raises(InputError, match=r"demand.csv.*2025-12-10.*'S1'.*overdue = \"carry\""):
        shop.read(WEEK_2)
    assert standing(shop.read(WEEK_2, None, "horizon.overdue=drop")) == (100, {})
    assert standing(shop.read(WEEK_2, None, "horizon.overdue=carry")) == (100, {"S1": 130})


@pytest.mark.parametrize("overdue", ["", 'overdue = "carry"', 'overdue = "drop"'])
def test_closed_demand_has_been_shipped_once(tmp_path, overdue):
    cases = {
        "past": ("2026-01-07,30,S1,open", "2026-01-07,30,S1,closed"),
        "early": ("2026-01-28,30,S1,open", "2026-01-28,30,S1,closed"),
        "no_id": ("2026-01-28,30,,open", "2026-01-28,30,,closed"),
        "unseen": ("", "2026-01-07,30,S1,closed"),
    }
    demand = [
        table(f"{ORDERS},status", **{k: case[week] for k, case in cases.items()}) for week in (0, 1)
    ]
    shop = Shop(tmp_path, settings(horizon=overdue), products=unbought(*cases), demand=demand[0])
    previous = shop.plan(WEEK_1)
    shop.write(demand=demand[1])
    for as_of in (WEEK_2, WEEK_3):
        assembled = shop.read(as_of, previous)
        assert {name: standing(assembled, name) for name in cases} == dict.fromkeys(cases, (70, {}))
        assert "cancelled" not in warned(assembled)
        previous = shop.plan(as_of, previous=previous)


def supply(assembled, name):
    item = product(assembled, name)
    return item.opening_stock, sum(item.receipts)


@pytest.mark.parametrize("overdue", ["carry", "drop"])
def test_each_receipt_arrives_once(tmp_path, overdue):
    # The rows in weeks 1 and 2, and week 2's stock and receipts where past ones are open.
    cases = {
        "left": ("2026-01-07,30,", "", (30, 0)),
        "left_early": ("2026-01-28,30,", "", (30, 0)),
        "stays": ("2026-01-07,30,", "2026-01-07,30,", (0, 30)),
        "in_part": ("2026-01-28,30,", "2026-01-28,10,", (20, 10)),
        "put_off": ("2026-01-07,30,", "2026-01-28,30,", (0, 30)),
        "weekly": ("2026-01-07,30,; 2026-01-21,30,", "2026-01-21,30,; 2026-01-28,30,", (30, 60)),
        "closed": ("2026-01-07,30,open", "2026-01-07,30,closed", (30, 0)),
        "closed_early": ("2026-01-28,30,open", "2026-01-28,30,closed", (30, 0)),
        "closed_on_its_day": ("2026-01-07,30,open", "2026-01-08,30,closed", (30, 0)),
    }
    rows = [
        table(f"{RECEIPTS},status", **{k: case[week] for k, case in cases.items()})
        for week in (0, 1)
    ]
    plant = settings(horizon=f'overdue = "{overdue}"')
    shop = Shop(tmp_path, plant, products=products(*cases), receipts=rows[0])
    previous = shop.plan(WEEK_1)
    shop.write(receipts=rows[1])
    expected = {k: v[2] for k, v in cases.items()} | (
        {"stays": (30, 0)} if overdue == "drop" else {}
    )
    assert said(shop.read(WEEK_2, previous), "before they were due", "30 of left_early")
    for as_of in (WEEK_2, WEEK_3):
        assembled = shop.read(as_of, previous)
        assert {name: supply(assembled, name) for name in cases} == expected
        previous = shop.plan(as_of, previous=previous)


@pytest.mark.parametrize(("order_id", "expected"), [("S1", (0, 30)), ("", (30, 0))])
def test_without_overdue_past_receipts_are_open_where_demand_has_orders(
    tmp_path, order_id, expected
):
    shop = Shop(
        tmp_path,
        demand=table(ORDERS, A=f"2026-01-30,5,{order_id}"),
        receipts=table(RECEIPTS, B="2026-01-02,30"),
        stock="product,quantity,timestamp\nB,0,2026-01-01 12:00",
    )
    assert supply(shop.read(WEEK_1), "B") == expected


def test_an_overdue_receipt_has_arrived_as_far_as_lots_have_used_it(tmp_path):
    shop = Shop(
        tmp_path,
        settings(horizon='overdue = "carry"'),
        products=products("P"),
        bom="product,part,quantity,lead_periods\nA,P,1,0",
        receipts=table(RECEIPTS, P="2026-01-05 00:01,30"),
    )
    first = shop.plan(WEEK_1, [Lot("B", 1), Lot("A", 20)])
    assert supply(shop.read(WEEK_2, first), "P") == (0, 10)
    second = shop.plan(WEEK_2, previous=first)
    assert supply(shop.read(WEEK_3, second), "P") == (0, 10)
    shop.write(receipts=RECEIPTS)
    assert supply(shop.read(WEEK_3, second), "P") == (10, 0)


def test_a_receipt_between_as_of_and_period_1_is_taken_back_if_it_stays_away(tmp_path):
    shop = Shop(
        tmp_path, settings(horizon='overdue = "carry"'), receipts=table(RECEIPTS, B="2026-01-03,30")
    )
    first = shop.plan("2026-01-02")
    assert supply(shop.read("2026-01-02"), "B") == (30, 0)
    assert supply(shop.read("2026-01-09", first), "B") == (0, 30)
    shop.write(receipts=RECEIPTS)
    assert supply(shop.read("2026-01-09", first), "B") == (30, 0)
