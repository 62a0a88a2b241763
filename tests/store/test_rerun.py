"""A rerun of the same horizon starts from the stored plan."""

import shutil
from dataclasses import replace

import pytest

from wearplan import InputError, solve
from wearplan._checker.check import check
from wearplan._domain.outcome import decisions
from wearplan._results.store.write import retract_cycle

from support import ROOT
from support.random_plants import random_plant
from support.results import query, run_cycle

THOROUGH = {"baselines": False, "work_limit": 12}
HASTY = {"baselines": False, "time_limit": 1e-6}  # Only the first plan is made, at any speed.


def objectives(folder):
    rows = query(folder / "results", "SELECT objective FROM kpis ORDER BY cycle_id")
    return [round(objective, 4) for (objective,) in rows]


@pytest.fixture
def shop(tmp_path):
    ignore = shutil.ignore_patterns("results")
    return shutil.copytree(ROOT / "examples" / "press-shop", tmp_path / "shop", ignore=ignore)


def test_unchanged_input_never_gives_a_dearer_live_plan(shop):
    run_cycle(shop, **HASTY)
    run_cycle(shop, **THOROUGH)
    run_cycle(shop, **HASTY, seed=5, solver="highs")
    first, improved, again = objectives(shop)
    assert first > improved >= again
    lots = "SELECT quantity FROM schedule WHERE kind = 'lot' AND quantity % 1 <> 0"
    assert query(shop / "results", lots) == []  # The example makes whole pieces.
    for cycle in (2, 3):
        retract_cycle(shop / "results", cycle)
    run_cycle(shop, **HASTY)
    assert objectives(shop)[-1] > improved


def test_that_holds_after_a_hand_over_with_a_frozen_period(shop):
    settings = shop / "plant.toml"
    stable = "periods = 6\nfrozen = 1\nchange_cost = 5\nvalue_condition = true"
    settings.write_text(settings.read_text().replace("periods = 6", stable))
    run_cycle(shop, **HASTY)
    run_cycle(shop, as_of="2026-03-09", **THOROUGH)
    run_cycle(shop, as_of="2026-03-09T05:00", **HASTY)
    _, improved, again = objectives(shop)
    assert again <= improved


def test_a_stored_plan_that_no_longer_fits_the_plant_does_no_harm(shop):
    run_cycle(shop, **HASTY)
    settings, routings = shop / "plant.toml", shop / "routings.csv"
    smaller = settings.read_text().replace("capacity = 80", "capacity = 30")
    settings.write_text(smaller.replace("periods = 6", "periods = 4"))
    lines = routings.read_text().splitlines()
    routings.write_text("\n".join(each for each in lines if "clip" not in each))
    assert run_cycle(shop, **HASTY).is_live


@pytest.mark.parametrize("seed", range(30))
def test_the_stored_rows_give_back_the_plan_under_any_mix_of_rules(seed):
    plant = random_plant(seed)
    try:
        outcome = solve(plant, baselines=False, work_limit=2).integrated.outcome
    except InputError:
        assert plant.commitments
        return
    plan = decisions(outcome.schedule, outcome.inventory)
    idle = {machine.name: ((),) * len(plant.periods) for machine in plant.machines}
    again = check(plant, replace(plan, work=idle | dict(plan.work)))
    assert again.costs.objective == pytest.approx(outcome.costs.objective)
