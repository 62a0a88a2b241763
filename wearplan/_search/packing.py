"""Orders lots so that a component wears out just as one of them ends."""

import math
from collections.abc import Mapping

from wearplan._plant import Machine
from wearplan.models.scale import Scale

_GRID = 2000  # parts of a life


class LifePacker:
    """Follows the fastest-wearing, fully maintained component from period to period."""

    def __init__(self, scale: Scale) -> None:
        self.rates = {k: rate * _GRID / scale.component.span for k, rate in scale.most.items()}
        self.room = scale.life(scale.component.condition) * _GRID / scale.component.span

    @classmethod
    def of(cls, machine: Machine) -> "LifePacker | None":
        """None where it does not matter when a stop falls, or where changeovers matter more."""
        scales = [Scale.of(each) for each in machine.components if each.step is None]
        if not scales or machine.changeovers or (machine.keeps_setup and not machine.during_setup):
            return None
        return cls(max(scales, key=lambda each: sum(each.most.values()) / each.component.span))

    def pack(
        self, lots: Mapping[str, float], first: list[str], between: list[str], final: str | None
    ) -> list[str]:
        """Reorder the lots between a period's first and final one."""
        wear = {product: self.rates[product] * units for product, units in lots.items()}
        self._run([wear[product] for product in first])
        order, rest = [], list(between)
        while rest:
            chosen = _fullest({k: math.ceil(wear[k]) for k in rest}, int(self.room)) or rest[:1]
            self._run([wear[product] for product in chosen])
            order += chosen
            rest = [product for product in rest if product not in chosen]
        if final in wear and final not in first:
            self._run([wear[final]])
        return order

    def _run(self, lots: list[float]) -> None:
        for wear in lots:
            self.room = self.room - wear if wear <= self.room else -wear % _GRID


def _fullest(weights: Mapping[str, int], room: int) -> list[str]:
    """The subset with the greatest weight that fits. Bit n of a number says that n is reachable."""
    reachable = [1]
    for weight in weights.values():
        more = reachable[-1] << weight if weight <= room else 0
        reachable.append((reachable[-1] | more) & ((2 << room) - 1))
    left, chosen = reachable[-1].bit_length() - 1, []
    for (product, weight), without in zip(
        reversed(weights.items()), reachable[-2::-1], strict=True
    ):
        if not weight or not without >> left & 1:
            chosen.append(product)
            left -= weight
    return chosen
