"""Wear in the block model. `left` is what a component has above its min as a block ends.

Where its bands speed up all products alike, that is counted as life: the condition, stretched so
that wear is the same in every band. Lots then need not know their band.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

from wearplan._domain.plant import Component
from wearplan.models.layout import Block, Start, blocks_of
from wearplan.models.model import Model, Moment, Term, total


@dataclass(frozen=True)
class Scale:
    component: Component
    bands: tuple[tuple[float, float], ...]  # (points, life) in each band, from min upwards
    least: Mapping[str, float]  # life a unit, in the band that is kindest to the product
    most: Mapping[str, float]  # and in the harshest

    @classmethod
    def of(cls, component: Component) -> "Scale":
        widths = [top - bottom for top, bottom in pairwise(component.edges)]
        sums = [sum(rates) for rates in zip(*component.wear.values(), strict=True)]
        if not sums or not all(sums):
            sums = [1.0] * len(widths)
        lives = [width / speed for width, speed in zip(widths, sums, strict=True)]
        stretch = component.span / sum(lives)  # a whole life measures as much as the range
        rates = {
            product: [rate / speed * stretch for rate, speed in zip(each, sums, strict=True)]
            for product, each in component.wear.items()
        }
        return cls(
            component,
            bands=tuple((w, life * stretch) for w, life in zip(widths, lives, strict=True))[::-1],
            least={product: min(each) for product, each in rates.items()},
            most={product: max(each) for product, each in rates.items()},
        )

    @property
    def is_faithful(self) -> bool:
        """Planning with `most` is safe after full maintenance; steps must land exactly."""
        return self.is_exact or (self.component.step is None and self._agrees(1e-3))

    @property
    def is_exact(self) -> bool:
        return self._agrees(5e-8)

    def _agrees(self, slack: float) -> bool:
        return all(self.most[each] <= self.least[each] * (1 + slack) for each in self.most)

    @property
    def is_straight(self) -> bool:
        return len(self.bands) == 1

    @property
    def speed(self) -> float:
        """To compare the components of one machine."""
        return sum(self.least.values()) / self.component.span

    def life(self, condition: float) -> float:
        points_left, life = condition - self.component.min, 0.0
        for points, band_life in self.bands:
            life += band_life * min(max(points_left / points, 0.0), 1.0)
            points_left -= points
        return min(life, self.component.span)


def each_component(model: Model) -> Iterator[tuple[Scale, list[Block]]]:
    for machine in model.plant.machines:
        blocks = blocks_of(model.layout, machine)
        for component in machine.components:
            yield Scale.of(component), blocks


def worn_off(model: Model, block: Block, rates: Mapping[str, float]) -> Term:
    return total(rates[k] * model.made[block, k] for k in block.products if rates[k])


def wear_and_restore(model: Model) -> None:
    """Full maintenance is followed in life where the scale allows. Steps restore points."""
    for scale, blocks in each_component(model):
        component, is_faithful = scale.component, scale.is_faithful
        in_life = is_faithful and component.step is None
        converts = is_faithful and not in_life
        before = scale.life(component.condition) if in_life else component.condition - component.min
        for block in blocks:
            left = model.left.add((block, component.name), upper=component.span)
            if is_faithful:
                opening = left + worn_off(model, block, scale.most)
            else:
                opening = left + wear_in_one_band(model, component, block, left)
            if converts:
                opening = points_of(model, scale, block, "after_stop", opening)
            _restore(model, block, component, before, opening)
            before = points_of(model, scale, block, "after", left) if converts else left
        closing = closing_points(model, scale, blocks, before) if in_life else before
        credit_condition(model, component, closing)


def credit_condition(model: Model, component: Component, closing: Term) -> None:
    if model.plant.value_condition:
        model.costs.append(-component.cost_per_point * closing)


def closing_points(model: Model, scale: Scale, blocks: list[Block], life: Term) -> Term:
    """The life after the last block as condition points, if anything depends on them."""
    component = scale.component
    if not blocks or not model.plant.value_condition:
        return component.condition - component.min
    return points_of(model, scale, blocks[-1], "after", life)


def _restore(model: Model, block: Block, component: Component, before: Term, after: Term) -> None:
    jobs = model.jobs[block, component.name]
    if component.step is None:
        model.require("full", after <= before + component.span * jobs)
        model.require("max", after <= component.span)
    elif component.recurs:  # The calendar may call for a step that does not fit.
        model.require("partial", after <= before + component.step * jobs)
        model.require("max", after <= component.span)
    else:
        model.require("partial", after == before + component.step * jobs)
        model.require("max", before + component.step * jobs <= component.span)


def points_of(model: Model, scale: Scale, block: Block, moment: Moment, life: Term) -> Term:
    """The condition points above min that a life amounts to. Bands fill from the bottom."""
    if scale.is_straight:
        return life
    name = scale.component.name
    above = model.above.integer(_seen_above)
    widths = [points for points, _ in scale.bands]
    fills = [model.filled.add((block, name, moment, n), upper=w) for n, w in enumerate(widths)]
    for lower, edge in enumerate(reversed(scale.component.breakpoints)):
        is_above = above.add((block, name, moment, edge), upper=1)
        model.require("band_order", fills[lower + 1] <= widths[lower + 1] * is_above)
        model.require("band_order", fills[lower] >= widths[lower] * is_above)
    lives = (fill * whole / width for fill, (width, whole) in zip(fills, scale.bands, strict=True))
    model.require("life", life == total(lives))
    return total(fills)


def wear_in_one_band(model: Model, component: Component, block: Block, left: Term) -> Term:
    """Where bands treat products differently, a block stays in one band: an edge ends it."""
    name, products = component.name, block.products
    in_band = model.in_band.integer(_seen_in_band)
    bands = [
        (in_band.add((block, name, top, bottom), upper=1), top, bottom)
        for top, bottom in pairwise(component.edges)
    ]
    wear = []
    for product in products:
        made = model.made[block, product]
        parts = [model.made_in_band.add((block, product, name, n)) for n in range(len(bands))]
        model.require("band_split", made == total(parts))
        for part, rate, (chosen, _, _) in zip(parts, component.wear[product], bands, strict=True):
            model.require("band_split", part <= made.ub * chosen)
            wear.append(rate * part)
    model.require("one_band", total(chosen for chosen, _, _ in bands) == 1)
    condition = component.min + left
    model.require("in_band", condition >= total(bottom * chosen for chosen, _, bottom in bands))
    model.require("in_band", condition + total(wear) <= total(top * one for one, top, _ in bands))
    return total(wear)


def reaches_edge(condition: float, edge: float) -> bool:
    """At an edge either band fits; the one above leaves more room to move."""
    return condition >= edge - 1e-7


def _seen_above(start: Start, block: Block, component: str, moment: Moment, edge: float) -> bool:
    return reaches_edge(getattr(start[block], moment).condition[component], edge)


def _seen_in_band(start: Start, block: Block, name: str, top: float, bottom: float) -> bool:
    passage = start[block]
    middle = (passage.after_stop.condition[name] + passage.after.condition[name]) / 2
    component = next(each for each in block.machine.components if each.name == name)
    return bottom == next((edge for edge in component.breakpoints if middle > edge), component.min)
