"""What the terminal and the page say of money and delivery, for plans worked out on paper."""

import pytest

from wearplan import _pipeline
from wearplan._cli.summary import print_ending
from wearplan._domain.cycle import Request
from wearplan._domain.findings import refuse_errors
from wearplan._domain.plan import Plan
from wearplan._results.wording import Kpis, Saving

from support.folders import write_plant
from support.paper_plans import FIRST, PLANT, REACTIVE, TABLES, paper_steps
from support.results import Shortcuts, query, text_of

IDLE = {"press": ((),) * 3, "saw": ((),) * 3}


@pytest.fixture
def told(tmp_path, capsys):
    """Runs a cycle, and returns what the terminal and report.html then say."""

    def told(plan=FIRST, reactive=None, plant=PLANT, steps=None, overrides=(), **tables):
        folder = write_plant(tmp_path, plant, **{**TABLES, **tables})
        out = folder / "results"
        request = Request(folder, out, baselines=bool(reactive), overrides=overrides)
        cycle = _pipeline.draft_cycle(request, steps or paper_steps(plan, reactive))
        print_ending(_pipeline.conclude_cycle(request, cycle))
        terminal = " ".join(" ".join(capsys.readouterr()).split())
        return terminal, text_of(request.out / "report.html")

    return told


def test_the_saving_is_money_with_its_purchases_and_the_penalties_stand_apart(told):
    terminal, page = told(FIRST, REACTIVE)
    saving = (
        "This plan saves 5,980.00 (73.55%) against the cheapest baseline, reactive: it costs "
        "2,150.00 instead of 8,130.00. It spends 6,000.00 less on purchases."
    )
    assert saving in terminal
    assert saving in page
    assert "maintenance 60.00, purchases 2,000.00. No money, but in its objective: " in terminal
    assert "objective: below safety stock 20.00." in terminal


def test_the_penalty_on_what_a_baseline_leaves_unmet_is_no_saving(told):
    products = TABLES["products"].replace("hinge,2,100", "hinge,2,")
    terminal, page = told(FIRST, REACTIVE, products=products)
    for text in (terminal, page):
        assert "saves nothing" in text
        assert "it costs 150.00 instead of 130.00" in text
        assert "It leaves 20 units undelivered, and that baseline 80." in text
    assert "20 more spent" in page


def test_the_credit_for_condition_is_no_part_of_what_a_plan_costs(told):
    terminal, page = told(plant=PLANT.replace("periods = 3", "periods = 3, value_condition = true"))
    assert "This plan costs 2,150.00." in terminal
    assert "This plan costs 2,150.00." in page
    assert "condition left -" in terminal


def test_the_baseline_that_spends_least_is_the_one_compared():
    plan, *baselines = (
        Kpis(approach=name, total_cost=cost, purchase_cost=bought, objective=goal, undelivered=0)
        for name, cost, bought, goal in [
            ("integrated", 80, 0, 80),
            ("sequential", 100, 0, 900),
            ("reactive", 500, 300, 500),
        ]
    )
    assert str(Saving.among(plan, *baselines)).endswith(
        "saves 20.00 (20.00%) against the cheapest baseline, sequential: "
        "it costs 80.00 instead of 100.00. None of that is purchases."
    )


def test_an_order_that_is_late_within_its_period_is_in_the_terminal(told):
    terminal, _ = told()
    assert "Late orders: 1 of 4" in terminal
    assert "B-1 hinge 2026-01-05 60 Tue 06 Jan 07:00" in terminal


def test_backlog_that_is_never_made_is_not_delivered(told, tmp_path):
    products = "product,holding_cost,purchase_cost,backlog_cost\nbracket,1,100,1\nhinge,2,100,1\n"
    terminal, page = told(Plan(IDLE), products=products)
    assert "It leaves 220 units undelivered." in terminal
    assert "A-1 bracket 2026-01-09 40 never: 40 short" in terminal
    assert "220 units undelivered" in page
    assert query(tmp_path / "results", "SELECT undelivered FROM kpis") == [(220,)]


def test_a_horizon_without_demand_is_warned_of_and_not_called_met(told, tmp_path):
    terminal, page = told(Plan(IDLE), demand="product,date,quantity\nhinge,2027-01-05,60\n")
    assert "no demand falls in the horizon" in terminal
    assert "Shortages There is no demand in the horizon." in terminal
    assert "no demand in the horizon" in page
    assert "demand is met" not in page
    assert query(tmp_path / "results", "SELECT is_live FROM cycles") == [(True,)]


def test_a_run_without_a_plan_puts_its_banner_on_the_report_until_one_has_a_plan(told):
    told()
    _, page = told(overrides=("horizon.periods=none",))
    assert "made no plan" not in page  # It was only a scenario.
    gate = Shortcuts(validate=lambda staging: refuse_errors(staging.findings))
    _, page = told(steps=gate, demand="product,date,quantity\nhinge,2026-01-05,x\n")
    assert "A newer run made no plan: the status of cycle 3 is refused." in page
    assert "demand.csv, row 2, column quantity" in page
    assert "Make 90 of bracket" in page
    _, page = told(steps=Shortcuts(solve_integrated=lambda *_: 1 / 0))
    assert "the status of cycle 4 is failed" in page
    assert "made no plan" not in told()[1]
