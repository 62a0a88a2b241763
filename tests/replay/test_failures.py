"""Random failures in a replay. A shape of 40 makes a life all but certain."""

import random
from dataclasses import replace

import pytest

from wearplan._domain.lives import Life, PartRisk, Scatter
from wearplan._domain.reliability import Weibull
from wearplan._domain.solution import Options
from wearplan._replay.run import Study, prepare
from wearplan._replay.scores import Valuation, mean_scores, score_period
from wearplan._replay.trajectory import follow
from wearplan._replay.windows import windows

from support.cycles import Shop, settings
from support.random_plants import random_plant
from support.tiny import machine, part, plant, product, routing

QUICK = Options(work_limit=1)


def study(folder, keys, weeks=3, **tables):
    """The press has 168 hours for the 100 units of each week, and keeps no stock."""
    files = {
        "products": "product,holding_cost,purchase_cost\nA,10,100\n",
        "routings": "product,machine,time_per_unit,setup_time,setup_cost\nA,press,1,0,30\n",
        "demand": "product,period,quantity\n" + "".join(f"A,{n},100\n" for n in range(1, 9)),
        "wear": None,
    }
    plant = settings(component=keys).replace("periods = 4", "periods = 1")
    return prepare(Shop(folder, plant, **files | tables).folder, "2026-01-05", weeks)


def totals(found):
    return {each.approach: each for each in found.totals}


def test_a_breakdown_costs_its_own_money_and_hours(tmp_path):
    """The die wears out after 160 units. The 78 hours of its repair leave room for 90 that week."""
    wear = "product,machine,component,wear_per_unit\nA,press,die,0.625\n"
    found = study(tmp_path, "breakdown_cost = 700\nbreakdown_time = 78", wear=wear).run(QUICK)
    planned, reactive = totals(found)["integrated"], totals(found)["reactive"]
    assert (planned.breakdowns, planned.total_cost) == (0, 30 + 50)
    assert (reactive.breakdowns, reactive.stops, reactive.breakdown_cost) == (1, 1, 700)
    assert reactive.total_cost == pytest.approx(30 + 700 + 10 * 100, rel=1e-4)


def test_a_long_repair_runs_on_into_later_periods(tmp_path):
    """It begins 60 hours into week 2, and ends 98 hours into week 4."""
    wear = "product,machine,component,wear_per_unit\nA,press,die,0.625\n"
    found = study(tmp_path, "breakdown_time = 374", weeks=5, wear=wear).run(QUICK)
    made = [row.produced for row in found.periods if row.approach == "reactive"]
    assert made[:4] == pytest.approx([100, 60, 0, 70], abs=0.01)


@pytest.mark.parametrize(("age", "scale"), [("cycles", 260), ("hours", 260), ("days", 25)])
def test_a_life_ends_in_a_breakdown_unless_a_stop_comes_first(tmp_path, age, scale):
    keys = f'age = "{age}"\nrisk = 0.001\nfailure = {{ shape = 40, scale = {scale} }}'
    found = totals(study(tmp_path, keys, weeks=4).run(QUICK))
    assert (found["integrated"].breakdowns, found["integrated"].stops) == (0, 1)
    assert (found["reactive"].breakdowns, found["reactive"].stops) == (1, 1)


def test_all_approaches_meet_the_same_lives_and_seeds_give_intervals(tmp_path):
    ready = study(tmp_path, 'age = "cycles"\nfailure = { shape = 1, scale = 40 }', weeks=2)
    found = [ready.run(replace(QUICK, seed=seed)) for seed in range(4)]
    counts = [{total.breakdowns for total in each.totals} for each in found]
    assert all(len(each) == 1 for each in counts)
    assert len(set.union(*counts)) > 1
    assert found[0] == ready.run(QUICK)
    means = {(each.approach, each.score): each for each in mean_scores(found)}
    breakdowns, extra = means["reactive", "breakdowns"], means["reactive", "extra_cost"]
    assert breakdowns.low < breakdowns.mean == sum(map(min, counts)) / 4 < breakdowns.high
    assert (extra.low, extra.high) == pytest.approx((0, 0), abs=1e-6)


@pytest.mark.parametrize("risk", [0.02, 0.1])
@pytest.mark.parametrize("kind", ["life", "scatter"])
def test_over_500_lives_the_breakdowns_are_those_that_the_risk_allows(kind, risk):
    weibull = Weibull(2.5, 100)
    known = {
        "life": Life(weibull, "cycles", "given", weibull.age_by(risk)),
        "scatter": Scatter(30, 30, 0.1**2),
    }
    risks = {("press", "tool"): PartRisk(True, risk, **{kind: known[kind]})}
    units = 25 * (weibull.age_by(risk) if kind == "life" else 85)
    tool = part({"A": float(kind == "scatter")})
    press = machine([100] * 21, {"A": routing(hours=0.01)}, [tool])
    case = plant([product("A", [units] * 21)], [press])
    done = follow("preventive", windows(case, 1, 0, 0, 0), risks, replace(QUICK, seed=3), 0)
    rows = [score_period("preventive", 1, each, Valuation(case, risks)) for each in done]
    stops, seen = sum(row.stops for row in rows), sum(row.breakdowns for row in rows)
    assert stops >= 500
    assert abs(seen - risk * stops) < 3 * (risk * stops) ** 0.5


@pytest.mark.parametrize("seed", [*range(6), 138])
def test_failures_mix_with_every_rule(seed):
    """The checker passes each period as it was carried out."""
    case, choose = replace(random_plant(seed), commitments=(), preventive=True), random.Random(seed)

    def risk(part):
        unit, hours = choose.choice(["cycles", "hours", "days"]), choose.choice([0, 3, 300])
        life = None if part.step else Life(Weibull(2, 25), unit, "given", 20)
        return PartRisk(True, 0.2, 500, hours, choose.choice([life, None]), Scatter(5, 5, 0.04))

    risks = {
        (each.name, part.name): risk(part) for each in case.machines for part in each.components
    }
    found = Study(case, risks, min(len(case.periods), 2), seed % 2, 0.0, 0.1, ()).run(
        replace(QUICK, seed=seed)
    )
    for total in found.totals:
        assert total.breakdown_cost == 500 * total.breakdowns <= total.maintenance_cost
        assert total.breakdowns <= total.stops
