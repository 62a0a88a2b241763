from wearplan._domain.plan import Lot, Stop
from wearplan._domain.plant import Changeover

from support.cycles import Shop, press, product, said, settings

ROUTING = "product,machine,time_per_unit,setup_time,setup_cost"


def test_changeovers_by_family_become_pairs_and_a_products_row_outranks_them(tmp_path):
    shop = Shop(
        tmp_path,
        products="product,holding_cost,family\nA,1,light\nB,1,light\nC,1,dark\nD,1,dark\n",
        routings=f"{ROUTING}\nA,press,1,9,9\nB,press,1,9,9\nC,press,1,9,9\n",
        changeovers="""
            machine,from_product,to_product,setup_time,setup_cost
            press,C,B,3,30
            press,dark,light,5,50
            press,light,light,1,10
        """.rstrip(" "),
    )
    assert press(shop.read()).changeovers == {
        ("A", "B"): Changeover(1, 10),
        ("B", "A"): Changeover(1, 10),
        ("C", "A"): Changeover(5, 50),
        ("C", "B"): Changeover(3, 30),
    }


def test_a_missing_restart_value_is_the_setup_value(tmp_path):
    rows = f"{ROUTING},restart_time,restart_cost\nA,press,1,2,30,0,\nB,press,1,4,20,,\n"
    machine = press(Shop(tmp_path, routings=rows).read())
    assert machine.changeover("A", "A") == Changeover(0, 30)
    assert machine.changeover("B", "B") == Changeover(4, 20)


def test_commitments_add_up_and_default_to_the_smallest_lot_or_one_job(tmp_path):
    shop = Shop(
        tmp_path,
        routings=f"{ROUTING},min_lot,lot_multiple\nA,press,1,2,30,25,10\nB,press,1,4,20,,\n",
        commitments="machine,date,product,component,quantity\n"
        "press,2026-01-06,A,,\npress,2026-01-13,B,,\npress,2026-01-14,B,,5\n"
        "press,2026-01-20,,die,\npress,2026-01-02,A,,5\n",
    )
    assembled = shop.read()
    found = [(c.period, c.product or c.component, c.quantity) for c in assembled.plant.commitments]
    assert found == [(0, "A", 30), (1, "B", 6), (2, "die", 1)]
    assert said(assembled, "commitments.csv, row 6", "left out")


def test_costs_and_their_defaults(tmp_path):
    header = "product,holding_cost,purchase_cost,unmet_cost,safety_stock,safety_cost,backlog_cost"
    assembled = Shop(tmp_path, products=f"{header}\nA,2,7,9,5,,\nB,2,,9,5,0,3\n").read()
    a, b = assembled.plant.products
    assert (a.can_buy, a.shortfall_cost, a.safety_cost, a.backlog_cost) == (True, 7, 20, None)
    assert (b.can_buy, b.shortfall_cost, b.safety_cost, b.backlog_cost) == (False, 9, 0, 3)
    assert said(assembled, "unmet_cost is not used for A", severity="warning")


def test_the_default_unmet_cost_is_just_above_the_dearest_way_to_make_a_unit(tmp_path):
    shop = Shop(
        tmp_path,
        settings(machine="keeps_setup = false"),
        products="product,holding_cost\nA,1\n",
        routings=f"{ROUTING},min_lot\nA,press,1,2,30,10\n",
        wear="product,machine,component,wear_per_unit\nA,press,die,0.5\n",
    )
    # A setup, a stop and a restart, ten units held for four weeks, and the unit's own holding.
    assert product(shop.read()).shortfall_cost == 30 + 50 + 30 + 40 + 4 + 1
    shop.write(demand="product,date,quantity\nA,2026-01-30,0.5\n")
    assert product(shop.read()).shortfall_cost * 0.5 > 30 + 50 + 30 + 40


def test_a_product_that_cannot_be_bought_outbids_one_that_can_for_the_hours(tmp_path):
    shop = Shop(
        tmp_path,
        products="product,holding_cost,purchase_cost\nA,0,\nB,0,100\n",
        demand="product,date,quantity\nA,2026-01-09,5\nB,2026-01-09,500\n",
    )
    # Two setups, a stop, and the B that their 4 + 4 + 2 hours and the unit's own hour would make.
    assert product(shop.read()).shortfall_cost == 2 * 30 + 50 + 11 * 100 + 1


def test_a_replan_within_the_period_does_not_repeat_what_a_commitment_already_got(tmp_path):
    rows = "machine,date,product,component,quantity\npress,2026-01-11,A,,100\n"
    rows += "press,2026-01-11,,die,\n"
    shop = Shop(tmp_path, settings(horizon='start = "now"'), commitments=rows)

    def owed(as_of, previous):
        commitments = shop.read(as_of, previous).plant.commitments
        return {each.product or each.component: each.quantity for each in commitments}

    monday = shop.plan("2026-01-05", [Stop({"die": 1}), Lot("A", 100)])
    assert owed("2026-01-05", None) == {"A": 100, "die": 1}
    assert owed("2026-01-07", monday) == {"A": 100 - 46}  # 48 hours, less the stop's 2
    wednesday = shop.plan("2026-01-07", [Lot("A", 54)], previous=monday)
    assert owed("2026-01-08", wednesday) == {"A": 54 - 24}
    assert owed("2026-01-11", wednesday) == {}
    shop.write(commitments=f"{rows}press,2026-01-11,A,,7\n")
    assert owed("2026-01-11", wednesday) == {"A": 7}
    shop.write(production="timestamp,machine,product,quantity\n2026-01-10 23:00,press,A,50\n")
    assert owed("2026-01-11", wednesday) == {"A": 4 + 7}


def test_a_product_that_cannot_be_bought_outbids_one_that_could_be_late(tmp_path):
    shop = Shop(
        tmp_path,
        products="product,holding_cost,backlog_cost\nA,0,\nB,0,50\n",
        routings=f"{ROUTING}\nA,press,10,0,0\nB,press,0.1,0,0\n",
        demand="product,date,quantity\nA,2026-01-09,5\nB,2026-01-09,1680\n",
    )
    assert product(shop.read()).shortfall_cost > 100 * 50  # a unit of A makes 100 of B late
