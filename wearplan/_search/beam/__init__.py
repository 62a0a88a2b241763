"""A beam search that builds one machine's whole plan on the simulation, from the first period on.

To save one full maintenance, every stop of the horizon may have to move, and each lot to end just
where a life does. Neither a small subproblem nor a small change finds that.
"""

import math
from collections.abc import Callable, Iterator
from itertools import accumulate

import numpy as np

from wearplan._domain.plan import Activity, Lot, Setup, Work
from wearplan._domain.plant import Machine, Plant
from wearplan._search.beam.legs import LOT_SIZES, Beam, work_period
from wearplan._search.beam.outlook import (
    END,
    LAST,
    Burden,
    Item,
    Life,
    Outlook,
    Weights,
    fill_costs,
)
from wearplan._search.beam.paths import Step, new_pool
from wearplan._simulation import steps
from wearplan._simulation.arrays import STOP, Entry, MachineData
from wearplan._simulation.ledger import production
from wearplan._simulation.records import NONE, Array, Table, blank, records
from wearplan._simulation.run import Simulation
from wearplan._simulation.simulator import Policy
from wearplan._simulation.trial import Trial
from wearplan.models.matrix import Floats

__all__ = ["Weights", "least_work", "look_ahead"]

_GRID = 60  # even steps of an order's whole quantity
_LEGS_A_WORK, _CELLS_A_WORK = 8000, 400_000  # in about a millisecond
_LONGEST_TRAIL = 4_000_000


def least_work(machine: Machine) -> float:
    """About the milliseconds that a beam of width 1 takes."""
    periods, orders = len(machine.calendar), len(machine.routings)
    cells = orders * periods * (_GRID + 3 * periods) ** 2 / 2
    return 3 + cells / _CELLS_A_WORK + 4 * periods * orders**2 / _LEGS_A_WORK


def look_ahead(
    simulation: Simulation,
    requests: Work,
    machine: Machine,
    weights: Weights,
    width: int,
    goes_on: Callable[[float], bool],
) -> Work:
    """The requests with a machine's made anew, near the old ones, while the others keep theirs.

    `goes_on` is told the work of each period. If it says no, the requests come back as they are.
    """
    trial = simulation.trial(requests, Policy(catches_up=False))
    outlook = _outlook(simulation, trial, requests, machine, weights)
    fill_costs(outlook, trial.sim)
    orders, parts = outlook.wear.shape
    chosen, longer, ends, hand = (new_pool(n, orders, parts) for n in (width, width, width, 1))
    chosen.machines[0] = trial.kept.machines[0, simulation.names.machines[machine.name]]
    chosen.conditions[0], chosen.size[0] = (
        trial.kept.parts[0]["condition"][outlook.lives["part"]],
        1,
    )
    trail = blank(Step, _LONGEST_TRAIL)
    salt = np.random.default_rng(0).random(orders + parts + 2)
    beam = Beam(trial.sim, outlook, chosen, longer, ends, hand, trail, np.zeros(LOT_SIZES), salt)
    periods = len(machine.calendar)
    for period in range(periods):
        work = work_period(beam, period) * (1 + parts / 3) / _LEGS_A_WORK
        if not (goes_on(work + least_work(machine) / periods) and chosen.size[0]):
            return requests
    best = chosen.paths[int(np.argmin(chosen.paths["cost"][: chosen.size[0]]))]
    entries = trail[list(_back_from(trail, best["trail"]))[::-1]]
    rows = blank(Entry, len(entries))
    for field in ("kind", "item", "quantity", "start"):
        rows[field] = entries[field]
    rows["item"][rows["kind"] >= STOP] += outlook.lives["part"][:1].sum()
    decode = simulation.names.decode
    own = tuple(decode(rows[entries["period"] == period]) for period in range(periods))
    return {**requests, machine.name: own}


def _back_from(trail: Array, entry: int) -> Iterator[int]:
    while entry:
        yield entry
        entry = trail[entry]["before"]


def _outlook(
    simulation: Simulation, trial: Trial, requests: Work, machine: Machine, weights: Weights
) -> Outlook:
    shop, periods = simulation.shop, len(machine.calendar)
    own = shop.machines[simulation.names.machines[machine.name]]
    routings = np.arange(own["first_routing"], own["end_routing"])
    products = trial.ledger.products[trial.product_of[routings]]
    due, requested = _quantities(
        simulation.plant, trial, trial.product_of[routings], requests, machine
    )
    total = np.maximum(due[-1], requested[-1])
    lives, wear = _lives(trial, own, machine)
    lives["wear"] = total @ wear
    job_costs, setups = shop.parts["cost"][lives["part"]], shop.routings["setup_cost"][routings]
    # Where jobs cost little or nothing, the setups give stress its scale.
    lives["stress"] = np.maximum(lives["jobs"] * job_costs, setups.mean() / max(len(lives), 1))

    orders = blank(Item, len(routings))
    orders["routing"], orders["stress"] = routings, wear @ lives["stress"]
    for field in ("holding_cost", "shortfall_cost"):
        orders[field] = products[field]
    with np.errstate(divide="ignore"):
        orders["longest_run"] = 1 / (wear.max(axis=1, initial=0) * steps.erases_setup(machine))

    # What it costs to lack an hour or a place, for a product like the average one.
    pace = 1 / max(shop.routings["time_per_unit"][routings].mean(), 1e-12)
    own_weights = vars(weights) | {
        "late_hour": weights.foresight * orders["holding_cost"].mean() * pace,
        "short_hour": orders["shortfall_cost"].mean() * pace,
        "short_run": orders["shortfall_cost"].mean() * total.mean() / periods / 10,
    }
    _, *handed_on = accumulate(requests[machine.name], _last_product, initial=machine.setup or "")
    # The cost leaps just below what is due, and interpolation must not smear that.
    just_short = np.maximum(due - total / _GRID / 20, 0)
    grid = np.vstack([np.linspace(0, total, _GRID), due[:-1], requested[:-1], just_short[:-1]])
    aims = np.zeros((3, len(routings)))
    aims[END] = total
    return Outlook(
        records(Weights, [own_weights]),
        orders,
        lives,
        wear,
        due,
        requested,
        np.array([[name == last for name in machine.routings] for last in handed_on], bool)
        & machine.setup_carryover,
        weights.crowding * (1 + weights.care) * np.diff(requested @ orders["stress"], prepend=0),
        np.ascontiguousarray(np.sort(grid.T)),
        np.zeros((len(routings), periods + 1, LAST + 1, len(grid))),
        aims,
        blank(Burden, 3),
        np.zeros((3, len(lives))),
    )


def _quantities(
    plant: Plant, trial: Trial, products: Array, requests: Work, machine: Machine
) -> tuple[Floats, Floats]:
    """What is due from the machine by each period, and what is requested of it."""
    ledger = trial.ledger

    def made(work: Work) -> Floats:
        units = production(plant, work)
        return np.cumsum([units[name] for name in machine.routings], axis=1).T

    everywhere, here = made(requests), made({machine.name: requests[machine.name]})
    kinds = ledger.products[products]
    need = np.cumsum((ledger.demand - ledger.receipts)[products], axis=1).T - kinds["opening_stock"]
    # Safety stock, and demand that may be late, count as far as the requests provide for them.
    wanted = np.minimum(need + kinds["safety_stock"], everywhere)
    rest = np.maximum(np.maximum(need * ~kinds["may_wait"], wanted) - (everywhere - here), 0.0)
    due = np.maximum.accumulate(rest)
    return np.vstack([due, due[-1:]]).copy(), np.vstack([here, here[-1:]]).copy()


def _lives(trial: Trial, own: MachineData, machine: Machine) -> tuple[Table[Life], Floats]:
    """The parts' lives, and the share of each that a unit of each order wears."""
    first_wear = trial.sim.shop.routings["first_wear"][own["first_routing"] :]
    lives = blank(Life, len(machine.components))
    wear = np.zeros((len(machine.routings), len(lives)))
    for number, (part, life) in enumerate(zip(machine.components, lives, strict=True)):
        rates = [part.wear[name] for name in machine.routings]
        units = [steps.units_down_to(part.max, part.min, each, part.edges) for each in rates]
        wear[:, number], most = np.divide(1, units), int(np.argmin(units))
        life["part"], life["jobs"], life["units"] = own["first_part"] + number, 1, units[most]
        life["driver"] = first_wear[most] + number if math.isfinite(units[most]) else NONE
        if part.step and life["driver"] != NONE:
            life["jobs"] = min(rates[most]) * units[most] / part.step
            gentlest = len(rates[most]) - int(np.argmin(rates[most][::-1]))
            life["gentle_level"] = level = part.edges[gentlest] + steps.EDGE_MARGIN
            below = steps.units_down_to(part.edges[gentlest], part.min, rates[most], part.edges)
            life["gentle"] = below / units[most] if level > part.min + steps.EPSILON else 0.0
    return lives, wear


def _last_product(last: str, activities: tuple[Activity, ...]) -> str:
    return next((e.product for e in reversed(activities) if isinstance(e, Lot | Setup)), last)
