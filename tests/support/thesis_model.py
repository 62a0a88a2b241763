"""The thesis's micro-period model, written on its own as a reference for the optimum."""

import highspy


def thesis_optimum(plant):
    """For one machine with one component, a cap on micro periods, and nothing beyond the thesis."""
    (machine,) = plant.machines
    h = highspy.Highs()
    h.silent()
    h.setOptionValue("threads", 1)
    h.setOptionValue("mip_rel_gap", 0.0)
    h.setOptionValue("mip_feasibility_tolerance", 1e-9)
    state = dict.fromkeys(machine.routings, 0), machine.components[0].condition
    stock = dict.fromkeys(machine.routings, 0)
    for period, working in enumerate(machine.calendar):
        hours, made = 0, dict.fromkeys(machine.routings, 0)
        for _ in range(machine.micro_periods):
            state, used, lots = _micro_period(h, machine, working.hours, *state)
            hours += used
            made = {k: made[k] + lots[k] for k in made}
        h.addConstr(hours <= working.hours)
        for item in plant.products:
            closing, bought = (
                h.addVariable(obj=c) for c in (item.holding_cost, item.shortfall_cost)
            )
            h.addConstr(
                stock[item.name] + made[item.name] + bought - closing == item.demand[period]
            )
            stock[item.name] = closing
    h.run()
    assert h.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return h.getObjectiveValue()


def _micro_period(h, machine, capacity, before, condition):
    (part,), routings = machine.components, machine.routings
    state = {k: h.addBinary() for k in routings}
    setup = {k: h.addBinary(obj=routings[k].setup.cost) for k in routings}
    first, second = ({k: h.addVariable() for k in routings} for _ in range(2))
    most = part.span // part.step if part.step else 1
    stops = [h.addIntegral(ub=limit, obj=part.cost) for limit in (most * machine.keeps_setup, most)]
    h.addConstr(sum(state.values()) <= 1)
    for k, routing in routings.items():
        h.addConstr(first[k] <= capacity / routing.time_per_unit * before[k])
        h.addConstr(second[k] <= capacity / routing.time_per_unit * state[k])
        h.addConstr(state[k] - before[k] <= setup[k])
        h.addConstr(setup[k] <= state[k])
        if not machine.keeps_setup:
            h.addConstr(stops[1] <= most * (1 - state[k] + setup[k]))
    for stop, lot in zip(stops, (first, second), strict=True):
        opening, closing = (h.addVariable(lb=part.min, ub=part.max) for _ in range(2))
        if part.step:
            h.addConstr(opening == condition + part.step * stop)
        else:
            h.addConstr(opening <= condition + part.span * stop)
        h.addConstr(closing == opening - sum(part.wear[k][0] * lot[k] for k in routings))
        condition = closing
    setup_hours = sum(routings[k].setup.time * setup[k] for k in routings)
    bonus = h.addVariable(ub=capacity * machine.during_setup)
    h.addConstr(bonus <= setup_hours)
    h.addConstr(bonus <= part.time * stops[1])
    lots = {k: first[k] + second[k] for k in routings}
    hours = sum(routings[k].time_per_unit * lots[k] for k in routings)
    return (state, condition), hours + setup_hours + part.time * sum(stops) - bonus, lots
