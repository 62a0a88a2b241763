"""A plant, its state and its schedule as the records that compiled code works on.

Machines, routings, wearing parts and products are numbered across the whole plant; the tools are
the last wearing parts. A *material* is a product as a part of others. A *clock* counts the hours
from the start of period 1, and an *hour* is a working hour since its period began.
"""

from typing import NamedTuple, get_args

from wearplan._domain.plan import CauseKind
from wearplan._simulation.jit import by_reference
from wearplan._simulation.records import Array, Grid, Int8, Int16, Int32, Record, Table

SETUP, LOT, STOP, JOB = range(4)  # a STOP is a stop's first job, and a JOB any further one
CAUSES = (None, *get_args(CauseKind))
HOURS, PART, TEAM, TOOL, SERVICE, WEAR, MICRO_PERIODS, MIN_LOT, APPOINTMENT, START = range(1, 11)


class MachineData(Record):
    keeps_setup: bool
    during_setup: bool
    setup_carryover: bool
    mid_period: bool
    spans: bool  # work may run over a period's end
    has_extras: bool
    has_appointments: bool
    held_until: float
    micro_periods: int
    jobs_per_stop: int
    longest_job_counts: float  # a stop's length is this share of its longest job...
    every_job_counts: float  # ...plus this share of all its jobs
    first_routing: int
    end_routing: int
    first_part: int
    end_part: int
    first_changeover: int  # of its matrix, row by row; NONE without one
    first_pin: int
    end_pin: int


class RoutingData(Record):
    machine: int
    time_per_unit: float
    min_lot: float
    lot_multiple: float
    batch_hours: float
    setup_time: float
    setup_cost: float
    restart_time: float
    restart_cost: float
    first_wear: int  # of the machine's components; the tool's follows at `end_wear`
    end_wear: int
    tool: int  # or NONE
    tool_wear: float  # a unit, at most
    is_pinned: bool
    first_need: int  # among the flows, as are its outputs
    first_output: int
    end_output: int


class PartData(Record):
    """A component or a tool."""

    time: float
    cost: float
    min: float
    max: float
    step: float
    first_edge: int
    bands: int
    every: float  # clock hours between two jobs by the calendar
    grace: float
    recurs: bool
    first_user: int  # of a tool
    end_user: int


class WearData(Record):
    """A routing wears a part, at a rate in each band."""

    part: int
    first_rate: int
    end_rate: int
    first_edge: int
    steepest: float


class ChangeoverData(Record):
    time: float
    cost: float


class PinData(Record):
    is_lot: bool
    item: int
    opens: float
    closes: float
    first_period: int
    last_period: int


class Calendar(Record):
    """A machine's hours in one period, or the toolroom's in all."""

    period: int
    machine: int
    hours: float
    regular: float
    closes: float  # the hour at which the last regular one ends
    pace: float
    first_window: int
    end_window: int
    first_extra: int
    end_extra: int
    starts: float  # the period, on the clock
    ends: float
    resumes: float  # jobs that are due by then cannot wait for a later period


class Extra(Record):
    """Overtime, or an optional shift."""

    start: float
    end: float
    cost_an_hour: float
    opening_cost: float


class Material(Record):
    is_timed: bool  # lots may have to wait for it
    rank: int  # below those of all that is made of it
    bought_from: float  # on the clock
    first_source: int
    end_source: int
    first_user: int
    end_user: int
    first_arrival: int
    end_arrival: int


class Flow(Record):
    """What a unit by a routing takes or yields of a material, if its lot starts in that time."""

    routing: int
    material: int
    units: float
    opens: float
    closes: float


class Inflow(Record):
    """Units that come in between two clock hours: at once, or evenly in a machine's hours."""

    period: int
    machine: int
    since: float
    until: float
    units: float
    start: float  # an hour
    rate: float  # units an hour
    batch: float


class MachineState(Record):
    machine: int
    period: int
    last_setup: int  # a routing, or NONE
    running: int  # the same, unless a stop has erased it
    run_owes: float  # the units that the run lacks of its min_lot
    carried: float  # the hours that work of earlier periods takes of this one, and beyond
    hour: float
    setup_may_start: float  # before `hour` where it may overlap the stop just made
    micro_periods: int  # begun in this period
    place: int  # the last one taken in the present micro period
    until: float  # the hour by which the work in hand must make way for an appointment...
    limit: float  # ...and the clock, for one in a later period
    closed: int  # the period's extras that stay so, as bits
    overdue: float  # above 0 if a job by the calendar is too late in this period
    overdue_part: Int32
    wait_item: Int32
    cut_item: Int32
    wait: Int8  # the cause that the next activity has waited for
    cut: Int8  # the cause of the last refusal
    overtime: bool  # the work in hand opens the extras that it meets
    carries_overtime: bool  # and so does the carried work


class PartState(Record):
    condition: float
    due: float  # on the clock
    steps: int  # of a component's job in the stop that is being made up
    urgency: float  # of that job
    gave_out: bool  # in this period
    is_put_off: bool  # its appointment found no room in this period
    came_unasked: bool  # that was kept in this period, and no request has claimed it
    is_owed: bool  # a tool's run is still below its min_lot
    overdue: float  # above 0 if a service has been too late
    machine: int  # the last that held the tool, or NONE
    free_at: float
    idle_from: float  # it lay unused from then...
    mounted_at: float  # ...to the start of its last run...
    run_units: float  # ...which has made these


class PinState(Record):
    lacks: float
    is_put_off: bool
    ahead: float  # the units that it has made in this period, less those that requests left to it


class Stock(Record):
    """A material in one period."""

    opening: float
    supply: float  # that comes in, by the lots so far and by receipts
    pending: int  # requests that may yet yield more
    taken: float
    asked: float  # with so much at the opening, no lot would wait
    missed: float  # by lots that were cut for want of it
    draw: float  # the furthest that lots take it ahead of what comes in...
    early_draw: float  # ...before any can be bought...
    fixed_draw: float  # ...and by work that is not the plan's


class Entry(Record):
    """A request, or an activity that was carried out."""

    kind: Int8
    overtime: bool
    cause: Int8  # what cut the request short, or what the activity waited for
    team: Int16  # the one that it had before, from 1
    ends_in: Int32  # the period
    cause_item: Int32
    item: int  # a routing, or a job's part
    quantity: float  # units or steps
    start: float
    end: float
    undone: float  # the units of a requested lot that were not made


class Hold(Record):
    """A tool holds a bench, in the toolroom's hours, or a machine a team, on the clock."""

    holder: int
    period: int  # whose work it was booked for
    start: float
    end: float
    earliest: float  # the start that it could be brought forward to


class Tally(Record):
    """What a machine's work of one period comes to."""

    cost: float  # of the setups, stops, services and overtime
    overtime_cost: float
    breakdowns: int  # stops that nobody requested
    saved_hours: float
    ends_short: bool  # a run ended below its min_lot
    overflows: bool  # the arrays were too small
    overdue_part: int  # one whose job is too late, or NONE
    faults: float  # above 0 for any of these three, or for a broken commitment


@by_reference
class Shop(NamedTuple):
    """What the plant is like. It never changes."""

    machines: Table[MachineData]
    routings: Table[RoutingData]
    parts: Table[PartData]
    wear: Table[WearData]
    rates: Array
    edges: Array
    changeovers: Table[ChangeoverData]
    calendar: Grid[Calendar]  # by period and machine
    windows: Array
    extras: Table[Extra]
    clock_changes: Array  # when summer time begins or ends, and the hours that clocks go forward
    pins: Table[PinData]
    users: Array  # the routings, tool by tool and then material by material
    materials: Table[Material]
    flows: Table[Flow]  # routing by routing
    sources: Table[Flow]  # material by material
    arrivals: Table[Inflow]
    toolroom: Table[Calendar]  # one
    first_tool: int
    teams: int  # 0 where there are enough, as for the benches
    benches: int


@by_reference
class Current(NamedTuple):
    """Where everything stands while the simulation runs."""

    machines: Table[MachineState]
    parts: Table[PartState]  # with one more, to take a step back from
    pins: Table[PinState]


@by_reference
class Schedule(NamedTuple):
    """What is requested and what is done, by period and machine."""

    requests: Grid[Table[Entry]]
    request_counts: Array
    work: Grid[Table[Entry]]
    work_counts: Array
    tallies: Grid[Tally]
    stocks: Grid[Stock]  # by product and period; empty if no material is timed
    services: Table[Hold]  # in no order
    service_count: Array  # one number
