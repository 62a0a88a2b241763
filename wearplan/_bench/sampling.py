"""Samples that mirror the whole suite, so that their means can stand beside the published ones."""

from collections.abc import Sequence
from dataclasses import asdict
from itertools import combinations

import numpy as np

from wearplan._bench.instances import Design

# These drive an instance's cost, so they are balanced first and in all their combinations.
_MAIN = ("alpha", "beta", "tbm", "cmrel", "mode")


def balanced_sample(designs: Sequence[Design], size: int) -> list[Design]:
    """Levels of factors, alone and together, occur in the shares that they have in the suite."""
    if size >= len(designs):
        return list(designs)
    traits = _traits(designs)
    traits -= traits.mean(axis=0)
    alike = traits @ traits.T
    chosen: list[int] = []
    for turn in range(size * 6):
        if turn >= size:
            chosen.pop(0)
        imbalance = 2 * alike[chosen].sum(axis=0) + alike.diagonal()
        imbalance[chosen] = np.inf
        chosen.append(int(imbalance.round(6).argmin()))
    return [designs[number] for number in sorted(chosen)]


def _traits(designs: Sequence[Design]) -> np.ndarray:
    """A weighted indicator for each level of each factor, and of each combination that matters."""
    factors = [{**asdict(each), "alpha": each.mode[0], "beta": each.mode[1]} for each in designs]
    weights: dict[tuple[str, ...], float] = dict.fromkeys(combinations(factors[0], 2), 1.0)
    weights |= {names: 3.0 for count in (2, 3, 4) for names in combinations(_MAIN, count)}
    weights |= {(name,): 12.0 if name in _MAIN else 4.0 for name in factors[0]}
    columns = []
    for names, weight in weights.items():
        levels = [tuple(each[name] for name in names) for each in factors]
        columns += [[weight * (a == b) for a in levels] for b in dict.fromkeys(levels)]
    return np.array(columns, dtype=float).T
