"""Rows that only tighten the bound, each on a case where the relaxation would fall short."""

from dataclasses import replace

import pytest

from wearplan._search.pattern import Pattern
from wearplan._search.search import Search
from wearplan._solution import Options
from wearplan._solvers.base import Effort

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
