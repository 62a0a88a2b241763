"""The Pyomo model under construction: its variables, and the terms that its rules share."""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Generic, Literal, Self, TypeVar, overload

import numpy as np
import pyomo.core as pyo
from scipy.sparse import csr_array

from wearplan._domain.plant import Commitment, Machine, Plant
from wearplan.models.layout import Block, Layout, all_blocks
from wearplan.models.matrix import Role

Term = Any  # a number, a Pyomo variable or a linear expression
Seen = Callable[..., float]  # (start, *key) -> the variable's value in a known plan
Pair = tuple[str | None, str]  # a changeover's (from, to); None: no setup yet
Moment = Literal["after_stop", "after"]  # in a block
Key = TypeVar("Key")
total = pyo.quicksum

LARGEST = 800_000  # variables and rows together; about 1 GB while Pyomo holds them
_MOST_RUNNING_TOTALS = 64


class TooLargeError(Exception):
    """The model cannot be built in the time allowed, or would take too much memory."""


@dataclass(eq=False)
class Kind(Generic[Key]):
    """A kind of variable. As an attribute of a model, it gives that model's `Family`."""

    role: Role
    product: int | None = None  # the places in a key of the product and the component it belongs to
    component: int | None = None

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    @overload
    def __get__(self, model: None, owner: type) -> Self: ...
    @overload
    def __get__(self, model: "Model", owner: type) -> "Family[Key]": ...
    def __get__(self, model: "Model | None", owner: type) -> "Self | Family[Key]":
        if model is None:
            return self
        family = model.families[self] = vars(model)[self.name] = Family(model, self)
        return family


class Variables:
    """All kinds of variable, with their keys. A key starts with a block or a period."""

    setup = Kind[tuple[Block, str]](Role.SETUP, product=1)  # the product is set up in the block
    again = Kind[tuple[Block, str]](Role.SETUP, product=1)  # its further setups in a period
    ready = Kind[tuple[Block, str]](Role.SETUP, product=1)  # it can run as the block starts
    ends = Kind[tuple[Block, str]](Role.SETUP, product=1)  # it was set up last as the block ends
    first = Kind[tuple[Block, str]](Role.SETUP, product=1)  # its setup opens the block
    restart = Kind[tuple[Block, str]](Role.SETUP, product=1)  # setups that follow its own run
    changed = Kind[tuple[Block, str]](Role.SETUP, product=1)  # setups more or fewer than before
    untouched = Kind[Block](Role.MACHINE)  # the block has no setup
    several = Kind[Block](Role.MACHINE)  # it has more than one
    arc = Kind[tuple[Block, str | None, str]](Role.MACHINE)  # a changeover from, to
    position = Kind[tuple[Block, str]](Role.MACHINE)  # a product's place on the block's path
    entered = Kind[tuple[Block, int]](Role.MACHINE)  # the path visits a group of similar products

    made = Kind[tuple[Block, str]](Role.LOT, product=1)
    batches = Kind[tuple[Block, str]](Role.LOT, product=1)
    owes = Kind[tuple[Block, str]](Role.LOT, product=1)  # what its run lacks of the min_lot
    begun = Kind[tuple[Block, str]](Role.LOT, product=1)  # a batch has, in an earlier period
    taken = Kind[tuple[Block, str, int]](Role.LOT, product=1)  # units that take a dated part
    waived = Kind[tuple[Block, Commitment]](Role.MACHINE)

    stock = Kind[tuple[int, str]](Role.STOCK, product=1)
    backlog = Kind[tuple[int, str]](Role.STOCK, product=1)
    late = Kind[tuple[int, str]](Role.STOCK, product=1)  # there is a backlog
    below_safety = Kind[tuple[int, str]](Role.STOCK, product=1)
    short = Kind[tuple[int, str]](Role.SHORT, product=1)  # bought or unmet
    missed = Kind[tuple[int, str, int]](Role.STOCK, product=1)  # its period ends without an order

    early = Kind[Block](Role.MACHINE)  # hours of its first work that lie in earlier periods
    first_hours = Kind[Block](Role.MACHINE)  # of the setup that opens it
    late_hours = Kind[Block](Role.MACHINE)  # hours of its last work that lie in later periods
    overtime = Kind[tuple[Block, int]](Role.MACHINE)  # the hours worked in one of the extras
    opened = Kind[tuple[Block, int]](Role.MACHINE)  # that optional shift is

    # By period, the first product that uses a tool, and the tool.
    services = Kind[tuple[int, str, str]](Role.STOCK, product=1)
    all_services = Kind[tuple[int, str, str]](Role.STOCK, product=1)  # their sum
    idle_services = Kind[tuple[int, str, str]](Role.STOCK, product=1)  # for the calendar alone
    tool_life = Kind[tuple[int, str, str]](Role.STOCK, product=1)
    resumed = Kind[tuple[Block, str]](Role.SETUP, product=1)  # further setups, after a service

    jobs = Kind[tuple[Block, str]](Role.JOB, component=1)  # steps, or full maintenances
    all_jobs = Kind[tuple[Block, str]](Role.JOB, component=1)  # their sum up to the last block
    served = Kind[tuple[Block, str]](Role.JOB, component=1)  # there is a job
    stop = Kind[Block](Role.MACHINE)
    longest = Kind[Block](Role.MACHINE)  # the hours of the stop's longest job
    begins = Kind[Block](Role.MACHINE)  # the working hour at which the block starts
    starts_after = Kind[tuple[Block, float]](Role.MACHINE)  # its stop, and the break at an hour
    ends_after = Kind[tuple[Block, float]](Role.MACHINE)
    team = Kind[tuple[Block, int]](Role.MACHINE)  # this team takes its stop
    apart = Kind[tuple[Block, Block]](Role.MACHINE)  # the two stops have different teams
    goes_first = Kind[tuple[Block, Block]](Role.MACHINE)

    overlap = Kind[Block](Role.MACHINE)  # hours that a stop and a setup share
    paired = Kind[tuple[Block, str]](Role.SETUP, product=1)  # setups that overlap a stop
    bare_stop = Kind[Block](Role.MACHINE)  # a stop that no setup follows
    extra = Kind[Block](Role.MACHINE)  # a micro period without a setup starts here
    prompt = Kind[Block](Role.MACHINE)  # a setup follows the stop at once
    turns = Kind[tuple[Block, str]](Role.SETUP, product=1)  # micro periods that end on a product

    left = Kind[tuple[Block, str]](Role.MACHINE, component=1)  # life above min as the block ends
    filled = Kind[tuple[Block, str, Moment, int]](Role.MACHINE, component=1)  # points in a band
    above = Kind[tuple[Block, str, Moment, float]](Role.MACHINE, component=1)  # above an edge
    in_band = Kind[tuple[Block, str, float, float]](Role.MACHINE, component=1)  # top, bottom
    made_in_band = Kind[tuple[Block, str, str, int]](Role.LOT, product=1, component=2)

    # The period model's stores of life, by their number.
    stored = Kind[tuple[Block, str, int]](Role.MACHINE, component=1)
    restored = Kind[tuple[Block, str, int]](Role.MACHINE, component=1)
    drawn = Kind[tuple[Block, str, str, int]](Role.LOT, product=1, component=2)
    spent = Kind[tuple[Block, str, str, int]](Role.LOT, product=1, component=2)
    reaches = Kind[tuple[Block, str, float]](Role.MACHINE, component=1)  # steps pass an edge


class Family(dict[Key, Term]):
    """A model's variables of one kind. A key that could have one, but has none, reads as 0."""

    def __init__(self, model: "Model", kind: Kind[Key]) -> None:
        self.model, self.kind = model, kind
        self.seen: Seen | None = None
        self.labels: list[tuple[float, ...]] = []
        self._variables = pyo.VarList()
        model.pyomo.add_component(kind.name, self._variables)

    def __missing__(self, key: Key) -> int:
        if self and _shape(key) != _shape(next(iter(self))):
            raise KeyError(f"{key} is no key of {self.kind.name}")
        return 0

    def integer(self, seen: Seen) -> Self:
        """Make these variables whole numbers, which have the values `seen` in a known plan."""
        self.seen = seen
        return self

    def add(
        self,
        key: Key,
        *,
        lower: float = 0,
        upper: float = math.inf,
        cost: float = 0.0,
        integer: bool = True,
        everywhere: bool = False,
    ) -> Term:
        """One that is `everywhere` belongs to no period, and every neighbourhood frees it."""
        self.model.check_size()
        variable = self[key] = self._variables.add()
        if self.seen is not None and integer:
            variable.domain = pyo.Integers
        variable.bounds = (lower, upper)
        *owners, moment = self.model.label(self.kind, parts_of(key))
        self.labels.append((self.kind.role, *owners, math.nan if everywhere else moment))
        if cost:
            self.model.costs.append(cost * variable)
        return variable

    def share(self, key: Key, other: Key) -> Term:
        """Has a key name the variable of another one."""
        self[key] = self[other]
        self.labels.append(())
        return self[key]


def parts_of(key: object) -> tuple[Any, ...]:
    return key if isinstance(key, tuple) else (key,)


def _shape(key: object) -> tuple[type, int]:
    parts = parts_of(key)
    return type(parts[0]), len(parts)


class Model(Variables):
    """`relaxed` makes it the period model: one block a period, in which stops are only counted."""

    def __init__(self, plant: Plant, layout: Layout, *, relaxed: bool, deadline: float) -> None:
        self.plant, self.layout, self.relaxed = plant, layout, relaxed
        self.blocks = all_blocks(layout)
        self.pyomo = pyo.ConcreteModel()
        self.families: dict[Kind[Any], Family[Any]] = {}
        self.costs: list[Term] = []
        self._deadline = deadline
        self._size = 0
        self._rows: dict[str, Any] = {}
        self._products = {product.name: n for n, product in enumerate(plant.products)}
        self._machines = {machine.name: n for n, machine in enumerate(plant.machines)}

        # Terms that one rule family defines and others use.
        self.setup_count: defaultdict[tuple[Block, str], Term] = defaultdict(int)
        self.joint_setups: set[str] = set()  # the machines that have them
        self.free_setups: defaultdict[str, set[str]] = defaultdict(set)  # products, by machine
        self.setup_hours: defaultdict[Block, Term] = defaultdict(int)
        self.stop_hours: defaultdict[Block, Term] = defaultdict(int)
        self.has_stop: defaultdict[Block, Term] = defaultdict(int)  # 1 if it opens with one
        self.borrowed: defaultdict[Block, Term] = defaultdict(int)  # hours, by a period's first
        self.block_hours: dict[Block, Term] = {}
        self.arcs: defaultdict[Block, dict[Pair, Term]] = defaultdict(dict)
        self.ties: set[tuple[str, str]] = set()  # products whose lots can only move together
        self.known_pairs: Mapping[str, Collection[Pair]] = {}  # changeovers of a known plan

    def require(self, rule: str, relation: Term) -> None:
        if relation is True:
            return
        if rule not in self._rows:
            self._rows[rule] = pyo.ConstraintList()
            self.pyomo.add_component(f"rule_{rule}", self._rows[rule])
        self._rows[rule].add(relation)
        self.check_size()

    def check_size(self) -> None:
        """Called for each row and each variable."""
        self._size += 1
        if self._size > LARGEST or time.monotonic() > self._deadline:
            raise TooLargeError

    def has_running_total(self, period: int) -> bool:
        """Whether to sum over all periods up to this one. A long horizon has such rows sparsely."""
        count = len(self.plant.periods)
        return (count - 1 - period) % -(-count // _MOST_RUNNING_TOTALS) == 0

    def periods(self) -> Iterator[tuple[Machine, int, tuple[Block, ...]]]:
        """Each machine's blocks in each period in which it has hours."""
        for machine in self.plant.machines:
            for period, blocks in enumerate(self.layout[machine.name]):
                if blocks:
                    yield machine, period, blocks

    def tied_products(self) -> csr_array:
        places = [[self._products[name] for name in pair] for pair in self.ties]
        pairs, count = np.array(places, int).reshape(-1, 2), len(self._products)
        return csr_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(count, count))

    def label(self, kind: Kind[Any], key: tuple[Any, ...]) -> tuple[int, int, int, float]:
        place = key[0]
        product = -1 if kind.product is None else self._products[key[kind.product]]
        if isinstance(place, int):
            return -1, product, -1, place
        part = -1
        if kind.component is not None:
            part = [each.name for each in place.machine.components].index(key[kind.component])
        return self._machines[place.machine.name], product, part, place.time
