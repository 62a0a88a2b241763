"""A net under the search: mid-sized plants of each kind stay near their bounds.

The work limit makes each run repeat. The gaps allowed are up to twice those of several seeds.
"""

from dataclasses import replace
from functools import partial

import pytest

from wearplan import solve
from wearplan._bench import invented
from wearplan._bench.instances import Design, drawn_demand, thesis_plant
from wearplan._domain.solution import Options
from wearplan._search.beam import Weights, plan_anew
from wearplan._search.bounds import Bounds
from wearplan._search.pattern import Pattern
from wearplan._search.search import Search
from wearplan._simulation.run import Simulation
from wearplan._simulation.simulator import Policy

from support.tiny import machine, part, plant, product, routing

families = partial(invented.weekly_plant, 24, 2, 6, families=4)
PLANTS = {  # with the work limit, and the gap allowed
    "steps": (lambda: thesis_plant(drawn_demand(16, 8), Design("111", 2, "unequal")), 22, 0.005),
    "erasing stops": (lambda: thesis_plant(drawn_demand(12, 8), Design("001", 0.5)), 15, 0.08),
    "all variants": (invented.all_variants, 40, 0.12),
    "shop floor": (invented.shop_floor, 30, 0.1),
    "patchy demand": (lambda: invented.weekly_plant(150, 2, 26), 15, 0.006),
    "families": (lambda: replace(families(), work_spans_periods=False), 40, 0.25),
    "families, spanning": (families, 40, 0.3),
    "stages": (lambda: invented.staged_plant(300, 3, 13), 15, 0.05),
    "tight stages": (lambda: invented.staged_plant(120, 3, 26, 1), 22, 0.2),
}


@pytest.mark.parametrize("name", PLANTS)
def test_the_plan_is_near_its_bound_and_buys_nothing(name):
    make, work, allowed = PLANTS[name]
    best = solve(make(), baselines=False, work_limit=work).integrated
    assert best.gap <= allowed
    assert best.outcome.share_bought < 1e-6


def test_tied_lots_are_built_up_period_by_period():
    search = Search(invented.staged_plant(18, 3, 5), Options(work_limit=200))
    pattern = Pattern(search, until=1.0)
    pattern.relax(until=0.2)
    pattern.build_up(until=1.0)
    assert search.lower_bound <= pattern.point.cost <= 1.1 * search.lower_bound


def test_whole_numbers_for_each_product_raise_the_bound():
    # Twenty units come as two batches of 15, so ten stay in stock. Fractions of a batch hide that.
    routings = {name: routing(lot_multiple=15) for name in "AB"}
    case = plant([product(name, [20]) for name in "AB"], [machine([100], routings)])
    search = Search(case, Options(work_limit=10))
    bounds = Bounds(search, until=1.0)
    bounds.in_fractions(until=1.0)
    assert search.lower_bound == pytest.approx(20)
    bounds.by_products(until=1.0)
    assert search.lower_bound == pytest.approx(20 + 20)


def test_the_beam_stops_between_two_lots_to_spare_a_restart():
    # A life lasts 10 units. Made as due, 6 and 8, the second lot meets a stop and is set up again.
    # A stop between the two needs no restart: two setups of 10, and one job of 50.
    routings = {name: routing() for name in "AB"}
    press = machine([20], routings, [part({"A": 10.0, "B": 10.0})], keeps_setup=False)
    simulation = Simulation(plant([product("A", [6]), product("B", [8])], [press]))
    requests = plan_anew(simulation, {"press": ((),)}, press, Weights(), 4, lambda _: True)
    assert simulation.run(requests, Policy(catches_up=False)).cost == pytest.approx(70)
