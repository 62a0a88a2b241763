from dataclasses import replace

import pytest

from wearplan import solve
from wearplan._checker.check import check
from wearplan._domain.plan import Setup
from wearplan._domain.plant import Commitment
from wearplan._domain.solution import Options, Result
from wearplan._search.solve import solve_baselines
from wearplan._simulation.run import simulate

from support.tiny import machine, part, plant, product, routing


def tight_second_period(**more):
    """Without wear, all is made just in time. The stop needs 10 of period 2's hours."""
    tool = part({"A": 1}, time=10)
    return plant(
        [product("A", [10, 110], price=9)], [machine([15, 110], {"A": routing()}, [tool], **more)]
    )


def costs(case):
    return {name: result.objective for name, result in solve(case, work_limit=100).results.items()}


def test_each_baseline_has_its_own_freedom():
    assert costs(tight_second_period()) == pytest.approx(
        {
            "integrated": 10 + 50 + 5 + 5 * 9,  # five units early, five bought
            "sequential": 10 + 50 + 5 + 5 * 9,
            "independent": 10 + 50 + 10 * 9,  # stock may not rise
            "reactive": 10 + 50 + 10 * 9,
        }
    )


def test_where_a_stop_erases_the_setup_only_the_reactive_baseline_restarts():
    assert costs(tight_second_period(keeps_setup=False)) == pytest.approx(
        {
            "integrated": 20 + 50 + 5 + 5 * 9,
            "sequential": 10 + 20 * 9,
            "independent": 10 + 20 * 9,
            "reactive": 20 + 50 + 10 * 9,
        }
    )


def test_reactive_work_that_does_not_fit_moves_to_the_next_period():
    item = product("A", [110, 0], backlog_cost=2)
    case = plant([item], [machine([110, 50], {"A": routing()}, [part({"A": 1}, time=4)])])
    outcome = solve(case, work_limit=100).results["reactive"].outcome
    assert [(row.period, row.kind, row.quantity) for row in outcome.schedule] == [
        (1, "setup", None),
        (1, "lot", 100),
        (1, "maintenance", 1),
        (1, "lot", 6),
        (2, "lot", 4),
    ]


def test_every_baseline_keeps_a_booked_stop():
    booked = (Commitment("press", 0, 1, component="tool"),)
    results = solve(replace(tight_second_period(), commitments=booked), work_limit=100).results
    assert len(results) == 4
    for result in results.values():
        assert any(row.component and row.period == 1 for row in result.outcome.schedule)


@pytest.mark.parametrize("keeps_setup", [True, False])
def test_a_booked_step_waits_for_wear_in_the_reactive_baseline(keeps_setup):
    press = machine([100], {"A": routing()}, [part({"A": 1}, step=10)], keeps_setup=keeps_setup)
    booked = (Commitment("press", 0, 1, component="tool"),)
    assert costs(plant([product("A", [40])], [press], commitments=booked))["reactive"] == 10 + 50


def test_without_wear_the_reactive_baseline_buys_what_the_plan_buys():
    item = product("A", [10], price=3, safety_stock=5, safety_cost=20)
    case = plant([item], [machine([10], {"A": routing()}, [part({"A": 0})])])
    assert costs(case)["reactive"] == pytest.approx(10 + 5 * 3 + 5)


def test_the_integrated_search_goes_on_from_a_cheaper_baseline():
    case = tight_second_period(keeps_setup=False)
    poor = simulate(case, {"press": ((Setup("A"),), ())}).plan
    integrated = Result("integrated", poor, check(case, poor), seconds=0.0)
    solution = solve_baselines(case, integrated, Options(work_limit=100))
    assert solution.integrated.objective == pytest.approx(120)
    assert solution.extra_cost("sequential") == pytest.approx(190 / 120 - 1)


def preventive_work(demand, tool, **more):
    """A and B take turns from week to week, since stock is dear."""
    items = [product(name, units, holding=50) for name, units in demand.items()]
    hours = [400] * len(items[0].demand)
    press = machine(hours, {name: routing() for name in demand}, [tool], **more)
    result = solve(plant(items, [press], preventive=True), work_limit=20).results["preventive"]
    rows = result.outcome.schedule
    return [row.quantity if row.kind == "lot" else row.component or row.product for row in rows]


def test_the_preventive_baseline_services_at_the_last_setup_before_the_limit():
    """B's first lot would fit into the 40 points left, but its run of two weeks would not."""
    demand = {"A": [60, 0, 0], "B": [0, 30, 30]}
    work = preventive_work(demand, part({"A": 1, "B": 1}), keeps_setup=False)
    assert work == ["A", 60, "tool", "B", 30, 30]


def test_a_part_that_lasts_the_run_exactly_is_not_serviced():
    work = preventive_work({"A": [60, 0], "B": [0, 40]}, part({"A": 1, "B": 1}))
    assert work == ["A", 60, "B", 40]


def test_a_run_longer_than_a_life_stops_at_the_limit_and_the_counter_starts_anew():
    work = preventive_work({"A": [130, 0], "B": [0, 70]}, part({"A": 1, "B": 1}))
    assert work == ["A", 100, "tool", 30, "B", 70]
