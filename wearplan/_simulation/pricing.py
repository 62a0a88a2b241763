"""Prices a change to the wishes by running the floor again only where it differs."""

import math

import numpy as np

from wearplan._simulation import tools
from wearplan._simulation.arrays import LOT, NONE, Records
from wearplan._simulation.dispatch import work_alone, work_together
from wearplan._simulation.jit import compiled, inlined, inner, view
from wearplan._simulation.ledger import book, condition_credit, settle_product
from wearplan._simulation.promises import change_penalty, unkept
from wearplan._simulation.punctuality import has_orders, late_penalty
from wearplan._simulation.steps import follow
from wearplan._simulation.trial import RUN, TOUCHED, UNTOUCHED, Trial, conclude, touch

_SAME = 1e-9
_IN_THE_GROUP, _CHANGED = 2, 3  # marks of tools, beside TOUCHED


def price_all(trial: Trial) -> None:
    for marks, touched, count in (
        (trial.period_marks, trial.periods, "periods_touched"),
        (trial.product_marks, trial.products, "products_touched"),
        (trial.tool_marks, trial.tools, "tools_touched"),
    ):
        marks[:], touched[:], trial.totals[count] = TOUCHED, np.arange(len(touched)), len(touched)
    price_change(trial)
    conclude(trial, True)


@compiled
def price_change(trial: Trial) -> None:
    """Runs what was touched and what follows from it. The tried totals then have the new price."""
    totals, tried = trial.totals[0], trial.tried
    if len(trial.tools):
        _run_period_by_period(trial)
    else:
        _run_machine_by_machine(trial)
    for product in trial.products[: totals.products_touched]:
        cost = _settle(trial, product, True)
        totals.cost += cost - tried.stock_costs[product]
        tried.stock_costs[product] = cost
        totals.effort += len(trial.period_marks) // 8


@compiled
def price_as_it_stands(trial: Trial) -> None:
    """Takes the work as valid and timed, and the ledger's shortfalls as chosen. Not for tools."""
    totals, board, state = trial.totals[0], trial.tried.board, trial.floor.state
    for period in range(trial.period_marks.shape[0]):
        for machine in range(trial.period_marks.shape[1]):
            work = board.work[period, machine, : board.work_counts[period, machine]]
            cost = follow(trial.floor.shop, state, machine, period, work)
            board.tallies[period, machine].cost = cost
            _judge(trial, machine, period, work)
            _book(trial, period, work, 1.0)
            _hand_over(trial, machine, period + 1)
    for product in range(len(trial.products)):
        totals.cost += _settle(trial, product, False)


@inner
def _settle(trial: Trial, product: int, afresh: bool) -> float:
    cost = settle_product(trial.ledger, product, afresh)
    if has_orders(trial.books, product):
        shop, board = trial.floor.shop, trial.tried.board
        cost += late_penalty(trial.books, trial.desk, shop, board, trial.ledger, product)
        trial.totals[0].effort += 3
    return cost


@inlined
def _run_machine_by_machine(trial: Trial) -> None:
    periods, machines = trial.period_marks.shape
    touched = trial.totals[0].periods_touched
    _sort(trial.periods[:touched])
    for each in trial.periods[:touched]:
        period, machine = divmod(each, machines)
        if trial.period_marks[period, machine] == RUN:
            continue
        _take_up(trial, machine, period)
        while period < periods:
            touch(trial, period, machine)
            _take_back(trial, machine, period)
            work_alone(trial.floor, machine, period)
            _enter(trial, machine, period)
            period += 1
            if not _hand_over(trial, machine, period):
                break


@inner
def _run_period_by_period(trial: Trial) -> None:
    """A tool passes from one machine to another, so none may run ahead of the others."""
    totals, periods = trial.totals[0], len(trial.period_marks)
    for period in range(periods):
        for tool in trial.tools[: totals.tools_touched]:
            if trial.tool_marks[tool] == _CHANGED:
                _follow_a_changed_tool(trial, tool, period)
        if _form_a_group(trial, period):
            _run_the_group(trial, period)
    for tool in trial.tools[: totals.tools_touched]:
        trial.tool_marks[tool] = _IN_THE_GROUP
    _cancel_services(trial, periods)
    for tool in trial.tools[: totals.tools_touched]:
        _see_a_tool_out(trial, tool)


@inlined
def _run_the_group(trial: Trial, period: int) -> None:
    group = trial.group
    machines = group.machines[: group.sizes[0]]
    _cancel_services(trial, period)
    for machine in machines:
        _take_up(trial, machine, period)
        _take_back(trial, machine, period)
    work_together(trial.floor, machines, period, group.places)
    for machine in machines:
        _enter(trial, machine, period)
        if _hand_over(trial, machine, period + 1) and period + 1 < len(trial.period_marks):
            touch(trial, period + 1, machine)
    for tool in group.tools[: group.sizes[1]]:
        _hand_a_tool_over(trial, tool, period + 1)
    trial.totals[0].effort += 4 * group.sizes[1] + trial.tried.board.service_count[0] // 16


@inner
def _form_a_group(trial: Trial, period: int) -> bool:
    """Of the period's touched machines, their tools, all that use those, and so on."""
    group, shop = trial.group, trial.floor.shop
    group.sizes[0] = group.sizes[1] = done = 0
    for each in trial.periods[: trial.totals[0].periods_touched]:
        own, machine = divmod(each, trial.period_marks.shape[1])
        if own == period and trial.period_marks[period, machine] == TOUCHED:
            group.machines[group.sizes[0]], group.sizes[0] = machine, group.sizes[0] + 1
    while done < group.sizes[0]:
        machine, done = group.machines[done], done + 1
        own = shop.machines[machine]
        _add_the_tool(trial, period, trial.tried.machines[period, machine].running)
        for rows in _wishes_and_work(trial, period, machine):
            for row in rows:
                _add_the_tool(trial, period, row.item if row.kind <= LOT else NONE)
        for pin in shop.pins[own.first_pin : own.end_pin]:
            _add_the_tool(trial, period, pin.item if pin.is_lot else NONE)
    _sort(group.machines[:done])
    return done > 0


@inner
def _add_the_tool(trial: Trial, period: int, routing: int) -> None:
    group, shop, totals = trial.group, trial.floor.shop, trial.totals[0]
    tool = NONE if routing == NONE else shop.routings[routing].tool
    if tool == NONE or trial.tool_marks[tool] == _IN_THE_GROUP:
        return
    if trial.tool_marks[tool] == UNTOUCHED:
        trial.tools[totals.tools_touched], totals.tools_touched = tool, totals.tools_touched + 1
    group.tools[group.sizes[1]], group.sizes[1] = tool, group.sizes[1] + 1
    trial.tool_marks[tool] = _IN_THE_GROUP
    trial.floor.state.tools[tool] = trial.tried.tools[period, tool]
    for user in shop.users[shop.tools[tool].first_user : shop.tools[tool].end_user]:
        machine = shop.routings[user].machine
        if trial.period_marks[period, machine] != TOUCHED and _may_run(trial, user, period):
            touch(trial, period, machine)
            group.machines[group.sizes[0]], group.sizes[0] = machine, group.sizes[0] + 1


@inner
def _may_run(trial: Trial, number: int, period: int) -> bool:
    """Or it ran before the change, which also brings its tool into the group."""
    routing = trial.floor.shop.routings[number]
    for rows in _wishes_and_work(trial, period, routing.machine):
        for row in rows:
            if row.item == number and row.kind <= LOT:
                return True
    return bool(
        routing.is_pinned or trial.tried.machines[period, routing.machine].running == number
    )


@view
def _wishes_and_work(trial: Trial, period: int, machine: int) -> tuple[Records, Records]:
    board, at = trial.tried.board, (period, machine)
    return board.wishes[at][: board.wish_counts[at]], board.work[at][: board.work_counts[at]]


@inner
def _cancel_services(trial: Trial, period: int) -> None:
    """Those that were booked in a period for the group's tools."""
    board, count = trial.tried.board, 0
    for each in board.services[: board.service_count[0]]:
        if each.period != period or trial.tool_marks[each.tool] != _IN_THE_GROUP:
            board.services[count], count = each, count + 1
    board.service_count[0] = count


@inner
def _hand_a_tool_over(trial: Trial, tool: int, period: int) -> None:
    now, before = trial.floor.state.tools[tool], trial.tried.tools[period, tool]
    is_same = now.machine == before.machine and now.is_owed == before.is_owed
    is_same &= now.due == before.due and now.overdue == before.overdue
    change = abs(now.condition - before.condition) + abs(now.run_wear - before.run_wear)
    change += abs(now.free_at - before.free_at) + abs(now.idle_from - before.idle_from)
    is_same &= change + abs(now.mounted_at - before.mounted_at) <= _SAME
    trial.tried.tools[period, tool] = now
    trial.tool_marks[tool] = TOUCHED if is_same else _CHANGED


@inner
def _follow_a_changed_tool(trial: Trial, tool: int, period: int) -> None:
    """A machine that uses it in the period must run again. If none does, it lies idle."""
    shop = trial.floor.shop
    for user in shop.users[shop.tools[tool].first_user : shop.tools[tool].end_user]:
        if _may_run(trial, user, period):
            touch(trial, period, shop.routings[user].machine)
            return
    trial.tried.tools[period + 1, tool] = trial.tried.tools[period, tool]


@inner
def _see_a_tool_out(trial: Trial, number: int) -> None:
    """Its last services by the calendar, and what its life is then worth."""
    shop, board, totals = trial.floor.shop, trial.tried.board, trial.totals[0]
    kind, tool, end = (
        shop.tools[number],
        trial.floor.state.tools[number],
        trial.tried.tool_ends[number],
    )
    trial.floor.state.tools[number], booked = trial.tried.tools[-1, number], board.service_count[0]
    trial.tool_marks[number] = TOUCHED
    tools.serve_by_the_calendar(shop, board, number, tool, len(trial.period_marks), math.inf)
    life = totals.credit * (tool.condition - kind.min) / (kind.max - kind.min)
    cost = kind.cost * (board.service_count[0] - booked - life)
    totals.cost += cost - end.cost
    totals.faults += tool.overdue - end.faults
    end.cost, end.faults = cost, tool.overdue


@inlined
def _take_up(trial: Trial, machine: int, period: int) -> None:
    """Puts a machine where it stands as a period opens."""
    state, sheet, own = trial.floor.state, trial.tried, trial.floor.shop.machines[machine]
    state.machines[machine] = sheet.machines[period, machine]
    for part in range(own.first_part, own.end_part):
        state.parts[part].condition = sheet.conditions[period, part]
        state.parts[part].due = sheet.dues[period, part]
    for pin in range(own.first_pin, own.end_pin):
        state.pins[pin].lacks = sheet.pins[period, pin]


@inlined
def _take_back(trial: Trial, machine: int, period: int) -> None:
    totals, board = trial.totals[0], trial.tried.board
    totals.cost -= board.tallies[period, machine].cost
    totals.faults -= board.tallies[period, machine].faults
    _book(trial, period, board.work[period, machine, : board.work_counts[period, machine]], -1.0)


@inner
def _enter(trial: Trial, machine: int, period: int) -> None:
    """The work that the floor has just done."""
    board, kept = trial.tried.board, trial.kept.board
    work = board.work[period, machine, : board.work_counts[period, machine]]
    _book(trial, period, work, 1.0)
    _touch_changed(trial, period, kept.work[period, machine, : kept.work_counts[period, machine]])
    _touch_changed(trial, period, work)
    _judge(trial, machine, period, work)
    trial.totals[0].effort += 4 + len(work)
    trial.period_marks[period, machine] = RUN


@inlined
def _judge(trial: Trial, machine: int, period: int, work: Records) -> None:
    """Adds the steering terms and the faults to a period's tally, and that to the totals."""
    totals, shop, state = trial.totals[0], trial.floor.shop, trial.floor.state
    tally, now = trial.tried.board.tallies[period, machine], state.machines[machine]
    if trial.promises.change_cost:
        tally.cost += change_penalty(shop, trial.promises, machine, period, work)
    if totals.disorder_cost:
        tally.cost += totals.disorder_cost * _lots_before_their_parts(trial, work)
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


@inner
def _lots_before_their_parts(trial: Trial, work: Records) -> int:
    ledger, count = trial.ledger, 0
    for place, lot in enumerate(work):
        product = ledger.products[trial.product_of[lot.item] if lot.kind == LOT else 0]
        for need in ledger.links[product.first_link : product.end_link * (lot.kind == LOT)]:
            for later in work[place + 1 : len(work) * (need.units < 0 and not need.lead)]:
                count += later.kind == LOT and trial.product_of[later.item] == need.other
    return count


@inlined
def _book(trial: Trial, period: int, work: Records, sign: float) -> None:
    for each in work:
        if each.kind == LOT:
            book(trial.ledger, trial.product_of[each.item], period, sign * each.quantity)


@inner
def _touch_changed(trial: Trial, period: int, work: Records) -> None:
    """Notes which products the work now makes or takes in other quantities, or at other times."""
    made, before, ledger = trial.tried.made, trial.kept.made, trial.ledger
    for each in work:
        if each.kind == LOT:
            product = trial.product_of[each.item]
            differs = abs(made[product, period] - before[product, period]) > _SAME
            if not differs:
                made[product, period] = before[product, period]  # so that no rounding piles up
            if differs or has_orders(trial.books, product):
                _touch_a_product(trial, product)
            kind = ledger.products[product]
            for other in ledger.links[kind.first_link : kind.end_link]:
                if differs or (other.units > 0 and has_orders(trial.books, other.other)):
                    _touch_a_product(trial, other.other)


@inlined
def _touch_a_product(trial: Trial, product: int) -> None:
    totals = trial.totals[0]
    if not trial.product_marks[product]:
        trial.product_marks[product] = TOUCHED
        trial.products[totals.products_touched] = product
        totals.products_touched += 1


@inlined
def _hand_over(trial: Trial, machine: int, period: int) -> bool:
    """Notes how a period opens. False if that is as before, so that it need not be run again."""
    sheet, state, own = trial.tried, trial.floor.state, trial.floor.shop.machines[machine]
    now, before = state.machines[machine], sheet.machines[period, machine]
    differs = now.last_setup != before.last_setup or now.running != before.running
    differs |= abs(now.run_owes - before.run_owes) > _SAME
    for part in range(own.first_part, own.end_part):
        differs |= abs(state.parts[part].condition - sheet.conditions[period, part]) > _SAME
        differs |= state.parts[part].due != sheet.dues[period, part]
    for pin in range(own.first_pin, own.end_pin):
        differs |= state.pins[pin].lacks != sheet.pins[period, pin]
    if differs:
        sheet.machines[period, machine] = now
        for part in range(own.first_part, own.end_part):
            sheet.conditions[period, part] = state.parts[part].condition
            sheet.dues[period, part] = state.parts[part].due
        for pin in range(own.first_pin, own.end_pin):
            sheet.pins[period, pin] = state.pins[pin].lacks
    return bool(differs)


@inner
def _sort(numbers: Records) -> None:
    """By insertion: they are few, or in order already."""
    for end in range(1, len(numbers)):
        while end and numbers[end - 1] > numbers[end]:
            numbers[end - 1], numbers[end], end = numbers[end], numbers[end - 1], end - 1
