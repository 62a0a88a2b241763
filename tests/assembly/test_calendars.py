import pytest

from wearplan._domain.calendar import ExtraHours, WorkingTime
from wearplan._domain.findings import InputError

from support.cycles import Shop, press, said, settings, warned

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri")
NOW = "horizon.start=now"


def shifts(*times, days=WEEKDAYS):
    rows = (f"press,{day},{start},{end}\n" for day in days for start, end in times)
    return "machine,weekday,start,end\n" + "".join(rows)


def downtime(start, end):
    return f"machine,start,end\npress,{start},{end}\n"


def test_without_shifts_downtime_and_the_past_take_their_share_of_the_hours(tmp_path):
    wednesday = downtime("2026-01-07 00:00", "2026-01-08 00:00")
    shop = Shop(tmp_path, settings(capacity=84), downtime=wednesday)
    first, second, *_ = press(shop.read()).calendar
    assert first == WorkingTime(72, ((0, 48), (72, 168)))
    assert second == WorkingTime(84, ((0, 168),))
    rest = press(shop.read("2026-01-06T12:00", None, NOW)).calendar[0]
    assert rest == WorkingTime(54, ((0, 12), (36, 132)))


def test_overlapping_shifts_count_once_and_sunday_night_runs_into_monday(tmp_path):
    shop = Shop(tmp_path, shifts=shifts(("22:00", "06:00"), ("20:00", "23:00"), days=["Sun"]))
    assert press(shop.read()).calendar[0] == WorkingTime(10, ((0, 6), (164, 168)))


def test_capacity_keeps_the_first_hours_of_the_shifts_less_downtime(tmp_path):
    shop = Shop(
        tmp_path,
        settings(capacity=20),
        shifts=shifts(("06:00", "14:00")),
        downtime=downtime("2026-01-06 00:00", "2026-01-06 12:00"),
    )
    windows = ((6, 14), (36, 38), (54, 62), (78, 80))
    assert press(shop.read()).calendar[0] == WorkingTime(20, windows)
    rest = press(shop.read("2026-01-07T10:00", None, NOW)).calendar[0]
    assert rest == WorkingTime(6, ((0, 4), (20, 22)))


@pytest.mark.parametrize(("monday", "hours"), [("2026-03-23", 7), ("2026-10-19", 9)])
def test_a_night_shift_across_a_change_of_summer_time(tmp_path, monday, hours):
    plant = settings('timezone = "Europe/Berlin"')
    shop = Shop(tmp_path, plant, shifts=shifts(("22:00", "06:00"), days=["Sat"]))
    assert [each.hours for each in press(shop.read(monday)).calendar] == [hours, 8, 8, 8]


def test_round_the_clock_shifts_equal_168_hours_without_shifts(tmp_path):
    shop = Shop(tmp_path)
    plain = press(shop.read()).calendar
    three = (("06:00", "14:00"), ("14:00", "22:00"), ("22:00", "06:00"))
    shop.write(shifts=shifts(*three, days=(*WEEKDAYS, "Sat", "Sun")))
    assert press(shop.read()).calendar == plain


def test_capacity_rows_replace_the_hours_of_their_period(tmp_path):
    rows = "machine,date,capacity\npress,2026-01-14,0\npress,2026-01-19,50\npress,2027-01-01,1\n"
    shop = Shop(tmp_path, capacity=rows)
    assembled = shop.read()
    assert [each.hours for each in press(assembled).calendar] == [168, 0, 50, 168]
    assert said(assembled, "capacity.csv", "1 row left out")
    shop.write(shifts=shifts(("06:00", "14:00")))
    assembled = shop.read()
    assert [each.hours for each in press(assembled).calendar] == [40, 0, 40, 40]
    assert said(assembled, "row 3", "more than the 40", severity="warning")


def test_two_capacity_rows_for_one_period_are_refused(tmp_path):
    shop = Shop(
        tmp_path, capacity="machine,date,capacity\npress,2026-01-13,8\npress,2026-01-14,8\n"
    )
    with pytest.raises(InputError, match=r"row 3.*row 2 already gives"):
        shop.read()


SHIFTS = "machine,weekday,date,start,end,opening_cost\npress,Mon-Fri,,06:00,14:00,\n"


def test_a_dated_shift_comes_on_top_of_capacity_and_an_optional_one_is_priced(tmp_path):
    more = "press,,2026-01-10,06:00,10:00,\npress,Sun,,06:00,12:00,300\n"
    shop = Shop(tmp_path, settings(capacity=40), shifts=SHIFTS + more)
    first, second, *_ = press(shop.read()).calendar
    assert (first.hours, second.hours) == (50, 46)
    assert (*first.extras, *second.extras) == (ExtraHours(6, 0, 300, 44), ExtraHours(6, 0, 300, 40))


def test_an_optional_shift_that_work_has_opened_is_free_for_the_rest(tmp_path):
    shop = Shop(
        tmp_path, settings(horizon='start = "now"'), shifts=SHIFTS + "press,Sat,,06:00,14:00,300\n"
    )
    assert press(shop.read("2026-01-10T08:00")).calendar[0].extras == (ExtraHours(6, 0, 300, 0),)
    shop.write(production="timestamp,machine,product,quantity\n2026-01-10 07:00,press,A,1")
    assert press(shop.read("2026-01-10T08:00")).calendar[0].extras == (ExtraHours(6, 0, 0, 0),)


def test_an_optional_shift_lies_anywhere_but_only_in_one_piece(tmp_path):
    more = "press,Tue,,14:00,22:00,300\npress,Thu,,04:00,17:00,200\n"
    assembled = Shop(tmp_path, shifts=SHIFTS + more).read()
    first = press(assembled).calendar[0]
    assert (first.hours, first.extras) == (
        51,
        (ExtraHours(8, 0, 300, 16), ExtraHours(3, 0, 200, 40)),
    )
    assert warned(assembled).startswith("shifts.csv, row 4, column opening_cost: this optional")


def test_downtime_takes_its_share_of_the_overtime(tmp_path):
    plant = settings(capacity=70, machine="overtime = 14\novertime_cost = 9")
    down = "machine,start,end\npress,2026-01-06,2026-01-06"
    first = press(Shop(tmp_path, plant, downtime=down).read()).calendar[0]
    assert (first.hours, first.extras) == (72, (ExtraHours(12, 9),))
