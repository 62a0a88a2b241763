"""Work spans periods, and a lot waits for its parts."""

from dataclasses import replace
from datetime import UTC, date, datetime
from pathlib import Path

import pytest

from wearplan import load_plant, solve
from wearplan._checker.check import InvalidPlanError, check
from wearplan._checker.orders import serve_orders
from wearplan._domain.bill import Need
from wearplan._domain.calendar import ExtraHours, Period, Recurrence, WorkingTime, time_zone
from wearplan._domain.orders import Arrival, OrderBook
from wearplan._domain.plan import Cause, Lot, Plan, Setup, Stop
from wearplan._domain.plant import Commitment
from wearplan._pipeline import read_plant
from wearplan._simulation.run import AS_IT_IS, Simulation, simulate
from wearplan._simulation.simulator import Policy

from support import ROOT
from support.tiny import assert_finds_the_optimum, machine, part, plant, product, routing

CASES = Path(__file__).parent / "cases"


def planned(name):
    case = load_plant(CASES / name)
    outcome = solve(case, work_limit=5, baselines=False).integrated.outcome
    (order,) = serve_orders(case, outcome.schedule, outcome.inventory)
    return outcome, order


@pytest.mark.parametrize(
    "name",
    [
        "bought-part-first-period",
        "setup-longer-than-day",
        "stop-longer-than-day",
        "batch-over-midnight",
    ],
)
def test_all_is_delivered_on_time(name):
    outcome, order = planned(name)
    assert (outcome.undelivered, order.days_late) == (0, 0)


def test_nothing_is_painted_before_it_is_cut():
    outcome, order = planned("paint-before-blank")
    assert 3.25 - 1e-3 <= order.days_late <= 3.5
    assert "its part blank" in {row.waited_for for row in outcome.schedule}


def test_a_lot_waits_for_a_receipt():
    _, order = planned("lot-before-part")
    assert (order.ready_at, order.days_late) == (datetime(2026, 3, 6, 12, tzinfo=UTC), 2.5)


def test_a_batch_is_one_row_where_it_starts_and_counts_where_it_ends():
    outcome, _ = planned("batch-over-midnight")
    (batch,) = (row for row in outcome.schedule if row.kind == "lot")
    assert batch.end_hour - batch.start_hour == pytest.approx(30)
    assert (batch.end_at - batch.start_at).total_seconds() == 30 * 3600
    assert [row.period for row in outcome.inventory if row.produced] == [8]
    assert batch.period < 8


@pytest.mark.parametrize(("period", "periods"), [("day", 42), ("week", 6)])
def test_the_moulding_shop_delivers_every_order_by_days_and_by_weeks(period, periods):
    settings = f'horizon.period="{period}"', f"horizon.periods={periods}"
    case = read_plant(ROOT / "examples/moulding-shop", None, settings).plant
    outcome = solve(case, work_limit=40, baselines=False).integrated.outcome
    orders = serve_orders(case, outcome.schedule, outcome.inventory)
    assert orders
    assert [each.order_id for each in orders if each.ready_at is None] == []


# A unit takes an hour, and a setup costs 10. What is not made is bought for 1,000.
LONG_SETUP = machine([8, 8], {"A": routing(setup=(9, 10))})
LONG_STOP = machine([8, 8], {"A": routing()}, [part({"A": 1}, time=12, condition=0)])
LONG_BATCH = machine([8, 8, 8], {"A": routing(lot_multiple=20)})
EVENING = WorkingTime(12, ((6.0, 18.0),), (ExtraHours(4, opening_cost=70, start=8.0),))
WELDING = [
    machine([10], {"blank": routing()}),
    machine([10], {"frame": routing()}, name="welder"),
]
FRAMES = [product("frame", [8], parts=(Need("blank", 1),)), product("blank", [0], can_buy=False)]


def dated(**dates):
    """Steel costs 3, and only the first week's lots have the time."""
    items = [
        product("A", [0, 5], parts=(Need("steel", 1, **dates),)),
        product("steel", [0, 0], price=3),
    ]
    return plant(items, [machine([10, 0], {"A": routing()})])


ON_PAPER = {
    "a setup runs over the night": (plant([product("A", [0, 7])], [LONG_SETUP]), 10),
    "but not by the thesis's rule": (
        plant([product("A", [0, 7])], [LONG_SETUP], work_spans_periods=False),
        7000,
    ),
    "nor without carry-over": (
        plant([product("A", [0, 7])], [replace(LONG_SETUP, setup_carryover=False)]),
        7000,
    ),
    "a stop does too": (plant([product("A", [0, 5])], [LONG_STOP]), 10 + 50 + 1000),
    "a batch counts when it ends": (plant([product("A", [0, 0, 20])], [LONG_BATCH]), 10),
    "a firm batch need only start in its period": (
        plant(
            [product("A", [0, 0, 0])], [LONG_BATCH], commitments=(Commitment("press", 0, 20, "A"),)
        ),
        10 + 20,
    ),
    "work rests while a shift stays closed": (
        plant([product("A", [0, 7])], [replace(LONG_SETUP, calendar=(EVENING, EVENING))]),
        10,
    ),
    "two stages overlap in transfer lots": (plant(FRAMES, WELDING), 20),
    "a part that is no longer valid is not taken": (dated(valid_to=date(2023, 12, 31)), 10 + 5),
    "one that is valid on the lot's day is": (dated(valid_to=date(2024, 1, 9)), 10 + 5 + 15),
    "a backlog at the end pays on top": (
        plant(
            [product("A", [5], backlog_cost=1, end_backlog_cost=4)],
            [machine([9], {"A": routing()})],
        ),
        10,
    ),
}


@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize("name", ON_PAPER)
def test_the_optimum_is_the_one_on_paper(name, method):
    assert_finds_the_optimum(*ON_PAPER[name], method=method, work_limit=15)


def test_the_thesiss_method_plans_by_its_rule_and_its_bound_holds_for_any_plan():
    case, optimum = ON_PAPER["a setup runs over the night"]
    result = solve(case, method="thesis", work_limit=5, baselines=False).integrated
    assert result.objective == 7000
    assert result.lower_bound <= optimum + 1e-6


def test_the_checker_refuses_a_lot_before_its_parts():
    def welded(*lots):
        blanks = (Setup("blank"), Lot("blank", 8))
        return Plan({"press": (blanks,), "welder": ((Setup("frame"), *lots),)}, {"frame": (4,)})

    check(plant(FRAMES, WELDING), welded(Lot("frame", 4, 4)))
    for early in (Lot("frame", 4, 3.9),), (Lot("frame", 1, 1), Lot("frame", 3, 3.9)):
        with pytest.raises(InvalidPlanError, match="without its blank"):
            check(plant(FRAMES, WELDING), welded(*early))


def test_a_part_is_there_only_in_whole_batches():
    press = machine([10], {"blank": routing(lot_multiple=5)})
    case = plant(FRAMES, [press, WELDING[1]])
    done = simulate(case, {"press": ((Lot("blank", 10),),), "welder": ((Lot("frame", 3),),)})
    assert done.plan.work["welder"][0][-1] == Lot("frame", 3, 5)
    assert done.plan.work["welder"][0][-1].waited_for == Cause("part", "blank")


def test_a_lot_that_cannot_wait_for_a_receipt_has_its_parts_bought():
    late = OrderBook((), (Arrival(0, 168, 8),))
    blank = product("blank", [0], holding=0, price=2, receipts=(8,), book=late)
    assert_finds_the_optimum(plant([FRAMES[0], blank], WELDING[1:]), 10 + 8 * 2, work_limit=10)


@pytest.mark.parametrize(
    ("work", "complaint"),
    [
        (((Setup("A"), Lot("A", 9)), ()), "exceeds the hours"),  # only a batch may span
        (((Setup("A"), Stop({"tool": 1}, 2)), (Lot("A", 1, 5),)), "overlap"),
        (((), (Stop({"tool": 1}),)), "exceeds the hours"),  # past the horizon
    ],
)
def test_the_checker_follows_work_across_a_border(work, complaint):
    press = replace(LONG_STOP, components=(part({"A": 1}, time=12),))
    with pytest.raises(InvalidPlanError, match=complaint):
        check(plant([product("A", [0, 0])], [press]), Plan({"press": work}))


def test_a_stop_that_spans_keeps_its_team():
    presses = [replace(LONG_STOP, name=name, calendar=LONG_STOP.calendar * 2) for name in "xy"]
    case = plant([product("A", [0] * 4)], presses, teams=1)
    done = simulate(case, {"x": ((Stop({"tool": 1}),),), "y": ((), (Stop({"tool": 1}),))})
    (stop,) = done.plan.work["y"][1]
    assert (stop.start, stop.waited_for) == (4, Cause("team"))
    check(case, done.plan)


@pytest.mark.parametrize(
    ("case", "lot", "cause"),
    [
        (plant([product("A", [0, 0])], [LONG_SETUP]), Lot("A", 3), Cause("hours")),
        (plant(FRAMES, WELDING[1:]), Lot("frame", 3), Cause("part", "blank")),
        (
            plant([product("A", [0, 0])], [LONG_STOP], work_spans_periods=False),
            Lot("A", 3),
            Cause("wear", "tool"),
        ),
    ],
)
def test_the_trace_says_what_cut_a_lot(case, lot, cause):
    simulation = Simulation(case)
    trial = simulation.trial({case.machines[0].name: ((lot,),)}, Policy(catches_up=False))
    assert [(each.units, each.cause) for each in simulation.undone(trial)] == [(3, cause)]


def test_a_plan_is_simulated_as_it_was():
    done = solve(plant(FRAMES, WELDING), work_limit=10, baselines=False).integrated
    assert simulate(plant(FRAMES, WELDING), done.plan.work, AS_IT_IS).plan.work == done.plan.work


def test_days_between_jobs_follow_the_clocks_through_the_end_of_summer_time():
    berlin = time_zone("Europe/Berlin")
    days = [datetime(2026, 10, day, tzinfo=berlin) for day in (19, 26, 31)]
    periods = tuple(map(Period, days, days[1:]))
    due = Recurrence(7, datetime(2026, 10, 20, 9, tzinfo=berlin))
    always = [WorkingTime(each.length, ((0.0, each.length),)) for each in periods]
    press = machine(always, {"A": routing()}, [part({"A": 0}, time=1, recurs=due)])
    case = replace(plant([product("A", [0, 0])], [press]), periods=periods)
    rows = check(case, simulate(case, {}).plan).schedule
    assert [f"{row.start_at:%d %H:%M}" for row in rows] == ["20 09:00", "27 09:00"]


def test_a_billion_teams_cost_no_time():
    case = plant([product("A", [0, 5])], [LONG_STOP], teams=10**9)
    schedule = solve(case, work_limit=3).integrated.outcome.schedule
    assert {row.team for row in schedule if row.kind == "maintenance"} == {1}
