"""From a maintenance log to a life, and from the life to a limit."""

import math

import numpy as np
import pytest

from wearplan import InputError, load_plant
from wearplan._domain.plan import Lot, Stop
from wearplan._domain.reliability import Weibull, expected_failures

from support import lives, needs_shared
from support.cycles import WEAR, Shop, condition, moulding, press, said, settings, warned
from support.lives import DIE, die_with

KNOWN = "failure = { shape = 2.5, scale = 1000 }\n"
AT_10_PERCENT = 1000 * (-math.log(0.9)) ** (1 / 2.5)  # 406.5
JOBS = "timestamp,machine,component,reason\n"
LOTS = "timestamp,machine,product,quantity\n"


def life(assembled):
    return assembled.risks[DIE].life


def counts(assembled):
    return assembled.risks[DIE].failures, assembled.risks[DIE].suspensions


def by_days(folder, keys, log, **tables):
    return Shop(folder, settings(component=keys), wear=None, maintenance=JOBS + log, **tables)


@needs_shared
def test_the_shock_absorbers_give_the_published_life(tmp_path):
    assembled = lives.shock_absorbers(tmp_path).read()
    found = life(assembled)
    assert (found.weibull.shape, found.weibull.scale) == pytest.approx((3.1605, 27718.7), rel=1e-3)
    assert 1 < found.shape_low < 3.1605 < found.shape_high < 6
    assert counts(assembled) == (11, 27)


@needs_shared
def test_the_azure_logs_give_four_lives_over_100_machines(tmp_path):
    assembled = lives.read(lives.azure(tmp_path))
    types = {
        (part, risk.life.weibull, risk.failures) for (_, part), risk in assembled.risks.items()
    }
    assert (len(assembled.risks), len(types), sum(each[2] for each in types)) == (400, 4, 761)
    assert said(assembled, "opening age of comp1 on 100", "days")


@pytest.mark.parametrize(
    ("keys", "planned"),
    [
        ("breakdown_cost = 250", 493.05),  # the textbook's case: five times a planned job
        ("risk = 0.1", AT_10_PERCENT),
        ("risk = 0.1\nbreakdown_cost = 250", AT_10_PERCENT),
        ("risk = 0.5\nbreakdown_cost = 250", 493.05),
    ],
)
def test_the_lower_of_the_two_lives_becomes_a_wear_rate(tmp_path, keys, planned):
    assembled = die_with(tmp_path, KNOWN + keys, running=100).read()
    assert life(assembled).planned == pytest.approx(planned, rel=1e-3)
    assert press(assembled).components[0].wear["A"] == pytest.approx([100 / planned], rel=1e-3)
    assert condition(assembled) == pytest.approx(100 * (1 - 100 / planned), rel=1e-3)


def test_a_life_in_hours_wears_by_each_products_time(tmp_path):
    routings = "product,machine,time_per_unit,setup_time,setup_cost\nA,press,2,0,1\nB,press,1,0,1"
    keys = KNOWN + 'risk = 0.1\nage = "hours"'
    assembled = die_with(tmp_path, keys, running=100, routings=routings).read()
    wear = press(assembled).components[0].wear
    assert life(assembled).age == 200
    assert (*wear["A"], *wear["B"]) == pytest.approx((200 / AT_10_PERCENT, 100 / AT_10_PERCENT))


def test_a_part_with_a_life_and_a_wear_rate_keeps_both_limits(tmp_path):
    wear = WEAR.replace("0.25", "0.1")
    assembled = die_with(tmp_path, KNOWN + "risk = 0.1", wear=wear).read()
    assert press(assembled).components[0].wear == {"A": (0.5,), "B": (pytest.approx(0.246, 1e-3),)}


@pytest.mark.parametrize(
    ("more", "every", "due"), [("", 20.33, 18.33), ("every_days = 7", 7, 5)], ids=["life", "stated"]
)
def test_a_life_in_days_is_a_job_that_recurs(tmp_path, more, every, due):
    """It lasts 20.33 days, of which 2 are gone."""
    keys = f"risk = 0.1\nfailure = {{ shape = 2.5, scale = 50 }}\n{more}"
    plant = by_days(tmp_path, keys, "2026-01-03,press,die,\n").read().plant
    recurs = plant.machines[0].components[0].recurs
    found = recurs.every_days, plant.clock(recurs.due) / 24
    assert (found, plant.commitments) == (pytest.approx((every, due), abs=0.01), ())


def test_a_tool_learns_its_life_in_shots_from_all_its_machines(tmp_path):
    """A shot makes 2 units on the press and 4 on the spare, so each life has 50 + 25 shots."""
    days = [f"2025-12-{day}" for day in (10, 15, 20, 25, 30)]
    jobs = JOBS + "".join(f"{day} 06:00,,mould,failure\n" for day in days)
    lots = "".join(f"{day} 12:00,{on},A,100\n" for day in days for on in ("press", "spare"))
    tools = "tool,time,cost,risk\nmould,4,60,0.1"
    assembled = moulding(tmp_path, tools=tools, maintenance=jobs, production=LOTS + lots).read()
    risk = assembled.risks["toolroom", "mould"]
    assert (risk.failures, risk.life.unit, risk.life.age) == (4, "cycles", 75)
    assert risk.life.weibull.scale == pytest.approx(75, rel=0.02)
    a_shot = 100 / risk.life.planned
    rates = [machine.routings["A"].tool_wear for machine in assembled.plant.machines]
    assert rates == pytest.approx([a_shot / 2, a_shot / 4])


def test_the_parts_of_a_type_share_one_life_and_one_warning(tmp_path):
    part = '[[machine.component]]\nname = "{}"\ntime = 2\ncost = 1\ntype = "pin"\nrisk = 0.1\n'
    keys = 'type = "pin"\nrisk = 0.1\n' + part.format("ram") + part.format("spare")
    log = "".join(
        f"2025-{month:02}-01,press,{name},failure\n"
        for name, months in (("die", (1, 3, 6)), ("ram", (2, 6, 11)))
        for month in months
    )
    shop = by_days(tmp_path, keys, log)
    risks = shop.read().risks.values()
    assert len({(risk.life.weibull, risk.failures, risk.suspensions) for risk in risks}) == 1
    assert findings(shop).count("type 'pin': 4 failures are few") == 1


def test_the_age_passes_from_cycle_to_cycle_without_logs(tmp_path):
    shop = Shop(tmp_path, settings(component=KNOWN + 'risk = 0.1\nage = "cycles"'), wear=None)
    first = shop.plan("2026-01-05", [Lot("A", 100)])
    assert life(shop.read("2026-01-12", first)).age == 100
    second = shop.plan("2026-01-12", [Lot("A", 50)], previous=first)
    assert life(shop.read("2026-01-19", second)).age == 150
    third = shop.plan("2026-01-19", [Lot("A", 9), Stop({"die": 1}), Lot("A", 30)], previous=second)
    assert life(shop.read("2026-01-26", third)).age == 30
    shop.write(maintenance=JOBS + "2026-01-25,press,die,failure\n")
    assert life(shop.read("2026-01-26", third)).age == 0


def test_jobs_and_the_running_life_are_censored_and_a_repair_ends_nothing(tmp_path):
    log = (
        "2025-01-01,press,die,Breakdown\n"  # the life that this ended has no logged start
        "2025-03-01,press,die,PM\n2025-04-01,press,die,Corrective maintenance\n"
        "2025-12-26,press,die,\n2026-01-01,press,die,Repair\n"
    )
    assembled = by_days(tmp_path, "risk = 0.1", log).read()
    assert (counts(assembled), life(assembled).unit, life(assembled).age) == ((1, 3), "days", 10)


@pytest.mark.parametrize(
    ("again", "made", "failures"),
    [
        ("11-01 20:00", [], 2),
        ("11-03 08:00", [], 3),
        ("11-03 08:00", ["10-20", "11-20"], 2),
        ("11-01 20:00", ["10-20", "11-01", "11-20"], 3),
    ],
)
def test_failures_with_nothing_made_between_them_are_one(tmp_path, again, made, failures):
    moments = ("09-01 08:00", "11-01 08:00", again, "12-20 08:00")
    log = "".join(f"2025-{at},press,die,failure\n" for at in moments)
    lots = LOTS + "".join(f"2025-{day} 12:00,press,A,5\n" for day in made)
    shop = by_days(tmp_path, 'risk = 0.1\nage = "days"', log, production=lots)
    assert counts(shop.read()) == (failures, 1)


def test_a_failure_marks_its_job_or_stands_for_one(tmp_path):
    log = (
        "2025-01-01 08:00,press,die,\n2025-03-01 08:00,press,die,\n2025-05-01 09:00,press,die,cm\n"
    )
    failures = (
        "timestamp,machine,component\n2025-03-01 08:00,press,die\n2025-05-01 06:00,press,die\n"
        "2026-01-02 00:00,press,die\n2026-01-02 00:00,press,die\n2026-02-01 00:00,press,die\n"
    )
    assembled = by_days(tmp_path, "risk = 0.1", log, failures=failures).read()
    assert (counts(assembled), life(assembled).age) == ((3, 1), 3)


@pytest.mark.parametrize(
    ("job", "failed", "expected", "age"),
    [
        ("2025-12-26 00:00,press,die,corrective", ["2025-12-23 16:00"], (1, 1), 10),
        ("2025-12-26 00:00,press,die,corrective", ["2025-12-26 00:20"], (1, 1), 10),
        ("2025-12-26,press,die,corrective", ["2025-12-20 08:00", "2025-12-26 08:00"], (2, 1), 10),
        ("2025-12-26 08:00,press,die,repair", ["2025-12-26 08:00"], (0, 1), 35),
    ],
)
def test_a_failure_in_both_logs_counts_once_and_its_repair_renews_nothing(
    tmp_path, job, failed, expected, age
):
    failures = "timestamp,machine,component\n" + "".join(f"{at},press,die\n" for at in failed)
    log = f"2025-12-01 00:00,press,die,\n{job}\n"
    assembled = by_days(tmp_path, KNOWN + "risk = 0.1", log, failures=failures).read()
    assert (counts(assembled), life(assembled).age) == (expected, age)


def findings(shop):
    with lives.ingest(shop.folder, "2026-01-05") as staging:
        return "\n".join(map(str, lives.derive_wear(staging).findings))


def test_without_failures_no_life_is_planned_beyond_the_longest_seen(tmp_path):
    shop = die_with(tmp_path, "risk = 0.5", [(100, "planned")] * 8)
    assert (life(shop.read()).source, life(shop.read()).planned) == ("assumed", 100)
    assert "no failure in 8 logged lives" in findings(shop)
    shop.write(wear=WEAR)
    assert life(shop.read()) is None
    assert "the chance of a breakdown is unknown" in findings(shop)


@pytest.mark.parametrize("ages", [(80, 95, 100, 130), (100, 100, 100)])
def test_few_failures_are_planned_below_their_fit(tmp_path, ages):
    shop = die_with(tmp_path, "risk = 0.1", [(age, "failure") for age in ages])
    found = life(shop.read())
    assert 40 < found.planned < found.weibull.age_by(0.1)
    assert "failures are few" in findings(shop)


def test_where_old_parts_fail_no_sooner_no_job_is_planned(tmp_path):
    ages = 100 * np.random.default_rng(1).weibull(0.7, 60)
    shop = die_with(
        tmp_path, "breakdown_cost = 900\nrisk = 0.1", [(age, "failure") for age in ages]
    )
    assert life(shop.read()).planned is None
    assert "maintenance by age does not pay" in findings(shop)


def test_lives_that_the_production_log_does_not_cover_are_left_out(tmp_path):
    shop = die_with(tmp_path, "risk = 0.1", [(100, "failure")] * 4)
    early = "2024-01-01 06:00,press,die,failure\n2025-01-01 06:00,press,die,failure\n"
    shop.write(maintenance=shop.files["maintenance"].replace(JOBS, JOBS + early))
    assert counts(shop.read()) == (4, 0)
    assert "does not tell the cycles of 2 of its lives" in findings(shop)


@pytest.mark.parametrize(("first_job", "failures"), [("12-16", 3), ("12-19", 4)])
def test_a_life_that_the_log_begins_in_the_middle_of_is_left_out(tmp_path, first_job, failures):
    days = (first_job, "12-21", "12-24", "12-27", "12-30")
    jobs = JOBS + "".join(f"2025-{day} 06:00,press,die,failure\n" for day in days)
    lots = "".join(f"2025-12-{day} 12:00,press,A,10\n" for day in range(19, 30))
    shop = die_with(tmp_path, "risk = 0.1", maintenance=jobs, production=LOTS + lots)
    assert counts(shop.read()) == (failures, 0)


def test_a_running_life_from_before_the_log_is_aged_by_its_condition(tmp_path):
    logs = {
        "maintenance": JOBS + "2025-06-01,press,die,",
        "production": LOTS + "2026-01-02,press,A,9",
    }
    assembled = die_with(tmp_path, KNOWN + "risk = 0.1\ncondition = 50", **logs).read()
    assert life(assembled).age == pytest.approx(AT_10_PERCENT / 2)
    assert "after the job of 2025-06-01 00:00 and before 2026-01-02" in warned(assembled)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("risk = 10", "10 is not between 0 and 1"),
        (KNOWN + "step = 10", "maintenance in steps starts no new life"),
        ("failure = { shape = 2 }", "scale: it is required"),
        ("risk = 0.1", "or give its `failure`"),
    ],
)
def test_keys_that_give_no_life_are_refused(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        load_plant(Shop(tmp_path, settings(component=keys), wear=None).folder)


def test_expected_failures_count_those_of_the_replacements_too():
    memoryless, ageing = Weibull(1, 100), Weibull(2.5, 1000)
    assert expected_failures(memoryless, 40, 290, memoryless) == pytest.approx(2.5, rel=0.01)
    assert expected_failures(ageing, 0, AT_10_PERCENT, ageing) == pytest.approx(0.1, rel=0.02)
    mean = 1000 * math.gamma(1.4)
    assert expected_failures(ageing, 0, 100 * mean, ageing) == pytest.approx(99.6, rel=0.005)


def test_lives_planned_from_a_log_fail_as_often_as_the_risk_allows(tmp_path):
    seen = [lives.fitted_lives_seen(tmp_path, 0.1, seed) for seed in range(4)]
    assert sum(seen) / 2000 == pytest.approx(0.1, abs=0.03)
