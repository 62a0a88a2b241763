"""Plans believe in 0.5 points a unit of A; really it may be more."""

from dataclasses import replace

import pytest

from wearplan._checker.check import check
from wearplan._domain.plan import Lot, Stop
from wearplan._domain.plant import Commitment
from wearplan._domain.solution import Result
from wearplan._replay.deliveries import inventory_of
from wearplan._replay.execution import carry_out, schedule_of
from wearplan._simulation.run import simulate

from support.cycles import Shop, settings

STOP = Stop({"die": 1})


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    demand = "product,date,quantity\nA,2026-01-09,250\n"
    return Shop(tmp_path_factory.mktemp("shop"), settings(capacity=300), demand=demand).read().plant


def carried_out(actual, believed, plan, approach="integrated"):
    return carry_out(actual, believed, Result(approach, plan, check(believed, plan), 0), {})


def really_done(plant, work, approach="integrated", wear=0.5):
    """Each lot's units and each stop in period 1, and the breakdowns among those stops."""
    plan = simulate(plant, {"press": [work]}).plan
    (press,) = plant.machines
    die = replace(press.components[0], wear={"A": (wear,), "B": (0,)})
    actual = replace(plant, machines=(replace(press, components=(die,)),))
    legs, breakdowns = carried_out(actual, plant, plan, approach)
    rows = [row for row in schedule_of(legs) if row.kind != "setup"]
    return [row.component or round(row.quantity) for row in rows], breakdowns


def test_without_error_all_is_done_as_planned(plant):
    assert really_done(plant, [Lot("A", 200), STOP, Lot("A", 50)]) == ([200, "die", 50], 0)


def test_a_breakdown_takes_the_place_of_the_job_planned_after_it(plant):
    work = [Lot("A", 200), STOP, Lot("A", 50), STOP]
    assert really_done(plant, work, wear=0.625) == ([160, "die", 90, "die"], 1)


def test_the_reactive_approach_stops_only_when_it_must_or_is_booked_to(plant):
    work = [Lot("A", 100), STOP, Lot("A", 150)]
    assert really_done(plant, work, "reactive") == ([200, "die", 50], 1)
    booked = replace(plant, commitments=(Commitment("press", 0, 1, component="die"),))
    assert really_done(booked, work, "reactive") == ([100, "die", 150], 0)


def test_what_may_be_late_waits_for_the_next_cycle(plant):
    late = replace(plant, products=tuple(replace(p, backlog_cost=1) for p in plant.products))
    plan = simulate(late, {"press": [[Lot("A", 200)], [Lot("A", 50)]]}).plan
    first = inventory_of(late, carried_out(late, late, plan)[0], check(late, plan))[0]
    assert (first.produced, first.purchased, first.closing_stock) == (200, 0, -50)
