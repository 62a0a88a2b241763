"""A beam search that builds one machine's whole plan in the simulation, from the first period on.

To save one full maintenance, every stop of the horizon may have to move, and each lot to end just
where a life does. Neither a small subproblem nor a small change finds that.
"""

from collections.abc import Callable, Iterator

import numpy as np

from wearplan._domain.plan import Work
from wearplan._domain.plant import Machine
from wearplan._search.beam.branching import LOT_SIZES, Beam, work_period
from wearplan._search.beam.guide import GRID, Weights, new_guide
from wearplan._search.beam.paths import TrailEntry, new_pool
from wearplan._simulation.arrays import STOP, Entry
from wearplan._simulation.records import Array, blank
from wearplan._simulation.run import Simulation
from wearplan._simulation.simulator import Policy

__all__ = ["Weights", "least_work", "plan_anew"]

_CHILDREN_A_WORK, _CELLS_A_WORK = 8000, 400_000  # in about a millisecond
_LONGEST_TRAIL = 4_000_000


def least_work(machine: Machine) -> float:
    """About the milliseconds that a beam of width 1 takes."""
    periods, products = len(machine.calendar), len(machine.routings)
    cells = products * periods * (GRID + 3 * periods) ** 2 / 2
    return 3 + cells / _CELLS_A_WORK + 4 * periods * products**2 / _CHILDREN_A_WORK


def plan_anew(
    simulation: Simulation,
    requests: Work,
    machine: Machine,
    weights: Weights,
    width: int,
    goes_on: Callable[[float], bool],
) -> Work:
    """Plans one machine anew, near its old requests. The other machines keep theirs.

    `goes_on` is told the work of each period. If it says no, the requests come back as they are.
    """
    trial = simulation.trial(requests, Policy(catches_up=False))
    guide = new_guide(simulation, trial, requests, machine, weights)
    products, parts = guide.wear.shape
    chosen, longer, ends, scratch = (new_pool(n, products, parts) for n in (width, width, width, 1))
    chosen.machines[0] = trial.kept.machines[0, simulation.names.machines[machine.name]]
    chosen.conditions[0] = trial.kept.parts[0]["condition"][guide.lives["part"]]
    chosen.size[0] = 1
    trail = blank(TrailEntry, _LONGEST_TRAIL)
    salt = np.random.default_rng(0).random(products + parts + 2)
    beam = Beam(trial.sim, guide, chosen, longer, ends, scratch, trail, np.zeros(LOT_SIZES), salt)
    periods = len(machine.calendar)
    for period in range(periods):
        work = work_period(beam, period) * (1 + parts / 3) / _CHILDREN_A_WORK
        if not (goes_on(work + least_work(machine) / periods) and chosen.size[0]):
            return requests
    best = chosen.paths[int(np.argmin(chosen.paths["cost"][: chosen.size[0]]))]
    entries = trail[list(_back_from(trail, best["trail"]))[::-1]]
    rows = blank(Entry, len(entries))
    for field in ("kind", "item", "quantity", "start"):
        rows[field] = entries[field]
    rows["item"][rows["kind"] >= STOP] += guide.lives["part"][:1].sum()
    decode = simulation.names.decode
    own = tuple(decode(rows[entries["period"] == period]) for period in range(periods))
    return {**requests, machine.name: own}


def _back_from(trail: Array, entry: int) -> Iterator[int]:
    while entry:
        yield entry
        entry = trail[entry]["before"]
