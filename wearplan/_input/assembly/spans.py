"""Sets of time, as sorted and disjoint (from, to) pairs."""

from collections.abc import Iterable

Span = tuple[float, float]


def merge(spans: Iterable[Span], *, touching: bool = True) -> list[Span]:
    """The time that lies in any of them. Without `touching`, only those that overlap are joined."""
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and (start < merged[-1][1] or (touching and start == merged[-1][1])):
            merged[-1] = (merged[-1][0], max(merged[-1][1], end))
        elif start < end:
            merged.append((start, end))
    return merged


def within(spans: Iterable[Span], first: float, last: float) -> list[Span]:
    """Their time between two moments."""
    cut = ((max(start, first), min(end, last)) for start, end in spans)
    return [(start, end) for start, end in cut if start < end]


def without(spans: Iterable[Span], holes: list[Span]) -> list[Span]:
    """Their time outside the holes."""
    left = []
    for start, end in spans:
        for hole_start, hole_end in within(holes, start, end):
            left.append((start, hole_start))
            start = hole_end
        left.append((start, end))
    return merge(left)


def leading(spans: Iterable[Span], total: float) -> list[Span]:
    """The first `total` of the time in `spans`."""
    kept = []
    for start, end in spans:
        kept.append((start, min(end, start + total)))
        total -= end - start
    return merge(kept)


def length(spans: Iterable[Span]) -> float:
    return sum(end - start for start, end in spans)
