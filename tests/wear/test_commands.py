"""`wearplan init`, `wearplan check` and the example plant."""

import re
import runpy
from datetime import UTC, date, datetime, timedelta

import pytest

from wearplan._cli.starter.plant import write_starter
from wearplan._input.settings import read_settings
from wearplan._pipeline import read_plant

from support import ROOT
from support.commands import wearplan
from support.folders import write_plant
from support.public_wear import write_logs

EXAMPLE = ROOT / "examples" / "press-shop"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*")}


def test_the_starter_is_dated_from_today_and_check_writes_nothing(tmp_path):
    folder = tmp_path / "new" / "plant"
    assert wearplan("init", folder).returncode == 0
    before = contents(folder)
    checked = wearplan("check", folder)
    assert checked.returncode == 0
    assert "Demand: 5,060 units" in checked.stdout
    assert "held-out tool lives" in checked.stdout
    assert checked.stdout.endswith("The plant is ready to plan.\n")
    start = date.fromisoformat(re.search(r"6 weeks, (\S+)", checked.stdout)[1])
    assert -1 <= (start - datetime.now(UTC).date()).days < 7
    assert contents(folder) == before


@pytest.mark.parametrize("today", [date(2027, 1, 3), date(2027, 1, 4)])
def test_the_starter_loses_no_demand_and_gets_no_warning_on_a_sunday_or_monday(tmp_path, today):
    write_starter(tmp_path, today)
    reading = read_plant(tmp_path, datetime(*today.timetuple()[:3]) + timedelta(hours=15))
    assert sum(sum(product.demand) for product in reading.plant.products) == 5060
    assert {each.severity for each in reading.findings} == {"info"}


def test_the_excel_starter_is_the_same_plant_in_one_workbook(tmp_path):
    for name, flags in {"csv": [], "excel": ["--excel"]}.items():
        assert wearplan("init", tmp_path / name, *flags).returncode == 0
    assert {path.name for path in (tmp_path / "excel").iterdir()} == {"plant.toml", "plant.xlsx"}
    now = datetime.now(UTC)
    assert read_plant(tmp_path / "excel", now).plant == read_plant(tmp_path / "csv", now).plant


def test_every_key_that_the_starter_shows_in_a_comment_is_valid(tmp_path):
    write_starter(tmp_path, date(2027, 1, 4))
    path = tmp_path / "plant.toml"
    path.write_text(re.sub(r"(?m)^# (\w+ = )", r"\1", path.read_text()))
    settings = read_settings(tmp_path)
    assert (settings.horizon.as_of, settings.machine[0].component[0].step) == (date(2027, 1, 4), 20)


@pytest.mark.parametrize("name", ["plant.toml", "Demand.xlsx", "wear.csv"])
def test_init_refuses_a_folder_with_a_plants_file(tmp_path, name):
    (tmp_path / name).write_text("mine")
    for target in (tmp_path, tmp_path / name):
        refused = wearplan("init", target)
        assert (refused.returncode, name in refused.stderr) == (2, True)
    assert contents(tmp_path) == {tmp_path / name: b"mine"}


def test_check_refuses_bad_input_with_every_problem_and_what_was_read(tmp_path):
    demand = "product,date,quantity\nbraket,2026-01-09,40\nhinge,2026-01-16,many\n"
    checked = wearplan("check", write_plant(tmp_path, demand=demand))
    assert checked.returncode == 2
    assert "braket" in checked.stderr
    assert "many" in checked.stderr
    assert "products.csv: read 2 rows" in checked.stdout


def test_check_suggests_breakpoints_and_takes_as_of_and_set(tmp_path):
    conditions = [*range(100, 40, -3), *range(40, 0, -12)]
    readings = [
        (100 * life + lot, value) for life in (1, 2) for lot, value in enumerate(conditions)
    ]
    lots = [(at, "[bold]a", 10) for at, value in readings if value < 100]
    folder = write_logs(tmp_path, ["[bold]a"], lots, readings, [(190, "")])
    assert "breakpoints = [40]" in wearplan("check", folder).stdout

    key = "machine.press.component.die.breakpoints"
    banded = wearplan("check", folder, "--as-of", "2025-12-29", "--set", f"{key}=[40]").stdout
    assert "breakpoints" not in banded
    assert "4 weeks, 2025-12-29" in banded
    assert re.search(r"\[bold\]a +2 +1\.2 +1\.2 to 1\.2 +estimated", banded)


def test_the_example_is_what_its_script_writes_and_its_rates_are_found():
    script = runpy.run_path(str(EXAMPLE.parent / "simulate_press_shop.py"))
    for name, text in script["simulated_files"]().items():
        assert (EXAMPLE / name).read_text() == text
    truth = {part.name: part.wear for part in (script["PUNCHES"], script["GUIDES"])}
    reading = read_plant(EXAMPLE)
    assert {each.severity for each in reading.findings} == {"info"}
    for rate in reading.wear.rates:
        assert rate.wear_per_unit == pytest.approx(truth[rate.component][rate.product], rel=0.06)
