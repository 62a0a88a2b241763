"""What a machine is set up for when period 1 starts."""

from collections.abc import Sequence
from dataclasses import replace

from wearplan._domain.names import listing
from wearplan._domain.plant import Machine
from wearplan._domain.tools import TOOLROOM
from wearplan._input.assembly.context import INSTANT, Assembly
from wearplan._input.assembly.history import Event, History
from wearplan._simulation.steps import erases_setup


def with_opening_setup(assembly: Assembly, history: History, machine: Machine) -> Machine:
    """`machine` has the setup of plant.toml, which holds until a plan has known the machine."""
    origin, table = "setup in plant.toml" if machine.setup else "plant.toml gives none", "plant"
    last, cause = Event(0.0, "setup", machine.setup or ""), "a stop"
    if machine.name in history.memo.calendars:
        work = history.work_on(machine.name)
        if machine.mid_period and not machine.setup_carryover:
            work = [k for k in work if k.at > assembly.period_began - INSTANT * k.is_untimed]
        setups = [each for each in work if each.kind in ("setup", "lot")]
        last = setups[-1] if setups else Event(0.0, "setup", "")
        stops = work[work.index(last) + 1 :] if setups else ()
        # A stop without a component stands for the erased setup that the previous plan opened with.
        is_erased = any(erases_setup(machine) or not each.item for each in stops)
        setup = last.item if last.item in machine.routings else None
        machine = replace(machine, setup=setup, setup_erased=bool(setup) and is_erased)
        origin, table = _origin(assembly, history, machine, last), "production" * last.is_logged
        _warn_of_doubts(assembly, history, machine, work, last)
    tool = machine.tool_for(machine.setup)
    since = history.places_since(tool, last) - {machine.name} if history.previous else set()
    if elsewhere := since - {TOOLROOM}:
        machine = replace(machine, setup=None, setup_erased=False)
        origin, table = f"its tool {tool} has since been on {listing(sorted(elsewhere))}", ""
    elif since or (tool and machine.setup_erased):
        machine, cause = replace(machine, setup_erased=True), f"a service of {tool} or a stop"
    if machine.setup is None:
        message = f"{machine.name} opens without a setup: {origin}"
    else:
        erased = f", erased since by {cause}" if machine.setup_erased else ""
        message = f"opening setup of {machine.name} is {machine.setup}{erased}: from {origin}"
    assembly.note("info", message, table)
    return machine


def _origin(assembly: Assembly, history: History, machine: Machine, last: Event) -> str:
    if not last.item:
        return f"{history.name} and the logs give none"
    if machine.setup is None:
        return f"it no longer makes {last.item}"
    if last.is_logged:
        return f"the lot logged on {assembly.shown(last.at)}"
    place = "opening setup of" if last.at < history.start else "last product in"
    return f"the {place} {history.name}"


def _warn_of_doubts(
    assembly: Assembly, history: History, machine: Machine, work: Sequence[Event], last: Event
) -> None:
    certain = [
        each.item
        for each in work
        if each.kind != "maintenance"
        and (each.is_logged or not history.start <= each.at <= assembly.as_of)
    ]
    if machine.setup and certain[-1:] != [machine.setup]:
        history.filled_in["production"].append(f"the setup of {machine.name}")
    if any(
        erases_setup(machine) if each.kind == "maintenance" else each.item != last.item
        for each in work
        if history.is_unordered(each, last)
    ):
        message = (
            f"opening setup of {machine.name} is in doubt, because its lots and stops of "
            f"{assembly.day(last.at)} cannot be ordered: give each row its time of day"
        )
        assembly.note("warning", message, "production")
