"""Reasons for plans that the search has made."""

from dataclasses import replace

import pytest

from wearplan import solve
from wearplan._domain.bill import Need
from wearplan._results.explain.explanation import explain

from support.paper_shop import explained
from support.random_shops import random_shop
from support.tiny import machine, part, plant, product, routing


def reasons(shop):
    result = solve(shop, baselines=False, work_limit=5).integrated
    return [row.reason for row in explain(shop, result.plan, result.outcome).shortages]


@pytest.mark.parametrize(("periods", "spans"), [(3, False), (1, True)])
def test_a_stop_that_cannot_fit_is_named(periods, spans):
    die = part({"a": 1}, "die", time=9, condition=0)
    a = product("a", [0] * (periods - 1) + [5], can_buy=False)
    shop = plant([a], [machine([8] * periods, {"a": routing()}, [die])], work_spans_periods=spans)
    assert reasons(shop) == [
        f"unmet: press has too few hours from 1 to {7 * periods} Jan for the stop for die that "
        "more would need (9 h)."
    ]


def test_dear_steel_is_named_with_its_price():
    gate = product("gate", [10], price=20, parts=(Need("steel", 2),))
    shop = plant([gate, product("steel", [0], price=30)], [machine([40], {"gate": routing()})])
    assert reasons(shop) == [
        "bought: buying is cheaper than making it, at 200 for 10 units against 610 on press from "
        "1 to 7 Jan (setup 10, parts 600 for steel)."
    ]


def test_dear_steel_two_stages_down():
    gate = product("gate", [10], price=20, can_buy=False, parts=(Need("bar", 1),))
    bar = product("bar", [0], can_buy=False, parts=(Need("steel", 2),))
    press = machine([40], {"gate": routing(), "bar": routing()})
    (reason,) = reasons(plant([gate, bar, product("steel", [0], price=30)], [press]))
    assert reason.startswith("unmet: doing without is cheaper than making it, at 200 for 10 units")
    assert reason.endswith("(setup 20, parts 600 for steel).")


def test_a_setup_that_takes_two_periods_is_priced_and_not_ruled_out():
    press = machine([8, 8], {"a": routing(setup=(9, 70))})
    assert reasons(plant([product("a", [0, 5], price=10)], [press])) == [
        "bought: buying is cheaper than making it, at 50 for 5 units against 70 on press from "
        "1 to 7 Jan (setup 70)."
    ]


@pytest.mark.parametrize("seed", range(30))
def test_every_shortage_and_late_order_of_an_idle_shop_has_a_reason(seed):
    found = explained(replace(random_shop(seed), commitments=()), {})
    told = [row.reason for row in (*found.shortages, *(k for k in found.orders if k.is_late))]
    assert not [each for each in told if each.endswith((": .", " .")) or "None" in each]
