"""Solve a plant: the integrated plan, then the baselines."""

import time
from collections.abc import Collection
from typing import Any

from wearplan._checker.check import check
from wearplan._floor.run import run_floor
from wearplan._plant import Plant
from wearplan._search.rough_lots import rough_lots
from wearplan._search.sequencing import sequence
from wearplan._solution import Approach, OnProgress, Options, Result, Solution

BASELINES: tuple[Approach, ...] = ("sequential", "independent", "reactive")


def solve(plant: Plant, *, baselines: bool = True, **options: Any) -> Solution:
    chosen = Options(**options)
    integrated = solve_integrated(plant, chosen)
    return solve_baselines(plant, integrated, chosen, approaches=BASELINES if baselines else ())


def solve_integrated(
    plant: Plant, options: Options, on_progress: OnProgress | None = None
) -> Result:
    return _rough_result(plant, "integrated")


def solve_baselines(
    plant: Plant,
    integrated: Result,
    options: Options,
    on_progress: OnProgress | None = None,
    approaches: Collection[Approach] = BASELINES,
) -> Solution:
    baselines = {approach: _rough_result(plant, approach) for approach in approaches}
    return Solution({"integrated": integrated, **baselines})


def _rough_result(plant: Plant, approach: Approach) -> Result:
    began = time.monotonic()
    plan = run_floor(plant, sequence(plant, rough_lots(plant))).plan
    return Result(approach, plan, check(plant, plan), time.monotonic() - began)
