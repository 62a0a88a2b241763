"""The project's own files agree with each other."""

import re
import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement

import wearplan
from wearplan.models.build import BLOCK_RULES, PERIOD_RULES

from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_every_package_is_listed_so_that_a_wheel_holds_it():
    setup = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
    found = {
        ".".join((package, *path.parent.relative_to(ROOT / folder).parts))
        for package, folder in setup["package-dir"].items()
        for path in (ROOT / folder).rglob("*.py")
    }
    assert found == set(setup["packages"])


def test_the_public_names_are_few_and_all_there():
    names = "Cycle InputError Plant Solution build_plant load_plant run_cycle solve"
    assert wearplan.__all__ == names.split()
    assert all(callable(getattr(wearplan, name)) for name in wearplan.__all__)


def test_help_imports_none_of_the_slow_libraries():
    code = "import sys, wearplan._cli.app; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    slow = {"duckdb", "great_expectations", "numpy", "polars", "prefect", "pydantic", "pyomo"}
    assert not slow & set(loaded.stdout.split())


def test_a_python_that_starts_in_the_checkout_imports_all_of_wearplan_from_it():
    """The folder hides an installed wearplan. With -S, no editable install maps the subpackages."""
    code = "import wearplan.sql, wearplan.flows; print(wearplan.sql.__file__)"
    found = subprocess.check_output([sys.executable, "-S", "-c", code], cwd=ROOT, text=True)
    assert found.strip() == str(ROOT / "sql" / "__init__.py")


def test_the_model_page_names_every_rule_and_no_other():
    rules = {f"{r.__module__.split('.')[-1]}.{r.__name__}" for r in BLOCK_RULES + PERIOD_RULES}
    page = (ROOT / "docs/model.md").read_text()
    assert set(re.findall(r"^\| `(\w+\.\w+)` \|", page, re.MULTILINE)) == rules


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_example_with_frames_runs(capsys):
    _, code = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S)
    exec(code, {})
    assert capsys.readouterr().out == "150.0 [200.0, 100.0, 400.0]\n"  # one setup, and no stock


def test_the_python_example_runs(monkeypatch, capsys):
    code, _ = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S)
    monkeypatch.chdir(ROOT)
    exec(code, {})
    assert capsys.readouterr().out.count("press-160t") == 3


@pytest.mark.parametrize(
    ("system", "machine", "release"),
    [
        ("linux", "x86_64", "==22.2.0.1"),
        ("linux", "aarch64", "==22.2.0.1"),
        ("darwin", "arm64", "==22.2.0.1"),
        ("darwin", "x86_64", "==22.1.2.1"),
        ("win32", "AMD64", "==22.2.0.1"),
        ("win32", "ARM64", None),
        ("linux", "s390x", None),
    ],
)
def test_cplex_is_installed_where_it_has_a_wheel_and_in_that_release(system, machine, release):
    def asked(lines):
        platform = {"sys_platform": system, "platform_machine": machine}
        wanted = [Requirement(line.partition("#")[0]) for line in lines if line.startswith("cplex")]
        return [str(each.specifier) for each in wanted if each.marker.evaluate(platform)]

    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    pins = (ROOT / "constraints.txt").read_text().splitlines()
    assert (asked(pins) if asked(needs) else []) == ([release] if release else [])
