"""Rows that only tighten the bound, each on a case where the relaxation would fall short."""

from dataclasses import replace

import pytest

from wearplan._domain.solution import Options
from wearplan._domain.tools import Tool, Toolroom
from wearplan._search.pattern import Pattern
from wearplan._search.search import Search
from wearplan._search.solvers.base import Effort
from wearplan.models.build import period_model

from support.tiny import machine, part, plant, product, routing


def pattern_of(case):
    return Pattern(Search(case, Options(work_limit=100)), until=1.0)


def test_a_life_and_a_half_of_demand_takes_two_runs_even_in_fractions():
    press = machine([1000], {"A": routing()}, [part({"A": 1}, cost=0)], keeps_setup=False)
    pattern = pattern_of(plant([product("A", [150])], [press]))
    pattern.bounds.in_fractions(until=1.0)
    assert pattern.search.lower_bound == pytest.approx(2 * 10)


def test_two_machines_cannot_share_one_job_between_them():
    free = {"A": routing(setup=(0, 0))}
    presses = [machine([1000], free, [part({"A": 1})], name=name) for name in "xy"]
    pattern = pattern_of(plant([product("A", [220])], presses))

    def in_fractions(matrix):
        linear = replace(matrix, integer=matrix.integer & False)
        return pattern.search.ask(linear, Effort()).cost

    assert in_fractions(pattern.model.matrix) == pytest.approx(50 * 20 / 100)
    assert in_fractions(pattern.bounds.tightened) == pytest.approx(50)


def whole_bound(case):
    pattern = pattern_of(case)
    pattern.bounds.whole(until=1.0, start=None)
    return pattern.search.lower_bound


def gentle_above_50():
    """100 units fit above the edge and 25 below it. A step costs 3 and takes an hour."""
    return part({"A": (0.5, 2.0)}, time=1, cost=3, step=10, breakpoints=(50,))


def test_steps_must_refill_a_harsh_band_to_reach_the_gentle_one():
    # The first period has no hour for a step. Then 5 steps buy 25 units, and 4 more the other 75.
    press = machine([125, 1000], {"A": routing()}, [gentle_above_50()])
    assert whole_bound(
        plant([product("A", [125, 100])], [press], work_spans_periods=False)
    ) == pytest.approx(10 + 9 * 3)


def test_one_micro_period_holds_two_lots_of_one_life_each():
    # 250 units and 10 steps in the first period, and the rest is bought; 9 steps in the second.
    routings = {"A": routing(setup=(0, 1e5))}
    press = machine([1000, 1000], routings, [gentle_above_50()], setup="A", micro_periods=1)
    case = plant([product("A", [300, 100], holding=1000, price=100)], [press])
    assert whole_bound(case) == pytest.approx(50 * 100 + (10 + 9) * 3)


def test_a_run_cannot_skip_a_harsh_band_between_two_gentle_ones():
    # The bands hold 30, 10 and 30 units. The best plan takes 8 steps; skipping would take 5.
    bathtub = part(dict.fromkeys("AB", (1, 4, 1)), cost=3, step=10, breakpoints=(70, 30))
    routings = {name: routing(setup=(0, 500)) for name in "AB"}
    press = machine([1000], routings, [bathtub], keeps_setup=False)
    case = plant([product(name, [60]) for name in "AB"], [press])
    assert whole_bound(case) == pytest.approx(2 * 500 + 7 * 3)


def test_two_places_a_stop_waste_life_among_three_components():
    # Three stops have two jobs for each life of 10, which would last 30 units. But whichever
    # component a stop skips needs the next one within its old life, so they last 20.
    parts = [part({"A": 10}, name=name, cost=0) for name in "xyz"]
    rules = {"keeps_setup": False, "micro_periods": 3, "stop_timing": "longest", "max_parallel": 2}
    press = machine([1000], {"A": routing(setup=(0, 0))}, parts, setup="A", **rules)
    case = plant([product("A", [30], price=100)], [press])
    assert whole_bound(case) == pytest.approx(10 * 100, rel=1e-4)


def test_the_period_model_grows_in_step_with_a_long_horizon():
    def entries(periods):
        made = {"A": routing(0.05, tool="die", tool_wear=0.13)}
        press = machine([8] * periods, made, [part({"A": 0.13})], keeps_setup=False)
        demand = [40 + 7 * period % 50 for period in range(periods)]
        more = {"tools": (Tool("die", 3, 50),), "toolroom": Toolroom((), 1)}
        return period_model(plant([product("A", demand)], [press], **more)).matrix.rows.nnz

    assert entries(512) < 4.5 * entries(128)
