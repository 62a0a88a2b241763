"""Names that look like markup, formulas or mathematics, wherever a plan is shown."""

import csv
import json

import pytest
from openpyxl import load_workbook
from pyarrow import parquet

from wearplan._domain.plan import Lot, Plan, Setup, Stop
from wearplan._results.report.page import write_report

from support.board import Board
from support.commands import wearplan
from support.folders import write_plant
from support.paper_plans import store_plan

MARKUP, FORMULA = "<b>M8&</script>", "=1+1"  # short enough for a lot's label in any font
NAMES = [MARKUP, FORMULA, "$x$", "[red]", "{{ 7*7 }}", "00123", "__proto__", "螺栓 ö"]
MACHINES = [MARKUP, "<B>m8&</SCRIPT>", "it's \"[/]\", isn't it!'"]
COMPONENT = r"$\frac{$"


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    """A live cycle that buys everything, and a later one that makes it."""
    machines = "".join(
        f"[[machine]]\nname = {json.dumps(name)}\ncapacity = 168\n" for name in reversed(MACHINES)
    )
    settings = (
        f'name = "{MARKUP}"\nhorizon = {{ period = "week", periods = 1, as_of = 2026-01-05 }}\n'
        f"{machines}component = [{{ name = '{COMPONENT}', time = 2, cost = 5 }}]\n"
    )

    def table(header, rest):
        return header + "".join(f"\n{name},{rest}" for name in NAMES)

    readings = "".join(f"\n2025-11-0{n},{MARKUP},{COMPONENT},{100 - n}" for n in range(1, 6))
    folder = write_plant(
        tmp_path_factory.mktemp("names"),
        settings,
        products=table("product,holding_cost,purchase_cost", "1,9"),
        routings=table("product,machine,time_per_unit,setup_time,setup_cost", f"{MARKUP},1,1,5"),
        demand=table("product,period,quantity,order_id", f"1,20,{FORMULA}"),
        wear=table("product,machine,component,wear_per_unit", f"{MARKUP},{COMPONENT},0.1"),
        readings=f"timestamp,machine,component,value{readings}",
    )
    idle = dict.fromkeys(MACHINES, ((),))
    store_plan(folder, Plan(idle, dict.fromkeys(NAMES, (20,))))
    work = [
        step
        for index, name in enumerate(NAMES)
        for step in (Setup(name, 20 * index), Lot(name, 19, 20 * index + 1))
    ]
    busy = {**idle, MARKUP: ((*work, Stop({COMPONENT: 1}, 160)),)}
    store_plan(folder, Plan(busy, dict.fromkeys(NAMES, (1,))))
    return folder


@pytest.mark.filterwarnings("error")
def test_in_the_page(plant, open_page):
    board = Board(open_page(write_report(plant / "results"), width=1400))
    page = board.page
    assert page.locator("h1").text_content() == MARKUP
    assert page.title().startswith(MARKUP)
    assert set(NAMES) <= set(page.locator("#action td").all_text_contents())
    assert {*MACHINES, COMPONENT} <= set(board.lanes)
    assert set(NAMES) <= {label.removesuffix(" · 19") for label in board.labels}
    assert board.hover(MARKUP, 0.05).startswith(f"Make 19 of {MARKUP} on {MARKUP}")
    for name in NAMES:
        board.find(name)
        assert board.rows("Lots")[0][2] == name
    assert page.locator("b", has_text="M8").count() == 0


def test_in_the_workbook(plant, tmp_path):
    wearplan("export", plant, tmp_path / "plan.xlsx")
    book = load_workbook(tmp_path / "plan.xlsx")
    assert sum(name.startswith("Dispatch") for name in book.sheetnames) == 3
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if isinstance(cell.value, str)} == {"s"}
    assert set(NAMES) <= {cell.value for cell in cells}


def test_in_csv_a_formula_gets_an_apostrophe_and_parquet_is_exact(plant, tmp_path):
    for name in ("plan.csv", "plan.parquet"):
        wearplan("export", plant, tmp_path / name, "--table", "stock")
    with (tmp_path / "plan.csv").open(encoding="utf-8-sig") as file:
        written = {row["product"] for row in csv.DictReader(file)}
    assert written == set(NAMES) - {FORMULA} | {f"'{FORMULA}"}
    assert set(parquet.read_table(tmp_path / "plan.parquet")["product"].to_pylist()) == set(NAMES)


@pytest.mark.parametrize("is_terminal", ["0", "1"])
def test_in_the_terminal(plant, monkeypatch, is_terminal):
    monkeypatch.setenv("TTY_COMPATIBLE", is_terminal)
    monkeypatch.setenv("COLUMNS", "200")
    printed = wearplan("diff", plant, 1, 2).stdout
    assert [name for name in (*NAMES, COMPONENT) if name not in printed] == []
