"""A part with a sensor: the reserve that a risk needs, and the pace of the running life."""

import numpy as np
import pytest

from support import lives, needs_shared
from support.cycles import condition, press
from support.lives import DIE, read, sensor_plant
from support.public_wear import rms

PACES = np.random.default_rng(7).lognormal(0, 0.1, 12)
MUCH = "product,date,quantity\nA,2026-01-30,3000\n"


def die(folder, *overrides):
    return press(read(folder, *overrides)).components[0]


def test_a_lower_risk_and_a_dearer_breakdown_each_need_a_larger_reserve(tmp_path):
    folder = sensor_plant(tmp_path, PACES, keys="")
    assert die(folder).min == 0
    assert 5 < die(folder, "wear.risk=0.1").min < die(folder, "wear.risk=0.02").min < 30
    cost = "machine.press.component.die.breakdown_cost"
    assert 0 < die(folder, f"{cost}=100").min < die(folder, f"{cost}=1000").min


def test_the_running_life_is_planned_at_its_own_pace_only_with_a_risk(tmp_path):
    folder = sensor_plant(tmp_path, PACES, running=(1.3, 10), keys="")
    usual, learnt = die(folder), die(folder, "wear.risk=0.1")
    assert usual.wear["A"][0] == pytest.approx(0.1, rel=0.07)
    assert 0.12 < learnt.wear["A"][0] < 0.13
    assert learnt.condition == usual.condition == pytest.approx(41.5, abs=2)


def test_a_slow_running_life_does_not_stretch_the_lives_after_it(tmp_path):
    folder = sensor_plant(tmp_path, PACES, running=(0.75, 12))
    alone = die(folder)
    (folder / "demand.csv").write_text(MUCH)
    among_others = die(folder)
    assert alone.min < 8
    assert 750 < among_others.span / among_others.wear["A"][0] < 950  # a usual life makes 1,000


def test_a_part_inside_its_reserve_is_due_at_once_and_loses_the_bands_there(tmp_path):
    keys = "risk = 0.02\nbreakpoints = [2]"
    folder = sensor_plant(tmp_path, PACES, running=(1.05, 20), keys=keys)
    (folder / "demand.csv").write_text(MUCH)
    assembled = read(folder)
    (part,) = press(assembled).components
    assert (condition(assembled), part.breakpoints) == (part.min, ())
    assert assembled.unlimited.machines[0].components[0].condition == pytest.approx(5.5, abs=2)
    assert assembled.risks[DIE].life is None


def test_new_lives_wear_out_as_often_as_the_risk_allows(tmp_path):
    seen = [lives.sensor_lives_seen(tmp_path, 0.1, seed) for seed in range(4)]
    assert sum(seen) / 2000 == pytest.approx(0.1, abs=0.05)


@needs_shared
def test_few_nasa_lives_pass_the_worn_limit_before_their_stop(tmp_path):
    stops, ends = np.array(list(lives.nasa_stops(tmp_path))).T
    assert len(stops) == 16
    assert (stops > ends).sum() <= 3
    assert np.nanmean(stops / ends) > 0.6


@needs_shared
def test_the_first_half_of_a_nasa_life_predicts_its_second(tmp_path):
    learnt, usual = zip(*lives.nasa_forecasts(tmp_path), strict=True)
    assert rms(learnt) < min(rms(usual), 0.08)
