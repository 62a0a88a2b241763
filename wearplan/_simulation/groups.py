"""Finds the machines that must run a period together, because they share tools or materials."""

from wearplan._simulation.arrays import LOT
from wearplan._simulation.dispatch import requests_of, work_of
from wearplan._simulation.jit import inlined, inner
from wearplan._simulation.records import NONE, Array
from wearplan._simulation.trial import TOUCHED, UNTOUCHED, Trial, touch, touch_product

IN_THE_GROUP, CHANGED = 2, 3  # marks of tools and products, beside TOUCHED
SAME = 1e-9


@inner
def form_a_group(trial: Trial, period: int) -> bool:
    """Of the period's touched machines, what they use, all that use the same, and so on."""
    group, shop, schedule = trial.group, trial.sim.shop, trial.tried.schedule
    group.sizes[0] = group.sizes[1] = group.sizes[2] = done = 0
    _follow_the_changes(trial, period)
    for machine in range(len(shop.machines)):
        if trial.period_marks[period, machine] == TOUCHED:
            group.machines[group.sizes[0]], group.sizes[0] = machine, group.sizes[0] + 1
    while done < group.sizes[0]:
        machine, done = group.machines[done], done + 1
        own = shop.machines[machine]
        for snapshot in (trial.tried, trial.kept):
            _add_what_it_uses(trial, period, snapshot.machines[period, machine].running)
        for rows in (requests_of(schedule, period, machine), work_of(schedule, period, machine)):
            for row in rows:
                _add_what_it_uses(trial, period, row.item if row.kind <= LOT else NONE)
        for pin in shop.pins[own.first_pin : own.end_pin]:
            _add_what_it_uses(trial, period, pin.item if pin.is_lot else NONE)
    _leave_the_others(trial, period)
    sort(group.machines[:done])
    return done > 0


@inlined
def _leave_the_others(trial: Trial, period: int) -> None:
    """Tools outside the group lie idle. Materials are free for the next group."""
    for tool in trial.tools[: trial.totals[0].tools_touched]:
        if trial.tool_marks[tool] == CHANGED:
            trial.tried.parts[period + 1, tool] = trial.tried.parts[period, tool]
    for material in trial.group.materials[: trial.group.sizes[2]]:
        trial.product_marks[material] = TOUCHED


@inner
def _add_what_it_uses(trial: Trial, period: int, number: int) -> None:
    if number == NONE:
        return
    group, shop, routing = trial.group, trial.sim.shop, trial.sim.shop.routings[number]
    if routing.tool != NONE and trial.tool_marks[routing.tool] != IN_THE_GROUP:
        _add_the_tool(trial, period, routing.tool)
    for flow in shop.flows[routing.first_need : routing.end_output]:
        if trial.product_marks[flow.material] != IN_THE_GROUP:
            touch_product(trial, flow.material)
            group.materials[group.sizes[2]], group.sizes[2] = flow.material, group.sizes[2] + 1
            trial.product_marks[flow.material] = IN_THE_GROUP
            material = shop.materials[flow.material]
            for source in shop.sources[material.first_source : material.end_source]:
                _add_its_machine(trial, period, source.routing)
            for user in shop.users[material.first_user : material.end_user]:
                _add_its_machine(trial, period, user)


@inlined
def _add_the_tool(trial: Trial, period: int, tool: int) -> None:
    group, shop, totals = trial.group, trial.sim.shop, trial.totals[0]
    if trial.tool_marks[tool] == UNTOUCHED:
        trial.tools[totals.tools_touched], totals.tools_touched = tool, totals.tools_touched + 1
    group.tools[group.sizes[1]], group.sizes[1] = tool, group.sizes[1] + 1
    trial.tool_marks[tool] = IN_THE_GROUP
    trial.sim.state.parts[tool] = trial.tried.parts[period, tool]
    for user in shop.users[shop.parts[tool].first_user : shop.parts[tool].end_user]:
        _add_its_machine(trial, period, user)


@inner
def _add_its_machine(trial: Trial, period: int, routing: int) -> None:
    group, machine = trial.group, trial.sim.shop.routings[routing].machine
    if trial.period_marks[period, machine] != TOUCHED and _may_run(trial, routing, period):
        touch(trial, period, machine)
        group.machines[group.sizes[0]], group.sizes[0] = machine, group.sizes[0] + 1


@inner
def _may_run(trial: Trial, number: int, period: int) -> bool:
    """Or it ran before the change."""
    routing, schedule = trial.sim.shop.routings[number], trial.tried.schedule
    at = period, routing.machine
    for rows in (requests_of(schedule, *at), work_of(schedule, *at)):
        for row in rows:
            if row.item == number and row.kind <= LOT:
                return True
    return routing.is_pinned or trial.tried.machines[at].running == number


@inner
def _touch_a_user(trial: Trial, period: int, first: int, end: int) -> None:
    """One that runs in the period. Its group will bring in the others."""
    for user in trial.sim.shop.users[first:end]:
        if _may_run(trial, user, period):
            touch(trial, period, trial.sim.shop.routings[user].machine)
            return


@inner
def _follow_the_changes(trial: Trial, period: int) -> None:
    """Touches the machines for which a tool or a material opens the period otherwise."""
    totals, shop = trial.totals[0], trial.sim.shop
    for tool in trial.tools[: totals.tools_touched]:
        if trial.tool_marks[tool] == CHANGED:
            _touch_a_user(trial, period, shop.parts[tool].first_user, shop.parts[tool].end_user)
    for product in trial.products[: totals.products_touched]:
        if shop.materials[product].is_timed:
            stock, material = trial.ledger.stocks[product, period], shop.materials[product]
            before, stock.opening = stock.opening, _opening_stock(trial, product, period)
            is_scarce = max(min(before, stock.opening), 0.0) < stock.asked - SAME
            if is_scarce and abs(stock.opening - before) > SAME:
                _touch_a_user(trial, period, material.first_user, material.end_user)


@inlined
def _opening_stock(trial: Trial, product: int, period: int) -> float:
    """At least: the ledger may buy more, or give a backlog up."""
    ledger, kind = trial.ledger, trial.ledger.products[product]
    if not period:
        return float(kind.opening_stock + ledger.flow[product, -1])
    at = product, period - 1
    last = ledger.stocks[at]
    units = last.opening + max(last.draw - max(last.opening, 0.0), 0.0)
    units += ledger.made[at] + ledger.flow[at] + ledger.receipts[at] - ledger.demand[at]
    return float(units if kind.may_wait else max(units, 0.0))


@inner
def sort(numbers: Array) -> None:
    """By insertion: they are few, or in order already."""
    for end in range(1, len(numbers)):
        while end and numbers[end - 1] > numbers[end]:
            numbers[end - 1], numbers[end], end = numbers[end], numbers[end - 1], end - 1
