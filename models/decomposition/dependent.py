"""While lots are fitted: the parts' needs follow their users' lots, which give way if they must.

Where a part cannot keep up, it gets a surcharge. All that holds the part pays that for holding
stock then, and so is made in smaller lots and later.
"""

import numpy as np

from wearplan.models.decomposition.needs import Requirements, set_needs
from wearplan.models.decomposition.tables import Tables
from wearplan.models.matrix import Floats, Mask

_FIRST_SURCHARGE = 0.3  # of the part's holding cost, or of a small share of its price
_LEAST_HOLDING = 0.02  # the share of its own that a product keeps


class DependentDemand:
    """`made` is by product and period throughout, with the firm lots."""

    def __init__(self, tables: Tables, demand: Requirements, firm: Floats, rebates: Floats) -> None:
        self._tables, self._demand, self._firm, bill = tables, demand, firm, tables.bill
        self.is_linked = bool(bill) or bool(len(tables.yields.user))
        self.levels = [bill.level == n for n in range(bill.level.max(initial=0) + 1)]
        self._surcharges = np.zeros((len(firm), firm.shape[1] + 1))  # the last for the opening
        scale = np.maximum(demand.holding[:, :1], 1e-6 * demand.outside[:, :1])
        self._first = _FIRST_SURCHARGE * scale
        if bill:
            parts = tables.holding - rebates - bill.echelon(tables.holding - rebates)
            demand.holding[:] = np.maximum(demand.holding - parts, _LEAST_HOLDING * demand.holding)
        self._holding = demand.holding.copy()
        self.follow(firm)

    def follow(self, made: Floats) -> None:
        """Sets the needs for these lots."""
        tables, so_far = self._tables, made.cumsum(axis=1)
        lacking = tables.lacking - self._firm.cumsum(axis=1)
        if self.is_linked:
            lacking += tables.bill.taken(so_far)
            gross, yields, products = lacking.copy(), tables.yields, self._demand.products
            lacking -= tables.bill.taken(so_far, yields)
            # A by-product that has no routing of its own calls for lots of its first maker.
            first = yields.only(np.unique(yields.part, return_index=True)[1])
            first = first.only((products["first"] == products["end"])[first.part])
            reserve = products["reserve"][:, None]
            wanted = (gross + reserve)[first.part] / first.units[:, None]
            np.maximum.at(lacking, first.user, wanted - reserve[first.user])
        set_needs(self._demand, lacking)

    def surcharge(self, made: Floats, bought: Floats, is_stuck: Mask, growth: float) -> bool:
        """Raises the surcharges of the parts that are short or stuck. False if none is."""
        tables, bill, products = self._tables, self._tables.bill, self._demand.products
        links, taken = bill.links, np.zeros(len(made))
        at_first = np.arange(made.shape[1]) < links.lead[:, None]
        np.add.at(taken, links.part, links.units * (made[links.user] * at_first).sum(axis=1))
        slack = 1e3 * products["tolerance"]
        is_short = (bought > (slack + products["reserve"])[:, None]) & ~tables.buys
        is_overdrawn = taken > tables.opening.clip(min=0) + slack
        is_scarce = np.column_stack([is_short | is_stuck, is_overdrawn]) & bill.is_part[:, None]
        raised = np.maximum(growth * self._surcharges, self._first)
        self._surcharges[is_scarce] = raised[is_scarce]
        inherited = self._surcharges.copy()
        for own in bill.upwards:
            inherited[:, :-1] += bill.of_the_parts(inherited, own)
        self._demand.holding[:] = self._holding + (inherited - self._surcharges)[:, :-1]
        return bool(is_scarce.any())
