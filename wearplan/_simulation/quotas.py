"""Where lots take more of a part than was set aside for them, says how far they must shrink."""

from collections import defaultdict

import numpy as np

from wearplan._domain.plant import Plant
from wearplan._simulation.arrays import LOT
from wearplan._simulation.ledger import settle_some
from wearplan._simulation.records import Array
from wearplan._simulation.trial import Trial


def quotas_for(plant: Plant, trial: Trial, *, is_last: bool) -> Array:
    """By period and routing. The trial is spent afterwards.

    Parts go first, so that what their own lots lose is passed on. If it `is_last`, no lot may grow.
    """
    ledger, schedule, links = trial.ledger, trial.tried.schedule, trial.ledger.links
    lots = np.zeros((len(plant.periods), len(trial.product_of)))
    is_lot = (np.arange(schedule.work.shape[2]) < schedule.work_counts[..., None]) & (
        schedule.work["kind"] == LOT
    )
    np.add.at(
        lots,
        (np.nonzero(is_lot)[0], schedule.work["item"][is_lot]),
        schedule.work["quantity"][is_lot],
    )
    quotas = trial.sim.quotas if len(trial.sim.quotas) else np.full(lots.shape, np.inf)
    numbers = {product.name: number for number, product in enumerate(plant.products)}
    routings, firm = defaultdict(list), _firm_units(trial, lots)
    for routing, product in enumerate(trial.product_of.tolist()):
        routings[product].append(routing)
    worth = np.maximum(ledger.products["shortfall_cost"], ledger.products["starving_cost"])

    def shrink(product: int, period: int, routing: int, units: float) -> float:
        multiple = trial.sim.shop.routings["lot_multiple"][routing]
        units = min(
            multiple * np.ceil(units / multiple - 1e-9) if multiple else units,
            lots[period, routing],
        )
        quotas[period, routing] = lots[period, routing] = lots[period, routing] - units
        ledger.made[product, period] -= units
        for _, other, lead, share, *_ in links[links["product"] == product].tolist():
            ledger.flow[other, max(period - lead, -1)] -= share * units
        return float(units)

    for part in (numbers[each.name] for each in plant.parts_first if each.name in plant.users):
        settle_some(ledger, part, part + 1, True)
        for leaves in np.flatnonzero(ledger.starved[part]).tolist():
            lacking, is_opening = ledger.starved[part, leaves], leaves == len(lots)
            uses = [
                (firm[period, routing] > 0, -period, worth[user] / -share, user, routing, -share)
                for user, _, lead, share, *_ in links[
                    (links["other"] == part) & (links["units"] < 0)
                ].tolist()
                for period in (range(lead) if is_opening else [leaves + lead])
                for routing in routings[user]
                if period < len(lots) and lots[period, routing] > 0
            ]
            # First what lies beyond the firm lots, and of that the latest and the least valuable.
            for keeps in (firm, np.zeros_like(firm)):
                for _, back, _, user, routing, share in sorted(uses):
                    free = lots[-back, routing] - keeps[-back, routing]
                    if lacking > 0 and free > 0:
                        lacking -= share * shrink(user, -back, routing, min(lacking / share, free))
    return np.minimum(quotas, lots) if is_last else quotas


def _firm_units(trial: Trial, lots: Array) -> Array:
    firm = np.zeros_like(lots)
    for each in trial.promises.commitments[trial.promises.commitments["is_lot"]]:
        first = (
            trial.sim.shop.pins[each["pin"]]["first_period"] if each["pin"] >= 0 else each["period"]
        )
        firm[first : each["period"] + 1, each["item"]] = each["quantity"]
    return firm
