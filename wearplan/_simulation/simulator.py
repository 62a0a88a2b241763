"""All that the simulation works with, and the policy by which it decides what nobody requested."""

from dataclasses import dataclass
from typing import NamedTuple

from wearplan._simulation.arrays import Current, Hold, Inflow, MachineState, Schedule, Shop
from wearplan._simulation.jit import by_reference, inlined
from wearplan._simulation.records import Array, Record, Table

SLIVER = 1e-4  # units too few to be worth a lot


@dataclass
class Policy:
    """By default a component runs to min and is restored, and a lot waits for all its parts."""

    early: float = 0.0  # share of a part's range given up so as not to break into a lot
    along: float = 0.0  # share given up to join a stop that takes place anyway
    sparing: bool = False  # partial maintenance does only the steps that the lot needs
    gentle_bands: int = 0  # partial maintenance is due on leaving this many bands; 0: at min
    repeats: bool = True  # false: a part that gave out before its requested job skips that job
    restarts: bool = True  # false: where a stop would erase the setup, the lot ends instead
    saves_setups: bool = False  # lots and stops leave the hours that later requested setups need
    catches_up: bool = True  # work that does not fit moves to the next period
    tools_early: float = 1.0  # as `early`, for tools
    prompt: bool = False  # pins are kept as soon as they can be, not as late
    spans: bool = True  # false: no work runs over a period's end, even where it may
    overlaps: bool = False  # a run is cut into transfer lots, which start as their parts come
    buys: bool = False  # a part that can be bought is not waited for
    frozen: int = 0  # leading periods whose idle time is not used to finish a minimum run
    verbatim: bool = False  # there, requests keep their starts, and no appointment comes between


class Appointment(Record):
    """A pin, or a job by the calendar."""

    kind: int  # LOT or STOP
    item: int  # a routing, or a part
    pin: int  # or NONE
    due: float  # of a job by the calendar, on the clock
    earliest: float  # starts, in working hours; a lot's with its setup
    latest: float
    hours: float


@by_reference
class Simulator(NamedTuple):
    shop: Shop
    state: Current
    policy: Table[Policy]  # by machine
    schedule: Schedule
    quotas: Array  # by period and routing, the most that there are parts for; or empty
    agenda: Table[Appointment]  # room for a machine's appointments, as are the next two for theirs
    holds: Table[Hold]
    inflows: Table[Inflow]


@inlined
def refuse(now: MachineState, cause: int, item: int) -> bool:
    """Notes for the trace why work is not done. Always false."""
    now.cut, now.cut_item = cause, item
    return False


@inlined
def wait(now: MachineState, hour: float, cause: int, item: int) -> None:
    """The machine stands idle until then, and its next activity will say why."""
    if hour > now.hour:
        now.hour = now.setup_may_start = hour
        now.wait, now.wait_item = cause, item
