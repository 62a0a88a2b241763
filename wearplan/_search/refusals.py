"""Input that only the solve can tell is bad."""

import math
from collections import defaultdict
from typing import get_args

from wearplan._domain.findings import Finding, InputError, refuse_errors
from wearplan._domain.plant import Commitment, Machine, Plant
from wearplan._domain.solution import Method, Options, SolverChoice
from wearplan._domain.tools import TOOLROOM
from wearplan._domain.wear import hasty_wear
from wearplan._search.search import Search
from wearplan._simulation.run import is_overdue
from wearplan._simulation.state import going_on
from wearplan._simulation.stepper import stop_hours

MOST_ROUTING_PERIODS = 1_500_000


def refuse_bad_options(options: Options) -> None:
    requests = {
        "time_limit": (0 < options.time_limit < math.inf, "a number of seconds above 0"),
        "solver": (options.solver in get_args(SolverChoice), " or ".join(get_args(SolverChoice))),
        "method": (options.method in get_args(Method), " or ".join(get_args(Method))),
        "threads": (options.threads >= 1, "1 or more"),
        "seed": (options.seed >= 0, "0 or more"),
        "work_limit": (options.work_limit is None or options.work_limit >= 1, "1 or more"),
    }
    refuse_errors(
        Finding("error", f"{name} is {getattr(options, name)!r}. Give {wanted}.")
        for name, (is_fine, wanted) in requests.items()
        if not is_fine
    )


def refuse_too_large(plant: Plant) -> None:
    routings = max(sum(len(machine.routings) for machine in plant.machines), len(plant.products))
    if routings * len(plant.periods) > MOST_ROUTING_PERIODS:
        message = (
            f"{routings:,} routings over {len(plant.periods)} periods are too many: the limit is "
            f"{MOST_ROUTING_PERIODS:,} routings times periods. Plan fewer or longer periods, or "
            "plan groups of machines that share no product as plants of their own."
        )
        raise InputError([Finding("error", message, "plant.toml")])
    refuse_errors(Finding(each.severity, str(each)) for each in hasty_wear(plant))


def refuse_overbooked(plant: Plant) -> None:
    """Commitments whose own hours exceed their period's need no search to be refused."""
    plant = going_on(plant)
    machines = {machine.name: machine for machine in plant.machines}
    booked: defaultdict[tuple[str, tuple[float, float]], list[Commitment]] = defaultdict(list)
    for each in plant.commitments:
        booked[each.machine, plant.window(each)].append(each)
    refuse_errors(
        _conflict(plant, promises[-1], "cannot be met")
        for (name, _), promises in booked.items()
        if _least_hours(plant, machines[name], promises) > hours_for(plant, promises[0]) + 1e-4
    )


def hours_for(plant: Plant, promise: Commitment) -> float:
    """The machine's working hours in which work counts for it."""
    machine = next(each for each in plant.machines if each.name == promise.machine)
    if promise.pin is None:
        return machine.free_hours(promise.period)
    opens, closes = map(plant.timelines[machine.name].hour, plant.window(promise))
    return max(closes - max(opens, machine.busy), 0.0)


def _least_hours(plant: Plant, machine: Machine, promises: list[Commitment]) -> float:
    """Without a pin, the last batch or stop need only start in its period."""
    routings = [(machine.routings[c.product], c.quantity) for c in promises if c.product]
    jobs = {each.component: round(each.quantity) for each in promises if each.component}
    stop = stop_hours(machine, jobs) if jobs else 0.0
    last = max([stop, *(each.batch_hours for each, _ in routings)])
    may_span = plant.spans(machine) and not promises[0].pin
    return sum(each.time_per_unit * units for each, units in routings) + stop - last * may_span


def describe_rejections(search: Search) -> list[Finding]:
    message = (
        f"The checker refused {len(search.rejected)} of the plans tried, which is a fault in "
        "wearplan. The plan that is stored has passed it. The last reason: "
    )
    return [Finding("info", message + reason) for reason in search.rejected[-1:]]


def conflict_error(plant: Plant, search: Search) -> Exception:
    """Why a search has no plan. Only commitments can rightly cause that."""
    if not search.conflict:
        return RuntimeError(f"No plan passed the checker: {'; '.join(search.rejected[-3:])}")
    verdict = (
        "cannot be met" if search.conflict_is_proven else "could not be met in the time allowed"
    )
    return InputError(_conflict(plant, each, verdict) for each in search.conflict)


def _conflict(plant: Plant, promise: Commitment, verdict: str) -> Finding:
    if is_overdue(promise):
        where = "the toolroom" if promise.machine == TOOLROOM else promise.machine
        message = (
            f"The job on {promise.component} cannot keep its every_days. Give {where} more "
            "hours, move a commitment, or raise every_days."
        )
        return Finding("error", message)
    message = f"{_name(promise)} {verdict}. {_rivals(plant, promise)}"
    return Finding("error", message, promise.file, promise.row_number)


def _name(promise: Commitment) -> str:
    what = f"The firm lot of {promise.quantity:.10g} {promise.product}"
    what = what if promise.product else f"The booked stop for {promise.component}"
    when = f"in period {promise.period + 1}"
    if pin := promise.pin:
        ends = ("not before", pin.not_before), ("by", pin.by)
        when = " and ".join(f"{word} {moment:%Y-%m-%d %H:%M}" for word, moment in ends if moment)
    return f"{what} on {promise.machine} {when}"


def _rivals(plant: Plant, promise: Commitment) -> str:
    """What the promise competes with."""
    machine = next(each for each in plant.machines if each.name == promise.machine)
    parts = {component.name: component for component in machine.components}

    def hours(each: Commitment) -> float:
        if each.product is None:
            return each.quantity * parts[each.component or ""].time
        routing = machine.routings[each.product]
        return max(each.quantity, routing.min_lot) * routing.time_per_unit

    opens, closes = plant.window(promise)
    others = [
        each
        for each in plant.commitments
        if each.machine == promise.machine and each != promise
        if plant.window(each)[0] < closes and opens < plant.window(each)[1]
    ]
    available = hours_for(plant, promise)
    text = f"The machine has {available:g} hours then, and this takes {hours(promise):g}"
    for other in others:
        text += f", the commitment for {other.product or other.component} {hours(other):g}"
    text += ", before setups and the stops that wear calls for."
    if promise.component and (step := parts[promise.component].step):
        text += f" Its steps add {promise.quantity * step:g} points, and may not pass max."
    if promise.component and plant.teams:
        text += f" It also needs one of the {plant.teams} teams."
    if tool := machine.tool_for(promise.product):
        text += f" It also needs the tool {tool}."
    for need in (need for k in plant.products if k.name == promise.product for need in k.parts):
        text += f" It takes {need.quantity * promise.quantity:.10g} {need.part}."
    return f"{text} Lower or move a commitment, or add hours."
