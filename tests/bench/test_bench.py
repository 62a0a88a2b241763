import json
import os
from collections import Counter
from dataclasses import replace
from functools import partial

import pytest
from typer.testing import CliRunner

from wearplan import InputError, solve
from wearplan._bench import report, runs, suites
from wearplan._bench.instances import CLASSES, balanced_sample, designs, is_published, read_table
from wearplan._bench.invented import daily_plant, weekly_plant
from wearplan._bench.suites import read_trigeiro
from wearplan._cli.app import app
from wearplan._domain.solution import Options

from support import SHARED, needs_shared

TWO_PRODUCTS = "2 2\n1\n50\n1.0 1.0 5. 30.\n1.0 2.0 5. 10.\n10 10\n10 10\nBi hi su su\n"


def invoke(*arguments):
    return CliRunner().invoke(app, ["bench", *map(str, arguments), "--jobs", "1"])


def bench(*arguments):
    result = invoke(*arguments)
    assert result.exit_code == 0, result.output
    return result


@pytest.mark.parametrize(
    ("suite", "name"), [(s, c) for s in ("base", "mc", "nl") for c in CLASSES[s]]
)
def test_each_class_has_as_many_instances_as_were_published(suite, name):
    row = next(r for r in read_table("published") if (r["variant"], r["class"]) == (suite, name))
    kept = sum(is_published(suite, name, design) for design in designs(suite, name))
    assert kept + ((suite, name) == ("mc", "A2")) == int(row["instances"])


def test_a_quarter_of_the_base_suite_has_a_quarter_of_each_level():
    every = list(designs("base", "B"))
    sample = balanced_sample(every, 144)
    for factor in ("mode", "tbm", "cmrel", "tmrel", "wear", "pm"):
        whole, part = (
            Counter(getattr(each, factor) for each in group) for group in (every, sample)
        )
        assert all(abs(part[level] - count / 4) <= 1 for level, count in whole.items())


def test_the_base_suite_stands_beside_the_published_figures_and_resumes(tmp_path):
    arguments = "base", "--class", "A", "--sample", 2, "--time-limit", 0.3, "--out", tmp_path
    first = bench(*arguments, "--peers", "--plot")
    assert "2/576" in first.stdout
    assert "7,319.69" in first.stdout
    assert "whole cost" in first.stdout
    assert first.stderr.count("to go") == 6
    assert (tmp_path / "base.png").read_bytes().startswith(b"\x89PNG")
    again = bench(*arguments, "--peers", "--plot")
    assert (again.stdout, again.stderr) == (first.stdout, "")


def test_a_folder_of_trigeiro_files_is_a_suite(tmp_path):
    (tmp_path / "T1.DAT").write_text(TWO_PRODUCTS)
    row = bench(tmp_path, "--out", tmp_path / "out").stdout.splitlines()[-1]
    assert row.split()[:3] == ["T1", "60.00", "60.00"]  # one lot of P1, held; two lots of P2


def test_a_file_that_is_cut_short_is_refused(tmp_path):
    (tmp_path / "T1.DAT").write_text(TWO_PRODUCTS.replace("10 10\n", "", 1))
    with pytest.raises(InputError, match="no Trigeiro file"):
        read_trigeiro(tmp_path / "T1.DAT")


@needs_shared
def test_g30_reaches_its_published_optimum():
    case = read_trigeiro(SHARED / "data/lot-sizing/G30.DAT")
    assert solve(case, work_limit=300).integrated.objective == pytest.approx(37809)


def write_plant(folder, setup_cost=30):
    """Ten units in each of two weeks: one setup, which is carried over, is the whole cost."""
    folder.mkdir(parents=True, exist_ok=True)
    files = {
        "plant.toml": 'name = "tiny"\n[horizon]\nperiod = "week"\nperiods = 2\nas_of = 2026-01-05\n'
        '[[machine]]\nname = "line"\ncapacity = 40\n',
        "products.csv": "product,holding_cost\nP,1\n",
        "routings.csv": "product,machine,time_per_unit,setup_time,setup_cost\n"
        f"P,line,1,1,{setup_cost}\n",
        "demand.csv": "product,period,quantity\nP,1,10\nP,2,10\n",
    }
    for name, text in files.items():
        (folder / name).write_text(text)
    return folder


def test_a_folder_of_plants_stands_beside_known_costs_and_a_changed_plant_runs_again(
    tmp_path, monkeypatch
):
    write_plant(tmp_path / "plants/one")
    (tmp_path / "known.csv").write_text("plant,cost\none,24\nanother,5\nunsolved,\n")
    arguments = tmp_path / "plants", "--known", tmp_path / "known.csv", "--work-limit", 5
    arguments += "--out", tmp_path / "out"
    row = bench(*arguments).stdout.splitlines()[-1].split()
    assert row[:6] == ["one", "30.00", "30.00", "24.00", "25.00%", "0.00%"]
    assert bench(*arguments).stderr == ""
    monkeypatch.setattr(runs, "_run_alone", runs.run)  # spares a second process
    write_plant(tmp_path / "plants/one", setup_cost=36)
    assert "50.00%" in bench(*arguments).stdout


def test_bad_folders_are_named_before_anything_is_solved(tmp_path):
    bad, twins = write_plant(tmp_path / "bad", -1), [write_plant(tmp_path / n / "x") for n in "ab"]
    message = str(invoke(bad, *twins).exception)
    assert f"{bad / 'routings.csv'}, row 2, column setup_cost" in message
    assert "Another plant is named x" in message
    assert "neither a suite" in str(invoke(tmp_path / "missing").exception)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("plant;cost\none;5", "row 1: Its header"),
        ("plant,cost\none,much", "row 2, column cost: 'much' is no cost"),
        ("plant,cost\none,1,195", "row 2: It has more cells"),
        ("plant,cost\none,5\none,6", "row 3, column plant"),
        ("plant,cost\nother,5", "none of the plants"),
    ],
)
def test_a_bad_file_of_known_costs_is_refused(tmp_path, text, complaint):
    (tmp_path / "known.csv").write_text(text)
    with pytest.raises(InputError, match=complaint):
        report.read_known(tmp_path / "known.csv", ["one"])


def test_a_seed_repeats_its_plant_and_another_does_not():
    first, second = suites.cases("changeovers", ["families"], 2, first_seed=7)
    assert (first.name, second.name) == ("families-7", "families-8")
    assert first.plant() == weekly_plant(120, 4, 13, families=20, seed=7)
    assert first.plant().products != second.plant().products


def test_only_plants_that_stand_for_published_ones_keep_work_within_periods(tmp_path):
    chosen = {"base": ["A"], "large": ["200"], "stages": ["60"], "changeovers": [], "mixed": []}
    cases = [case for suite, names in chosen.items() for case in suites.cases(suite, names, 1)]
    assert {c.size_class for c in cases if not c.plant().work_spans_periods} == {"A", "discrete"}
    (tmp_path / "T1.DAT").write_text(TWO_PRODUCTS)
    assert not read_trigeiro(tmp_path / "T1.DAT").work_spans_periods


def test_as_many_families_as_products_give_a_full_matrix():
    (machine,) = weekly_plant(15, 1, 13, families=15).machines
    assert len(set(machine.changeovers.values())) == 15 * 14


@pytest.mark.parametrize(
    "plant", [weekly_plant(8, 2, 6), weekly_plant(6, 1, 6, families=3), daily_plant(3, 10)]
)
def test_an_invented_plant_buys_nothing(plant):
    assert solve(plant, work_limit=20, baselines=False).integrated.outcome.share_bought == 0


def test_a_run_measures_the_solve_that_a_user_gets():
    case = suites.Case("small", "small", partial(weekly_plant, 8, 2, 6), 1)
    run = runs.run(runs.Job(case, "auto", Options(work_limit=10, solver="highs")))
    theirs = solve(case.plant(), work_limit=10, solver="highs", baselines=False).integrated
    assert (run.cost, run.lower_bound) == (theirs.objective, theirs.lower_bound)
    assert run.trace[-1][1:] == (run.cost, run.lower_bound)
    assert run.on_cplex == 0
    assert min(run.pricing_ms, run.megabytes) > 0


def test_the_time_to_a_gap_needs_both_the_plan_and_the_bound():
    run = runs.BenchRun("", trace=[(1, 120, None), (2, 104, 90), (3, 104, 100), (4, 101, 100)])
    assert (run.seconds_to(0.05), run.seconds_to(0.001)) == (3, None)


def test_threads_and_work_limits_keep_their_results_apart():
    case, variants = suites.cases("mixed", [], None)[0], ({}, {"threads": 2}, {"work_limit": 9})
    assert len({runs.Job(case, "auto", Options(**each)).key for each in variants}) == 3


def test_a_run_that_is_refused_or_dies_leaves_blanks_and_is_tried_again(tmp_path):
    case, path = suites.Case("c", "dies", partial(os._exit, 1), 1), tmp_path / "runs.jsonl"
    old = {"key": "c: dies: auto: 1 s, auto, seed 0", "cost": 5.0, "trace": [[0.1, 5.0]]}
    path.write_text(json.dumps(old))
    jobs = runs.jobs_for([case], Options(), None, peers=False)
    results = runs.complete(jobs, path, partial(runs.on_local_cores, 1), print)
    (table,) = report.tables("large", results, {}, {})
    assert set(table.rows[0].values()) == {"dies", ""}
    refused = replace(case, plant=partial(read_trigeiro, path))
    jobs = runs.jobs_for([refused], Options(), None, peers=False)
    ((_, again),) = runs.complete(jobs, path, partial(map, runs.run), print)
    assert "no Trigeiro file" in again["auto"].failure
