"""The instances of A. Wolter's 2016 thesis, from its tables and formulas, and samples of them."""

import csv
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import UTC, datetime, timedelta
from importlib.resources import files
from itertools import combinations, product
from random import Random

import numpy as np

from wearplan._domain.calendar import Period, WorkingTime
from wearplan._domain.plant import (
    Changeover,
    Component,
    Machine,
    Plant,
    Product,
    Routing,
    StopTiming,
)

MODES = ("111", "110", "101", "100", "011", "010", "001", "000")

# Suite -> class -> its demand table, and its number of components, bands or machines.
CLASSES = {
    "base": {"A": ("single_k5", 1), "B": ("single_k20", 1)},
    "mc": {
        "A1": ("single_k5", 5),
        "A2": ("single_k5", 10),
        "B1": ("single_k10", 5),
        "B2": ("single_k10", 10),
    },
    "nl": {
        "A1": ("single_k5", 2),
        "A2": ("single_k5", 4),
        "B1": ("single_k10", 2),
        "B2": ("single_k10", 4),
    },
    "mrmt": {
        "A1": ("mrmt_a1", 2),
        "A2": ("mrmt_a2", 3),
        "B1": ("mrmt_b1", 2),
        "B2": ("mrmt_b2", 3),
    },
}

# Stand-ins: the thesis shows the edges only in figures that are lost.
_BREAKPOINTS = {
    ("concave", 2): (75.0,),
    ("concave", 4): (90.0, 75.0, 45.0),
    ("inflection", 2): (70.0,),
    ("inflection", 4): (90.0, 70.0, 25.0),
}
_STOP_TIMINGS: dict[int, StopTiming] = {1: "sum", 2: "longest", 3: "mixed"}
# These drive an instance's cost, so they are balanced first and in all their combinations.
_MAIN = ("alpha", "beta", "tbm", "cmrel", "mode")

Demand = Mapping[str, Sequence[float]]


@dataclass(frozen=True)
class Design:
    """The factors of an instance, named as in the thesis."""

    mode: str = "111"  # alpha, beta, gamma
    tbm: float = 0.5  # periods between two full maintenances
    wear: str = "equal"
    tmrel: float = 1  # maintenance time against setup time
    cmrel: float = 1  # maintenance cost against setup cost
    pm: int = 1  # points a step
    components: int = 1
    timing: int = 1
    parallel_share: int = 2  # a stop serves up to components / this
    bands: int = 1
    shape: str = "concave"
    machines: int = 1
    teams: int | None = None


def designs(suite: str, size_class: str) -> Iterator[Design]:
    count = CLASSES[suite][size_class][1]
    for mode, tbm, wear in product(MODES, (0.5, 2), ("equal", "unequal")):
        if suite == "base":
            steps = (1, 5, 20) if mode[1] == "1" else (1,)
            for pm, tmrel, cmrel in product(steps, (0.5, 1, 2), (0.5, 1, 2)):
                yield Design(mode, tbm, wear, tmrel, cmrel, pm)
        elif suite == "mc":
            for timing, share in ((1, 2), (2, 2), (2, 3), (3, 2), (3, 3)):
                yield Design(mode, tbm, wear, components=count, timing=timing, parallel_share=share)
        elif suite == "nl":
            for shape, cmrel in product(("concave", "inflection"), (0.5, 2)):
                yield Design(mode, tbm, wear, cmrel=cmrel, bands=count, shape=shape)
        else:
            for teams in (1, 2):
                yield Design(mode, tbm, wear, machines=count, teams=teams)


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


def read_table(name: str) -> list[dict[str, str]]:
    text = files("wearplan._bench").joinpath(f"thesis/{name}.csv").read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))


def published_demand(table: str) -> Demand:
    rows = read_table(table)
    periods = max(int(row["period"]) for row in rows)
    demand = {f"P{row['product']}": [0.0] * periods for row in rows}
    for row in rows:
        demand[f"P{row['product']}"][int(row["period"]) - 1] = float(row["quantity"])
    return demand


def drawn_demand(products: int, periods: int) -> Demand:
    """New demand, drawn as the thesis draws it: means from 50 to 150, varying by 30%."""
    random = Random(products)
    means = [random.randint(50, 150) for _ in range(products)]
    return {
        f"P{number}": [float(max(round(random.gauss(mean, 0.3 * mean)), 0)) for _ in range(periods)]
        for number, mean in enumerate(means, 1)
    }


def is_published(suite: str, size_class: str, design: Design) -> bool:
    """False for the MC instances that the thesis left out, as its slices' counts give them away."""
    if suite != "mc" or design.tbm != 0.5 or design.mode[0] == "1":
        return True
    left_out = {
        "A1": design.parallel_share == 3,
        "A2": design.timing != 1,  # all but one, which the counts do not single out
        "B2": design.mode[1] == "1",
    }
    return not left_out.get(size_class)


def weeks(count: int) -> tuple[Period, ...]:
    monday, week = datetime(2024, 1, 1, tzinfo=UTC), timedelta(weeks=1)
    return tuple(Period(monday + n * week, monday + (n + 1) * week) for n in range(count))


def thesis_plant(demand: Demand, design: Design) -> Plant:
    periods = len(next(iter(demand.values())))
    products = tuple(
        Product(name, 1.0, tuple(quantities), (0.0,) * periods, shortfall_cost=1000.0)
        for name, quantities in demand.items()
    )
    means = {name: sum(quantities) / periods for name, quantities in demand.items()}
    machines = tuple(_machine(n, means, periods, design) for n in range(design.machines))
    return Plant(
        "thesis", weeks(periods), products, machines, teams=design.teams, work_spans_periods=False
    )


def _machine(number: int, means: Mapping[str, float], periods: int, design: Design) -> Machine:
    names = list(means)
    if design.machines > 1:
        # A stand-in: the thesis does not say which machine makes which product.
        own = len(names) // design.machines
        names = (names * 2)[number * own :][: own + len(names) // 6]
    hours = sum(means.values()) * (1.15 + 0.15 * design.tmrel) / 0.9 / design.machines
    return Machine(
        name=f"M{number + 1}",
        calendar=(WorkingTime(hours, ((0.0, 168.0),)),) * periods,
        routings={
            name: Routing(1.0, Changeover(0.15 * means[name], 2 * means[name])) for name in names
        },
        components=tuple(_components(means, design)),
        keeps_setup=design.mode[0] == "1",
        during_setup=design.mode[2] == "0",
        micro_periods=len(names),
        stop_timing=_STOP_TIMINGS[design.timing],
        max_parallel=math.ceil(design.components / design.parallel_share),
    )


def _components(means: Mapping[str, float], design: Design) -> Iterator[Component]:
    shapes = _spread(len(means)) if design.wear == "unequal" else [1.0] * len(means)
    points_a_period = 100 * design.machines / design.tbm
    scale = points_a_period / sum(m * s for m, s in zip(means.values(), shapes, strict=True))
    breakpoints = _BREAKPOINTS.get((design.shape, design.bands), ())
    edges = (100.0, *breakpoints, 0.0)
    bands = [design.bands * (edges[h] - edges[h + 1]) / 100 for h in range(design.bands)]
    step = float(design.pm) if design.mode[1] == "1" else None
    job = (step or 100) * sum(means.values()) / points_a_period
    factors = _spread(design.components)
    for number, factor in enumerate(factors, 1):
        yield Component(
            name=f"C{number}",
            time=0.15 * design.tmrel * job * factor / sum(f * f for f in factors),
            cost=2 * design.cmrel * job / design.components,
            wear={
                name: tuple(band * factor * shape * scale for band in bands)
                for name, shape in zip(means, shapes, strict=True)
            },
            step=step,
            breakpoints=breakpoints,
        )


def _spread(count: int) -> list[float]:
    """Factors from 0.5 to 1.5 in equal steps."""
    return [0.5 + n / (count - 1) for n in range(count)] if count > 1 else [1.0]
