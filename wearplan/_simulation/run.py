"""Simulates requests, and returns a priced plan with its trace."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from wearplan._domain.plan import Cause, Plan, Service, Setup, Work
from wearplan._domain.plant import Commitment, Machine, Pin, Plant
from wearplan._domain.tools import TOOLROOM
from wearplan._simulation.arrays import LOT, Current, Hold, Inflow, Schedule, Stock
from wearplan._simulation.commitments import promises_of
from wearplan._simulation.dispatch import Group
from wearplan._simulation.lateness import orders_of
from wearplan._simulation.ledger import ledger_of, shortfall_of
from wearplan._simulation.names import Names
from wearplan._simulation.pricing import price_all, price_as_chosen
from wearplan._simulation.quotas import quotas_for
from wearplan._simulation.records import NONE, Array, blank, records
from wearplan._simulation.requests import started_in_time, with_commitments
from wearplan._simulation.resources import with_teams
from wearplan._simulation.shop import timed_materials, whole_opening_state, whole_shop
from wearplan._simulation.simulator import SLIVER, Appointment, Policy, Simulator
from wearplan._simulation.tools import bring_forward
from wearplan._simulation.trial import Totals, Trial, blank_snapshot

AS_NEEDED = Policy()
AS_IT_IS = Policy(catches_up=False, frozen=10**6)  # for work that has been simulated before
REACTIVE = Policy(tools_early=0.0)

Shortfall = Mapping[str, Sequence[float]]

# Lots that lack parts move on by a period in each round. A large plant has time for only a few.
_FEWEST_ROUNDS, _ROUTINGS_A_PLANT = 4, 500
_MOST_TAKEN_BACK = 30  # rounds of short runs, since a pin may bring one back for ever


class Undone(NamedTuple):
    """The part of a requested lot that its period did not hold."""

    machine: str
    period: int
    product: str
    units: float
    cause: Cause


@dataclass(frozen=True)
class Priced:
    plan: Plan
    cost: float  # the objective, as the checker will find it
    broken: tuple[Commitment, ...]  # with any, the plan is not valid; an overdue job is one too
    drawn: Shortfall = field(default_factory=dict)  # by its lots, as for `Product.drawn`


def goes_by_the_clock(plant: Plant) -> bool:
    """Whether it matters when in its period work is done. No model can time such work."""
    extras = (x for machine in plant.machines for time in machine.calendar for x in time.extras)
    return (
        bool(plant.tools or timed_materials(plant))
        or any(each.book and each.book.is_priced for each in plant.products)
        or any(need.is_dated for each in plant.products for need in each.parts)
        or any(each.pin for each in plant.commitments)
        or any(part.recurs for machine in plant.machines for part in machine.components)
        or any(each.opening_cost or each.start is not None for each in extras)
    )


def is_overdue(broken: Commitment) -> bool:
    """Whether it stands for a job by the calendar."""
    return broken.pin == Pin()


class Simulation:
    """One plant on the arrays, ready for any number of runs."""

    def __init__(self, plant: Plant) -> None:
        self.plant, self.names = plant, Names(plant.machines, plant.tools, plant.products)
        self.shop, self.goes_by_the_clock = whole_shop(plant, self.names), goes_by_the_clock(plant)
        self._promises, self._orders = promises_of(plant, self.names), orders_of(plant)
        self._product_of = np.array([self.names.materials[k] for k in self.names.products], int)
        timed, ledger = self.shop.materials["is_timed"], ledger_of(plant)
        self._ledger = ledger._replace(
            stocks=blank(Stock, len(timed) * timed.any(), len(plant.periods))
        )
        for number in np.flatnonzero(timed):
            drawn = plant.products[number].drawn or 0.0
            self._ledger.stocks["fixed_draw"][number] = self._ledger.stocks["draw"][number] = drawn
        # What later lots set aside of a timed material is known only after a first run.
        self._runs = 1 + int(ledger.links["lead"][timed[ledger.links["other"]]].any())

    def stands_alone(self, machine: Machine) -> bool:
        """Whether its work can be planned and priced from its own setups, stops and demand."""
        own = self.shop.machines[self.names.machines[machine.name]]
        routings = slice(own["first_routing"], own["end_routing"])
        products = self._ledger.products[self._product_of[routings]]
        return not (
            own["has_appointments"]
            or own["has_extras"]
            or (self.shop.routings["tool"][routings] != NONE).any()
            or (products["has_flow"] | (products["first_link"] < products["end_link"])).any()
        )

    def run(
        self, requests: Work, policy: Policy = AS_NEEDED, chosen: Shortfall | None = None
    ) -> Priced:
        """Carries out the requests in order. They may leave out setups, machines and periods.

        What is short is bought or left unmet, on top of what is `chosen` to be.
        """
        return self.made_valid(self.trial(requests, policy), requests, policy, chosen)

    def run_as_promised(
        self, requests: Work, policy: Policy, chosen: Shortfall | None = None
    ) -> Priced:
        """The same with the commitments, which go last in their period or, failing that, first."""
        done = self.run(with_commitments(self.plant, requests), policy, chosen)
        for spans in (True, False)[: 1 + self.shop.machines["spans"].any()]:
            if done.broken:
                urgent = with_commitments(self.plant, requests, urgent=True)
                again = self.run(urgent, replace(policy, prompt=True, spans=spans), chosen)
                done = again if spans or not again.broken else done
        return done

    def run_as_modelled(self, plan: Plan, policy: Policy) -> Priced:
        """A model's plan, whose periods may count on hours of earlier ones."""
        work = started_in_time(self.plant, plan.work)
        done = self.run_as_promised(work, policy)
        if any(
            each.safety_stock and any(plan.shortfall[each.name]) for each in self.plant.products
        ):
            return min(done, self.run_as_promised(work, policy, plan.shortfall), key=rank)
        return done

    def made_valid(
        self, trial: Trial, requests: Work | None, policy: Policy, chosen: Shortfall | None = None
    ) -> Priced:
        """A trial's work, less the runs that end below their min_lot and lots that lack parts.

        Without its `requests`, its work stands for them.
        """
        quotas, rounds, tried = None, 0, list[Work]()
        most = min(len(self.plant.periods), _ROUTINGS_A_PLANT // max(len(self.shop.routings), 1))
        catching_up = max(most, _FEWEST_ROUNDS)
        while True:
            work = self.work_on(trial.tried.schedule)
            shorter = self._without_short_runs(work, trial.tried.schedule)
            if shorter is not None and shorter not in tried and len(tried) < _MOST_TAKEN_BACK:
                requests, policy = shorter, replace(policy, early=0.0, overlaps=False)
                tried.append(shorter)
            elif trial.ledger.starved.any() and rounds < 10 * catching_up:
                is_last = rounds >= catching_up or not policy.catches_up
                quotas, rounds = quotas_for(self.plant, trial, is_last=is_last), rounds + 1
            else:
                return self._priced(work, trial, chosen)
            requests = work if requests is None else requests
            trial = self.trial(requests, policy, quotas=quotas)

    def trial(
        self, requests: Work, policy: Policy, room: int = 2, quotas: Array | None = None
    ) -> Trial:
        """The requests carried out, on arrays with `room` for that many times as many entries."""
        trial = self._blank_trial(requests, policy, room)
        if quotas is not None:
            trial = trial._replace(sim=trial.sim._replace(quotas=quotas))
        schedule = trial.tried.schedule
        asked = [each.copy() for each in schedule[:2] if self._runs > 1]
        price_all(trial)
        if self._runs > 1:  # Catching up has added to them.
            schedule.requests[:], schedule.request_counts[:] = asked
            price_all(trial)
        is_full = 2 * schedule.service_count[0] > len(schedule.services)
        if schedule.tallies["overflows"].any() or is_full:
            return self.trial(requests, policy, 4 * room, quotas)
        return trial

    def work_on(self, schedule: Schedule) -> Work:
        return {
            name: tuple(
                self.names.decode(rows[:count])
                for rows, count in zip(schedule.work[:, n], schedule.work_counts[:, n], strict=True)
            )
            for name, n in self.names.machines.items()
        }

    def undone(self, trial: Trial) -> Iterator[Undone]:
        """What cut each of a trial's lots short."""
        schedule, names = trial.tried.schedule, self.names
        lots = schedule.requests
        is_asked = np.arange(lots.shape[2]) < schedule.request_counts[..., None]
        is_cut = is_asked & (lots["kind"] == LOT) & (lots["undone"] >= SLIVER)
        for period, machine, place in np.argwhere(is_cut).tolist():
            lot, name = lots[period, machine][place], self.plant.machines[machine].name
            cause = names.cause(lot["cause"], lot["cause_item"]) or Cause("hours")
            yield Undone(name, period, names.products[lot["item"]], float(lot["undone"]), cause)

    def _blank_trial(self, requests: Work, policy: Policy, room: int) -> Trial:
        plant, names, shop = self.plant, self.names, self.shop
        periods, machines, products = len(plant.periods), len(plant.machines), len(plant.products)
        encoded = {
            (period, number): names.encode(name, activities)
            for name, number in names.machines.items()
            for period, activities in enumerate(requests.get(name, ())[:periods])
        }
        places = room * (max(map(len, encoded.values()), default=0) + 8)
        state, tools = whole_opening_state(plant, names), len(plant.tools)
        taken = plant.toolroom.taken
        services = room * (2 * tools + 8) + 2 * len(taken)
        tried, kept = (blank_snapshot(state, self._ledger, places, services) for _ in range(2))
        schedule = tried.schedule
        for at, rows in encoded.items():
            schedule.requests[at][: len(rows)], schedule.request_counts[at] = rows, len(rows)
        schedule.services[: len(taken)] = [(NONE, NONE, start, end, 0.0) for start, end in taken]
        schedule.service_count[0] = len(taken)
        return Trial(
            sim=self._simulator(state, policy, schedule),
            ledger=self._ledger._replace(
                made=tried.made,
                flow=tried.flow,
                stocks=schedule.stocks,
                short=np.zeros((products, periods)),
                starved=np.zeros((products, periods + 1)),
                closing=np.zeros(periods),
            ),
            promises=self._promises._replace(
                commitments=self._promises.commitments.copy(),
                previous=self._promises.previous.copy(),
            ),
            orders=self._orders._replace(
                served=np.zeros(periods + 1), supplied=np.zeros(periods + 1)
            ),
            product_of=self._product_of,
            tried=tried,
            kept=kept,
            totals=records(Totals, [{"credit": plant.value_condition}]),
            period_marks=np.zeros((periods, machines), np.int8),
            periods=np.zeros(periods * machines, int),
            product_marks=np.zeros(products, np.int8),
            products=np.zeros(products, int),
            tool_marks=np.zeros(len(shop.parts), np.int8),
            tools=np.zeros(tools, int),
            group=Group(
                machines=np.zeros(machines, int),
                places=np.zeros(machines, int),
                ready=np.zeros(machines),
                tools=np.zeros(tools, int),
                materials=np.zeros(products, int),
                sizes=np.zeros(3, int),
            ),
        )

    def _simulator(self, state: Current, policy: Policy, schedule: Schedule) -> Simulator:
        shop, (periods, machines, places) = self.shop, schedule.work.shape
        sources, arrivals = (
            (shop.materials[f"end_{kind}"] - shop.materials[f"first_{kind}"]).max(initial=0)
            for kind in ("source", "arrival")
        )
        return Simulator(
            shop,
            state,
            records(Policy, [vars(policy)] * machines),
            schedule,
            quotas=np.zeros((0, 0)),
            agenda=blank(Appointment, len(shop.pins) + len(shop.parts) + 2),
            holds=blank(Hold, (periods * places + 1) * machines * bool(shop.teams) + 1),
            inflows=blank(Inflow, 1 + arrivals + sources * (places + 1)),
        )

    def _priced(self, work: Work, trial: Trial, chosen: Shortfall | None) -> Priced:
        plant, schedule = self.plant, trial.tried.schedule
        if chosen is not None:
            trial.ledger.short[:] = [chosen[each.name] for each in plant.products]
            price_as_chosen(trial)
        work = with_teams(plant, work) if plant.teams else work
        plan = Plan(work, shortfall_of(plant, trial.ledger), self._services_on(schedule))
        promises = zip(plant.commitments, trial.promises.commitments["lacks"], strict=True)
        ends_short = schedule.tallies["ends_short"]
        broken = [
            each
            for each, lacks in promises
            if lacks > 0 or (each.pin and ends_short[:, self.names.machines[each.machine]].any())
        ]
        draws = zip(plant.products, schedule.stocks["draw"], strict=False)
        drawn = {product.name: tuple(own.tolist()) for product, own in draws if own.any()}
        # Very rarely, taking short runs back and shrinking lots go round in a circle.
        is_valid = broken or not (ends_short.any() or trial.ledger.starved.any())
        cost = float(trial.totals[0]["cost"]) if is_valid else math.inf
        return Priced(plan, cost, (*broken, *self._overdue(trial)), drawn=drawn)

    def _services_on(self, schedule: Schedule) -> tuple[Service, ...]:
        if not self.plant.tools:
            return ()
        services = schedule.services[: schedule.service_count[0]].copy()
        services.sort(order="start")
        bring_forward(self.shop, services)
        return tuple(
            Service(self.names.parts[tool], *self.plant.toolroom_hours.place(start))
            for tool, start in np.sort(services, order="start")[["holder", "start"]].tolist()
            if tool != NONE
        )

    def _overdue(self, trial: Trial) -> Iterator[Commitment]:
        parts, names = trial.tried.schedule.tallies["overdue_part"], self.names.parts
        for period, machine in np.argwhere(parts != NONE).tolist():
            place, part = self.plant.machines[machine].name, names[parts[period, machine]]
            yield Commitment(place, period, 1, component=part, pin=Pin())
        for tool in np.flatnonzero(trial.tried.tool_ends["faults"]):
            yield Commitment(TOOLROOM, len(parts) - 1, 1, component=names[tool], pin=Pin())

    def _without_short_runs(self, work: Work, schedule: Schedule) -> Work | None:
        """Takes back each run that ended below its min_lot. None if there is none to take back."""
        shorter = {name: list(periods) for name, periods in work.items()}
        for last, machine in np.argwhere(schedule.tallies["ends_short"]):
            periods = shorter[self.plant.machines[machine].name]
            setups = [
                (period, place)
                for period in range(last + 1)
                for place, each in enumerate(periods[period])
                if isinstance(each, Setup)
            ]
            for first, place in setups[-1:]:
                periods[first : last + 1] = [periods[first][:place], *[()] * (last - first)]
        cut = {name: tuple(periods) for name, periods in shorter.items()}
        return None if cut == work else cut


def simulate(plant: Plant, requests: Work, policy: Policy = AS_NEEDED) -> Priced:
    return Simulation(plant).run(requests, policy)


def rank(priced: Priced) -> tuple[int, float]:
    """Lower for the better plan."""
    return len(priced.broken), priced.cost
