"""A tool's counter, state and place. A unit of A is an hour, and 5 January is a Monday."""

import pytest

from wearplan import InputError, load_plant
from wearplan._domain.plan import Lot

from support.cycles import carry_out, hand_over, moulding, said, table, warned

LOTS = "timestamp,machine,product,quantity\n"
JOBS = "timestamp,machine,component\n"
COUNTED = "tool,time,cost,life_cycles,cycles_done\nmould,4,60,100,{}"


def mould(assembled):
    return assembled.plant.tools[0]


def rates(assembled):
    return [machine.routings["A"].tool_wear for machine in assembled.plant.machines]


def test_a_life_in_shots_is_a_rate_by_each_machines_cavities(tmp_path):
    assembled = moulding(tmp_path, tools=COUNTED.format(30)).read()
    assert (rates(assembled), mould(assembled).condition) == ([0.5, 0.25], 70)
    assert assembled.plant.machines[0].routings["B"].tool_wear == 0


@pytest.mark.parametrize(
    ("rows", "expected"), [(",mould,0.1", [0.1, 0.1]), (",mould,0.1; spare,mould,0.2", [0.1, 0.2])]
)
def test_a_wear_row_outranks_the_life(tmp_path, rows, expected):
    wear = table("product,machine,component,wear_per_unit", A=rows)
    assert rates(moulding(tmp_path, wear=wear).read()) == expected


@pytest.mark.parametrize("machine", ["", "toolroom", "spare"])
def test_the_counter_rolls_from_the_last_service_over_all_machines(tmp_path, machine):
    lots = table(
        "timestamp,machine,product,quantity",
        **{
            "2025-12-29 12:00": "press,A,100",
            "2026-01-01 12:00": "press,A,20; press,B,500",
            "2026-01-02 12:00": "spare,A,40",
        },
    )
    jobs = f"{JOBS}2025-12-30 08:00,{machine},mould"
    shop = moulding(tmp_path, tools=COUNTED.format(90), production=lots, maintenance=jobs)
    assert mould(shop.read()).condition == 100 - 10 - 10


def test_a_counter_past_the_life_opens_at_min_and_names_its_row(tmp_path):
    assembled = moulding(tmp_path, tools=COUNTED.format(130)).read()
    assert mould(assembled).condition == 0
    assert said(assembled, "tools.csv, row 2", "works out at -30", severity="warning")


def test_a_rate_is_fitted_to_readings_from_any_machine(tmp_path):
    places = {1: "press", 2: "spare", 3: "press", 4: "spare"}
    lots = "".join(f"2026-01-0{day} 10:00,{on},A,50\n" for day, on in places.items())
    readings = "timestamp,machine,component,value\n2026-01-01 06:00,,mould,100\n" + "".join(
        f"2026-01-0{day} 11:00,{on},mould,{100 - 6 * day}\n" for day, on in places.items()
    )
    assembled = moulding(tmp_path, production=LOTS + lots, readings=readings).read()
    assert (*rates(assembled), mould(assembled).condition) == pytest.approx((0.12, 0.12, 76))


def test_a_tool_with_no_life_and_no_rate_is_refused_with_its_row(tmp_path):
    with pytest.raises(InputError, match=r"tools.csv, row 2.*mould.*life_cycles"):
        load_plant(moulding(tmp_path, tools="tool,time,cost\nmould,4,60").folder, "2026-01-05")


def test_a_life_in_the_wrong_unit_is_doubted_at_its_row(tmp_path):
    assembled = moulding(tmp_path, tools="tool,time,cost,life_cycles\nmould,4,60,0.002").read()
    assert "tools.csv, row 2, column life_cycles" in warned(assembled)


def test_the_toolroom_has_its_own_hours_and_benches(tmp_path):
    shifts = "machine,weekday,start,end\ntoolroom,Mon-Fri,07:00,15:00"
    down = "machine,start,end\ntoolroom,2026-01-06,2026-01-06"
    room = moulding(tmp_path, top="[toolroom]\nbenches = 2", shifts=shifts, downtime=down)
    toolroom = room.read().plant.toolroom
    assert ([each.hours for each in toolroom.calendar], toolroom.benches) == ([32, 40, 40, 40], 2)


def setups(assembled):
    return [(machine.setup, machine.setup_erased) for machine in assembled.plant.machines]


def test_wear_and_place_pass_to_the_next_cycle(tmp_path):
    shop = moulding(tmp_path)
    work = {"press": [[Lot("A", 20)]], "spare": [[], [Lot("A", 40)]]}
    first = hand_over(shop.read(), work)
    week_2, week_3 = shop.read("2026-01-12", first), shop.read("2026-01-19", first)
    assert (mould(week_2).condition, setups(week_2)) == (90, [("A", False), (None, False)])
    assert (mould(week_3).condition, setups(week_3)) == (80, [(None, False), ("A", False)])


def test_the_logs_outrank_the_plan_on_where_a_tool_is(tmp_path):
    shop = moulding(tmp_path)
    first = shop.plan("2026-01-05", [Lot("A", 20)])
    shop.write(production=LOTS + "2026-01-05 20:00,press,A,20\n2026-01-09 12:00,spare,A,8")
    assembled = shop.read("2026-01-12", first)
    assert (mould(assembled).condition, setups(assembled)) == (88, [(None, False), ("A", False)])
    shop.write(maintenance=JOBS + "2026-01-10 08:00,,mould")
    assembled = shop.read("2026-01-12", first)
    assert (mould(assembled).condition, setups(assembled)) == (100, [(None, False), ("A", True)])


def test_a_counter_counts_again_only_once_it_has_changed(tmp_path):
    shop = moulding(tmp_path, tools=COUNTED.format(30))
    first = shop.plan("2026-01-05", [Lot("A", 20)])
    assert mould(shop.read("2026-01-12", first)).condition == 60
    shop.write(tools=COUNTED.format(45))
    second = shop.plan("2026-01-12", [Lot("A", 10)], previous=first)
    assert mould(shop.read("2026-01-19", second)).condition == 50


def test_a_service_under_way_goes_on_and_counts_once_it_is_over(tmp_path):
    """The mould would not last for the lot, so it is serviced first, from hour 0 to 4."""
    shop = moulding(tmp_path, 'start = "now"', tools=COUNTED.format(90))
    first = shop.plan("2026-01-05", [Lot("A", 40)])
    assembled = shop.read("2026-01-05T01:00", first)
    assert (mould(assembled).condition, mould(assembled).in_service) == pytest.approx(
        (10, 3), abs=1e-3
    )
    second = hand_over(assembled, {})
    assert mould(shop.read("2026-01-05T03:00", second)).in_service == pytest.approx(1, abs=1e-3)
    after = mould(shop.read("2026-01-05T05:00", second))
    assert (after.condition, after.in_service) == (100, 0)


def test_overdue_services_that_share_a_bench_get_the_hours_that_they_need(tmp_path):
    tools = "tool,time,cost,every_days,last_done\nmould,4,60,30,2025-01-01\ndie,4,60,30,2025-01-01"
    assembled = moulding(tmp_path, top="[toolroom]\nbenches = 1", tools=tools).read()
    assert all(each.recurs.grace >= 4 for each in assembled.plant.tools)
    assert "not even an idle plant could start these jobs in time" in warned(assembled)
    assert {row.component for row in carry_out(assembled.plant, {}).schedule} == {"mould", "die"}


@pytest.mark.parametrize(("shots", "is_doubted"), [(4, True), (5, False)])
def test_a_tool_that_lasts_for_no_whole_batch_is_warned_of(tmp_path, shots, is_doubted):
    assembled = moulding(tmp_path, tools=f"tool,time,cost,life_cycles\nmould,4,60,{shots}").read()
    assert said(assembled, "one lot_multiple of A on press (mould lasts for 8), so") == is_doubted
