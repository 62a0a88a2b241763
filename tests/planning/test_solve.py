"""What `wearplan.solve` promises besides a good plan."""

import sys
from dataclasses import replace
from datetime import date

import pytest

from wearplan import InputError, load_plant, solve
from wearplan._bench.instances import Design, drawn_demand, thesis_plant
from wearplan._cli.starter.plant import write_starter
from wearplan._domain.plant import Commitment

from support.tiny import machine, part, plant, product, routing


def middling(products=8, periods=6):
    return thesis_plant(drawn_demand(products, periods), Design("001", 0.5, "unequal"))


@pytest.mark.parametrize(("solver", "threads"), [("cplex", 1), ("cplex", 3), ("highs", 1)])
def test_the_same_seed_under_a_work_limit_gives_the_same_plan(solver, threads):
    options = {"solver": solver, "threads": threads, "seed": 7, "work_limit": 12}
    first, second = (solve(middling(3, 3), baselines=False, **options).integrated for _ in range(2))
    assert first.plan == second.plan
    assert {call.solver for call in first.calls if call.is_mip} == {solver}


@pytest.mark.parametrize("method", ["auto", "thesis", "exact"])
def test_a_plan_and_a_bound_come_back_when_there_is_no_time_for_a_model(method):
    solution = solve(middling(60, 10), method=method, time_limit=0.001)
    assert list(solution.results) == ["integrated", "sequential", "independent", "reactive"]
    assert 0 < solution.integrated.lower_bound < solution.integrated.objective


def test_a_commitment_that_cannot_be_met_is_refused_with_its_rivals():
    promises = (
        Commitment("press", 0, 8, product="A", file="commitments.csv", row_number=2),
        Commitment("press", 0, 1, component="tool", file="commitments.csv", row_number=3),
    )
    press = machine([10], {"A": routing()}, [part({"A": 1}, time=5)])
    with pytest.raises(InputError) as refusal:
        solve(plant([product("A", [5])], [press], commitments=promises), work_limit=50)
    text = str(refusal.value)
    assert text.startswith("commitments.csv, row 3: The booked stop for tool on press in period 1")
    assert "cannot be met" in text
    assert "10 hours then, and this takes 5, the commitment for A 8" in text


def test_commitments_beyond_the_hours_are_refused_without_a_search(monkeypatch):
    monkeypatch.delattr("wearplan._search.solve.run_method")
    firm = (Commitment("press", 0, 11, product="A"),)
    with pytest.raises(InputError, match="11 A on press in period 1 cannot be met"):
        solve(plant([product("A", [5])], [machine([10], {"A": routing()})], commitments=firm))


def test_too_large_a_plant_is_refused_with_the_limit():
    idle = product("A", [0] * 1000)
    case = plant([replace(idle, name=str(n)) for n in range(1501)], [machine([0] * 1000, {})])
    with pytest.raises(InputError, match="1,500,000"):
        solve(case)


@pytest.mark.parametrize(
    "option", [{"time_limit": 0}, {"method": "fast"}, {"threads": 0}, {"seed": -1}]
)
def test_a_bad_option_is_named(option):
    with pytest.raises(InputError, match=next(iter(option))):
        solve(middling(), **option)


def test_without_cplex_auto_uses_highs_and_cplex_is_refused(monkeypatch):
    monkeypatch.setitem(sys.modules, "wearplan._search.solvers.cplex", None)
    calls = solve(middling(3, 2), work_limit=5, baselines=False).integrated.calls
    assert {call.solver for call in calls} == {"highs"}
    with pytest.raises(InputError, match="CPLEX is not installed"):
        solve(middling(3, 2), solver="cplex")


def test_a_product_without_a_routing_is_bought_beside_a_machine_without_products():
    case = plant([product("A", [5], price=3)], [machine([10], {}, [part({})])])
    assert solve(case, work_limit=5).integrated.objective == 15


def test_the_starter_makes_whole_pieces(tmp_path):
    write_starter(tmp_path, date(2027, 1, 4))
    case = load_plant(tmp_path, "2027-01-04")
    schedule = solve(case, baselines=False, work_limit=3).integrated.outcome.schedule
    assert {row.quantity % 1 for row in schedule if row.kind == "lot"} == {0}
