"""Maintenance by cycles, hours or the calendar, and pins. 5 January is a Monday."""

import pytest

from wearplan import InputError
from wearplan._domain.plan import Lot, Stop

from support.cycles import Shop, carry_out, moulding, press, said, settings, table, warned

LOTS = "timestamp,machine,product,quantity\n"
JOBS = "timestamp,machine,component\n"
PINS = "machine,product,quantity,not_before,by\n"


def inspection(folder, keys="every_days = 10\nlast_done = 2026-01-01", horizon="", **tables):
    return Shop(folder, settings(horizon=horizon, component=keys), wear=None, **tables)


def due(assembled):
    return f"{press(assembled).components[0].recurs.due:%m-%d %H:%M}"


def pinned(folder, *rows, horizon="", **tables):
    pins = PINS + "\n".join(f"press,A,{row}" for row in rows)
    return Shop(folder, settings(horizon=horizon), commitments=pins, **tables)


def asked(assembled):
    """Each commitment's hours from the start of period 1, and its units."""
    plant = assembled.plant
    return sorted((*plant.window(each), each.quantity) for each in plant.commitments)


def test_each_product_wears_by_the_life_that_it_uses_up_sooner(tmp_path):
    routings = table(
        "product,machine,cycle_seconds,per_cycle,setup_time,setup_cost",
        A="press,360,2,0,1",
        B="press,3600,1,0,1",
    )
    shop = inspection(tmp_path, "life_cycles = 1000\nlife_hours = 500", routings=routings)
    assert press(shop.read()).components[0].wear == {"A": (0.05,), "B": (0.2,)}


def test_an_inspection_wears_nothing_and_the_log_outranks_last_done(tmp_path):
    shop = inspection(tmp_path)
    assert due(shop.read()) == "01-11 00:00"
    assert press(shop.read()).components[0].wear == {"A": (0,), "B": (0,)}
    shop.write(maintenance=JOBS + "2026-01-03 08:00,press,die")
    assert due(shop.read()) == "01-13 08:00"


@pytest.mark.parametrize(
    ("life", "expected"), [("", "01-13 08:00"), ("life_hours = 900", "01-11 00:00")]
)
def test_an_inspection_is_the_job_only_of_a_part_that_does_not_wear(tmp_path, life, expected):
    log = "timestamp,machine,component,reason\n2026-01-03 08:00,press,die,inspection"
    shop = inspection(tmp_path, f"every_days = 10\nlast_done = 2026-01-01\n{life}", maintenance=log)
    assert due(shop.read()) == expected


def test_without_a_last_job_the_date_does_not_slide_from_cycle_to_cycle(tmp_path):
    shop = inspection(tmp_path, "every_days = 30")
    assert "give last_done" in warned(shop.read())
    assert due(shop.read("2026-01-12", shop.plan("2026-01-05"))) == "02-04 00:00"


def test_a_planned_job_counts_until_the_log_says_otherwise(tmp_path):
    shop = inspection(tmp_path, "every_days = 40\nlast_done = 2026-01-01")
    first = shop.plan("2026-01-05", [Lot("A", 30), Stop({"die": 1})])
    second = shop.plan("2026-01-12", previous=first)
    assert due(shop.read("2026-01-19", second)) == "02-15 06:00"
    shop.write(maintenance=JOBS + "2026-01-15 08:00,press,die")
    assert due(shop.read("2026-01-19", second)) == "02-24 08:00"


def test_a_job_under_way_counts_from_its_start(tmp_path):
    shop = inspection(tmp_path, "every_days = 40\nlast_done = 2026-01-01", 'start = "now"')
    first = shop.plan("2026-01-05", [Lot("A", 30), Stop({"die": 1})])
    assert due(shop.read("2026-01-06T07:00", first)) == "02-15 06:00"


def test_pins_of_one_window_add_up_and_an_outer_window_asks_for_the_inner_too(tmp_path):
    inner = "2026-01-06,2026-01-06"
    shop = pinned(tmp_path, f"5,{inner}", f"7,{inner}", "20,,2026-01-13 06:00")
    assert asked(shop.read()) == [(0, 198, 32), (24, 48, 12)]


def test_a_lot_in_the_overlap_of_two_pins_counts_for_one(tmp_path):
    shop = pinned(tmp_path, "5,2026-01-06,2026-01-07", "7,2026-01-07,2026-01-08")
    assert asked(shop.read()) == [(24, 72, 5), (24, 96, 12), (48, 96, 7)]


def test_what_was_made_inside_a_pin_comes_off_once(tmp_path):
    lots = LOTS + "2026-01-05 20:00,press,A,9\n2026-01-06 10:00,press,A,8"
    shop = pinned(tmp_path, "30,2026-01-06,2026-01-09", horizon='start = "now"', production=lots)
    assert asked(shop.read("2026-01-07")) == [(0, 72, 22)]
    shop = pinned(tmp_path, "30,2026-01-06,2026-01-20", production=lots)
    second = shop.plan("2026-01-12", [], [Lot("A", 22)])
    assert asked(shop.read("2026-01-19", second)) == [(0, 48, 22)]


def test_a_pin_that_ends_after_the_horizon_waits_for_a_later_cycle(tmp_path):
    assembled = pinned(tmp_path, "5,2026-01-06,2026-03-01").read()
    assert asked(assembled) == []
    assert said(assembled, "row 2", "reaches past the horizon")


def test_a_pin_without_the_hours_for_its_work_is_refused(tmp_path):
    shifts = "machine,weekday,start,end\npress,Mon-Fri,06:00,14:00"
    shop = pinned(tmp_path, "8,2026-01-06,2026-01-06", "9,2026-01-09,2026-01-11", shifts=shifts)
    with pytest.raises(InputError, match=r"row 3: the pin for 9 A .* 9 hours, and press has 8"):
        shop.read()


def test_a_pin_needs_the_hours_for_whole_batches(tmp_path):
    pins = PINS + "press,A,1,2026-01-06 08:00,2026-01-06 12:00"
    with pytest.raises(InputError, match="takes 10 hours, and press has 4"):
        moulding(tmp_path, commitments=pins).read()


def test_overdue_jobs_come_first_and_are_never_refused(tmp_path):
    overdue = "every_days = 60\nlast_done = 2025-01-01\n"
    spare = '[[machine]]\nname = "spare"\ncapacity = 168\n'
    ram = '[[machine.component]]\nname = "ram"\ntime = 2\ncost = 1\n'
    plant = settings("[maintenance]\nteams = 1", component=overdue + spare + ram + overdue)
    assembled = Shop(tmp_path, plant, wear=None).read()
    assert "a job is overdue when period 1 starts" in warned(assembled)
    assert "not even an idle plant could start these jobs in time" in warned(assembled)
    first, second = sorted(row.start_hour for row in carry_out(assembled.plant, {}).schedule)
    assert first + 2 <= second <= 3
