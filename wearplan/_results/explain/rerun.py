"""A plan in the simulation, where it can be changed, run again and put back.

Only what a change touches is simulated anew. Quantities and money are in the plant's own units.
"""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wearplan._checker.check import InvalidPlanError, check
from wearplan._domain.plan import Cause, Lot, Plan
from wearplan._domain.plant import Plant
from wearplan._domain.units import Units
from wearplan._simulation.arrays import LOT, SETUP, STOP, Entry
from wearplan._simulation.dispatch import requests_of, work_of
from wearplan._simulation.frozen import Frozen
from wearplan._simulation.jit import compiled
from wearplan._simulation.pricing import price_change
from wearplan._simulation.records import Array
from wearplan._simulation.run import Simulation
from wearplan._simulation.simulator import SLIVER, Policy
from wearplan._simulation.trial import Snapshot, conclude, touch

_Cell = tuple[int, int]  # a period and a machine, by their numbers
_touch = compiled(touch)


class Cut(NamedTuple):
    """What is left of a requested lot, and why."""

    units: float = 0.0
    cause: Cause | None = None
    resumes: int | None = None  # the period in which its setup, stop or batch lets it go on


class Rerun:
    """The plan's work after its frozen periods, as requests."""

    def __init__(self, plant: Plant, plan: Plan, objective: float) -> None:
        frozen, self._units = Frozen.of(plant), Units.of(plant)
        self._plant = frozen.rest
        simulation = Simulation(self._units.restate(self._plant))
        self._names, self._lots = simulation.names, defaultdict[str, list[tuple[int, str]]](list)
        work = {
            machine.name: tuple(
                own if time.hours else ()
                for own, time in zip(plan.work[machine.name], machine.calendar, strict=True)
            )
            for machine in self._plant.machines
        }
        for machine, periods in work.items():
            for period, own in enumerate(periods):
                for product in {each.product for each in own if isinstance(each, Lot)}:
                    self._lots[product].append((period, machine))
        # Services and purchases are not requests, so the policy that made the plan must be found.
        policy = Policy(sparing=True, catches_up=False, frozen=len(plant.periods))
        policies = [policy, *[replace(policy, tools_early=0.0)] * bool(plant.tools)]
        policies += [replace(each, buys=True) for each in policies if plant.users]
        policies += [replace(each, prompt=True) for each in policies if plant.commitments]
        trials = (simulation.trial(self._units.restate_work(work), each, 3) for each in policies)
        self._trial = min(trials, key=lambda each: each.totals[["faults", "cost"]].tolist())
        cost = float(self._trial.totals["cost"][0]) * self._units.money
        self._drift = max(cost + self._fixed_cost(frozen, simulation) - objective, 0.0)
        self._schedule, ledger = self._trial.tried.schedule, self._trial.ledger
        self._short, self._starved = ledger.short.copy(), ledger.starved.copy()
        self.edits: list[tuple[_Cell, Array, str]] = []  # with the rows before, and whose
        self._changed: set[_Cell] = set()  # since the last run

    def _fixed_cost(self, frozen: Frozen, simulation: Simulation) -> float:
        """Of the work under way and the frozen work, which the simulation does not see."""
        if frozen.rest is not frozen.plant:
            idle = simulation.run({})
            plan = frozen.whole(self._units.restore(idle.plan))
            with suppress(InvalidPlanError):
                outcome = check(replace(frozen.plant, commitments=()), plan)
                return outcome.costs.objective - idle.cost * self._units.money
        return 0.0

    def take_back(self, edits: int) -> None:
        """All edits but the first so many."""
        if len(self.edits) == edits:
            return
        while len(self.edits) > edits:
            self._write(*self.edits.pop()[:2])
        if edits:
            self._run()
        else:
            touched, ledger = self._touched(), self._trial.ledger
            ledger.short[touched] = self._short[touched]
            ledger.starved[touched] = self._starved[touched]
            conclude(self._trial, False)
            self._changed.clear()

    def setup_after(self, machine: str, period: int) -> tuple[str | None, str | None]:
        """The product last set up, and the one that could go on without a setup."""
        state = self._trial.tried.machines[period + 1, self._names.machines[machine]]
        return self._names.product(state["last_setup"]), self._names.product(state["running"])

    def request(self, machine: str, period: int, lot: Lot, place: int | None = None) -> Cut:
        """Runs a further lot, which goes to that place among the period's requests, or last."""
        at, unit = (period, self._names.machines[machine]), self._units.products[lot.product]
        count = self._schedule.request_counts[at]
        if count == self._schedule.requests.shape[2]:
            return Cut(lot.quantity, Cause("hours"))
        place, rows = (
            count if place is None else place,
            self._schedule.requests[at][: count + 1].copy(),
        )
        rows[place + 1 :] = rows[place:count]
        rows[place] = self._names.encode(
            machine, [Lot(lot.product, lot.quantity / unit, lot.start)]
        )[0]
        self._edit(at, rows)
        self._run()
        done = self._schedule.requests[at][place]
        if done["undone"] < SLIVER:
            return Cut()
        return self._cut(at, done)._replace(units=float(done["undone"]) * unit)

    def place_after(self, product: str, machine: str, period: int) -> int:
        """The product's last lot there. 0 if it has none."""
        has_lot = (period, machine) in self._lots[product]
        return has_lot and int(self._places(product, machine, period).max(initial=-1)) + 1

    def shorten(self, product: str, units: float, after: int) -> None:
        """Takes that many units off its first lots after a period. An empty lot needs no setup."""
        units /= self._units.products[product]
        for period, machine in sorted(each for each in self._lots[product] if each[0] > after):
            if units < SLIVER:
                return
            at = period, self._names.machines[machine]
            rows = requests_of(self._schedule, *at).copy()
            stays = np.ones(len(rows), bool)
            for place in self._places(product, machine, period):
                taken = min(units, rows["quantity"][place])
                rows["quantity"][place], units = rows["quantity"][place] - taken, units - taken
                if rows["quantity"][place] < SLIVER:
                    stays[place - (place > 0 and rows["kind"][place - 1] == SETUP) : place + 1] = 0
            self._edit(at, rows[stays], product)

    def _run(self) -> None:
        if self._changed:
            for at in self._changed:
                _touch(self._trial, *at)
            self._changed.clear()
            price_change(self._trial)

    def made(self, product: str, last: int) -> float:
        """In all, up to the end of that period."""
        units = self._trial.tried.made[self._names.materials[product], : last + 1].sum()
        return float(units) * self._units.products[product]

    def stock(self, product: str, *, planned: bool = False) -> Array:
        """What lots leave of its opening stock, and then each period's closing stock."""
        self._run()
        number, ledger = self._names.materials[product], self._trial.ledger
        plan, short = (
            (self._trial.kept, self._short) if planned else (self._trial.tried, ledger.short)
        )
        flow = plan.flow[number]
        net = plan.made[number] + flow[:-1] + ledger.receipts[number] - ledger.demand[number]
        opening = ledger.products["opening_stock"][number] + flow[-1]
        levels: Array = np.concatenate([[opening], net + short[number]]).cumsum()
        return levels * self._units.products[product]

    def broken_rule(self) -> Cause | None:
        """Why the changed plan is not valid, if it is not."""
        trial, touched = self._trial, self._touched()
        for number in touched[(trial.ledger.starved[touched] > self._starved[touched]).any(axis=1)]:
            return Cause("part", self._plant.products[number].name)
        allowed = 0.0 if self.is_cheaper() else trial.totals["kept_faults"][0]
        if trial.totals["faults"][0] <= allowed + 1e-9:
            return None
        return Cause("min_lot" if self._schedule.tallies["ends_short"].any() else "appointment")

    def pushed_out(self) -> tuple[str, Cause | None] | None:
        """A product of which the change lets the plan make less, and what cuts its lot."""
        touched, shortened = self._touched(), {whose for _, _, whose in self.edits}
        lost = (self._trial.kept.made[touched] - self._trial.tried.made[touched]).cumsum(axis=1)
        names = (self._plant.products[n].name for n in touched[(lost > 10 * SLIVER).any(axis=1)])
        for product in (name for name in names if name not in shortened):
            for period, machine in self._lots[product]:
                at = period, self._names.machines[machine]
                for lot in self._schedule.requests[at][self._places(product, machine, period)]:
                    if lot["undone"] >= SLIVER:
                        return product, self._cut(at, lot).cause
            return product, None
        return None

    def is_cheaper(self) -> bool:
        """Than the plan."""
        change = self._trial.totals["cost"][0] - self._trial.totals["kept_cost"][0]
        return bool(change * self._units.money + self._drift < 0)

    def price(self, product: str) -> tuple[float, Mapping[str, float]]:
        """What the change saves on that product's shortage, and what it costs, by kind."""
        trial, money, touched = self._trial, self._units.money, self._touched()
        stocks = (trial.tried.stock_costs[touched] - trial.kept.stock_costs[touched]) * money
        names = (self._plant.products[number].name for number in touched)
        others = dict(zip(names, stocks.tolist(), strict=True))
        now, before = (self.stock(product, planned=each)[1:].clip(0) for each in (False, True))
        holding = self._plant.items[product].holding_cost * float((now - before).sum())
        saving = holding - others.pop(product, 0.0)
        costs = {kind: cost * money for kind, cost in self._upkeep_and_overtime().items()}
        work = float(trial.totals["cost"][0] - trial.totals["kept_cost"][0]) * money - stocks.sum()
        setup = "setup and change of plan" if self._plant.change_cost else "setup"
        costs = {setup: work - sum(costs.values()), "holding": holding, **costs}
        for name, cost in others.items():
            costs[f"part {name}" if name in self._plant.users else f"stock of {name}"] = cost
        # A gain counts only beyond what the simulation loses by timing the plan's own work anew.
        gain = max(saving - sum(costs.values()), 0.0)
        return saving, costs | {
            "moving other work": self._drift if 0 < gain <= self._drift else 0.0
        }

    def _upkeep_and_overtime(self) -> dict[str, float]:
        trial, parts = self._trial, self._trial.sim.shop.parts
        now, before = trial.tried, trial.kept
        touched = trial.periods[: trial.totals["periods_touched"][0]]
        cells = np.divmod(touched, len(self._plant.machines))
        jobs = (self._jobs(now, cells) - self._jobs(before, cells)) * parts["cost"]
        paid = [each.schedule.tallies["overtime_cost"][cells].sum() for each in (now, before)]
        costs = {"overtime": float(paid[0] - paid[1])}
        if self._plant.value_condition:  # Every point has a price, and a job earns it back.
            worn = (before.parts["condition"][-1] - now.parts["condition"][-1])[: len(parts)]
            points = np.where(parts["step"], parts["step"], parts["max"] - parts["min"])
            return {"wear": float(jobs.sum() + worn @ (parts["cost"] / points)), **costs}
        upkeep = defaultdict[str, float](float)
        for number in np.flatnonzero(jobs):
            job = "stop for" if number < trial.sim.shop.first_tool else "service of"
            upkeep[f"{job} {self._names.parts[number]}"] += float(jobs[number])
        return upkeep | costs

    def _jobs(self, plan: Snapshot, cells: tuple[Array, Array]) -> Array:
        """By wearing part: its steps in those periods of those machines, or all its services."""
        schedule, count = plan.schedule, len(self._names.parts)
        kinds, items, steps = (schedule.work[key][cells] for key in ("kind", "item", "quantity"))
        is_job = np.arange(kinds.shape[1]) < schedule.work_counts[cells][:, None]
        is_job &= kinds >= STOP
        tools = schedule.services["holder"][: schedule.service_count[0]]
        services = np.bincount(tools[tools >= 0], minlength=count)
        return np.bincount(items[is_job], steps[is_job], count) + services

    def _cut(self, at: _Cell, lot: Entry) -> Cut:
        """Where the hours ran out, the blame is on what its run waited for, or on its stop."""
        cause = self._names.cause(lot["cause"], lot["cause_item"]) or Cause("hours")
        work, calendar = work_of(self._schedule, *at), self._trial.sim.shop.calendar["hours"]
        if cause.kind != "hours" or not len(work):
            return Cut(cause=cause)
        last, resumes = work[-1], None
        if last["ends_in"] > at[0] or (last["kind"] != LOT and last["end"] > calendar[at] - SLIVER):
            later = np.flatnonzero(calendar[:, at[1]])
            resumes = next((int(n) for n in later if n > at[0] and n >= last["ends_in"]), None)
            if last["kind"] >= STOP:
                cause = Cause("wear", self._names.parts[last["item"]])
        for each in work[::-1]:
            if each["kind"] < STOP and each["item"] != lot["item"]:
                break
            if waited_for := self._names.cause(each["cause"], each["cause_item"]):
                return Cut(cause=waited_for, resumes=resumes)
        return Cut(cause=cause, resumes=resumes)

    def _places(self, product: str, machine: str, period: int) -> Array:
        rows = requests_of(self._schedule, period, self._names.machines[machine])
        is_own = (rows["kind"] == LOT) & (rows["item"] == self._names.item(machine, product))
        return np.flatnonzero(is_own)

    def _touched(self) -> Array:
        return self._trial.products[: self._trial.totals["products_touched"][0]]

    def _edit(self, at: _Cell, rows: Array, shortened: str = "") -> None:
        self.edits.append((at, requests_of(self._schedule, *at).copy(), shortened))
        self._write(at, rows)

    def _write(self, at: _Cell, rows: Array) -> None:
        self._schedule.requests[at][: len(rows)] = rows
        self._schedule.request_counts[at] = len(rows)
        self._changed.add(at)
