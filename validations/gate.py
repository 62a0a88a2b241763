"""The gate that every plant passes before it is planned: its tables first, and then its load."""

from collections.abc import Mapping
from itertools import accumulate

from wearplan._domain.findings import Finding
from wearplan._domain.plant import Machine, Plant, Product, lacking
from wearplan._input.files.staging import Staging
from wearplan._runtime import collecting_rarely
from wearplan._simulation.state import going_on
from wearplan.validations.across import check_across
from wearplan.validations.findings import TableFindings
from wearplan.validations.names import check_names


def validate(staging: Staging) -> tuple[Finding, ...]:
    """The problems in the staged tables. Those of reading them are in `staging.findings`."""
    with collecting_rarely():
        from wearplan.validations.suites import run_suites

    found = TableFindings(staging)
    run_suites(staging, found)
    check_names(staging, found)
    check_across(staging, found)
    return found.findings


def check_load(plant: Plant) -> tuple[Finding, ...]:
    """A warning for each group of machines that cannot make in time what only they can make.

    The hours counted are a floor: each unit on its fastest machine, with no setup and no stop.
    """
    plant = going_on(plant)
    due = _units_due(plant)
    makers = {
        product.name: frozenset(m.name for m in plant.machines if product.name in m.routings)
        for product in plant.products
    }
    groups = set(makers.values())
    groups = (groups | {frozenset().union(*groups)}) - {frozenset()}
    overloaded: dict[frozenset[str], Finding] = {}
    for group in sorted(groups, key=lambda names: (len(names), sorted(names))):
        if any(smaller < group for smaller in overloaded):
            continue
        machines = [machine for machine in plant.machines if machine.name in group]
        products = [p for p in plant.products if makers[p.name] and makers[p.name] <= group]
        if finding := _overload(plant, machines, products, due):
            overloaded[group] = finding
    return tuple(overloaded.values())


def _overload(
    plant: Plant, machines: list[Machine], products: list[Product], due: Mapping[str, list[float]]
) -> Finding | None:
    hours = zip(*(_hours(k.name, due[k.name], machines) for k in products), strict=True)
    needed = [sum(each) for each in hours]
    periods = range(len(plant.periods))
    available = list(accumulate(sum(m.calendar[p].hours for m in machines) for p in periods))
    worst = max(periods, key=lambda period: needed[period] - available[period])
    if needed[worst] <= available[worst] * (1 + 1e-9) + 1e-9:
        return None
    names = ", ".join(machine.name for machine in machines)
    return Finding(
        "warning",
        f"load exceeds capacity on {names}: up to the end of period {worst + 1} "
        f"(from {plant.periods[worst].start:%Y-%m-%d}), demand needs {needed[worst]:,.1f} hours "
        f"before any setup or stop, and there are {available[worst]:,.1f}. "
        "Add hours, or expect units to be bought, late or unmet",
    )


def _hours(product: str, units: list[float], machines: list[Machine]) -> list[float]:
    pace = min(m.routings[product].time_per_unit for m in machines if product in m.routings)
    return [pace * each for each in units]


def _units_due(plant: Plant) -> dict[str, list[float]]:
    """What must have been made of each product by the end of each period, for its users too."""
    yielded = {name for product in plant.products for name in product.byproducts}
    routed = {name for machine in plant.machines for name in machine.routings}
    due: dict[str, list[float]] = {}
    for product in reversed(plant.parts_first):
        short = lacking(product, 0.0)
        for user, need in plant.users.get(product.name, ()):
            if need.is_dated:  # The lot may be made on a day when it takes none.
                continue
            ahead = (min(p + need.lead_periods, len(short) - 1) for p in range(len(short)))
            short = [
                a + need.quantity * due[user.name][p] for a, p in zip(short, ahead, strict=True)
            ]
        is_own = product.name in routed and product.name not in yielded
        due[product.name] = [is_own * units for units in accumulate(short, max, initial=0.0)][1:]
    return due
