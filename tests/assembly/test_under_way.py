"""With start = "now", work under way goes on where it stands. 5 January is a Monday."""

import shutil
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from random import Random

import pytest

from wearplan import solve
from wearplan._domain.outcome import decisions
from wearplan._domain.plan import Lot, Setup, Stop
from wearplan._domain.plant import UnderWay
from wearplan._domain.solution import Options
from wearplan._search.solve import solve_integrated

from support.cycles import Shop, condition, handed_over, press, product, said, settings, table
from support.results import query, run_cycle

MONDAY, NOW = datetime(2026, 1, 5), 'start = "now"'
BATCHES = table(
    "product,machine,time_per_unit,setup_time,setup_cost,lot_multiple",
    A="press,1,0,30,10",
    B="press,1,4,20,",
)
MADE = "timestamp,machine,product,quantity\n"
JOBS = "timestamp,machine,component,steps\n"


def at(hours):
    return MONDAY + timedelta(hours=hours)


@pytest.fixture
def shop(tmp_path):
    """The press makes a unit an hour, round the clock, and A in batches of 10."""
    return Shop(tmp_path, settings(horizon=NOW), routings=BATCHES)


def test_a_part_made_batch_is_no_stock_yet_and_takes_only_the_hours_that_it_lacks(shop):
    assembled = shop.read(at(27), shop.plan(MONDAY, [Lot("A", 50)]))
    assert (product(assembled).opening_stock, condition(assembled)) == (20, 90)
    assert press(assembled).under_way == (UnderWay(Lot("A", 10), pytest.approx(3)),)
    assert assembled.plant.previous["press"][0] == (Lot("A", 20, pytest.approx(3)),)
    assert said(assembled, "a batch of 10 A is under way on press", "3 more hours")


@pytest.mark.parametrize(
    ("hour", "files", "goes_on"),
    [
        (27, {"production": MADE + "2026-01-05 10:00,press,A,10\n2026-01-05 20:00,press,A,9\n"}, 1),
        (27, {"production": MADE + "2026-01-06 02:00,press,A,30\n"}, 0),  # it is done already
        (27, {"production": MADE + "2026-01-06 02:00,press,A,10\n"}, 0),  # it has not begun
        (27, {"downtime": "machine,start,end\npress,2026-01-05 22:00,2026-01-05 23:00\n"}, 0),
        (27, {"downtime": "machine,start,end\npress,2026-01-06 04:00,2026-01-06 09:00\n"}, 1),
        (27, {"readings": "timestamp,machine,component,value\n2026-01-06 02:00,press,die,2\n"}, 1),
        (27, {"readings": "timestamp,machine,component,value\n2026-01-06 02:00,press,die,1\n"}, 0),
        (51, {}, 1),
        (27, {"maintenance": JOBS + "2026-01-06 01:00,press,die,\n"}, 0),
    ],
)
def test_work_goes_on_unless_the_files_say_otherwise(shop, hour, files, goes_on):
    first = shop.plan(MONDAY, [Lot("A", 50), Stop({"die": 1})])
    shop.write(**files)
    assembled = shop.read(at(hour), first)
    assert len(press(assembled).under_way) == goes_on
    assert said(assembled, "starts again") != goes_on
    solve(assembled.plant, work_limit=1, baselines=False)  # the checker accepts it


def test_a_batch_that_is_logged_a_little_early_counts_once(shop):
    first = shop.plan(MONDAY, [Lot("A", 50)])
    shop.write(production=MADE + "2026-01-05 09:50,press,A,10\n")
    assembled = shop.read(at(27), first)
    assert (product(assembled).opening_stock, len(press(assembled).under_way)) == (20, 1)


@pytest.mark.parametrize("hour", [51, 55])
def test_a_job_that_is_logged_before_its_planned_end_counts_once(shop, hour):
    shop.write(plant=settings(horizon=NOW, component="step = 5"))
    first = shop.plan(MONDAY, [Lot("A", 50), Stop({"die": 2})])
    shop.write(maintenance=JOBS + "2026-01-07 02:30,press,die,2\n")
    assembled = shop.read(at(hour), first)
    assert condition(assembled) == 85
    assert press(assembled).under_way == assembled.plant.previous["press"][0] == ()


def test_a_rerun_starts_from_the_stored_plan_without_its_work_under_way(shop):
    shop.write(demand="product,date,quantity\nA,2026-01-09,50\n")
    plant = shop.read(at(27), shop.plan(MONDAY, [Lot("A", 50)])).plant
    stored = solve(plant, work_limit=3, baselines=False).integrated.outcome
    start = decisions(stored.schedule, stored.inventory)
    again = solve_integrated(plant, Options(work_limit=1), None, start).outcome
    assert sum(row.produced for row in again.inventory) == pytest.approx(30)
    assert again.costs.objective <= stored.costs.objective + 1e-6


def test_a_firm_lot_counts_the_batch_under_way(shop):
    shop.write(commitments="machine,date,product,quantity\npress,2026-01-11,A,160\n")
    first = shop.plan(MONDAY, [Setup("B"), Stop({"die": 1}), Lot("A", 160)])
    outcome = solve(shop.read(at(165), first).plant, work_limit=3).integrated.outcome
    assert [(row.quantity, row.end_hour) for row in outcome.schedule if row.period == 1] == [
        (10, pytest.approx(1))
    ]


def test_without_carry_over_only_a_setup_of_this_period_goes_on(shop):
    shop.write(plant=settings(horizon=NOW, machine="setup_carryover = false"))
    first = shop.plan(MONDAY, [Lot("B", 50)])
    assert press(shop.read(at(30), first)).setup == "B"
    assert press(shop.read(at(168 + 30), first)).setup is None


def test_an_order_past_its_date_stays_due_while_the_plan_is_still_making_it(shop):
    shop.write(demand="product,date,quantity\nB,2025-12-01,0\nB,2026-01-05,60\n")
    second = shop.plan(at(34), [Lot("B", 30)], previous=shop.plan(MONDAY, [Lot("B", 60)]))
    assembled = shop.read(at(44), second)
    assert (product(assembled, "B").opening_stock, product(assembled, "B").demand[0]) == (0, 20)
    assert said(assembled, "20 of B, due earlier in the period", severity="warning")


def test_replanning_at_noon_leaves_nothing_unmet_and_records_each_batch_once(tmp_path):
    folder = shutil.copytree(Path(__file__).parent / "cases/batch-under-way", tmp_path / "plant")
    for as_of in ("2026-03-02", *(f"2026-03-0{day}T12:00" for day in (2, 3, 5, 8))):
        run_cycle(folder, as_of=as_of, baselines=False)
    results = folder / "results"
    assert query(results, "SELECT max(unmet) FROM inventory") == [(0,)]
    made = "SELECT sum(quantity) FROM plan_of_record WHERE kind = 'lot' AND start_at < '2026-03-09'"
    assert query(results, made) == [(pytest.approx(96),)]


@pytest.mark.parametrize(
    ("work", "hour", "log", "expected"),
    [
        ([Lot("A", 50)], 20, "", (20, "A", 0)),  # as a batch ends
        ([Lot("A", 50)], 27, "", (20, "A", 1)),
        ([Lot("A", 50)], 27, "2026-01-05 10:00,press,A,9", (19, "A", 1)),
        ([Lot("A", 50)], 50, "2026-01-07 02:00,press,A,50", (50, "A", 0)),  # stamped as_of
        ([Lot("A", 50)], 51, "", (0, None, 0)),  # it should have been logged
        ([Lot("A", 10), Setup("B")], 20, "2026-01-05 10:00,press,A,10", (10, "B", 0)),
        ([Lot("B", 60), Lot("A", 50)], 91, "", (0, None, 0)),  # the machine is behind
    ],
)
def test_complete_logs_cannot_show_the_last_setup_or_the_running_lot(
    shop, work, hour, log, expected
):
    first = shop.plan(MONDAY, work)
    shop.write(production=MADE + log)
    assembled = shop.read(at(hour), first, "input.logs=complete")
    assert (
        product(assembled).opening_stock,
        press(assembled).setup,
        len(press(assembled).under_way),
    ) == expected


def test_a_running_lot_wears_and_fills_a_commitment_once_when_it_is_posted(shop):
    shop.write(
        plant=settings("[input]\nlogs = 'complete'", NOW),
        commitments="machine,date,product,quantity\npress,2026-01-11,B,80\n",
        production=MADE,
    )
    second = shop.plan(at(34), [Lot("B", 50)], previous=shop.plan(MONDAY, [Lot("B", 80)]))
    shop.write(production=MADE + "2026-01-08 12:00,press,B,72")
    assembled = shop.read(at(90), second)
    assert (product(assembled, "B").opening_stock, condition(assembled)) == pytest.approx((72, 82))
    assert [each.quantity for each in assembled.plant.commitments] == [pytest.approx(8)]


@pytest.mark.parametrize(("start", "as_of", "hours"), [("next", 24, 16), ("now", 11, 29)])
def test_a_batch_goes_on_over_several_periods(tmp_path, start, as_of, hours):
    routings = BATCHES.replace("30,10", "30,40")
    plant = settings(horizon=f"start = '{start}'", period="day", capacity=24)
    shop = Shop(tmp_path, plant, routings=routings)
    second = shop.plan(at(as_of), previous=shop.plan(MONDAY, [Lot("A", 40)]))
    assert [(row.quantity, row.end_hour) for row in second.schedule] == [(40, pytest.approx(hours))]
    assert product(shop.read(at(48), second)).opening_stock == 40


def test_work_that_rests_in_an_optional_shift_does_not_advance_there(tmp_path):
    rows = "Mon-Fri,06:00,14:00,; Mon,14:00,22:00,900"
    shifts = table("machine,weekday,start,end,opening_cost", press=rows)
    shop = Shop(tmp_path, settings(horizon=NOW), routings=BATCHES, shifts=shifts)
    machine = press(shop.read(at(18), shop.plan(MONDAY, [Lot("A", 10)])))
    ((work,), (extra,)) = machine.under_way, machine.calendar[0].extras
    assert (work.hours, work.activity.overtime, extra.opening_cost) == (
        pytest.approx(2),
        False,
        900,
    )


def random_shop(folder, draw):
    """Two busy presses that may share a team, with the rules that a replan could trip over."""
    text = f"name = 'shop'\n[horizon]\nperiod = 'week'\nperiods = 2\n{NOW}\n"
    text += draw.choice(["", "[maintenance]\nteams = 1\n", "[maintenance]\nteams = 1\n"])
    routings, wear, shifts = [], [], []
    for name in "MN":
        text += f"[[machine]]\nname = '{name}'\ncapacity = {draw.choice([50, 80])}\n"
        for key in ("keeps_setup", "during_setup", "setup_carryover"):
            text += f"{key} = {draw.choice(['true', 'false'])}\n"
        text += draw.choice(["", "setup = 'A'\n"]) + draw.choice(["", "", "micro_periods = 3\n"])
        text += "overtime = 10\novertime_cost = 4\n" * (not (is_in_shifts := draw.random() < 0.5))
        text += "[[machine.component]]\nname = 'die'\ncondition = 40\n"
        text += draw.choice(["time = 9\ncost = 50\n", "time = 3\ncost = 12\nstep = 25\n"])
        for item in "AB":
            setup, lots = draw.choice([0, 3, 11]), draw.choice([",", ",1", ",6", ",13", "20,"])
            routings.append(f"{item},{name},{draw.choice([0.7, 1])},{setup},20,{lots}")
            wear.append(f"{item},{name},die,{draw.choice([1.3, 2])}")
        shifts += [f"{name},Mon-Fri,06:00,20:00,", f"{name},Tue,20:00,23:00,30"] * is_in_shifts
    days = [(item, MONDAY + timedelta(draw.randrange(14))) for item in "AB" * 5]
    orders = [f"{item},{day:%F},{draw.randint(10, 35)}" for item, day in days]
    orders = [f"{row},{draw.choice(['', number])}" for number, row in enumerate(orders)]
    rows = {
        "routings": ["product,machine,time_per_unit,setup_time,setup_cost,min_lot,lot_multiple"],
        "wear": ["product,machine,component,wear_per_unit"],
        "shifts": ["machine,weekday,start,end,opening_cost"],
        "demand": ["product,date,quantity,order_id"],
    }
    own = zip(rows.items(), (routings, wear, shifts, orders), strict=True)
    products = (
        f"product,holding_cost,unmet_cost,backlog_cost\nA,1,500,\nB,1,300,{draw.choice(['', 90])}"
    )
    tables = {name: "\n".join(header + lines) for (name, header), lines in own}
    return Shop(folder, text, products=products, **tables)


def next_moment(draw, plan):
    """In the middle of one of the first week's next activities, or soon after the last replan."""
    now = plan.periods[0].start
    rows = sorted((row for row in plan.schedule if row.period == 1), key=lambda row: row.end_at)
    spans = [(row.start_at, row.end_at) for row in rows[:3]] + [(now, plan.periods[0].end)]
    start, end = draw.choice(spans)
    return start + (end - start) * draw.uniform(0.05, 0.6) + timedelta(seconds=1)


def ends(outcome):
    return [row.closing_stock for row in outcome.inventory] + [
        *(row.unmet for row in outcome.inventory),
        *(row.closing for row in outcome.conditions),
    ]


@pytest.mark.parametrize("seed", range(3))
def test_replanning_with_no_news_loses_no_work_and_adds_no_shortage(tmp_path, seed):
    draw = Random(seed)
    shop = random_shop(tmp_path, draw)
    assembled = shop.read(MONDAY)
    outcome = solve(assembled.plant, work_limit=2, baselines=False).integrated.outcome
    for _ in range(4):
        before, previous = outcome, handed_over(assembled, outcome)
        now = next_moment(draw, previous)
        assembled = shop.read(now, previous)
        kept = solve(replace(assembled.plant, frozen=2), work_limit=1, baselines=False).integrated
        assert ends(kept.outcome) == pytest.approx(ends(before), abs=1e-3)
        assert kept.findings == ()
        anew = solve(assembled.plant, work_limit=2, baselines=False).integrated
        assert anew.lower_bound - 1e-3 <= anew.objective <= kept.objective + 1e-3
        outcome = draw.choice([kept, anew]).outcome


@pytest.mark.parametrize("seed", range(3))
def test_that_holds_with_complete_logs_that_show_each_lot_when_it_is_over(tmp_path, seed):
    draw = Random(seed)
    shop = random_shop(tmp_path, draw)
    shop.write(plant=shop.files["plant"] + "[input]\nlogs = 'complete'\n")
    assembled = shop.read(MONDAY)
    first = outcome = solve(assembled.plant, work_limit=2, baselines=False).integrated.outcome
    for _ in range(4):
        previous = handed_over(assembled, outcome)
        now = next_moment(draw, previous)
        logs = {"lot": MADE, "maintenance": JOBS, "setup": ""}
        for row in (row for row in first.schedule if row.end_at < now):
            name = row.product or row.component
            units = row.quantity if row.product else round(row.quantity)
            logs[row.kind] += f"{row.end_at:%F %T},{row.machine},{name},{units}\n"
        shop.write(production=logs["lot"], maintenance=logs["maintenance"])
        assembled = shop.read(now, previous)
        kept = solve(replace(assembled.plant, frozen=2), work_limit=1, baselines=False).integrated
        outcome = kept.outcome
        assert ends(outcome) == pytest.approx(ends(first), abs=1e-2)
