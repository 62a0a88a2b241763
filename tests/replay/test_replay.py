from statistics import fmean, stdev

import pytest

from wearplan._domain.findings import InputError
from wearplan._domain.solution import Options
from wearplan._replay.run import prepare
from wearplan._replay.windows import windows

from support.cycles import Shop, settings

QUICK = Options(time_limit=1, work_limit=3)
WEEKLY = "product,period,quantity\n" + "".join(f"A,{week},120\n" for week in range(1, 9))


def replay(folder, start, cycles, options, *errors):
    return prepare(folder, start, cycles, *errors).run(options)


@pytest.fixture
def shop(tmp_path):
    """Each week's 120 units wear the die by 60 points, and stock is too dear to keep."""
    return Shop(
        tmp_path,
        settings().replace("periods = 4", "periods = 2"),
        products="product,holding_cost,purchase_cost\nA,10,100\n",
        routings="product,machine,time_per_unit,setup_time,setup_cost\nA,press,1,0,30\n",
        wear="product,machine,component,wear_per_unit\nA,press,die,0.5\n",
        demand=WEEKLY,
    )


def test_with_perfect_foresight_only_the_reactive_approach_breaks_down(shop):
    found = replay(shop.folder, "2026-01-05", 4, QUICK)
    totals = {each.approach: each for each in found.totals}
    assert list(totals) == ["integrated", "sequential", "independent", "reactive"]
    assert [each.breakdowns for each in found.totals] == [0, 0, 0, 2]
    assert all(each.service == pytest.approx(1) for each in found.totals)
    # One setup; the die gives out after 200 and 400 of the 480 units, and closes at 60.
    reactive = totals["reactive"]
    assert (reactive.total_cost, reactive.closing_condition_value) == pytest.approx((130, 30))
    assert reactive.net_cost == pytest.approx(130 + 50 - 30)
    assert [each.stops for each in found.periods if each.approach == "reactive"] == [0, 1, 0, 1]
    assert any("foresight was perfect" in each.message for each in found.findings)


def test_each_approach_follows_its_own_stock_under_seeded_error(shop):
    found = replay(shop.folder, "2026-01-05", 2, QUICK, 0.3, 0.3)
    assert found == replay(shop.folder, "2026-01-05", 2, QUICK, 0.3, 0.3)
    assert not any("foresight" in each.message for each in found.findings)
    for total in found.totals:
        stock = 0.0
        for row in (each for each in found.periods if each.approach == total.approach):
            stock += row.produced + row.purchased - row.demand
            assert row.demand == 120
            assert row.holding_cost == pytest.approx(10 * stock, abs=1e-4)
        assert total.holding_cost + total.purchase_cost > 0
        assert total.service == pytest.approx(1 - total.purchased / 240)


def test_logs_after_the_start_are_not_known(shop):
    before = replay(shop.folder, "2026-01-05", 1, QUICK).totals
    shop.write(readings="timestamp,machine,component,value\n2026-01-06 12:00,press,die,1\n")
    assert replay(shop.folder, "2026-01-05", 1, QUICK).totals == before


def test_errors_have_the_size_asked_for_and_follow_the_seed(shop):
    plant = shop.read("2026-01-05", None, "horizon.periods=900").plant
    found = windows(plant, 1, 0.0, 0.25, seed=1)
    rates = [each.actual.machines[0].components[0].wear["A"][0] for each in found]
    assert (fmean(rates), stdev(rates)) == pytest.approx((0.5, 0.125), rel=0.08)
    assert all(each.believed.products == each.actual.products for each in found)
    assert found[0] != windows(plant, 1, 0.0, 0.25, seed=2)[0]


@pytest.mark.parametrize(
    ("cycles", "error", "flag"),
    [(0, 0, "--cycles"), (2, 20, "--forecast-error"), (2, float("nan"), "--forecast-error")],
)
def test_bad_arguments_are_refused(shop, cycles, error, flag):
    with pytest.raises(InputError, match=flag):
        replay(shop.folder, "2026-01-05", cycles, QUICK, error)
