"""Noisy logs with spikes, gaps and unlogged maintenance, against their known rates."""

from dataclasses import replace

import numpy as np
import pytest

from wearplan._input.wear.diagnose import diagnose
from wearplan._input.wear.history import study, trace_of
from wearplan._input.wear.log import Log, LoggedLots
from wearplan._input.wear.rates import estimated_rates, inseparable

from support.wear_logs import SHOPS, Shop, simulate

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.mark.parametrize("name", SHOPS)
def test_rates_come_within_8_percent(name):
    errors, _, _ = simulate(SHOPS[name], seed=0).score()
    assert np.abs(errors).max() < 0.08


@pytest.mark.parametrize(
    "shop",
    [Shop(lives=15), Shop(lives=15, life_spread=0.1, lot_spread=0.1), Shop(lives=20, step=10)],
    ids=["sensor noise", "lives and lots differ", "partial maintenance"],
)
def test_intervals_hold_the_truth_nine_times_in_ten_and_are_not_needlessly_wide(shop):
    scores = [simulate(shop, seed).score() for seed in range(25)]
    assert np.mean([held for _, held, _ in scores]) >= 0.9
    fits = [history.by_units.regression for *_, history in scores]
    half_width = np.mean([(fit.high - fit.low) / fit.rates / 2 for fit in fits])
    assert half_width < 3 * np.std([errors for errors, *_ in scores])


@pytest.mark.parametrize("name", ["a reading every 5 lots", "three bands, partial"])
def test_without_noise_the_rates_are_exact_despite_every_fault(name):
    errors, _, _ = simulate(replace(SHOPS[name], noise=0, lives=60), seed=0).score()
    assert np.abs(errors).max() < 1e-6


def test_the_filtered_condition_is_closer_than_the_last_reading():
    filtered, raw = [], []
    for seed in range(10):
        run = simulate(Shop(lives=8, noise=3, spikes=0, unlogged=0), seed)
        run.jobs.pop()
        level = run.score()[2].last_reading
        filtered.append(level.depth - run.depths[level.at])
        raw.append(run.readings[-1][1] - list(run.depths.values())[-1])
    assert np.std(filtered) < np.std(raw) / 2


@pytest.mark.parametrize(("moved", "followed"), [(1, 0), (3, -25)])
def test_under_noise_the_condition_follows_a_shift_but_not_a_spike(moved, followed):
    run = simulate(Shop(lives=8, spikes=0, gaps=0, unlogged=0), seed=3)
    run.jobs.pop()
    run.readings[-moved:] = [(at, depth - 25) for at, depth in run.readings[-moved:]]
    level = run.score()[2].last_reading
    assert level.depth == pytest.approx(run.depths[level.at] + followed, abs=2.5)


@pytest.mark.parametrize("lots_a_life", [20, 4000])
def test_a_thinned_log_gives_the_same_rates(lots_a_life):
    shop = Shop(lives=20_000 // lots_a_life, lots_a_life=lots_a_life, campaign=lots_a_life // 10)
    errors, _, history = simulate(shop, seed=0).score(most_readings=2000)
    assert history.sampled < 3000 < history.readings
    assert np.abs(errors).max() < 0.05


def test_thinning_keeps_a_product_that_was_made_only_once():
    run = simulate(Shop(products=2, lives=800, spikes=0), seed=0)
    run.lots[7000:7010] = [(at, 2, units) for at, _, units in run.lots[7000:7010]]
    history = study(replace(run.log(), products=("p0", "p1", "rare")), most_readings=1000)
    assert ("rare", 1) in estimated_rates(history.by_units)


def test_the_trace_shows_what_the_rates_predict_rather_than_the_readings():
    run = simulate(Shop(products=1, lives=6, noise=0, life_spread=0.2, spikes=0, unlogged=0), 0)
    history = run.score()[2]
    trace = trace_of("press", "die", 100, history)
    renewed, last = run.jobs[-2][0], run.readings[-1][0]
    units = sum(made for at, _, made in run.lots if renewed < at <= last)
    assert trace["fitted"][-1] == pytest.approx(100 - units * history.by_units.regression.rates[0])
    assert (trace["fitted"] - trace["reading"]).abs().max() > 5


def test_bands_are_suggested_where_wear_speeds_up_and_only_there():
    bent = simulate(Shop(edges=(60,), steepness=(1, 3)), seed=0).log()
    diagnosis = diagnose(study(replace(bent, edges=()), 20_000).by_units)
    assert diagnosis.better_edges == (60,)
    assert diagnosis.better_accuracy.error < 0.6 * diagnosis.accuracy.error

    straight = diagnose(simulate(Shop(life_spread=0.05), seed=0).score()[2].by_units)
    assert straight.better_edges == ()
    assert straight.accuracy.is_held_out


def senseless_log(seed):
    random = np.random.default_rng(seed)
    readings, lots, jobs = random.integers([1, 0, 0], [random.choice([4, 40]), 30, 5])
    step = random.choice([None, 10.0])

    def moments(count):
        return np.sort(random.integers(1, 40, count)) * 10**9

    depths = (
        random.uniform(-20, 150, readings),
        np.full(readings, 50.0),
        np.cumsum(random.integers(0, 3, readings)) * 5.0,
        random.normal(0, 1e6, readings),
    )
    return Log(
        span=100.0,
        edges=(30.0, 70.0)[: random.integers(3)],
        step=step,
        read_at=moments(readings),
        depth=depths[random.integers(4)],
        follows=np.ones(readings, dtype=bool),
        products=("a", "b", "c")[: 3 if lots else 0],
        lots=LoggedLots(
            moments(lots), random.integers(3, size=lots), 10 ** random.uniform(-2, 5, lots)
        ),
        serviced_at=moments(jobs),
        restored=random.choice([1, 3, np.inf], jobs) * (step or np.inf),
    )


def test_senseless_logs_give_finite_ordered_figures():
    for seed in range(50):
        history = study(senseless_log(seed), 20_000)
        assert 0 <= history.last_reading.depth < np.inf, seed
        assert trace_of("press", "die", 100, history)["fitted"].is_finite().all(), seed
        if fit := history.by_units:
            for rate in estimated_rates(fit).values():
                assert 0 <= rate.low <= rate.value <= rate.high < np.inf, seed
            assert all(len(group) > 1 for group in inseparable(fit)), seed
            accuracy = diagnose(fit).accuracy
            assert accuracy is None or np.isfinite(accuracy.error), seed
