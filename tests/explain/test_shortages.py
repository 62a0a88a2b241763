from dataclasses import replace

from wearplan._domain.plan import Lot, Stop

from support.cycles import ROUTINGS, Shop, settings
from support.paper_shop import explained


def plant(folder, *demand, **files):
    table = "product,date,quantity\n" + "".join(f"{row}\n" for row in demand)
    return Shop(folder, demand=table, **files).read().plant


def only(plant, *periods, **others):
    (row,) = explained(plant, {**others, "press": periods}).shortages
    return row


def test_a_plan_that_meets_demand_has_no_shortage(tmp_path):
    shop = plant(tmp_path, "A,2026-01-09,10")
    assert explained(shop, {"press": [[Lot("A", 10)]]}).shortages == ()


def test_no_routing(tmp_path):
    row = only(plant(tmp_path, "C,2026-01-16,7", products="product,holding_cost\nA,1\nB,1\nC,1\n"))
    assert (row.product, row.period, row.quantity) == ("C", 2, 7)
    assert row.reason == "unmet: it has no routing, so no machine can make it."


def test_a_full_machine_accounts_for_its_hours(tmp_path):
    shop = plant(tmp_path, "B,2026-01-09,200")
    row = only(shop, [Lot("B", 100), Stop({"die": 1}), Lot("B", 62)])
    assert row.quantity == 38
    assert row.reason == (
        "bought: press is full from 5 to 11 Jan (of 168 hours, 162 go to production, "
        "4 to setups, 2 to stops for die)."
    )


def test_machines_that_are_full_share_one_clause(tmp_path):
    shop = plant(
        tmp_path,
        "A,2026-01-09,400",
        plant=settings(component='[[machine]]\nname = "saw"\ncapacity = 32'),
        routings=ROUTINGS + "A,saw,1,0,0\n",
    )
    assert only(shop, [Lot("A", 168)], saw=[[Lot("A", 32)]]).reason == (
        "bought: press and saw are full from 5 to 11 Jan (of 200 hours, 200 go to production)."
    )


def test_a_period_without_hours_makes_demand_late(tmp_path):
    shop = plant(
        tmp_path,
        "A,2026-01-09,10",
        products="product,holding_cost,backlog_cost\nA,1,5\nB,1,\n",
        capacity="machine,period,capacity\npress,1,0\n",
    )
    reason = only(shop, [], [Lot("A", 10)]).reason
    assert reason == "late: press has no working hours from 5 to 11 Jan."


def test_the_hours_left_do_not_hold_a_setup_or_a_stop(tmp_path):
    shop = plant(tmp_path, "B,2026-01-09,10", plant=settings(capacity=202))
    assert "too full from 5 to 11 Jan for a setup of 4 h" in only(shop, [Lot("A", 200)]).reason
    shop = plant(tmp_path, "A,2026-01-09,210", plant=settings(capacity=202))
    assert "for the stop for die" in only(shop, [Lot("A", 200)]).reason


def test_the_team_is_elsewhere(tmp_path):
    saw = '[[machine]]\nname = "saw"\ncapacity = 210\n[[machine.component]]\nname = "blade"\n'
    shop = plant(
        tmp_path,
        "A,2026-01-09,205",
        plant=settings(
            "maintenance.teams = 1", component=f"{saw}time = 209\ncost = 1", capacity=210
        ),
        routings=ROUTINGS + "B,saw,1,0,0\n",
        wear="product,machine,component,wear_per_unit\nA,press,die,0.5\nB,press,die,0\n"
        "B,saw,blade,1\n",
    )
    shop = replace(shop, machines=shop.machines[::-1])
    busy = [[Stop({"blade": 1})]]
    assert "no maintenance team is free" in only(shop, [Lot("A", 200)], saw=busy).reason
    saw, press = shop.machines
    saw = replace(saw, components=(replace(saw.components[0], time=206),))
    row = only(replace(shop, machines=(saw, press)), [Lot("A", 205)], saw=busy)
    assert "6 to waiting for a maintenance team" in row.reason


def test_cheaper_than_making_it_is_said_only_where_it_is_true(tmp_path):
    products = "product,holding_cost,purchase_cost\nA,1,2\nB,1,100\n"
    row = only(plant(tmp_path, "A,2026-01-16,10", products=products))
    assert row.reason == (
        "bought: buying is cheaper than making it, at 20 for 10 units against 30 on press "
        "from 12 to 18 Jan (setup 30)."
    )
    row = only(plant(tmp_path, "B,2026-01-16,10", products=products))
    assert "cheaper than" not in row.reason
    assert "168 h are free on press from 12 to 18 Jan" in row.reason


def test_a_unit_that_a_later_lot_needs_the_condition_for_costs_a_stop(tmp_path):
    products = "product,holding_cost,purchase_cost\nA,1,2\nB,1,100\n"
    shop = plant(tmp_path, "A,2026-01-09,110", "A,2026-01-16,100", products=products)
    work = [Lot("A", 100)], [Lot("A", 100)]
    assert "(stop for die 50)" in only(shop, *work).reason
    assert "cheaper than" not in only(replace(shop, value_condition=True), *work).reason


def test_a_frozen_period(tmp_path):
    row = only(replace(plant(tmp_path, "A,2026-01-09,10"), frozen=1))
    assert row.reason == "bought: the plan is frozen from 5 to 11 Jan."


def test_hours_that_hold_only_part_of_the_shortage_are_named(tmp_path):
    row = only(plant(tmp_path, "A,2026-01-09,200"), [Lot("A", 165)])
    assert "press has room for only 3 more from 5 to 11 Jan (of 168 hours, 165 go" in row.reason


def test_a_lot_that_ends_at_min_cannot_simply_be_longer(tmp_path):
    products = "product,holding_cost,purchase_cost\nA,1,2\nB,1,100\n"
    shop = plant(tmp_path, "A,2026-01-09,205", products=products, plant=settings(capacity=300))
    row = only(shop, [Lot("A", 200), Stop({"die": 1}), Lot("B", 10)])
    assert "against 30 on press from 5 to 11 Jan (setup 30)" in row.reason


def test_a_minimum_run_that_outlasts_a_component(tmp_path):
    shop = Shop(
        tmp_path,
        settings(machine="keeps_setup = false"),
        routings="product,machine,time_per_unit,setup_time,setup_cost,min_lot\nA,press,1,0,9,250\n",
    )
    reason = only(shop.read().plant).reason
    assert reason.endswith("the smallest lot, 250 units, is more than the 200 that die lasts.")
