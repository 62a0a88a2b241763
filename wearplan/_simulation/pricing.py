"""Prices a change to the requests by simulating again only where it differs."""

import math
from typing import Any

import numpy as np

from wearplan._simulation import tools
from wearplan._simulation.arrays import LOT, Entry, PartState
from wearplan._simulation.clock import start_on_clock
from wearplan._simulation.commitments import change_penalty, unkept
from wearplan._simulation.dispatch import work_alone, work_of, work_together
from wearplan._simulation.groups import CHANGED, IN_THE_GROUP, SAME, form_a_group, sort
from wearplan._simulation.jit import compiled, inlined, inner
from wearplan._simulation.lateness import has_orders, late_penalty
from wearplan._simulation.ledger import book, condition_credit, period_of_flow, settle_product
from wearplan._simulation.records import NONE, Array, Table
from wearplan._simulation.trial import RUN, TOUCHED, Trial, conclude, touch, touch_product


def price_all(trial: Trial) -> None:
    for marks, touched, count, first in (
        (trial.period_marks, trial.periods, "periods_touched", 0),
        (trial.product_marks, trial.products, "products_touched", 0),
        (trial.tool_marks, trial.tools, "tools_touched", trial.sim.shop.first_tool),
    ):
        marks[:], touched[:] = TOUCHED, first + np.arange(len(touched))
        trial.totals[count] = len(touched)
    price_change(trial)
    conclude(trial, True)


def price_as_chosen(trial: Trial) -> None:
    """With the purchases and the unmet demand that are now in the ledger, and more if need be."""
    trial.products[:] = np.arange(len(trial.products))
    trial.totals["products_touched"] = len(trial.products)
    _settle_touched(trial, False)
    conclude(trial, True)


@compiled
def price_change(trial: Trial) -> None:
    """Runs what was touched and what follows from it. The tried totals then have the new price."""
    if len(trial.tools) or len(trial.ledger.stocks):
        _run_period_by_period(trial)
    else:
        _run_machine_by_machine(trial)
    _settle_touched(trial, np.True_)  # Numba would compile it again for a literal


@compiled
def _settle_touched(trial: Trial, afresh: Any) -> None:
    totals, tried = trial.totals[0], trial.tried
    for product in trial.products[: totals.products_touched]:
        cost = settle_product(trial.ledger, product, afresh)
        if has_orders(trial.orders, product):
            cost += late_penalty(trial.sim, trial.orders, trial.ledger, product)
            totals.effort += 3
        totals.cost += cost - tried.stock_costs[product]
        tried.stock_costs[product] = cost
        totals.effort += len(trial.period_marks) // 8


@inlined
def _run_machine_by_machine(trial: Trial) -> None:
    periods, machines = trial.period_marks.shape
    touched = trial.totals[0].periods_touched
    sort(trial.periods[:touched])
    for each in trial.periods[:touched]:
        period, machine = divmod(each, machines)
        if trial.period_marks[period, machine] == RUN:
            continue
        _take_up(trial, machine, period)
        while period < periods:
            touch(trial, period, machine)
            _take_back(trial, machine, period)
            work_alone(trial.sim, machine, period)
            _enter(trial, machine, period)
            period += 1
            if not _hand_over(trial, machine, period):
                break


@inner
def _run_period_by_period(trial: Trial) -> None:
    """Tools and materials pass from one machine to another, so none may run ahead of the others."""
    totals, periods = trial.totals[0], len(trial.period_marks)
    for period in range(periods):
        if form_a_group(trial, period):
            _run_the_group(trial, period)
    for tool in trial.tools[: totals.tools_touched]:
        trial.tool_marks[tool] = IN_THE_GROUP
    _cancel_services(trial, periods)
    for tool in trial.tools[: totals.tools_touched]:
        _see_a_tool_out(trial, tool)


@inlined
def _run_the_group(trial: Trial, period: int) -> None:
    group, state, tried = trial.group, trial.sim.state, trial.tried
    machines = group.machines[: group.sizes[0]]
    _cancel_services(trial, period)
    for machine in machines:
        _take_up(trial, machine, period)
        _take_back(trial, machine, period)
    work_together(trial.sim, group, period)
    for machine in machines:
        _enter(trial, machine, period)
        if _hand_over(trial, machine, period + 1) and period + 1 < len(trial.period_marks):
            touch(trial, period + 1, machine)
    for tool in group.tools[: group.sizes[1]]:
        is_same = _is_same_tool(state.parts[tool], tried.parts[period + 1, tool])
        tried.parts[period + 1, tool] = state.parts[tool]
        trial.tool_marks[tool] = TOUCHED if is_same else CHANGED
    shared = group.sizes[1] + group.sizes[2]
    trial.totals[0].effort += 4 * shared + tried.schedule.service_count[0] // 16


@inner
def _cancel_services(trial: Trial, period: int) -> None:
    """Those that were booked in a period for the group's tools."""
    schedule, count = trial.tried.schedule, 0
    for each in schedule.services[: schedule.service_count[0]]:
        if each.period != period or trial.tool_marks[each.holder] != IN_THE_GROUP:
            schedule.services[count], count = each, count + 1
    schedule.service_count[0] = count


@inlined
def _is_same(now: PartState, before: PartState) -> bool:
    return now.due == before.due and abs(now.condition - before.condition) <= SAME


@inner
def _is_same_tool(now: PartState, before: PartState) -> bool:
    is_same = now.machine == before.machine and now.is_owed == before.is_owed
    change = abs(now.run_units - before.run_units) + abs(now.mounted_at - before.mounted_at)
    change += abs(now.free_at - before.free_at) + abs(now.idle_from - before.idle_from)
    return is_same and now.overdue == before.overdue and change <= SAME and _is_same(now, before)


@inner
def _see_a_tool_out(trial: Trial, number: int) -> None:
    """Its last services by the calendar, and what its life is then worth."""
    sim, totals, end = trial.sim, trial.totals[0], trial.tried.tool_ends[number]
    kind, tool = sim.shop.parts[number], sim.state.parts[number]
    booked = sim.schedule.service_count[0]
    sim.state.parts[number], trial.tool_marks[number] = trial.tried.parts[-1, number], TOUCHED
    tools.serve_by_the_calendar(sim, number, len(trial.period_marks), math.inf)
    cost = kind.cost * (sim.schedule.service_count[0] - booked)
    cost -= totals.credit * condition_credit(kind, tool.condition)
    totals.cost += cost - end.cost
    totals.faults += tool.overdue - end.faults
    end.cost, end.faults = cost, tool.overdue


@inlined
def _take_up(trial: Trial, machine: int, period: int) -> None:
    """Puts a machine where it stands as a period opens."""
    state, tried, own = trial.sim.state, trial.tried, trial.sim.shop.machines[machine]
    state.machines[machine] = tried.machines[period, machine]
    for part in range(own.first_part, own.end_part):
        state.parts[part] = tried.parts[period, part]
    for pin in range(own.first_pin, own.end_pin):
        state.pins[pin].lacks = tried.pins[period, pin]


@inlined
def _hand_over(trial: Trial, machine: int, period: int) -> bool:
    """Notes how a period opens. False if that is as before, so that it need not be run again."""
    tried, state, own = trial.tried, trial.sim.state, trial.sim.shop.machines[machine]
    now, before = state.machines[machine], tried.machines[period, machine]
    differs = now.last_setup != before.last_setup or now.running != before.running
    differs |= abs(now.run_owes - before.run_owes) + abs(now.carried - before.carried) > SAME
    differs |= now.carried > 0 and now.carries_overtime != before.carries_overtime
    for part in range(own.first_part, own.end_part):
        differs |= not _is_same(state.parts[part], tried.parts[period, part])
    for pin in range(own.first_pin, own.end_pin):
        differs |= state.pins[pin].lacks != tried.pins[period, pin]
    if differs:
        tried.machines[period, machine] = now
        for part in range(own.first_part, own.end_part):
            tried.parts[period, part] = state.parts[part]
        for pin in range(own.first_pin, own.end_pin):
            tried.pins[period, pin] = state.pins[pin].lacks
    return differs


@inlined
def _take_back(trial: Trial, machine: int, period: int) -> None:
    totals, schedule = trial.totals[0], trial.tried.schedule
    totals.cost -= schedule.tallies[period, machine].cost
    totals.faults -= schedule.tallies[period, machine].faults
    _book(trial, machine, period, -1.0)


@inner
def _enter(trial: Trial, machine: int, period: int) -> None:
    """The work that has just been simulated."""
    work = work_of(trial.tried.schedule, period, machine)
    _book(trial, machine, period, 1.0)
    _touch_changed(trial, period, work_of(trial.kept.schedule, period, machine))
    _touch_changed(trial, period, work)
    _judge(trial, machine, period, work)
    trial.totals[0].effort += 4 + len(work)
    trial.period_marks[period, machine] = RUN


@inlined
def _judge(trial: Trial, machine: int, period: int, work: Table[Entry]) -> None:
    """Adds the steering terms and the faults to a period's tally, and that to the totals."""
    totals, shop, state = trial.totals[0], trial.sim.shop, trial.sim.state
    tally, now = trial.tried.schedule.tallies[period, machine], state.machines[machine]
    if trial.promises.change_cost:
        tally.cost += change_penalty(shop, trial.promises, machine, period, work)
    if totals.credit and period == len(shop.calendar) - 1:
        for part in range(shop.machines[machine].first_part, shop.machines[machine].end_part):
            worth = condition_credit(shop.parts[part], state.parts[part].condition)
            tally.cost -= totals.credit * worth
    tally.faults = tally.ends_short + tally.overflows + now.overdue
    tally.overdue_part = now.overdue_part if now.overdue else NONE
    if len(trial.promises.commitments):
        tally.faults += unkept(trial.promises, state, machine, period, work)
    totals.cost += tally.cost
    totals.faults += tally.faults


@inlined
def _book(trial: Trial, machine: int, period: int, sign: float) -> None:
    shop, ledger = trial.sim.shop, trial.ledger
    for lot in work_of(trial.tried.schedule, period, machine):
        if lot.kind == LOT:
            product, clock = trial.product_of[lot.item], 0.0
            if len(ledger.links) and ledger.products[product].is_dated:
                clock = start_on_clock(shop, shop.calendar[period, machine], lot.start)
            book(ledger, product, period, lot.ends_in, clock, sign * lot.quantity)


@inner
def _touch_changed(trial: Trial, period: int, work: Table[Entry]) -> None:
    """Notes which products the work now makes or takes in other quantities, or at other times."""
    tried, kept, ledger = trial.tried, trial.kept, trial.ledger
    for lot in work:
        if lot.kind == LOT:
            product = trial.product_of[lot.item]
            if _differs(tried.made, kept.made, product, lot.ends_in) or has_orders(
                trial.orders, product
            ):
                touch_product(trial, product)
            kind = ledger.products[product]
            for link in ledger.links[kind.first_link : kind.end_link]:
                at, is_late = period_of_flow(link, period, lot.ends_in), False
                if link.units > 0:
                    is_late = has_orders(trial.orders, link.other)
                if _differs(tried.flow, kept.flow, link.other, at) or is_late:
                    touch_product(trial, link.other)


@inlined
def _differs(tried: Array, kept: Array, product: int, period: int) -> bool:
    if abs(tried[product, period] - kept[product, period]) > SAME:
        return True
    tried[product, period] = kept[product, period]  # so that no rounding piles up
    return False
