"""Agreement with the thesis's model, its published figures, and between its variants."""

from dataclasses import replace
from random import Random

import pytest

from wearplan import solve
from wearplan._bench.instances import MODES, Design, published_demand, thesis_plant
from wearplan._domain.plan import Lot, Setup, Stop
from wearplan._domain.solution import Options
from wearplan._search.master import master_schedule
from wearplan._search.search import Search
from wearplan._search.subproblem import point_of
from wearplan._search.thesis import _improve
from wearplan.models.build import block_model
from wearplan.models.drafts import draft, micro_period_blocks

from support.thesis_model import thesis_optimum
from support.tiny import machine, part, plant, product, routing


def optimum(case, solver="cplex"):
    result = solve(case, method="exact", solver=solver, work_limit=150, baselines=False).integrated
    assert result.gap == 0
    return result.objective


def tiny_instance(mode, seed, **factors):
    random = Random(f"{mode}{seed}")
    demand = {name: [float(random.randint(10, 90)) for _ in range(2)] for name in "AB"}
    design = Design(mode, random.choice((0.5, 0.8)), "unequal", random.choice((1, 2)), pm=20)
    return thesis_plant(demand, replace(design, **factors))


# Where steps overlap setups, some seeds take HiGHS a minute to prove. These take it a moment.
QUICK_SEEDS = {"110": 3, "010": 2}


@pytest.mark.parametrize("mode", MODES)
def test_exact_finds_the_optimum_of_the_micro_period_model_and_no_method_beats_it(mode):
    case = tiny_instance(mode, QUICK_SEEDS.get(mode, 0))
    reference = thesis_optimum(case)
    assert optimum(case, "cplex") == pytest.approx(reference, abs=1e-3)
    assert optimum(case, "highs") == pytest.approx(reference, abs=1e-3)
    for method in ("auto", "thesis"):
        solution = solve(case, method=method, work_limit=6)
        assert solution.integrated.lower_bound <= reference + 1e-3
        assert all(each.objective >= reference - 1e-3 for each in solution.results.values())


def test_the_published_class_a_instance_costs_7137_6():
    case = thesis_plant(published_demand("single_k5"), Design("111", 0.5, "unequal", pm=5))
    result = solve(case, work_limit=200, baselines=False).integrated
    assert result.objective == pytest.approx(7137.6)
    assert result.gap == 0


def test_cplex_solves_nine_in_ten_subproblems_of_class_b_within_its_licence():
    case = thesis_plant(published_demand("single_k20"), Design("001", 0.5, "unequal"))
    calls = solve(case, work_limit=40, baselines=False).integrated.calls
    searched = [call for call in calls if call.is_mip and call.neighbourhood != "bound"]
    on_cplex = [call for call in searched if call.solver == "cplex"]
    assert len(on_cplex) >= 0.9 * len(searched)
    assert max(max(call.variables, call.constraints) for call in on_cplex) <= 1000
    assert any(call.accepted for call in on_cplex)


def test_the_thesis_method_runs_its_published_decompositions():
    calls = solve(tiny_instance("001", 3), method="thesis", work_limit=200).integrated.calls
    names = [
        call.neighbourhood for call in calls if call.neighbourhood not in ("bound", "quantities")
    ]
    assert names == ["start", "RoD-12-6", "PoD2"]


def outside_every_window(case, work):
    """The best cost for some work in the first micro period, with all the thesis fixes fixed."""
    search = Search(case, Options(work_limit=100))
    layout = draft(case, micro_period_blocks).layout
    contents = {layout[name][0][place]: held for (name, place), held in work.items()}
    point = point_of(search, block_model(case, layout), contents)
    return _improve(search, point, "nothing", lambda binary: False).cost


@pytest.mark.parametrize(("components", "cost"), [(1, 10 + 5 * 3), (2, 10 + 50 * 1000)])
def test_only_with_several_components_does_the_thesis_fix_where_steps_are_taken(components, cost):
    parts = [part({"A": 1}, cost=3, step=10), part({"A": 0}, "belt", step=10)][:components]
    case = plant([product("A", [150])], [machine([1000], {"A": routing()}, parts)])
    assert outside_every_window(case, {("press", 1): (Setup("A"), Lot("A", 100))}) == cost


def test_the_thesis_fixes_the_band_of_a_lot():
    # 100 units fit above the edge. Only the next lot may go below it, where 25 more fit.
    tool = part({"A": (0.5, 2.0)}, cost=1e6, step=10, breakpoints=(50,))
    press = machine([1000], {"A": routing()}, [tool], micro_periods=1)
    case = plant([product("A", [125])], [press])
    work = {("press", 1): (Setup("A"), Lot("A", 80))}
    assert outside_every_window(case, work) == pytest.approx(10 + 25 * 1000)


def test_the_thesis_fixes_the_order_in_which_a_team_serves_machines():
    # Both parts are worn out, and a stop takes 10 of the 30 hours. Who goes second makes 10.
    presses = [
        machine([30], {k: routing()}, [part({k: 1}, time=10, condition=0)], k, micro_periods=1)
        for k in "AB"
    ]
    case = plant([product("A", [10]), product("B", [20])], presses, teams=1)
    work = {
        (k, 1): (Stop({"tool": 1}, start, 1), Setup(k), Lot(k, 10))
        for k, start in (("A", 0), ("B", 10))
    }
    assert outside_every_window(case, work) == pytest.approx(2 * (10 + 50) + 10 * 1000)


@pytest.mark.parametrize("mode", ["101", "000"])
def test_with_full_maintenance_the_generators_bands_change_nothing(mode):
    banded = tiny_instance(mode, 0, bands=4, shape="inflection")
    assert optimum(banded) == pytest.approx(optimum(tiny_instance(mode, 0)))


@pytest.mark.parametrize("mode", ["111", "011"])
def test_bands_with_one_rate_are_one_band(mode):
    case = tiny_instance(mode, 1)
    (press,) = case.machines
    (tool,) = press.components
    banded = replace(tool, breakpoints=(60.0,), wear={k: rate * 2 for k, rate in tool.wear.items()})
    with_bands = replace(case, machines=(replace(press, components=(banded,)),))
    assert optimum(with_bands) == pytest.approx(optimum(case))


@pytest.mark.parametrize("mode", ["100", "011"])
def test_the_longest_job_of_one_component_is_its_only_job(mode):
    assert optimum(tiny_instance(mode, 0, timing=2)) == pytest.approx(
        optimum(tiny_instance(mode, 0))
    )


def test_a_team_for_each_machine_means_no_waiting():
    case = tiny_instance("101", 0, machines=2, tbm=0.8)
    assert optimum(replace(case, teams=2)) == pytest.approx(optimum(case))


def test_the_master_schedule_of_the_thesis_costs_2281():
    demand = [
        [46, 67, 47, 48, 80],
        [131, 143, 129, 191, 125],
        [109, 85, 127, 121, 92],
        [96, 112, 107, 115, 34],
        [84, 100, 87, 64, 85],
    ]
    wear = dict(zip("ABCDE", (0.2, 0.3, 0.4, 0.5, 0.6), strict=True))
    press = machine([540] * 5, dict.fromkeys(wear, routing()), [part(wear, time=18, cost=243)])
    schedule = master_schedule(plant(list(map(product, wear, demand)), [press]), Options())
    assert schedule.cost == pytest.approx(2281)
    assert [row.count for row in schedule.maintenance] == [2, 2, 2, 2, 1]
