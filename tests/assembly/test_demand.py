import random
from datetime import date, timedelta

import pytest

import wearplan
from wearplan._input.files.staging import ingest
from wearplan.validations.across import why_it_would_slide

from support import SHARED, needs_shared
from support.cycles import Shop, product, said, settings

NOW, CARRY = "horizon.start=now", "horizon.overdue=carry"
STOCKED = "product,holding_cost,purchase_cost,initial_stock\nA,1,100,25\nB,1,100,\n"


def demand(*rows, header="product,date,quantity"):
    return "\n".join([header, *(f"A,{row}" for row in rows)]) + "\n"


def test_rows_add_up_in_the_period_of_their_day_and_the_rest_is_reported(tmp_path):
    rows = "2026-01-04,1", "2026-01-05,2", "2026-01-11,4", "2026-01-12,8", "2026-02-02,16"
    shop = Shop(tmp_path, demand=demand(*rows, "2026-02-03,32"))
    assembled = shop.read("2026-01-05T06:00")
    assert product(assembled).demand == (6, 8, 0, 0)
    assert said(assembled, "1 row", "left out as history")
    assert said(assembled, "2 rows", "48 units", "after the horizon")
    assert product(shop.read("2026-01-05", None, CARRY)).demand == (7, 8, 0, 0)
    assert product(shop.read("2026-01-06T12:00", None, NOW)).demand == (4, 8, 0, 0)
    assert product(shop.read("2026-01-01", None, "horizon.period=month")).demand == (15, 48, 0, 0)
    assert product(shop.read("2026-01-04", None, "horizon.period=day")).demand == (1, 2, 0, 0)


def test_rows_by_period_count_from_the_anchor_or_else_slide(tmp_path):
    shop = Shop(
        tmp_path,
        demand=demand("1,10", "2,20", "3,30", "999999999,1", header="product,period,quantity"),
    )
    assert product(shop.read("2026-01-12")).demand == (10, 20, 30, 0)
    shop.write(plant=settings(horizon="as_of = 2026-01-01"))
    assert product(shop.read("2026-01-12")).demand == (20, 30, 0, 0)
    assert product(shop.read("2026-02-01", None, "horizon.period=month")).demand == (20, 30, 0, 0)


def test_what_would_slide_under_a_schedule(tmp_path):
    by_period = demand("1,10", header="product,period,quantity")
    Shop(tmp_path, demand=by_period, stock="product,quantity\nA,5\n")

    def sliding(*overrides):
        with ingest(tmp_path, "2026-01-05", overrides) as staging:
            return [(each.file, each.row_number) for each in why_it_would_slide(staging)]

    assert sliding() == [("demand.csv", 2), ("stock.csv", 2)]
    assert sliding("horizon.as_of=2026-01-05") == [("stock.csv", 2)]


def test_a_period_takes_the_larger_of_orders_and_forecast(tmp_path):
    rows = ["2026-01-05,40,order", "2026-01-09,30,order", "2026-01-11,100,forecast"]
    rows += ["2026-01-13,70,order", "2026-01-18,50,forecast", "2026-01-14,5,"]
    shop = Shop(tmp_path, demand=demand(*rows, header="product,date,quantity,kind"))
    assert product(shop.read()).demand == (100, 75, 0, 0)
    # By Wednesday, Monday's order has used up 40 of the week's forecast.
    assert product(shop.read("2026-01-07", None, NOW)).demand == (60, 75, 0, 0)


def test_returns_net_within_their_period_only(tmp_path):
    rows = "2026-01-05,-3", "2026-01-09,10", "2026-01-13,2", "2026-01-14,-6", "2026-01-20,5"
    assembled = Shop(tmp_path, demand=demand(*rows)).read()
    assert product(assembled).demand == (7, 0, 5, 0)
    assert said(assembled, "row 2", "2 rows", "9 units", "returns")
    assert said(assembled, "A by 4", severity="warning")


def test_demand_between_as_of_and_period_1_is_taken_from_stock_and_else_due_in_it(tmp_path):
    shop = Shop(tmp_path, products=STOCKED, demand=demand("2026-01-09,10", "2026-01-13,7"))
    covered = product(shop.read("2026-01-08"))
    assert (covered.opening_stock, covered.demand[0]) == (15, 7)
    shop.write(demand=demand("2026-01-07,99", "2026-01-08,40", "2026-01-13,7"))
    assembled = shop.read("2026-01-08")
    assert (product(assembled).opening_stock, product(assembled).demand[0]) == (0, 22)
    assert said(assembled, "15 of A", "due in period 1", severity="warning")


def test_a_horizon_without_demand_names_the_dates_that_the_file_covers(tmp_path):
    assembled = Shop(tmp_path, demand=demand("2023-03-01,5", "2023-08-07,5")).read()
    assert said(assembled, "no demand", "2023-03-01 to 2023-08-07", severity="warning")


def test_receipts_arrive_in_their_period_or_in_the_opening_stock(tmp_path):
    receipts = demand(
        "2026-01-07,1", "2026-01-08,2", "2026-01-18,4", "2026-01-19,8", "2027-01-01,9"
    )
    assembled = Shop(tmp_path, receipts=receipts).read("2026-01-08")
    assert (product(assembled).opening_stock, product(assembled).receipts) == (2, (4, 8, 0, 0))
    assert said(assembled, "receipts.csv", "1 row left out")


@pytest.mark.parametrize("period", ["day", "week", "month"])
def test_carried_demand_is_all_in_the_plan_wherever_as_of_falls(tmp_path, period):
    draw, first = random.Random(period), date(2025, 12, 20)
    rows = [(first + timedelta(draw.randrange(150)), draw.randrange(50)) for _ in range(200)]
    table = demand(*(f"{day},{units}" for day, units in rows))
    shop = Shop(tmp_path, settings(period=period), products=STOCKED, demand=table)
    for start in ("next", "now"):
        as_of = f"{first + timedelta(draw.randrange(30))}T{draw.randrange(24):02}:00"
        assembled = shop.read(as_of, None, CARRY, f"horizon.start={start}")
        due = sum(units for day, units in rows if day < assembled.plant.periods[-1].end.date())
        assert sum(product(assembled).demand) - product(assembled).opening_stock == due - 25


@needs_shared
@pytest.mark.parametrize(("name", "units"), [("mill", 538), ("fmcg", 2_630_747.4)])
def test_control_totals(name, units):
    plant = wearplan.load_plant(SHARED / "plants" / name)
    assert sum(sum(each.demand) for each in plant.products) == pytest.approx(units, abs=0.05)
