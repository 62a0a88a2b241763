"""The models as lists of rules, and their compilation into a matrix."""

import math
import time
from collections.abc import Callable, Collection, Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from wearplan._domain.plant import Plant
from wearplan.models import (
    borders,
    covers,
    dates,
    hours,
    lots,
    period_wear,
    places,
    promises,
    setups,
    stock,
    stops,
    tools,
    wear,
)
from wearplan.models.layout import Contents, Layout, Shape, Start, link_blocks
from wearplan.models.matrix import Floats, Labels, Mask, Matrix
from wearplan.models.model import Key, Kind, Model, Pair, parts_of, total

Rule = Callable[[Model], None]

_LOT_SIZING: tuple[Rule, ...] = (
    setups.choose_setups,
    setups.pass_on_the_setup,
    setups.price_setups,
    setups.follow_changeovers,
    lots.lots_need_their_setup,
    lots.lots_come_in_multiples,
    lots.runs_reach_their_minimum,
    stock.balance_stock,
    stock.parts_are_never_late,
    stock.keep_safety_stock,
    covers.cover_demand_until_the_next_setup,
    tools.tools_wear_and_are_serviced,
    tools.benches_have_the_hours,
    stops.choose_jobs,
    stops.time_stops,
    hours.overlap_stops_and_setups,
    borders.work_spans_periods,
    tools.tools_are_in_one_place,
    hours.work_fits_the_hours,
    promises.keep_commitments,
    promises.price_changes,
    dates.jobs_recur,
    dates.price_late_orders,
)

BLOCK_RULES: tuple[Rule, ...] = (
    *_LOT_SIZING,
    stops.jobs_share_a_stop,
    setups.stops_erase_the_setup,
    setups.one_setup_a_micro_period,
    wear.wear_and_restore,
    stops.stops_wait_for_a_team,
    hours.keep_to_the_micro_periods,
)

PERIOD_RULES: tuple[Rule, ...] = (
    *_LOT_SIZING,
    covers.lots_serve_demand_or_stock,
    covers.runs_come_whole,
    tools.services_come_whole,
    period_wear.balance_wear,
    period_wear.bands_fill_from_below,
    period_wear.count_jobs_over_the_horizon,
    period_wear.jobs_need_stops,
    places.stops_limit_the_wear,
    period_wear.runs_fit_between_stops,
    period_wear.lots_fit_between_stops,
    period_wear.last_runs_have_no_stop,
    stops.teams_have_the_hours,
    hours.keep_to_the_micro_periods,
)

MASTER_RULES: tuple[Rule, ...] = (
    lots.choose_quantities,
    stock.balance_stock,
    stock.parts_are_never_late,
    stock.keep_safety_stock,
    stops.choose_jobs,
    stops.time_stops,
    period_wear.each_maintenance_adds_a_life,
    hours.work_fits_the_hours,
    stops.teams_have_the_hours,
)


class Compiled:
    """A model as a matrix, with the keys of its columns. The Pyomo objects are let go."""

    def __init__(self, model: Model) -> None:
        self.plant, self.layout, self.blocks = model.plant, model.layout, model.blocks
        self.matrix, variables = _compile(model)
        self.ties = model.tied_products()
        number = {id(variable): column for column, variable in enumerate(variables)}
        table = np.zeros((len(variables), 5))
        self._columns: dict[Kind[Any], dict[Any, int]] = {kind: {} for kind in model.families}
        self._seen = {kind: family.seen for kind, family in model.families.items() if family.seen}
        for kind, family in model.families.items():
            for (key, variable), label in zip(family.items(), family.labels, strict=True):
                # Pyomo leaves out variables that no row mentions.
                if (column := number.get(id(variable))) is not None:
                    self._columns[kind][key] = column
                    table[column] = label or table[column]
        role, machine, product, component = table[:, :4].T.astype(np.intp)
        self.labels = Labels(role, machine, product, component, time=table[:, 4].copy())

    @property
    def is_small(self) -> bool:
        """Small enough to be solved whole, also by the Community Edition."""
        return self.matrix.size <= 1000

    def with_fractions(self, columns: Mask) -> "Compiled":
        """The same model, but these columns need not be whole numbers."""
        relaxed = copy(self)
        relaxed.matrix = replace(self.matrix, integer=self.matrix.integer & ~columns)
        return relaxed

    def columns(self, kind: Kind[Key]) -> dict[Key, int]:
        return self._columns.get(kind, {})

    def read(self, kind: Kind[Key], values: Floats, at_least: float = 0.5) -> dict[Key, float]:
        """The variables of a kind that are not zero, by key."""
        columns = self.columns(kind)
        found = values[list(columns.values())].tolist()
        return {key: value for key, value in zip(columns, found, strict=True) if value >= at_least}

    def integers_of(self, contents: Contents) -> Floats:
        """The integer columns' values in a known plan. A linear program finds the others."""
        start = Start(self.layout, contents)
        values = np.zeros(len(self.matrix.cost))
        for kind, seen in self._seen.items():
            for key, column in self._columns[kind].items():
                values[column] = max(values[column], seen(start, *parts_of(key)))
        return values


def block_model(
    plant: Plant,
    layout: Layout,
    seconds: float = math.inf,
    known_pairs: Mapping[str, Collection[Pair]] | None = None,
    more_rules: Sequence[Rule] = (),
) -> Compiled:
    """The model whose solutions are valid plans. Raises `TooLargeError` rather than overrun."""
    model = Model(plant, layout, relaxed=False, deadline=_deadline(seconds))
    model.known_pairs = known_pairs or {}
    return build(model, (*BLOCK_RULES, *more_rules))


def period_model(
    plant: Plant, seconds: float = math.inf, rules: Sequence[Rule] = PERIOD_RULES
) -> Compiled:
    """A relaxation without an order inside periods: it gives the bound and the first pattern."""
    layout = {
        machine.name: link_blocks(machine, [[Shape(tuple(machine.routings))]] * len(plant.periods))
        for machine in plant.machines
    }
    return build(Model(plant, layout, relaxed=True, deadline=_deadline(seconds)), rules)


def master_model(plant: Plant) -> Compiled:
    """Quantities and whole lives, without setups. Components must have no step and one band."""
    return period_model(plant, rules=MASTER_RULES)


def _deadline(seconds: float) -> float:
    # Compiling cannot be interrupted, and takes about as long as building.
    return time.monotonic() + seconds / 2


def build(model: Model, rules: Sequence[Rule]) -> Compiled:
    with PauseGC():
        for rule in rules:
            rule(model)
        return Compiled(model)


def _compile(model: Model) -> tuple[Matrix, list[Any]]:
    model.pyomo.objective = pyo.Objective(expr=total(model.costs))
    form = LinearStandardFormCompiler().write(
        model.pyomo, format=StandardFormFormat.MIXED_STANDARD_FORM
    )
    sense = np.array([row.bound_type for row in form.rows])  # 1: <=, 0: ==, -1: >=
    limit = np.array(form.rhs, dtype=float)
    bounds = np.array([variable.bounds for variable in form.columns], dtype=float).reshape(-1, 2)
    matrix = Matrix(
        cost=form.c.toarray()[0].astype(float),
        offset=float(form.c_offset[0]),
        rows=form.A.tocsc().astype(float),
        row_lower=np.where(sense <= 0, limit, -np.inf),
        row_upper=np.where(sense >= 0, limit, np.inf),
        lower=bounds[:, 0].copy(),
        upper=np.nan_to_num(bounds[:, 1], nan=np.inf, posinf=np.inf),
        integer=np.array([variable.domain is pyo.Integers for variable in form.columns], bool),
    )
    return matrix, form.columns
