"""A benchmark's figures: tables beside the published or known ones, and cost over time."""

import csv
import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import NoReturn

import numpy as np

from wearplan._bench.instances import Design, designs, is_published, read_table
from wearplan._bench.runs import BenchRun, Results
from wearplan._bench.suites import Case
from wearplan._domain.findings import Finding, InputError
from wearplan._domain.names import listing

STAND_INS = {
    "mc": "The thesis left out instances of A1, A2 and B2; slices that lack some are not compared.",
    "nl": "The band edges are stand-ins, and the published costs are ceilings, not targets.",
    "mrmt": "Eligibility is a stand-in, so compare times and gaps only: the costs cannot match.",
}
_AS_PUBLISHED = "all that the thesis kept"
_OPTIMA = {"G30": 37809.0, "G53": 74634.0, "G69": 130596.0}  # of Trigeiro's files
_STYLES = {
    "auto": ("wearplan", "#0072b2", "-"),
    "thesis": ("the thesis's Fix&Optimize", "#d55e00", "--"),
    "whole": ("the thesis's model, whole, on HiGHS", "#555555", ":"),
}

Bounds = Mapping[tuple[str, Design], float]  # by class and design


@dataclass(frozen=True)
class Figures:
    title: str
    rows: list[dict[str, str]]


def read_bounds(path: Path) -> Bounds:
    """Reference lower bounds for the base suite, a row for each instance."""
    try:
        rows = csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines())
        return {(row["class"], _design(row)): float(row["lower_bound"]) for row in rows}
    except (OSError, KeyError, TypeError, ValueError) as error:
        columns = "class, mode, tbm, tmrel, pm, cmrel, wear and lower_bound"
        message = f"It cannot be read as bounds ({error}). Give a CSV file with {columns}."
        raise InputError([Finding("error", message, str(path))]) from None


def read_known(path: Path, plants: Collection[str]) -> dict[str, float]:
    """Known costs by plant. The file may name more plants than are run, but not only others."""

    def refuse(message: str, row: int | None = None, column: str | None = None) -> NoReturn:
        raise InputError([Finding("error", message, str(path), row, column)])

    remedy = "Give a CSV file in UTF-8 with the columns plant and cost, separated by commas."
    try:
        text = path.read_text(encoding="utf-8-sig")
        rows = [[cell.strip() for cell in row] for row in csv.reader(text.splitlines())]
    except (OSError, ValueError, csv.Error) as error:
        refuse(f"It cannot be read ({error}). {remedy}")
    header = [name.lower() for name in rows[0]] if rows else []
    if not {"plant", "cost"} <= set(header):
        refuse(f"Its header is {','.join(header)!r}. {remedy}", 1)
    known: dict[str, float] = {}
    for number, cells in enumerate(rows[1:], 2):
        row = dict(zip(header, cells, strict=False))
        plant, cost = row.get("plant", ""), row.get("cost", "")
        if any(cells[len(header) :]):
            refuse("It has more cells than the header. Write costs without commas.", number)
        if not cost:
            continue
        if plant in known:
            refuse(f"{plant!r} has a cost already. Keep one row.", number, "plant")
        known[plant] = math.nan
        with suppress(ValueError):
            known[plant] = float(cost)
        if not 0 < known[plant] < math.inf:
            refuse(f"{cost!r} is no cost. Give a number above 0, such as 1195.5.", number, "cost")
    if not known.keys() & plants:
        refuse(f"It has a cost for none of the plants. They are named {listing(plants)}.")
    return known


def tables(
    suite: str, results: Results, bounds: Bounds, known: Mapping[str, float]
) -> Iterator[Figures]:
    published = [row for row in read_table("published") if row["variant"] == suite]
    if suite == "trigeiro":
        optima = {c.name: cost for c, _ in results if (cost := _OPTIMA.get(c.name.upper()))}
        known = {**optima, **known}
    if not published:
        yield Figures(suite, [_case_row(case, runs, known) for case, runs in results])
        return
    for size_class in dict.fromkeys(case.size_class for case, _ in results):
        own = [(case, runs) for case, runs in results if case.size_class == size_class]
        slices = [row for row in published if row["class"] == size_class]
        if not all(is_published(suite, size_class, each) for each in designs(suite, size_class)):
            slices.insert(1, {**slices[0], "slice": _AS_PUBLISHED})
        rows = (_slice_row(each, own, bounds) for each in slices)
        yield Figures(f"{suite}, class {size_class}", [row for row in rows if row])


def _slice_row(published: Mapping[str, str], results: Results, bounds: Bounds) -> dict[str, str]:
    suite, size_class, name = published["variant"], published["class"], published["slice"]
    whole = [each for each in designs(suite, size_class) if _is_in(each, name)]
    if name == _AS_PUBLISHED:
        whole = [each for each in whole if is_published(suite, size_class, each)]
    chosen = {case.design: runs for case, runs in results if case.design in whole}
    if not chosen:
        return {}
    ours = [runs["auto"] for runs in chosen.values()]
    cost = _mean(run.cost for run in ours)
    is_comparable = len(whole) == int(published["instances"]) and suite != "mrmt"
    theirs = float(published["mean_best_cost"]) if is_comparable else None
    row = {
        "slice": name,
        "instances": f"{len(chosen)}/{len(whole)}",
        "cost": _number(cost),
        "published cost": _number(theirs),
        "bound": _number(_mean(run.lower_bound for run in ours)),
    }
    if bounds:
        sampled = _mean(bounds.get((size_class, each)) for each in chosen)
        every = _mean(bounds.get((size_class, each)) for each in whole)
        row |= {"above bounds": _above(cost, sampled), "published above": _above(theirs, every)}
    published_gap = published["cplex_gap_pct"]
    row |= {
        "gap": _percent(_mean(run.gap for run in ours)),
        "published gap": f"{published_gap}%" if published_gap else "",
        "seconds": _number(_mean(run.seconds for run in ours), 1),
        "published seconds": _number(float(published["cplex_seconds"]), 0),
        "on CPLEX": _on_cplex(ours),
    }
    return row | _peers(list(chosen.values()))


def _case_row(
    case: Case, runs: Mapping[str, BenchRun], known: Mapping[str, float]
) -> dict[str, str]:
    ours = runs["auto"]
    row = {"instance": case.name, "cost": _number(ours.cost), "bound": _number(ours.lower_bound)}
    if known:
        cost = known.get(case.name)
        row |= {"known": _number(cost), "above known": _above(ours.cost, cost)}
    row |= {
        "gap": _percent(ours.gap),
        "bought": _percent(ours.share_bought),
        "first plan, s": _number(ours.trace[0][0] if ours.trace else None),
        "5% gap, s": _number(ours.seconds_to(0.05)),
        "seconds": _number(ours.seconds, 1),
        "peak MB": _number(ours.megabytes, 0),
        "pricing, ms": _number(ours.pricing_ms),
        "on CPLEX": _on_cplex([ours]),
    }
    return row | _peers([runs])


def _on_cplex(runs: Sequence[BenchRun]) -> str:
    count = sum(run.subproblems for run in runs)
    return _percent(sum(run.on_cplex for run in runs) / count if count else None)


def _peers(results: Sequence[Mapping[str, BenchRun]]) -> dict[str, str]:
    peers = [name for name in results[0] if name != "auto"]
    return {f"{name} cost": _number(_mean(runs[name].cost for runs in results)) for name in peers}


def _is_in(design: Design, name: str) -> bool:
    """Slices are named as in the thesis, such as `mode=101` or `shape=concave;wear=equal`."""
    stepped = design.mode[1] == "1"
    levels = {
        "TBM": f"{design.tbm:g}",
        "pm": str(design.pm) if stepped else "",
        "beta": design.mode[1],
        "mmax": f"M/{design.parallel_share}",
    }
    conditions = [part.split("=") for part in name.split(";") if "=" in part]
    return all((levels[k] if k in levels else str(getattr(design, k))) == v for k, v in conditions)


def _design(row: Mapping[str, str]) -> Design:
    tbm, tmrel, cmrel = (float(row[key]) for key in ("tbm", "tmrel", "cmrel"))
    return Design(row["mode"], tbm, row["wear"], tmrel, cmrel, int(row["pm"] or 1))


def _mean(values: Iterable[float | None]) -> float | None:
    """None if any value is missing: a mean of the rest would flatter."""
    listed = list(values)
    return None if None in listed else fmean(each or 0.0 for each in listed)


def _above(cost: float | None, base: float | None) -> str:
    return _percent(cost / base - 1) if cost and base else ""


def _percent(share: float | None) -> str:
    return "" if share is None else f"{round(share, 4) + 0.0:.2%}"


def _number(value: float | None, digits: int = 2) -> str:
    return "" if value is None else f"{value:,.{digits}f}"


def plot_cost_over_time(results: Results, path: Path) -> None:
    """The median over the instances of the cost above each one's certified bound."""
    from matplotlib.figure import Figure

    last = max(run.seconds or 0.0 for _, runs in results for run in runs.values())
    times = np.geomspace(0.05, max(last, 0.1), 300)
    figure = Figure(figsize=(7, 3.8), layout="constrained")
    axes = figure.subplots()
    for contender in results[0][1]:
        curves = [_excess(runs[contender], runs["auto"].lower_bound, times) for _, runs in results]
        label, colour, dashes = _STYLES[contender]
        axes.step(times, np.median(curves, axis=0), dashes, where="post", color=colour, label=label)
    axes.set(xscale="log", yscale="log", xlabel="seconds", ylabel="median cost above the bound")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_major_formatter("{x:g}%")
    axes.grid(alpha=0.3)
    axes.legend(frameon=False)
    figure.savefig(path, dpi=110)


def _excess(run: BenchRun, bound: float | None, times: np.ndarray) -> np.ndarray:
    """In percent, at least 0.01; infinite before the first plan."""
    costs = np.array([np.inf, *(cost for _, cost, _ in run.trace)])
    reached = np.searchsorted([seconds for seconds, _, _ in run.trace], times, side="right")
    return np.asarray(np.maximum(100 * (costs[reached] / (bound or np.nan) - 1), 0.01))
