"""The simulation against the checker, on random requests in plants that mix every rule."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest

from wearplan._checker.check import InvalidPlanError, check
from wearplan._domain.plan import Lot, Setup, Stop
from wearplan._search.annealing import Cooling, anneal
from wearplan._search.solvers.base import Effort
from wearplan._simulation.ledger import production
from wearplan._simulation.pricing import price_change
from wearplan._simulation.run import Simulation
from wearplan._simulation.simulator import Policy
from wearplan._simulation.subplants import Cut, subplant
from wearplan._simulation.trial import conclude, touch

from support.random_plants import random_plant
from support.random_shops import random_shop


def uncommitted(seed):
    return replace(random_plant(seed, products=4, periods=5), commitments=())


def any_requests(case, random):
    def request(machine):
        product, chance = random.choice(list(machine.routings)), random.random()
        if chance < 0.25 and machine.components:
            return Stop({random.choice(machine.components).name: random.randint(1, 5)})
        return Setup(product) if chance < 0.35 else Lot(product, random.uniform(1, 60))

    return {
        machine.name: tuple(
            tuple(request(machine) for _ in range(random.randint(0, 5))) for _ in case.periods
        )
        for machine in case.machines
    }


@pytest.mark.parametrize("seed", range(150))
def test_whatever_is_requested_the_simulation_does_valid_work_at_the_checkers_price(seed):
    case, random = uncommitted(seed), Random(seed)
    policy = Policy(random.random(), random.random(), sparing=seed % 2, catches_up=seed % 3)
    simulation = Simulation(case)
    done = simulation.run(any_requests(case, random), policy)
    assert done.cost == pytest.approx(check(case, done.plan).costs.objective)


@pytest.mark.parametrize("seed", range(150))
def test_in_a_shop_the_simulation_does_valid_work_or_says_what_it_lacks(seed):
    case, random = random_shop(seed, periods=4), Random(seed)
    policy = Policy(random.random(), catches_up=seed % 3, tools_early=random.random())
    policy = replace(policy, overlaps=seed % 2, buys=seed % 5 == 0)
    simulation = Simulation(case)
    done = simulation.run_as_promised(any_requests(case, random), policy)
    if done.broken:
        with pytest.raises(InvalidPlanError):
            check(case, done.plan)
    else:
        assert done.cost == pytest.approx(check(case, done.plan).costs.objective, abs=1e-4)


@pytest.mark.parametrize("seed", range(30))
def test_tools_stay_valid_through_thousands_of_changes(seed):
    case = replace(random_shop(seed, periods=8, rules=["tools", "orders"]), commitments=())
    done = anneal(Simulation(case), {}, Cooling(), Effort(work=10, seed=seed))
    if not done.broken:
        assert done.cost == pytest.approx(check(case, done.plan).costs.objective, abs=1e-4)


@pytest.mark.parametrize("seed", range(40))
def test_pricing_only_what_changed_gives_the_price_of_the_whole(seed):
    # With teams, a change may also put off another machine's stop. Only a whole run shows that.
    case, random = replace(uncommitted(seed), teams=None), Random(seed)
    policy = Policy(catches_up=False)
    simulation = Simulation(case)
    trial = simulation.trial(any_requests(case, random), policy)
    schedule = trial.tried.schedule
    for _ in range(20):
        period, machine = map(random.randrange, schedule.request_counts.shape)
        random.shuffle(order := list(range(schedule.request_counts[period, machine])))
        schedule.requests[period, machine, : len(order)] = schedule.requests[period, machine, order]
        touch(trial._replace(totals=trial.totals.view(np.recarray)), period, machine)
        price_change(trial)
        conclude(trial, random.random() < 0.5)
    requests = simulation.work_on(
        schedule._replace(work=schedule.requests, work_counts=schedule.request_counts)
    )
    anew = simulation.trial(requests, policy)
    assert trial.totals["cost"] == pytest.approx(anew.totals["cost"])


@pytest.mark.parametrize("seed", range(40))
def test_a_plans_work_is_valid_in_any_subplant_of_it(seed):
    case, random = uncommitted(seed), Random(seed)
    plan = Simulation(case).run(any_requests(case, random)).plan
    first = random.randrange(len(case.periods))
    machine = random.choice(case.machines)
    part, work = subplant(case, plan, Cut([machine.name], range(first, len(case.periods)), ()))
    done = Simulation(part).run(work, Policy(catches_up=False, frozen=99))
    assert done.cost == pytest.approx(check(part, done.plan).costs.objective)
    made, planned = (production(part, each) for each in (done.plan.work, work))
    assert all(made[name] == pytest.approx(units) for name, units in planned.items())


def test_a_short_run_that_its_pin_always_brings_back_ends_as_a_broken_commitment():
    # Each time that this run is taken back, a job by the calendar joins the requests.
    case = random_shop(1255)
    assert set(case.commitments) <= set(Simulation(case).run_as_promised({}, Policy()).broken)
