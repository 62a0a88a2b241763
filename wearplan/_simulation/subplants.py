"""Cuts a plant of its own out of a planned one, and puts that plant's work back."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from wearplan._domain.plan import Activity, Lot, Plan, Setup, Work
from wearplan._domain.plant import Machine, Plant, Product
from wearplan._simulation.ledger import flows, production
from wearplan._simulation.state import State


@dataclass(frozen=True)
class Cut:
    """Some machines over some periods. Cuts that are planned at once must not own one product
    in one period: the others may make their lots of it earlier, but not later or less, and take
    it as a part later, but not earlier or more.
    """

    machines: Collection[str]
    periods: range
    owns: Collection[str]
    is_alone: bool = False  # it then owns the parts of its products too


def subplant(plant: Plant, plan: Plan, cut: Cut) -> tuple[Plant, Work]:
    """What the cut may plan anew while the rest stands, and what the plan now does there.

    The plant must not go by the clock.
    """
    span = slice(cut.periods.start, cut.periods.stop)
    work = {name: _within(plant, name, plan.work[name], span) for name in cut.machines}
    here = production(plant, {name: ((),) * span.start + own for name, own in work.items()})
    everywhere = production(plant, plan.work)
    machines = [each for each in plant.machines if each.name in cut.machines]
    state = State.after(plant, Plan({name: plan.work[name] for name in work}), span.start)
    done = (each for periods in work.values() for activities in periods for each in activities)
    names = {each.product for each in done if isinstance(each, Lot | Setup)}
    names |= {each.setup for each in state.machines.values() if each.setup} | set(cut.owns)
    commitments = [c for c in plant.commitments if c.machine in work and c.period in cut.periods]
    names |= {each.product for each in commitments if each.product}
    made = {name for machine in machines for name in machine.routings if name in names}
    linked = {k for each in plant.products if each.name in made for k in _linked_to(each)}
    # Without lead periods, a part is only bought, or else the plant would go by the clock.
    bought = {need.part for each in plant.products for need in each.parts if not need.lead_periods}
    owns = {*cut.owns, *(linked if cut.is_alone else bought)}
    own_net, all_net = (_net_output(plant, each, names | linked) for each in (here, everywhere))
    products = tuple(
        _owned(
            _cut_down(each, made, span), plan.shortfall[name], all_net[name], own_net[name], span
        )
        if name in owns
        else _lent(_cut_down(each, made, span), own_net[name], span, is_part=name in plant.users)
        for each in plant.products
        if (name := each.name) in names or name in linked
    )
    part = replace(
        plant,
        periods=plant.periods[span],
        products=products,
        machines=tuple(_making_only(machine, names, span) for machine in machines),
        commitments=tuple(replace(c, period=c.period - span.start) for c in commitments),
        previous={
            name: tuple(
                tuple(each for each in old if isinstance(each, Setup) and each.product in names)
                for old in periods[span]
            )
            for name, periods in plant.previous.items()
            if name in work
        },
        # The later periods will need the life that it leaves.
        value_condition=plant.value_condition or span.stop < len(plant.periods),
    )
    return state.opens(part), work


def spliced(plant: Plant, work: Work, cut: Cut, part: Work) -> Work:
    """Requests, not a plan: the work after the cut may have to adapt."""
    span, whole = slice(cut.periods.start, cut.periods.stop), dict(work)
    for name, own in part.items():
        kept = zip(work[name][span], _within(plant, name, work[name], span), own, strict=True)
        periods = (new + old[len(within) :] for old, within, new in kept)
        whole[name] = (*work[name][: span.start], *periods, *work[name][span.stop :])
    return whole


def _within(
    plant: Plant, machine: str, work: Sequence[tuple[Activity, ...]], span: slice
) -> tuple[tuple[Activity, ...], ...]:
    """Without what runs on beyond those periods."""
    hours, periods = plant.timelines[machine], []
    for period, own in enumerate(work[span], span.start):
        ends = (hours.period_of_end(period, each.end) for each in own[-2:])
        beyond = next((len(own[-2:]) - n for n, end in enumerate(ends) if end >= span.stop), 0)
        periods.append(own[: len(own) - beyond])
    return tuple(periods)


def _linked_to(product: Product) -> list[str]:
    return [*(need.part for need in product.parts), *product.byproducts]


def _net_output(
    plant: Plant, made: Mapping[str, Sequence[float]], names: Collection[str]
) -> dict[str, list[float]]:
    """What lots add to each stock in each period. The last entry is for the opening stock."""
    flow = flows(plant, made)
    return {k: [a + b for a, b in zip((*made[k], 0.0), flow[k], strict=True)] for k in names}


def _cut_down(product: Product, made: Collection[str], span: slice) -> Product:
    lead, is_made = product.lead, product.name in made
    if not (lead or product.book or product.parts or product.byproducts):
        return product
    return replace(
        product,
        parts=product.parts if is_made else (),
        byproducts=product.byproducts if is_made else {},
        lead=replace(lead, period=lead.period - span.start)
        if lead and lead.period >= span.start
        else None,
        book=None,
    )


def _owned(
    product: Product,
    short: Sequence[float],
    made: Sequence[float],
    here: Sequence[float],
    span: slice,
) -> Product:
    """It opens and closes with the plan's stock, and the other machines' lots are receipts."""
    moves = zip(made, short, product.receipts, product.demand, strict=False)
    changes = [units + bought + received - due for units, bought, received, due in moves]
    opening, closing = (
        product.opening_stock + made[-1] + sum(changes[:n]) for n in (span.start, span.stop)
    )
    opening -= sum(here[: span.start]) + here[-1]  # parts that its own first lots will take
    *demand, last = product.demand[span]
    kept = closing - min(max(closing, 0.0), product.safety_stock)
    receipts = zip(product.receipts[span], made[span], here[span], strict=True)
    return replace(
        product,
        opening_stock=max(opening, 0.0) if product.backlog_cost is None else opening,
        demand=(*demand, max(last + kept * (span.stop < len(changes)), 0.0)),
        receipts=tuple(received + _without_dust(units - own) for received, units, own in receipts),
    )


def _without_dust(units: float) -> float:
    return units if abs(units) > 1e-9 else 0.0


def _lent(product: Product, here: Sequence[float], span: slice, *, is_part: bool) -> Product:
    return replace(
        product,
        demand=tuple(max(units, 0.0) for units in here[span]),
        receipts=tuple(max(-units, 0.0) for units in here[span]),
        opening_stock=abs(sum(here[: span.start]) + here[-1]),
        safety_stock=0.0,
        backlog_cost=None if is_part else product.backlog_cost,
    )


def _making_only(machine: Machine, names: Collection[str], span: slice) -> Machine:
    routings = {name: routing for name, routing in machine.routings.items() if name in names}
    return replace(
        machine,
        calendar=machine.calendar[span],
        setup=None,
        routings=routings,
        components=tuple(
            replace(part, wear={name: part.wear[name] for name in routings})
            for part in machine.components
        ),
        changeovers={
            (last, product): price
            for (last, product), price in machine.changeovers.items()
            if last in routings and product in routings
        },
    )
