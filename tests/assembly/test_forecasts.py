# ruff: noqa: E501  (a case reads best on one line)
"""Forecasts, and orders that leave the file. Each product is a case. 5 January is a Monday."""

import json
import random
from dataclasses import replace
from datetime import date, timedelta

import pytest

from support.cycles import Shop, product, products, said, settings, stocks, table, warned

HEADER = "product,date,quantity,kind,order_id"
NOW, CARRY = 'start = "now"\n', 'overdue = "carry"\n'


def shop_with(folder, horizon="", period="week", stock=1000, **demand):
    plant = settings(horizon=horizon, period=period)
    return Shop(
        folder, plant, products=products(*demand, stock=stock), demand=table(HEADER, **demand)
    )


def demands(assembled, *names):
    return {
        name: tuple(round(units, 6) for units in product(assembled, name).demand) for name in names
    }


def test_what_orders_leave_of_a_forecast_is_spread_over_its_days_from_as_of_on(tmp_path):
    cases = {
        "month": ("2026-01,180,forecast,", (50, 70, 60, 0)),
        "shipped": ("2026-01,280,forecast,; 2026-01-02,100,order,", (50, 70, 60, 0)),
        "exceeded": ("2026-01,100,forecast,; 2026-01-20,150,order,", (0, 150, 0, 0)),
        "next_month": ("2026-02,380,forecast,; 2026-02-27,100,order,", (0, 0, 10, 70)),
        "monday": ("2026-01-12,100,forecast,", (100, 0, 0, 0)),
        "monday_used": ("2026-01-12,100,forecast,; 2026-01-13,40,order,", (60, 0, 0, 0)),
        "daily": ("; ".join(f"2026-01-{day},20,forecast," for day in range(12, 17)), (60, 0, 0, 0)),
        "plain": ("2026-W03,100,forecast,; 2026-01-16,5,,", (105, 0, 0, 0)),
        "two_spans": ("2026-01,38,forecast,; 2026-W04,30,forecast,; 2026-01-20,50,order,", (5, 57, 6, 0)),
        "lapsed": ("2026-W02,100,forecast,; 2026-01-06,1,order,", (0, 0, 0, 0)),
    }  # fmt: skip
    shop = shop_with(tmp_path, NOW, **{name: rows for name, (rows, _) in cases.items()})
    assert demands(shop.read("2026-01-14T10:00"), *cases) == {k: v for k, (_, v) in cases.items()}


def test_a_week_is_split_over_days_and_between_months_also_in_a_wide_table(tmp_path):
    shop = Shop(tmp_path, demand="product,kind,2026-W05\nA,forecast,70\nB,order,70\n")
    by_month = shop.read("2026-01-01", None, "horizon.period=month")
    assert demands(by_month, "A", "B") == {"A": (60, 10, 0, 0), "B": (0, 70, 0, 0)}
    assert product(shop.read("2026-01-26", None, "horizon.period=day")).demand == (10, 10, 10, 10)


@pytest.mark.parametrize("period", ["day", "week", "month"])
def test_each_months_demand_is_the_larger_of_its_forecast_and_its_orders(tmp_path, period):
    draw, rows, totals = random.Random(period), {}, {}
    for name in (f"P{number}" for number in range(30)):
        forecast = draw.randrange(200)
        orders = [(draw.randint(1, 31), draw.randrange(60)) for _ in range(draw.randrange(6))]
        lines = (f"2026-01-{day:02},{units},order," for day, units in orders)
        rows[name] = "; ".join([f"2026-01,{forecast},forecast,", *lines])
        totals[name] = max(forecast, sum(units for _, units in orders))
    shop = shop_with(tmp_path, NOW + CARRY, period, **rows)
    assembled = shop.read(
        date(2026, 1, 1) + timedelta(draw.randrange(31)), None, "horizon.periods=31"
    )
    assert {name: sum(product(assembled, name).demand) for name in rows} == pytest.approx(totals)


@pytest.mark.parametrize("overdue", ["", CARRY])
def test_only_orders_take_stock_unless_forecasts_are_all_there_is(tmp_path, overdue):
    week = "2026-W02,100,forecast,"
    rows = {"ordered": f"{week}; 2026-01-06,30,order,SO1", "alone": week, "rolling": week}
    shop = shop_with(tmp_path, overdue, **rows)
    first = shop.plan("2026-01-05")
    shop.write(demand=table(HEADER, ordered=week, alone=week, rolling="2026-W03,100,forecast,"))
    assembled = shop.read("2026-01-12", first)
    assert stocks(assembled, "ordered", "alone") == {"ordered": 970, "alone": 900}
    assert [product(assembled, name).demand[0] for name in rows] == [0, 0, 100]
    assert said(
        assembled, "past forecasts stand for it", "100 of alone", "count", severity="warning"
    )
    shop.write(demand=table(HEADER, rolling="2026-W03,100,forecast,"))
    assert stocks(shop.read("2026-01-12", first), *rows) == {"ordered": 970, "alone": 900, "rolling": 900}  # fmt: skip


def test_a_forecast_between_as_of_and_period_1_is_given_back_if_it_lapses(tmp_path):
    used = "2026-W02,100,forecast,; 2026-01-06,30,order,"
    shop = shop_with(tmp_path, used=used, alone="2026-01-05,100,forecast,")
    first = shop.plan("2026-01-09")
    assert [row.opening_stock for row in first.inventory if row.period == 1][2:] == [930, 900]
    shop.write(demand=shop.files["demand"] + "used,2026-01-10,20,order,\n")
    assert stocks(shop.read("2026-01-16", first), "used", "alone") == {"used": 980, "alone": 900}


# The rows on Monday and on Wednesday, and the stock on Wednesday when overdue is dropped or carried.
DEPARTURES = {
    "shipped": ("2026-01-05,30,order,SO1", "", 970, 970),
    "no_id": ("2026-01-05,30,order,", "", 970, 970),
    "put_off": ("2026-01-05,30,order,SO1", "2026-06-01,30,order,SO1", 1000, 1000),
    "put_off_no_id": ("2026-01-05,30,order,", "2026-01-09,30,order,", 1000, 1000),
    "in_part": ("2026-01-05,30,order,SO1", "2026-01-05,10,order,SO1", 990, 980),
    "one_line": ("2026-01-05,30,order,SO1; 2026-01-20,5,order,SO1", "2026-01-20,5,order,SO1", 970, 970),
    "replaced": ("2026-01-05,30,order,SO1", "2026-01-09,30,order,SO2", 970, 970),
    "given_an_id": ("2026-01-09,30,order,", "2026-01-09,30,order,SO1", 1000, 1000),
    "amended": ("2026-01-20,30,order,SO1", "2026-01-20,10,order,SO1", 1000, 1000),
    "early": ("2026-01-20,30,order,SO1", "", 970, 970),
    "cancelled": ("2026-01-20,3000,order,SO1", "", 0, 0),
    "replanned": ("2026-01-20,30,,", "", 1000, 1000),
}  # fmt: skip


@pytest.mark.parametrize("overdue", ['overdue = "drop"', CARRY])
def test_an_order_that_leaves_the_file_is_shipped_once(tmp_path, overdue):
    shop = shop_with(tmp_path, NOW + overdue, **{k: case[0] for k, case in DEPARTURES.items()})
    first = shop.plan("2026-01-05")
    shop.write(demand=table(HEADER, **{name: case[1] for name, case in DEPARTURES.items()}))
    expected = {name: case[2 + (overdue == CARRY)] for name, case in DEPARTURES.items()}
    assembled = shop.read("2026-01-07", first)
    assert stocks(assembled, *DEPARTURES) == expected
    assert said(assembled, "before they were due", "30 of early", severity="warning")
    second = shop.plan("2026-01-07", previous=first)
    assert stocks(shop.read("2026-01-08", second), *DEPARTURES) == expected
    assert stocks(shop.read("2026-01-08", second, fresh=True), "shipped") == {"shipped": 1000}


def test_shipments_are_remembered_for_a_months_forecast_and_for_an_old_count(tmp_path):
    orders = [f"2026-01-{day:02},50,order,SO{day}" for day in (6, 13)]
    shop = shop_with(tmp_path, CARRY, A="; ".join(["2026-01,230,forecast,", *orders]))
    shop.write(stock="product,quantity,timestamp\nA,500,2026-01-04 12:00\n")
    first = shop.plan("2026-01-05")
    shop.write(demand=shop.files["demand"].replace(f"A,{orders[0]}\n", ""))
    second = shop.plan("2026-01-12", previous=first)
    shop.write(
        demand=table(HEADER, A="2026-01,230,forecast,"),
        production="timestamp,machine,product,quantity\n2026-01-18 12:00,press,A,7\n",
    )
    assembled = shop.read("2026-01-19", second)
    assert (product(assembled).opening_stock, product(assembled).demand) == (407, (70, 60, 0, 0))

    shop.write(demand=shop.files["demand"] + f"A,{orders[0]}\n")
    assembled = shop.read("2026-01-19", second)
    assert sum(product(assembled).demand) == pytest.approx(50 + 130)
    assert "'SO6' had left the file" in warned(assembled)


def test_orders_of_a_week_that_overlaps_a_month_count_up_to_its_last_day(tmp_path):
    """The week's two orders exceed it by half, and so half of the second comes off the month."""
    rows = "2026-W09,50,forecast,; 2026-03,200,forecast,; 2026-02-23,50,order,closed; 2026-03-01,50,order,closed"
    demand = table("product,date,quantity,kind,status", A=rows)
    assembled = Shop(tmp_path, settings(horizon=NOW), demand=demand).read("2026-03-31")
    assert sum(product(assembled).demand) == pytest.approx(200 - 25)


def test_only_recent_forecasts_are_reported_as_lapsed(tmp_path):
    rows = "2026-01,90,forecast,; 2026-01-05,90,order,; 2026-02,70,forecast,; 2026-02-03,30,order,"
    assert said(shop_with(tmp_path, A=rows).read("2026-03-02"), "forecasts, 40 units have lapsed")


def test_after_a_plan_of_format_1_a_stock_that_is_not_counted_is_warned_of(tmp_path):
    shop = shop_with(tmp_path, A="2026-01-06,30,,SO1; 2026-01-16,20,,")
    first = shop.plan("2026-01-05")
    memo = {key: json.loads(first.memo)[key] for key in ("as_of", "calendars")}
    memo["stock"] = {"A": {"count": None, "logged_until": memo["as_of"], "unshipped": 0.0}}
    shop.write(stock="product,quantity\nB,5")
    assembled = shop.read("2026-01-12", replace(first, memo=json.dumps(memo)))
    assert product(assembled).opening_stock == 970
    assert warned(assembled).endswith("the opening stock may be wrong: count A")


@pytest.mark.parametrize("start", ["", NOW])
def test_a_file_of_open_orders_opens_as_one_that_keeps_its_history(tmp_path, start):
    draw, monday = random.Random(start), date(2026, 1, 5)
    rows = {f"P{number}": [] for number in range(12)}
    for number, own in enumerate(rows.values()):
        spans = (["2026-01"], ["2026-W02", "2026-W03", "2026-W04"], ["2026-01-07", "2026-01-14"])
        own += [(date.max, f"{span},{draw.randrange(150)},forecast,") for span in spans[number % 3]]
        for order in range(number % 4 * 3):
            day, order_id = monday + timedelta(draw.randrange(25)), f"SO{order}" * (number % 2)
            own.append((day, f"{day},{draw.randrange(1, 40)},order,{order_id}"))
    shops = [shop_with(tmp_path / name, start, **dict.fromkeys(rows, "")) for name in "ab"]
    plans = [None, None]
    for as_of in (monday, monday + timedelta(4), monday + timedelta(15)):
        for place, since in enumerate((date.min, as_of)):
            listed = {
                k: "; ".join(row for day, row in own if day >= since) for k, own in rows.items()
            }
            shops[place].write(demand=table(HEADER, **listed))
            plans[place] = shops[place].plan(as_of, previous=plans[place])
        kept, pruned = (
            [(row.opening_stock, row.demand) for row in each.inventory] for each in plans
        )
        assert sum(pruned, ()) == pytest.approx(sum(kept, ()))
