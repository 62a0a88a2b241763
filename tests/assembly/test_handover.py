"""The press makes an A an hour, round the clock, at 0.5 points of wear. 5 January is a Monday."""

import random
from dataclasses import replace
from datetime import date, datetime, timedelta

import pytest

from wearplan._checker.check import check
from wearplan._domain.plan import Lot, Plan, Setup, Stop
from wearplan._domain.plant import UnderWay
from wearplan._simulation.run import simulate
from wearplan._simulation.state import going_on

from support.cycles import Shop, condition, hand_over, press, product, said, settings

WEEK_1, WEEK_2, WEEK_3 = "2026-01-05", "2026-01-12", "2026-01-19"
NOW = 'start = "now"'
OPEN_ORDERS = "product,date,quantity\nA,2026-01-06,30\nA,2026-01-16,20\n"
DEMAND = OPEN_ORDERS + "A,2025-12-01,0\n"


def log(*rows, header="timestamp,machine,product,quantity"):
    return "\n".join([header, *(f"2026-01-{row}" for row in rows)]) + "\n"


def jobs(*rows):
    return log(*rows, header="timestamp,machine,component,steps")


def readings(*rows):
    return log(*rows, header="timestamp,machine,component,value")


def counts(*rows):
    return log(*rows, header="timestamp,product,quantity")


def opening(assembled):
    return product(assembled).opening_stock, condition(assembled), press(assembled).setup


@pytest.fixture
def shop(tmp_path):
    return Shop(tmp_path, demand=DEMAND)


def test_with_no_news_cycle_2_opens_where_period_1_closed_and_frozen_work_is_unchanged(shop):
    shop.write(plant=settings(horizon="frozen = 1"))
    first = shop.plan(WEEK_1, [Lot("A", 80), Lot("B", 40)], [Lot("A", 100), Stop({"die": 1})])
    assembled = shop.read(WEEK_2, first)
    assert opening(assembled) == (50, 50, "B")
    assert assembled.plant.frozen == 1
    week_2 = (Setup("A", 0), Lot("A", 100, 0), Stop({"die": 1}, 100))  # the lot ends at min
    assert assembled.plant.previous == {"press": (week_2, (), ())}
    assert said(assembled, "opening stock of A is 50", "previous plan", "80 made as planned")
    assert said(assembled, "opening condition of die", "previous plan")
    assert said(assembled, "opening setup of press is B", "previous plan")


def test_logged_production_outranks_the_plan_and_is_never_counted_twice(shop):
    first = shop.plan(WEEK_1, [Lot("A", 80)])
    shop.write(production=log("11 23:59,press,A,120"))
    assert opening(shop.read(WEEK_2, first)) == (90, 40, "A")
    assert opening(shop.read(WEEK_2, first)) == (90, 40, "A")
    second = shop.plan(WEEK_2, [], previous=first)
    assert opening(shop.read(WEEK_3, second)) == (70, 40, "A")


def test_the_plan_fills_the_time_after_the_logs_last_row_pro_rata(shop):
    first = shop.plan(WEEK_1, [Lot("A", 80)])
    shop.write(production=log("07 00:00,press,A,40", "12 00:00,press,A,999"))
    assembled = shop.read(WEEK_2, first)
    assert opening(assembled) == (40 + 32 - 30, 64, "A")
    assert said(assembled, "production.csv, row 3", "1 row ignored")


def test_pro_rata_follows_the_shifts(shop):
    rows = "".join(f"press,{day},06:00,14:00\n" for day in ("Mon", "Tue", "Fri"))
    shop.write(plant=settings(horizon=NOW), shifts="machine,weekday,start,end\n" + rows)
    first = shop.plan(WEEK_1, [Lot("A", 24)])
    assembled = shop.read("2026-01-06T08:00", first)
    assert opening(assembled) == (10, 95, "A")
    assert assembled.plant.previous["press"][0] == (Lot("A", 14, 0),)


def test_a_count_outranks_everything_before_it(shop):
    first = shop.plan(WEEK_1, [Lot("A", 80)])
    shop.write(stock=counts("06 00:00,A,999", "08 00:00,A,5", "08 00:00,A,6", "12 00:01,A,777"))
    assembled = shop.read(WEEK_2, first)
    assert product(assembled).opening_stock == 11 + 8
    assert said(assembled, "stock.csv", "11 from the count of 2026-01-08")
    shop.write(stock="product,quantity\nA,3\n")
    assert product(shop.read(WEEK_2, first)).opening_stock == 3


def test_a_first_cycle_rolls_a_count_and_a_reading_forward_by_the_logs(shop):
    shop.write(
        plant=settings(component="step = 5"),
        stock=counts("06 12:00,A,100"),
        receipts="product,date,quantity\nA,2026-01-05,1000\nA,2026-01-06,7\n",
        production=log("06 12:00,press,A,10", "08 00:00,press,A,20"),
        readings=readings("06 12:00,press,die,60"),
        maintenance=jobs("09 00:00,press,die,3"),
    )
    assert opening(shop.read(WEEK_2)) == pytest.approx((100 + 20 + 7 - 30, 65, None))


def test_an_old_count_or_reading_does_not_undo_the_plans_since(shop):
    shop.write(stock=counts("04 12:00,A,10"), readings=readings("04 12:00,press,die,90"))
    first = shop.plan(WEEK_1, [Lot("A", 80)])
    second = shop.plan(WEEK_2, [Lot("A", 20)], previous=first)
    assert opening(shop.read(WEEK_3, second)) == pytest.approx((60, 40, "A"))


def test_with_only_production_logged_an_older_plans_stop_is_remembered(shop):
    shop.write(readings=readings("02 12:00,press,die,90"))
    first = shop.plan("2026-01-02T18:00", [], [Stop({"die": 1})], [])
    shop.write(production=log("03 12:00,press,A,20", "08 12:00,press,A,10"))
    second = shop.plan(WEEK_3, [], previous=first)
    assert condition(shop.read(WEEK_2, first)) == pytest.approx(75)  # with the weekend's 20
    shop.write(production=shop.files["production"] + "2026-01-25 12:00,press,A,10\n")
    assert condition(shop.read("2026-01-26", second)) == pytest.approx(95)


def test_a_count_that_arrives_late_is_still_news(shop):
    first = shop.plan(WEEK_1, [Lot("A", 80)])
    shop.write(stock=counts("04 12:00,A,10"))
    assert product(shop.read(WEEK_2, first)).opening_stock == 60


def test_each_log_covers_its_own_time(shop):
    first = shop.plan(WEEK_1, [Lot("A", 80), Stop({"die": 1}), Lot("A", 20)])
    assert condition(shop.read(WEEK_2, first)) == 90
    shop.write(maintenance=jobs("09 20:00,press,die,"))  # after the lots, not between them
    assert condition(shop.read(WEEK_2, first)) == 100


def test_below_min_it_opens_at_min_with_a_warning(shop):
    first = shop.plan(WEEK_1, [Lot("A", 80)])
    shop.write(production=log("11 23:00,press,A,230"))
    assembled = shop.read(WEEK_2, first)
    assert condition(assembled) == 0
    assert said(assembled, "works out at -15", severity="warning")


def test_a_stop_erases_the_setup_only_where_the_machine_loses_it(shop):
    first = shop.plan(WEEK_1, [Lot("A", 80), Stop({"die": 1})])
    assert not press(shop.read(WEEK_2, first)).setup_erased
    machine = press(shop.read(WEEK_2, first, "machine.press.keeps_setup=false"))
    assert (machine.setup, machine.setup_erased) == ("A", True)
    shop.write(production=log("11 23:00,press,B,1"))
    machine = press(shop.read(WEEK_2, first, "machine.press.keeps_setup=false"))
    assert (machine.setup, machine.setup_erased) == ("B", False)


def test_time_that_nothing_covers_is_reported(shop):
    assembled = shop.read("2026-02-16", shop.plan(WEEK_1, [Lot("A", 80)]))
    assert (opening(assembled), assembled.plant.previous) == ((30, 60, "A"), {})
    assert said(assembled, "from 2026-02-02 00:00 to period 1", severity="warning")


def test_fresh_ignores_the_previous_plan(shop):
    shop.write(plant=settings(horizon="frozen = 2", machine='setup = "B"'))
    assembled = shop.read(WEEK_2, shop.plan(WEEK_1, [Lot("A", 80)]), fresh=True)
    assert opening(assembled) == (0, 100, "B")
    assert (assembled.plant.previous, assembled.plant.frozen) == ({}, 0)


def test_a_monday_morning_run_keeps_mondays_demand_and_takes_over_the_nights_work(shop):
    shop.write(demand=DEMAND + "A,2026-01-12,9\n")
    first = shop.plan(WEEK_1, [Lot("A", 80)], [Lot("A", 50)])
    assembled = shop.read("2026-01-12T06:00", first)
    assert (*opening(assembled), product(assembled).demand[0]) == (56, 57, "A", 29)
    assert assembled.plant.previous["press"][0] == (Lot("A", 44, 0),)


def test_wear_logged_on_monday_morning_counts_once(shop):
    first = shop.plan(WEEK_1, [])
    shop.write(production=log("12 03:00,press,A,40"))
    second = shop.plan("2026-01-12T06:00", [], previous=first)
    assert second.conditions[0].opening == 80
    assert opening(shop.read(WEEK_3, second)) == (20, 80, "A")


def test_demand_moved_into_period_1_is_not_made_twice(shop):
    shop.write(demand=DEMAND + "A,2026-01-03,40\n")
    first = shop.plan("2026-01-02", [Lot("A", 70)])
    assert first.inventory[0].demand == 70
    assembled = shop.read("2026-01-09", first)
    assert (product(assembled).opening_stock, product(assembled).demand[0]) == (0, 20)


def test_a_breakdown_takes_its_share_of_the_planned_lot(shop):
    first = shop.plan(WEEK_1, [Lot("A", 80)])
    shop.write(downtime="machine,start,end\npress,2026-01-06 00:00,2026-01-07 00:00\n")
    assert opening(shop.read(WEEK_2, first)) == (56 - 30, 72, "A")


def test_what_the_plan_bought_is_not_added_to_the_receipt_for_it(shop):
    first = shop.plan(WEEK_1, [Lot("A", 10)], [Lot("A", 25)])
    assert first.inventory[0].purchased == 20
    assert product(shop.read(WEEK_3, first)).opening_stock == 5
    shop.write(receipts="product,date,quantity\nA,2026-01-06,20\n")
    assert product(shop.read(WEEK_3, first)).opening_stock == 5


@pytest.mark.parametrize("overdue", ["drop", "carry"])
def test_orders_that_left_the_file_were_shipped(shop, overdue):
    shop.write(plant=settings(horizon=f'overdue = "{overdue}"'), demand=OPEN_ORDERS)
    first = shop.plan(WEEK_1, [Lot("A", 80)])
    shop.write(demand="product,date,quantity\nA,2026-01-16,20\n")
    item = product(shop.read(WEEK_2, first))
    assert (item.opening_stock, item.demand[0]) == (50, 20)


def test_a_carried_order_has_not_taken_its_stock(shop):
    shop.write(plant=settings(horizon='overdue = "carry"'))
    item = product(shop.read(WEEK_2, shop.plan(WEEK_1, [Lot("A", 80)])))
    assert (item.opening_stock, item.demand[0]) == (80, 50)


def test_midweek_a_stop_under_way_goes_on_and_later_work_follows_it(shop):
    shop.write(plant=settings(horizon=NOW))
    first = shop.plan(WEEK_1, [Lot("A", 47), Stop({"die": 1}), Lot("B", 10)])
    assembled = shop.read("2026-01-07", first)
    assert opening(assembled) == (17, 76.5, "A")
    assert press(assembled).under_way == (UnderWay(Stop({"die": 1}), 1),)
    assert assembled.plant.previous["press"][0] == (Setup("B", 1), Lot("B", 10, 5))
    assert len(assembled.plant.previous["press"]) == 4


def test_what_no_longer_exists_leaves_the_previous_work(shop):
    first = shop.plan(WEEK_1, [Lot("B", 5)], [Lot("B", 5), Stop({"die": 1}), Lot("A", 5)])
    header = "product,machine,time_per_unit,setup_time,setup_cost\n"
    shop.write(
        plant=settings(component='[[machine]]\nname = "saw"\ncapacity = 8').replace("die", "ram"),
        routings=header + "A,press,1,0,30\nB,saw,1,0,30\n",
        wear="product,machine,component,wear_per_unit\nA,press,ram,0.5\n",
    )
    assembled = shop.read(WEEK_2, first)
    kept = (Setup("A", 7), Lot("A", 5, 7))
    assert assembled.plant.previous == {"press": (kept, (), ()), "saw": ((), (), ())}
    assert press(assembled).setup is None


@pytest.mark.parametrize("seed", range(3))
def test_with_no_news_every_cycle_opens_where_the_last_one_stood(tmp_path, seed):
    draw, monday = random.Random(seed), date(2026, 1, 5)
    orders = [(monday + timedelta(draw.randrange(-5, 60)), draw.randrange(40)) for _ in range(30)]
    shop = Shop(
        tmp_path,
        settings(
            'timezone = "America/New_York"',
            f'overdue = "{("drop", "carry")[seed == 2]}"',
            f"keeps_setup = {draw.choice(['true', 'false'])}\nduring_setup = true",
            draw.choice(["step = 7", "breakpoints = [60]"]),
            capacity=draw.choice([90, 200]),
        ),
        products=f"product,holding_cost,purchase_cost,backlog_cost\nA,1,999,{'1' * (seed % 2)}\n"
        "B,1,9,\n",
        demand="product,date,quantity\n" + "".join(f"A,{day},{units}\n" for day, units in orders),
        stock="timestamp,product,quantity\n2025-12-30 12:00,A,35\n",
        readings="timestamp,machine,component,value\n2025-12-30 12:00,press,die,70\n",
    )
    early, previous = timedelta(days=draw.choice([0, 3])), None
    for week in range(4):
        assembled = shop.read(monday + timedelta(weeks=week) - early, previous)
        if previous:
            item, after = product(assembled), previous.inventory[1]
            assert item.opening_stock - item.demand[0] == pytest.approx(
                after.opening_stock - after.demand
            )
            assert seed == 2 or item.opening_stock == pytest.approx(after.opening_stock)
            assert condition(assembled) == pytest.approx(previous.conditions[0].closing)
        lots = [[Lot(name, draw.uniform(20, 120)) for name in draw.sample("AB", 2)] for _ in "12"]
        previous = hand_over(assembled, {"press": lots})


@pytest.mark.parametrize("seed", range(3))
def test_what_is_left_of_a_week_ends_where_the_whole_week_would_have(tmp_path, seed):
    draw = random.Random(seed)
    days = draw.sample(["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"], 5)
    shifts = "machine,weekday,start,end\n" + "".join(f"press,{day},18:00,14:00\n" for day in days)
    shop = Shop(
        tmp_path,
        settings(horizon=NOW, machine=f"keeps_setup = {str(seed % 2 == 0).lower()}", capacity=130),
        shifts=shifts if seed % 3 else None,
    )
    lots = [Lot("A", draw.uniform(9, 30)), Stop({"die": 1}), Lot("A", 20), Lot("B", 30)]
    whole = previous = shop.plan(WEEK_1, lots)
    for hours in sorted(draw.sample(range(1, 120), 3)):
        assembled = shop.read(
            datetime(2026, 1, 5, 0, draw.randrange(60)) + timedelta(hours=hours), previous
        )
        idle = simulate(going_on(assembled.plant), {}).plan
        check(assembled.plant, replace(idle, work=assembled.plant.previous))
        previous = hand_over(assembled, assembled.plant.previous)
        assert previous.conditions[0].closing == pytest.approx(whole.conditions[0].closing)
        closing = [[row.closing_stock for row in each.inventory] for each in (previous, whole)]
        assert closing[0] == pytest.approx(closing[1])


def test_stock_that_a_plan_kept_while_it_left_demand_unmet_is_handed_on(tmp_path):
    shop = Shop(
        tmp_path,
        products="product,holding_cost,unmet_cost,initial_stock,safety_stock\nA,1,2,10,10\nB,1,,,\n",
        demand="product,date,quantity\nA,2026-01-09,30\n",
    )
    assembled = shop.read()
    outcome = check(assembled.plant, Plan({"press": ((),) * 4}, {"A": (30, 0, 0, 0)}))
    previous = replace(hand_over(assembled, {}), inventory=outcome.inventory)
    assert product(shop.read("2026-01-12", previous)).opening_stock == 10
