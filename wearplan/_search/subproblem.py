"""A solution of a compiled model, and the truly small problems that are cut out around it.

A licence counts fixed columns and idle rows too, so they must be gone before the solver sees them.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array

from wearplan._search.search import Search
from wearplan.models.build import Compiled
from wearplan.models.layout import Contents
from wearplan.models.matrix import Floats, Indices, Mask, Matrix

_ROUNDS = 4
_TIGHT = 1e-9
_GRACE = 0.1  # seconds past the limit, rather than lose a plan that needs only its polish
FEASIBLE = 2e-6  # how far a row may be off; the checker allows five times as much


@dataclass(frozen=True)
class Point:
    model: Compiled
    values: Floats

    @property
    def cost(self) -> float:
        return self.model.matrix.objective(self.values)

    @property
    def is_feasible(self) -> bool:
        return self.model.matrix.violation(self.values) <= FEASIBLE


def point_of(search: Search, model: Compiled, contents: Contents) -> Point | None:
    """A known plan's setups and stops, with the best quantities for them."""
    return with_best_quantities(search, Point(model, model.integers_of(contents)))


def with_best_quantities(search: Search, point: Point) -> Point | None:
    matrix = point.model.matrix
    values = np.clip(point.values, matrix.lower, matrix.upper)
    values = np.where(matrix.integer, np.rint(values), values)
    problem = carve(matrix, values, ~matrix.integer, feasible=False)
    effort = search.effort()
    call = search.ask(problem.matrix, replace(effort, seconds=effort.seconds + _GRACE))
    found = call.answer.values
    best = None if found is None else Point(point.model, problem.extend(found))
    best = best if best and best.is_feasible else None
    search.record("quantities", call, accepted=best is not None)
    return best


@dataclass(frozen=True)
class Subproblem:
    matrix: Matrix  # its objective is that of the whole
    columns: Indices  # where its columns stand in the whole
    base: Floats  # the whole's values, for the columns that it lacks

    def extend(self, values: Floats) -> Floats:
        whole = self.base.copy()
        clipped = np.clip(values, self.matrix.lower, self.matrix.upper)
        whole[self.columns] = np.where(self.matrix.integer, np.rint(clipped), clipped)
        return whole


def carve(whole: Matrix, values: Floats, free: Mask, *, feasible: bool = True) -> Subproblem:
    """Fix the other columns at `values`. If those are `feasible`, they stay so in the result."""
    columns = np.flatnonzero(free)
    part = whole.rows[:, columns]
    rows = np.unique(part.indices)
    part = part[rows]
    entries, current, integer = part.tocoo(), values[columns], whole.integer[columns]
    own = part @ current
    others = (whole.rows @ values)[rows] - own
    row_lower, row_upper = whole.row_lower[rows] - others, whole.row_upper[rows] - others
    if feasible:
        # Rounding must not make the known plan infeasible.
        row_lower, row_upper = _admit(row_lower, row_upper, own)

    lower, upper = whole.lower[columns], whole.upper[columns]
    for _ in range(_ROUNDS if feasible else 0):
        lower, upper = _tighten(entries, (row_lower, row_upper), lower, upper, integer)
        lower, upper = np.minimum(lower, current), np.maximum(upper, current)
    least, most = _activity_range(entries, lower, upper)
    binds = (least < row_lower - _TIGHT) | (most > row_upper + _TIGHT)

    moves = upper - lower > _TIGHT
    base = values.copy()
    if not feasible:
        base[columns[~moves]] = current[~moves] = lower[~moves]
    settled = part @ np.where(moves, 0, current)
    matrix = Matrix(
        cost=whole.cost[columns[moves]],
        offset=whole.objective(base) - float(whole.cost[columns[moves]] @ current[moves]),
        rows=part[:, moves][binds],
        row_lower=(row_lower - settled)[binds],
        row_upper=(row_upper - settled)[binds],
        lower=lower[moves],
        upper=upper[moves],
        integer=integer[moves],
    )
    return Subproblem(matrix, columns[moves], base)


def _admit(lower: Floats, upper: Floats, activity: Floats) -> tuple[Floats, Floats]:
    equal = lower == upper
    lower, upper = np.minimum(lower, activity), np.maximum(upper, activity)
    return np.where(equal, activity, lower), np.where(equal, activity, upper)


def _activity_range(entries: coo_array, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    ends = entries.data * lower[entries.col], entries.data * upper[entries.col]
    least = np.bincount(entries.row, np.minimum(*ends), entries.shape[0])
    most = np.bincount(entries.row, np.maximum(*ends), entries.shape[0])
    return least.astype(float), most.astype(float)


def _tighten(
    entries: coo_array, sides: tuple[Floats, Floats], lower: Floats, upper: Floats, integer: Mask
) -> tuple[Floats, Floats]:
    """The bounds that each row implies, given its two sides and the bounds of its other columns."""
    (least, most), (row_lower, row_upper) = _activity_range(entries, lower, upper), sides
    positive, weight = entries.data > 0, np.abs(entries.data)
    headroom, footroom = (row_upper - least)[entries.row], (most - row_lower)[entries.row]
    rise, fall = np.full(len(lower), np.inf), np.full(len(lower), np.inf)
    np.minimum.at(rise, entries.col, np.where(positive, headroom, footroom) / weight)
    np.minimum.at(fall, entries.col, np.where(positive, footroom, headroom) / weight)
    with np.errstate(invalid="ignore"):  # no upper bound, and no limit to the fall
        lower, upper = np.fmax(lower, upper - fall), np.minimum(upper, lower + rise)
    return (
        np.where(integer, np.ceil(lower - 1e-6), lower),
        np.where(integer, np.floor(upper + 1e-6), upper),
    )
