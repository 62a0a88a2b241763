"""Roll a condition forward through production."""

from collections.abc import Sequence


def wear_down(
    condition: float, units: float, rates_by_band: Sequence[float], edges: Sequence[float]
) -> float:
    """The condition after `units` more. `edges` fall from max to min; it may end below min."""
    for rate, floor in zip(rates_by_band[:-1], edges[1:-1], strict=True):
        if condition <= floor:
            continue
        if rate * units <= condition - floor:
            return condition - rate * units
        units -= (condition - floor) / rate
        condition = floor
    return condition - rates_by_band[-1] * units
