"""How well a fit predicts lives that it has not seen, and whether bands would do better."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from wearplan._input.wear.fit import Fit, fit_log
from wearplan._input.wear.log import Flags, Floats
from wearplan._input.wear.regression import regress

_FOLDS = 16
_CANDIDATES = np.arange(1, 20) / 20  # edges, as shares of the span
_WORTHWHILE = 0.88  # bands must bring the error down to this share
_READINGS_A_RATE = 3
_GOOD_ENOUGH = 0.01  # of the span


@dataclass(frozen=True)
class Accuracy:
    """The root mean square error, in points, of following each life from its start."""

    error: float
    lives: int
    is_held_out: bool  # False where there was no other life to learn from


@dataclass(frozen=True)
class Diagnosis:
    """A fit's error, and band edges that would lower it."""

    accuracy: Accuracy | None
    better_edges: tuple[float, ...] = ()  # depths
    better_accuracy: Accuracy | None = None


def diagnose(fit: Fit) -> Diagnosis:
    """Tries the most promising edges against the present ones."""
    present = accuracy(fit)
    if present is None or present.error < _GOOD_ENOUGH * fit.log.span:
        return Diagnosis(present)
    best, to_beat = Diagnosis(present), present.error
    for edges in _promising_edges(fit):
        if edges == fit.log.edges:
            continue
        if fit.sample.used.sum() < _READINGS_A_RATE * len(fit.log.products) * (len(edges) + 1):
            break
        banded = accuracy(fit_log(replace(fit.log, edges=edges)))
        if banded and banded.error < _WORTHWHILE * to_beat:
            best, to_beat = Diagnosis(present, edges, banded), banded.error
    return best


def accuracy(fit: Fit) -> Accuracy | None:
    """By cross-validation over the lives; None where the log is too short."""
    sample = fit.sample
    lives = np.unique(sample.life[sample.worked])
    fold = np.searchsorted(lives, sample.life) % _FOLDS
    errors = []
    for held in range(min(len(lives), _FOLDS) if len(lives) > 1 else 0):
        others = replace(sample, used=sample.used & (fold != held))
        rates = regress(others, fit.log.depth, fit.regression.variances).rates
        unseen = others.used @ sample.equations.design == 0
        errors.append(_errors(fit, rates, sample.used & (fold == held), unseen))
    is_held_out = any(len(each) for each in errors)
    if not is_held_out:
        if fit.regression.freedom < 1 or not len(lives):
            return None
        rates = fit.regression.rates
        errors = [_errors(fit, rates, sample.used, np.zeros(len(rates), dtype=bool))]
    return Accuracy(float(np.sqrt(np.mean(np.concatenate(errors) ** 2))), len(lives), is_held_out)


def _errors(fit: Fit, rates: Floats, chosen: Flags, unseen: Flags) -> Floats:
    """At the chosen readings, up to where their life needs a rate that was not seen."""
    equations = fit.sample.equations
    errors = fit.add_up(equations.rise - equations.design @ rates, chosen)
    unknown = fit.add_up(equations.design @ unseen, chosen)
    found: Floats = errors[chosen & (unknown < 1e-9)]
    return found


def _promising_edges(fit: Fit) -> list[tuple[float, ...]]:
    """The best one, two and three edges for a broken line of work done against depth."""
    sample, depth = fit.sample, fit.regression.depth
    usual = fit.units.reshape(-1, fit.log.bands)
    wear = usual * fit.regression.rates.reshape(usual.shape)
    mean_rates = wear.sum(axis=1) / (usual.sum(axis=1) + 1e-100)
    work = np.cumsum(sample.equations.design @ np.repeat(mean_rates, fit.log.bands))
    edges = np.array([edge for edge in _CANDIDATES * fit.log.span if _has_both_sides(depth, edge)])
    columns = np.column_stack([work, depth, np.maximum(depth[:, None] - edges, 0)])
    run = np.cumsum(sample.equations.serviced | ~sample.used)
    totals = np.column_stack([np.bincount(run, each) for each in columns.T])
    columns -= totals[run] / np.bincount(run)[run, None]
    gram = columns.T @ columns
    gram += np.diag(1e-9 * np.diag(gram) + 1e-12)

    def unexplained(chosen: tuple[int, ...]) -> float:
        places = [1, *(2 + each for each in chosen)]
        pull = gram[places, 0]
        return float(gram[0, 0] - pull @ np.linalg.solve(gram[np.ix_(places, places)], pull))

    found, to_beat = [], unexplained(())
    for count in (1, 2, 3):
        apart = [each for each in combinations(range(len(edges)), count) if _are_apart(each)]
        if apart and unexplained(best := min(apart, key=unexplained)) < 0.85 * to_beat:
            found.append(tuple(float(edges[each]) for each in best))
            to_beat = unexplained(best)
    return found


def _has_both_sides(depth: Floats, edge: float) -> bool:
    return bool(min((depth < edge).sum(), (depth > edge).sum()) >= max(3, 0.02 * len(depth)))


def _are_apart(places: tuple[int, ...]) -> bool:
    return bool((np.diff(places) >= 2).all())
