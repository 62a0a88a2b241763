"""Properties that hold for any mix of rules. Every plan that `solve` returns has been checked."""

from dataclasses import replace

import pytest

from wearplan import InputError, solve
from wearplan._domain.solution import Options
from wearplan._search.methods import run_method
from wearplan._search.search import Search

from support.random_plants import random_plant
from support.random_shops import random_shop


def searched(case, **options):
    search = Search(case, Options(**options))
    run_method(search)
    return search


@pytest.mark.parametrize("seed", range(16))
def test_no_plan_fails_the_checker_and_no_bound_exceeds_any_plan(seed):
    case = random_plant(seed, products=2)
    searches = [searched(case, method=each, work_limit=15) for each in ("auto", "exact", "thesis")]
    cheapest = min(search.cost for search in searches)
    assert max(search.lower_bound for search in searches) <= cheapest + 1e-4
    assert searches[0].best is not None or case.commitments


@pytest.mark.parametrize(
    ("seed", "rules"),
    [*((seed, None) for seed in range(10)), *((seed, ["bill", "tools"]) for seed in range(14, 18))],
)
def test_the_same_holds_with_tools_dates_overtime_and_bills(seed, rules):
    case = random_shop(seed, products=3, rules=rules)
    searches = [searched(case, work_limit=10), searched(case, method="thesis", work_limit=3)]
    cheapest = min(search.cost for search in searches)
    assert max(search.lower_bound for search in searches) <= cheapest + 1e-4
    assert searches[0].best is not None or case.commitments


@pytest.mark.parametrize("seed", range(20, 26))
def test_the_baselines_know_tools_and_bills(seed):
    case = replace(random_shop(seed, 3, rules=["bill", "tools", "orders"]), commitments=())
    cost = {name: each.objective for name, each in solve(case, work_limit=6).results.items()}
    assert cost["integrated"] <= min(cost.values())
    assert len(cost) == 4


@pytest.mark.parametrize("seed", range(100, 116))
def test_integrated_is_never_dearer_than_a_baseline(seed):
    case = replace(random_plant(seed), preventive=True)
    try:
        cost = {name: each.objective for name, each in solve(case, work_limit=12).results.items()}
    except InputError:
        assert case.commitments
        return
    assert cost["integrated"] <= min(cost.values())
    if not case.commitments:
        assert cost["sequential"] <= cost["independent"] + 1e-6
        assert {"reactive", "preventive"} <= cost.keys()
