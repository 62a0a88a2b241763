"""Cycle after cycle, from files through the search to the store and back."""

from itertools import pairwise

import pytest

from support.folders import write_plant
from support.results import query, run_cycle

PLANT = """
name = "shop"
timezone = "{timezone}"

[horizon]
period = "{period}"
periods = 3
{horizon}

[[machine]]
name = "press"
capacity = {capacity}

[[machine.component]]
name = "die"
time = 2
cost = 50
"""


def shop(folder, demand, horizon="", period="week", timezone="UTC", capacity=168, **tables):
    """One press that makes a bracket in an hour, and is worn out after 200."""
    return write_plant(
        folder,
        PLANT.format(horizon=horizon, period=period, timezone=timezone, capacity=capacity),
        products="product,holding_cost,purchase_cost\nbracket,5,1000\n",
        routings="product,machine,time_per_unit,setup_time,setup_cost\nbracket,press,1,2,30\n",
        wear="product,machine,component,wear_per_unit\nbracket,press,die,0.5\n",
        demand="product,date,quantity\n" + "".join(f"bracket,{d},{n}\n" for d, n in demand.items()),
        **tables,
    )


def plan(folder, as_of):
    return run_cycle(folder, as_of=as_of, baselines=False).cycle_id


def values(folder, columns, view, cycle_id, period):
    rows = f"SELECT {columns} FROM {view} WHERE cycle_id = ? AND period = ? ORDER BY ALL"
    return query(folder / "results", rows, cycle_id, period)


def work(folder, cycle_id, period):
    columns = "position, kind, product, component, round(quantity, 5), start_at, end_at"
    return values(folder, columns, "schedule", cycle_id, period)


@pytest.mark.parametrize("second_week", [50, 80])
def test_with_no_news_the_next_cycle_opens_where_the_first_period_closed(tmp_path, second_week):
    demand = {"2026-01-09": 120, "2026-01-16": second_week, "2026-01-30": 150}
    folder = shop(tmp_path, demand, "frozen = 1")
    first, second = plan(folder, "2026-01-05"), plan(folder, "2026-01-12")

    assert values(folder, "opening", "conditions", second, 1) == values(
        folder, "closing", "conditions", first, 1
    )
    assert values(folder, "opening_stock", "inventory", second, 1) == values(
        folder, "closing_stock", "inventory", first, 1
    )
    # With 80 due, the frozen lot uses up the die exactly.
    [(closing,)] = values(folder, "closing", "conditions", first, 2)
    assert closing == pytest.approx(40 - second_week / 2, abs=1e-6)
    assert work(folder, second, 1) == work(folder, first, 2) != []
    assert query(folder / "results", "SELECT previous_cycle_id FROM latest_cycles") == [(first,)]


def test_logged_production_outranks_the_plan_and_counts_once(tmp_path):
    demand = {"2026-01-09": 60, "2026-01-16": 100}
    folder = shop(tmp_path, demand)
    first = plan(folder, "2026-01-05")
    assert values(folder, "opening", "conditions", first, 1) == [(100,)]
    assert ("maintenance",) not in values(folder, "kind", "schedule", first, 1)

    shop(
        folder,
        demand,
        production="timestamp,machine,product,quantity\n2026-01-11 23:59,press,bracket,120\n",
    )
    for cycle_id in (plan(folder, "2026-01-12"), plan(folder, "2026-01-12")):
        assert values(folder, "opening", "conditions", cycle_id, 1) == [(pytest.approx(40),)]
        assert values(folder, "opening_stock", "inventory", cycle_id, 1) == [(pytest.approx(60),)]


@pytest.mark.parametrize("start", ["next", "now"])
def test_the_night_that_summer_time_ends_is_on_record_once(tmp_path, start):
    demand = {f"2026-10-{day}": 20 for day in range(24, 29)}
    folder = shop(tmp_path, demand, f'start = "{start}"', "day", "Europe/London", capacity=24)
    # The clocks show 01:30 twice on the 25th.
    for as_of in ("24T01:30+01:00", "25T01:30+01:00", "25T01:30+00:00", "26T01:30+00:00"):
        assert run_cycle(folder, as_of=f"2026-10-{as_of}", baselines=False).is_live

    out = folder / "results"
    times = query(out, "SELECT epoch(start_at), epoch(end_at) FROM plan_of_record ORDER BY ALL")
    assert all(earlier[1] <= later[0] for earlier, later in pairwise(times))
    made = "SELECT sum(quantity) FROM plan_of_record WHERE kind = 'lot'"
    assert query(out, made) == [(pytest.approx(100, abs=1e-3),)]
    hours = "SELECT max(epoch(period_end) - epoch(period_start)) / 3600 FROM input_periods"
    assert query(out, hours) == [(25,)]


def test_a_run_on_monday_morning_keeps_mondays_demand(tmp_path):
    folder = shop(tmp_path, {"2026-01-05": 30, "2026-01-12": 45})
    first, second = plan(folder, "2026-01-05T06:00"), plan(folder, "2026-01-12T06:00")
    assert values(folder, "quantity", "input_demand", first, 1) == [(30,)]
    assert values(folder, "quantity", "input_demand", second, 1) == [(45,)]
