from collections import Counter

import pytest
from typer.testing import CliRunner

from wearplan import InputError, solve
from wearplan._bench.instances import CLASSES, designs, is_published, read_table
from wearplan._bench.sampling import balanced_sample
from wearplan._bench.trigeiro import read_trigeiro
from wearplan._cli.app import app

from support import SHARED, needs_shared

TWO_PRODUCTS = "2 2\n1\n50\n1.0 1.0 5. 30.\n1.0 2.0 5. 10.\n10 10\n10 10\nBi hi su su\n"


def bench(*arguments):
    result = CliRunner().invoke(app, ["bench", *map(str, arguments), "--jobs", "1"])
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
