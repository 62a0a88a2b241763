"""The report of a shop with a mould, overtime, orders and two stages."""

from dataclasses import replace

import pytest

from wearplan._cli.summary import print_ending
from wearplan._domain.cycle import Ending, Request
from wearplan._domain.outlook import Outlook, PartOutlook
from wearplan._results.alerts import new_shortages
from wearplan._results.report.lists import action_lists
from wearplan._results.report.page import write_report
from wearplan._results.report.stored import open_cycle
from wearplan._results.store.write import store_cycle

from support.board import Board
from support.paper_shop import PLAN, cycle_of, shop
from support.results import text_of

HORIZON = 2 * 168  # hours


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    out = tmp_path_factory.mktemp("results")
    store_cycle(out, cycle_of(shop(), PLAN))
    return write_report(out)


def test_the_text_has_overtime_services_tools_and_order_numbers(report):
    text = text_of(report)
    for expected in (
        "13 h of overtime",
        "press overtime 13 65.00",
        "0 shortages all demand is met",
        "needed by Fri 29 Dec 2023 resin 30 Mon 1 Jan 2024",
        "Make 40 of shell mould B , D , C",
        "toolroom : 2 services",
        "Service mould",
        "overtime 65.00 total cost",
    ):
        assert expected in text
    assert "chance of failing first" not in text  # None is known.
    with open_cycle(report.parent, 1) as cycle:
        _, stops = action_lists(cycle)["stops"]
    assert [row[3] for row in stops] == ["Maintain oiling (full)", "Service mould", "Service spare"]


def test_the_terminal_has_them_too_and_a_material_is_no_shortage(tmp_path, capsys):
    cycle = cycle_of(shop(), PLAN)
    print_ending(Ending(Request(tmp_path, tmp_path), cycle, store_cycle(tmp_path, cycle)))
    text = " ".join(word for word in capsys.readouterr().out.split() if word.strip("-"))
    for expected in (
        "set up shell with mould",
        "toolroom tool start end mould Tue 02 Jan 18:00 Thu 04 Jan 20:00 spare",
        "Overtime and optional shifts: 13 h, for 65.00",
        "order by needed by quantity resin 2023-12-29 2024-01-01 30 Shortages None.",
    ):
        assert expected in text
    with open_cycle(tmp_path, 1) as stored:
        assert new_shortages(stored) == []


def test_the_board_shows_tools_two_benches_and_overtime(report, open_page):
    board = Board(open_page(report))
    board.press("All")
    assert board.lanes == [
        *("bench", "oiling", "press", "toolroom", ""),
        *("mould", "condition", "spare", "condition"),
    ]
    assert board.hover("toolroom", 45 / HORIZON).startswith("Service mould")
    assert board.hover("", 45 / HORIZON).startswith("Service spare")
    assert board.hover("press", 125 / HORIZON, 0.91).endswith("worked 13 h costs 65")
    assert "every " in board.page.locator(".lane", has_text="oiling").inner_text()
    board.find("mould")
    assert board.lanes == ["mould", "condition", "press", "toolroom", ""]
    assert "2 lots, 80 units, 1 service" in board.page.inner_text("#subject")
    board.find("toolroom")
    assert [row[2] for row in board.rows("Services")] == ["mould", "spare"]


def test_the_board_gives_an_inspection_no_condition(tmp_path, open_page):
    cycle = cycle_of(shop(), PLAN)
    outlook = Outlook(parts=(PartOutlook("bench", "oiling", None, None, None, None, 0, ""),))
    store_cycle(tmp_path, replace(cycle, planned=replace(cycle.planned, outlook=outlook)))
    board = Board(open_page(write_report(tmp_path)))
    board.find("bench")
    assert [row[:2] for row in board.rows("Wear")] == [["oiling on bench", "-"]]


def test_a_product_comes_with_its_parts_and_an_order_with_what_serves_it(report, open_page):
    board = Board(open_page(report))
    board.find("box")
    assert [name for name in board.lanes if name not in ("closing stock", "due")] == [
        *("box", "shell", "resin", "mould", "condition", "bench", "oiling", "press")
    ]
    assert board.rows("Made from") == [
        ["shell", "box", "2", "2 lots"],
        ["resin", "shell", "0.5", "30 bought"],
    ]
    board.find("B")
    assert [row[:3] for row in board.rows("Served by")] == [
        ["box", "30", "a lot"],
        ["shell", "30", "a lot"],
        ["shell", "30", "a lot"],
        ["resin", "7.5", "the opening stock"],
        ["resin", "22.5", "a purchase"],
    ]
    board.page.locator("#work").get_by_role("link", name="D", exact=True).first.click()
    board.settle()
    assert board.lanes[:2] == ["lid", "with shell"]
