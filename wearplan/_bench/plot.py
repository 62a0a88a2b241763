"""Cost over time, against the peers."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from wearplan._bench.runs import Run
from wearplan._bench.tables import Results

_STYLES = {
    "auto": ("wearplan", "#0072b2", "-"),
    "thesis": ("the thesis's Fix&Optimize", "#d55e00", "--"),
    "whole": ("the thesis's model, whole, on HiGHS", "#555555", ":"),
}


def plot_cost_over_time(results: Results, path: Path) -> None:
    """The median over the instances of the cost above each one's certified bound."""
    last = max(run.seconds for _, runs in results for run in runs.values())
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


def _excess(run: Run, bound: float | None, times: np.ndarray) -> np.ndarray:
    """In percent, at least 0.01; infinite before the first plan."""
    costs = np.array([np.inf, *(cost for _, cost in run.trace)])
    reached = np.searchsorted([seconds for seconds, _ in run.trace], times, side="right")
    return np.asarray(np.maximum(100 * (costs[reached] / (bound or np.nan) - 1), 0.01))
