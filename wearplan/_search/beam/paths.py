"""Part-made plans of one machine, in pools that keep only the most promising."""

import math
from typing import NamedTuple

import numpy as np

from wearplan._simulation.arrays import JOB, LOT, SETUP, STOP, MachineState
from wearplan._simulation.jit import by_reference, inlined, inner
from wearplan._simulation.records import NONE, Array, Int32, Record, Table, blank
from wearplan._simulation.trial import copy_rows


class Path(Record):
    spent: float
    cost: float  # with what it is expected still to spend
    load: float  # the work that it has put off
    key: int  # the same for paths that stand alike
    trail: int  # its last entry on the trail
    # What it adds to its parent, not yet on the trail: the pool's `jobs`, then a setup or a lot.
    stop_start: float
    routing: int
    units: float
    idles: bool  # that made nothing, and left room in its stop


class TrailEntry(Record):
    """An entry of the trail, on which paths share their past."""

    before: Int32
    period: Int32
    kind: Int32
    item: Int32
    quantity: float
    start: float


# The cheapest paths put work off and then run out of room, so paths lead by any of these weights.
LOAD_WEIGHTS = (0.0, 0.1, 0.3, 1.0)
_ROOM = 10  # paths for each leader, as most that lead for a while are overtaken


@by_reference
class Pool(NamedTuple):
    paths: Table[Path]
    machines: Table[MachineState]  # the paths' states, as are the next two
    conditions: Array
    made: Array  # by product, with what was bought instead
    jobs: Array
    leaders: Array  # for each weight, a heap of the best marks with the worst on top
    slots: Array  # a hash table, from key to path
    size: Array  # one number


def new_pool(width: int, products: int, parts: int) -> Pool:
    room = _ROOM * width
    return Pool(
        blank(Path, room),
        blank(MachineState, room),
        np.zeros((room, parts)),
        np.zeros((room, products)),
        np.zeros((room, parts)),
        np.full((len(LOAD_WEIGHTS), width), math.inf),
        np.full(2 ** (3 * room // 2).bit_length(), NONE, np.int32),
        np.zeros(1, int),
    )


@inlined
def leads(pool: Pool, cost: float, load: float) -> bool:
    is_leading = False
    for view, weight in enumerate(LOAD_WEIGHTS):
        is_leading |= cost + weight * load <= pool.leaders[view, 0]
    return is_leading


@inner
def place_for(pool: Pool, cost: float, load: float, key: int) -> int:
    """Where a leading path goes. NONE if one that stands alike is as cheap."""
    if pool.size[0] == len(pool.paths):
        _move_leaders(pool, pool)
    slot = _slot_of(pool, key)
    place = int(pool.slots[slot])
    if place == NONE:
        pool.slots[slot] = place = pool.size[0]
        pool.size[0] += 1
        for view, weight in enumerate(LOAD_WEIGHTS):
            _push(pool.leaders[view], cost + weight * load)
    elif pool.paths[place].cost <= cost + 1e-9:
        return NONE
    path = pool.paths[place]
    path.cost, path.load, path.key = cost, load, key
    return place


@inner
def promote(pool: Pool, chosen: Pool, trail: Table[TrailEntry], period: int) -> None:
    """Empties a pool. Its leaders become the chosen paths, and what they add goes on the trail."""
    _clear(chosen)
    _move_leaders(pool, chosen)
    for place, path in enumerate(chosen.paths[: chosen.size[0]]):
        _extend_trail(trail, path, chosen.jobs[place], period)
    for heap in pool.leaders:
        for place in range(len(heap)):
            heap[place] = math.inf


@inner
def _move_leaders(pool: Pool, target: Pool) -> None:
    """Of paths that tie, only as many as leave room for more."""
    size = pool.size[0]
    _clear(pool)
    for place, path in enumerate(pool.paths[:size]):
        new = target.size[0]
        if leads(pool, path.cost, path.load) and 4 * new < 3 * len(target.paths):
            target.paths[new], target.machines[new] = path, pool.machines[place]
            copy_rows(pool.conditions[place], target.conditions[new], pool.conditions.shape[1])
            copy_rows(pool.jobs[place], target.jobs[new], pool.jobs.shape[1])
            copy_rows(pool.made[place], target.made[new], pool.made.shape[1])
            target.slots[_slot_of(target, target.paths[new].key)] = new
            target.size[0] += 1


@inlined
def _clear(pool: Pool) -> None:
    pool.size[0] = 0
    for slot in range(len(pool.slots)):
        pool.slots[slot] = NONE


@inlined
def _extend_trail(trail: Table[TrailEntry], path: Path, jobs: Array, period: int) -> None:
    kind = STOP
    for part, steps in enumerate(jobs):
        if steps:
            _write(trail, path, period, kind, part, steps)
            kind = JOB
    if path.routing != NONE:
        _write(trail, path, period, LOT if path.units else SETUP, path.routing, path.units)


@inlined
def _write(
    trail: Table[TrailEntry], path: Path, period: int, kind: int, item: int, amount: float
) -> None:
    """The first entry is every path's start, and counts the others. A full trail takes none."""
    if trail[0].before + 1 < len(trail):
        trail[0].before += 1
        entry = trail[trail[0].before]
        entry.before, entry.period, entry.kind, entry.item = path.trail, period, kind, item
        entry.quantity, entry.start, path.trail = amount, path.stop_start, trail[0].before


@inlined
def _slot_of(pool: Pool, key: int) -> int:
    mask = len(pool.slots) - 1
    slot = (key * 0x2545F4914F6CDD1D >> 32) & mask
    while pool.slots[slot] != NONE and pool.paths[pool.slots[slot]].key != key:
        slot = (slot + 1) & mask
    return slot


@inlined
def _push(heap: Array, mark: float) -> None:
    """In place of the worst mark, if it is better."""
    if mark < heap[0]:
        place, child = 0, 1
        while child < len(heap):
            child += child + 1 < len(heap) and heap[child + 1] > heap[child]
            if heap[child] <= mark:
                break
            heap[place], place, child = heap[child], child, 2 * child + 1
        heap[place] = mark
