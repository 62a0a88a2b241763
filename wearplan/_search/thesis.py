"""`--method thesis`: the micro-period model and its one-pass Fix&Optimize, as published."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import NamedTuple

import numpy as np

from wearplan._domain.plant import Plant
from wearplan._search.ordering import solve_part, solve_whole
from wearplan._search.pattern import Pattern
from wearplan._search.search import Search
from wearplan._search.subproblem import Point, carve, point_of
from wearplan.models.build import Compiled, block_model
from wearplan.models.decode import plan_of
from wearplan.models.drafts import Draft, draft, micro_period_blocks
from wearplan.models.layout import Block, blocks_of
from wearplan.models.model import TooLargeError, Variables

_SECONDS_A_SUBPROBLEM = 15.0
_WORK_A_SUBPROBLEM = 10_000.0  # the same, under a work limit


def search_thesis(search: Search) -> None:
    with contextlib.suppress(TooLargeError):
        Pattern(search, until=0.2).bounds.in_fractions(until=0.2)
    with contextlib.suppress(TooLargeError):
        model, start = _micro_period_model(search)
        point = point_of(search, model, start.contents) or point_of(search, model, {})
        for name, frees in _subproblems(model):
            if point is None or not search.goes_on():
                break
            point = _improve(search, point, name, frees)
        if point is not None:
            search.offer_modelled(plan_of(model, point.values))


def search_whole_thesis_model(search: Search) -> None:
    """The benchmark's peer: the same model, handed over whole with nothing but an idle start."""
    with contextlib.suppress(TooLargeError):
        model, _ = _micro_period_model(search)
        if point := point_of(search, model, {}):
            search.offer_modelled(plan_of(model, point.values))
            solve_whole(search, point, "whole", until=1.0)


def _micro_period_model(search: Search) -> tuple[Compiled, Draft]:
    start = draft(search.plant, micro_period_blocks)
    return block_model(search.plant, start.layout, search.budget.seconds_until(1.0)), start


class _Binary(NamedTuple):
    """A column that stands for one of the thesis's binary variables."""

    column: int
    blocks: tuple[Block, ...]  # a window that holds one of them frees it
    product: str | None = None  # a pair of products frees it, unless it belongs to another


def _binaries(point: Point) -> Iterator[_Binary]:
    """What the thesis fixes outside a subproblem, with the numbers of its equations."""
    model, values, machines = point.model, point.values, point.model.plant.machines
    for (block, product), column in model.columns(Variables.setup).items():  # 4.108
        yield _Binary(column, (block,), product)
    for (block, product), column in model.columns(Variables.ready).items():  # 4.109
        if block.previous and not block.shape.single and values[column] > 0.5:
            yield _Binary(column, (block.previous,), product)

    # Only its variants have a binary for whether there are steps. How many is always free.
    marks_steps = len(machines) > 1 or len(machines[0].components) > 1
    full = {(m.name, c.name) for m in machines for c in m.components if c.step is None}
    for (block, part), column in model.columns(Variables.jobs).items():  # 4.110, 5.69, 6.61
        if (block.machine.name, part) in full or (marks_steps and values[column] < 0.5):
            yield _Binary(column, (block,))

    lots = dict(model.read(Variables.made, values, 1e-6).keys())
    bands = (*model.columns(Variables.above).items(), *model.columns(Variables.in_band).items())
    for (block, *_), column in bands:  # 5.133
        if block in lots:
            yield _Binary(column, (block,), lots[block])

    yield from _team_binaries(model)


def _team_binaries(model: Compiled) -> Iterator[_Binary]:
    for (block, _), column in model.columns(Variables.team).items():  # 6.57, 6.61
        yield _Binary(column, (block,))
    for pair, column in model.columns(Variables.goes_first).items():  # 6.59
        if all(part.step is None for block in pair for part in block.machine.components):
            yield _Binary(column, pair)


def _subproblems(model: Compiled) -> Iterator[tuple[str, Callable[[_Binary], bool]]]:
    """Each one's name, and which of the binaries it frees. All other columns are always free."""

    def frees_window(window: set[Block], each: _Binary) -> bool:
        return not window.isdisjoint(each.blocks)

    def frees_pair(pair: tuple[str, str], each: _Binary) -> bool:
        return each.product is None or each.product in pair

    setups = set(model.columns(Variables.setup).values())
    yield "start", lambda each: each.column not in setups

    width, shift, windows_first = _published_choice(model.plant)
    products = [product.name for product in model.plant.products]
    windows = (
        (f"RoD-{width}-{shift}", partial(frees_window, each))
        for each in _windows(model, width, shift)
    )
    pairs = (("PoD2", partial(frees_pair, each)) for each in combinations(products, 2))
    for phase in (windows, pairs) if windows_first else (pairs, windows):
        yield from phase


def _published_choice(plant: Plant) -> tuple[int, int, bool]:
    """The window's width and shift for the plant's variant, and whether windows come first."""
    if len(plant.machines) > 1:
        return 8, 4, True
    components = plant.machines[0].components
    if len(components) > 1:
        return 3, 2, False
    return (6, 3, True) if any(each.breakpoints for each in components) else (12, 6, True)


def _windows(model: Compiled, width: int, shift: int) -> Iterator[set[Block]]:
    """Machine by machine. A micro period has two blocks."""
    for machine in model.plant.machines:
        if blocks := blocks_of(model.layout, machine):
            for first in range(0, max(len(blocks) - 2 * (width - shift), 1), 2 * shift):
                yield set(blocks[first : first + 2 * width])


def _improve(search: Search, point: Point, name: str, frees: Callable[[_Binary], bool]) -> Point:
    free = np.ones(len(point.values), dtype=bool)
    free[[each.column for each in _binaries(point) if not frees(each)]] = False
    problem = carve(point.model.matrix, point.values, free)
    if search.options.work_limit is None:
        effort = search.effort()
        effort = replace(effort, seconds=min(effort.seconds, _SECONDS_A_SUBPROBLEM))
    else:
        effort = search.effort(work=_WORK_A_SUBPROBLEM)
    return solve_part(search, point, problem, name, effort).point
