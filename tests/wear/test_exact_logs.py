"""Logs without noise, solved on paper. Rows start with their minute."""

import pytest

from support.public_wear import derive, stamp, write_logs

TOMORROW = "2025-01-02"


@pytest.fixture
def fit(tmp_path):
    def run(lots, readings, jobs=(), component="", as_of=TOMORROW, **tables):
        products = sorted({lot[1] for lot in lots}) or ["a"]
        folder = write_logs(tmp_path, products, lots, readings, jobs, component, **tables)
        return derive(folder, as_of)

    return run


def rates(wear):
    return pytest.approx([rate.wear_per_unit for rate in wear.rates], rel=1e-7)


def state(wear):
    return wear.states["press", "die"]


def said(wear, words):
    return [each.severity for each in wear.findings if words in each.message]


def steady(count, points=2):
    """Ten units an hour, each hour with a reading."""
    lots = [(60 * hour, "a", 10) for hour in range(1, count + 1)]
    return lots, [(60 * hour, 100 - points * hour) for hour in range(count + 1)]


def test_two_readings_give_the_rate_and_an_interval_around_it(fit):
    wear = fit([(5, "a", 30)], [(0, 90), (9, 80)])
    assert rates(wear) == [1 / 3]
    assert wear.rates[0].low < 0.3 < 0.4 < wear.rates[0].high
    assert state(wear).condition == 80
    assert said(wear, "too few readings") == ["warning"]


def test_one_reading_after_a_full_maintenance_gives_the_rate(fit):
    assert rates(fit([(1, "a", 99), (5, "a", 40)], [(9, 80)], [(2, "")])) == [0.5]


def test_products_that_ran_between_the_same_readings_are_separated(fit):
    lots = [(1, "a", 10), (2, "b", 10), (4, "a", 30), (5, "b", 5)]
    assert rates(fit(lots, [(0, 100), (3, 75), (6, 50)])) == [0.5, 2]


def test_products_that_always_ran_together_share_a_rate_with_a_warning(fit):
    lots = [(at, name, at * size) for at in range(1, 7) for name, size in (("a", 2), ("b", 1))]
    wear = fit(lots, [(at, 100 - 1.5 * sum(range(at + 1))) for at in range(7)])
    assert rates(wear) == [0.5, 0.5]
    assert said(wear, "'a' and 'b' cannot be told apart") == ["warning"]
    assert all(rate.high > 0.75 for rate in wear.rates)


@pytest.mark.parametrize(("new", "worn"), [(0.1, 0.5), (900, 500)])
def test_a_sensor_may_rise_or_fall_and_read_beyond_worn(fit, new, worn):
    readings = [(at, new + (worn - new) * share) for at, share in enumerate((0, 0.5, 1.25))]
    component = f"min = 20\nsensor = {{ new = {new}, worn = {worn} }}"
    wear = fit([(1, "a", 20), (2, "a", 30)], readings, component=component)
    assert rates(wear) == [2]
    assert state(wear).condition == 0


def test_at_one_moment_production_comes_first_then_the_reading_then_maintenance(fit):
    wear = fit([(1, "a", 10), (2, "a", 20)], [(1, 70), (2, 60)], [(1, ""), (2, "")])
    assert rates(wear) == [2]
    assert (state(wear).condition, state(wear).source) == (100, "maintenance")


def test_partial_maintenance_restores_its_steps_but_never_past_max(fit):
    lots = [(1, "a", 40), (3, "a", 10), (5, "a", 20), (7, "a", 10)]
    wear = fit(lots, [(0, 100), (4, 70), (8, 90)], [(2, 2), (6, 9), (8, 0)], "step = 10")
    assert rates(wear) == [1]
    assert state(wear).condition == 90


def test_steps_at_the_last_readings_moment_are_in_the_known_condition(fit):
    wear = fit([(1, "a", 40)], [(0, 100), (1, 60)], [(1, 3)], "step = 10")
    assert state(wear).condition == 90


def test_blank_readings_and_logs_from_as_of_on_are_ignored(fit):
    lots, readings = [(1, "a", 10), (3, "a", 10), (5, "a", 7)], [(0, 100), (2, ""), (4, 80), (5, 1)]
    wear = fit(lots, readings, [(5, "")], as_of=stamp(5))
    assert rates(wear) == [1]
    assert (state(wear).condition, state(wear).at.minute) == (80, 4)


def test_each_band_gets_its_rate_although_lots_cross_the_edge(fit):
    lots = [(at, "a", 20) for at in (1, 2, 3)]
    wear = fit(lots, [(0, 100), (1, 80), (2, 55), (3, 15)], component="breakpoints = [65]")
    assert rates(wear) == [1, 2]


def test_unlogged_maintenance_is_found_in_a_short_log(fit):
    lots = [(at, "a", 10) for at in range(1, 5)]
    wear = fit(lots, [(0, 100), (1, 70), (2, 40), (3, 90), (4, 60)])
    assert rates(wear) == [3]
    assert state(wear).condition == 60
    assert said(wear, "unlogged maintenance once") == ["warning"]


@pytest.mark.parametrize("spiked", [(0,), (1,), (7,), (7, 8), (7, 9), (19,)])
@pytest.mark.parametrize("size", [-45, 25])
def test_spikes_move_neither_the_rate_nor_the_condition(fit, spiked, size):
    lots, readings = steady(20)
    wear = fit(lots, [(at, value + size * (at // 60 in spiked)) for at, value in readings])
    assert rates(wear) == [0.2]
    assert state(wear).condition == 60
    outliers = set(wear.trace["is_outlier"].arg_true())
    # A spike in the very first reading cannot be told from a shift after it.
    assert set(spiked) - {0} <= outliers <= set(range(spiked[0], spiked[-1] + 1))


def test_a_spike_after_a_products_only_lot_is_not_taken_for_its_wear(fit):
    lots, readings = steady(12)
    lots[5], readings[6] = (360, "b", 10), (360, 30)
    assert rates(fit(lots, readings)) == [0.2, 0.2]


@pytest.mark.parametrize("value", [5, 100])
def test_a_lone_spike_at_the_end_is_set_aside_with_a_warning(fit, value):
    lots, readings = steady(20)
    wear = fit(lots, [*readings, (1230, value)])
    assert (state(wear).condition, state(wear).at.hour) == (60, 20)
    assert said(wear, "taken for a spike") == ["warning"]


@pytest.mark.parametrize("shift", [-25, 30])
@pytest.mark.parametrize("lasting", [2, 5])
def test_a_lasting_shift_moves_the_condition_but_not_the_rate(fit, shift, lasting):
    lots, readings = steady(20)
    readings[-lasting:] = [(at, value + shift) for at, value in readings[-lasting:]]
    wear = fit(lots, readings)
    assert rates(wear) == [0.2]
    assert state(wear).condition == 60 + shift


def test_a_stuck_sensor_does_not_lower_the_rate(fit):
    lots, readings = steady(20)
    readings[5:11] = [(at, 90) for at, _ in readings[5:11]]
    assert rates(fit(lots, readings)) == [0.2]


def test_readings_beyond_the_production_log_set_the_condition_but_not_the_rate(fit):
    lots, readings = steady(20)
    wear = fit(lots[4:12], readings)
    assert rates(wear) == [0.2]
    assert state(wear).condition == 60


def test_without_a_production_log_the_condition_is_still_filtered(fit):
    given = "product,machine,component,wear_per_unit\na,press,die,0.7\n"
    wear = fit([], [*steady(20)[1], (1230, 3)], wear=given)
    assert state(wear).condition == 60


def test_readings_taken_while_a_lot_runs_count_its_wear_once(fit):
    lots = [(60 * hour, "ab"[hour % 2], 12) for hour in range(1, 9)]
    made = [(1 if (minute // 60) % 2 == 0 else 0.5) for minute in range(0, 480, 20)]
    readings = [(20 * third, 100 - 4 * sum(made[:third])) for third in range(1, 25)]
    wear = fit(lots, readings)
    assert rates(wear) == [0.5, 1]
    assert state(wear).condition == 28


@pytest.mark.parametrize(("as_of", "warnings"), [("2025-01-15", 0), ("2025-01-16", 1)])
def test_a_silent_sensor_gets_a_warning(fit, as_of, warnings):
    wear = fit([(1, "a", 10)], [(0, 100), (1, 90), (20_000, "")], as_of=as_of)
    assert said(wear, "silent") == ["warning"] * warnings


def test_readings_that_only_improve_give_no_negative_rate(fit):
    wear = fit(*steady(8, points=-1))
    assert [rate.wear_per_unit for rate in wear.rates] == [0]
    assert said(wear, "show no wear") == ["warning"]
