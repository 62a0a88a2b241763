"""The bill of materials as arrays, and how costs are shared out along it.

The bound plans each product for its whole echelon, as `models.echelons` defines it. A product's
holding is then charged only beyond that of its parts. What its shortage or backlog costs is split
between it and its parts, whose needs fall with its own.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wearplan._domain.plant import Plant
from wearplan.models.matrix import Floats, Indices, Mask


class Links(NamedTuple):
    """Rows of the bill. A user's lot takes from the part's stock `lead` periods earlier."""

    user: Indices
    part: Indices
    lead: Indices
    units: Floats

    @classmethod
    def of(cls, rows: Sequence[tuple[int, int, int, float]]) -> "Links":
        table = np.array(rows, float).reshape(-1, 4)
        user, part, lead = table[:, :3].T.astype(np.int64)
        return cls(user, part, lead, table[:, 3])

    def later(self, values: Floats) -> Floats:
        """For each of the part's periods, the user's value that belongs to it."""
        periods = values.shape[1]
        at = np.minimum(np.arange(periods) + self.lead[:, None], periods - 1)
        return np.asarray(values[self.user[:, None], at])

    def earlier(self, values: Floats) -> Floats:
        """The other way round. The last column of `values` is for the opening stock."""
        at = np.arange(values.shape[1] - 1) - self.lead[:, None]
        return np.where(at >= -1, values[self.part[:, None], at.clip(min=-1)], 0.0)

    def only(self, chosen: Mask | Indices) -> "Links":
        return Links(self.user[chosen], self.part[chosen], self.lead[chosen], self.units[chosen])


class ProductStructure:
    """Values go by product and period. A product's level lies below those of all its users."""

    def __init__(self, plant: Plant) -> None:
        numbers = {product.name: number for number, product in enumerate(plant.products)}
        rows = [
            (numbers[user.name], numbers[part], need.lead_periods, need.quantity)
            for part, users in plant.users.items()
            for user, need in users
            if need.quantity
        ]
        self.links = links = Links.of(rows)
        self.level = np.zeros(len(numbers), np.int64)
        for each in reversed(plant.parts_first) if rows else ():
            for need in each.parts:
                below = self.level[numbers[each.name]] + 1
                self.level[numbers[need.part]] = max(self.level[numbers[need.part]], below)
        users = self.level[links.user]
        self.downwards = [links.only(users == n) for n in range(self.level.max(initial=0))]
        self.upwards = self.downwards[::-1]  # both by the users' level
        self.is_part = np.isin(np.arange(len(numbers)), links.part)

    def __bool__(self) -> bool:
        return bool(len(self.links.user))

    def taken(self, values: Floats, links: Links | None = None) -> Floats:
        """What so many units of the users, as running totals or stocks, hold of each part."""
        links, total = links or self.links, np.zeros_like(values)
        np.add.at(total, links.part, links.units[:, None] * links.later(values))
        return total

    def of_the_parts(self, prices: Floats, links: Links) -> Floats:
        """What a unit holds of its parts at these prices, whose last column is for the opening."""
        total = np.zeros_like(prices[:, :-1])
        np.add.at(total, links.user, links.units[:, None] * links.earlier(prices))
        return total

    def worth(self, own: Floats, most: Floats) -> tuple[Floats, Floats]:
        """Of a unit with its parts, by product: as it is made, and at `most` its price."""
        made = own.copy()
        for links in self.upwards:
            np.add.at(made, links.user, links.units * np.minimum(made, most)[links.part])
        return made, np.minimum(made, most)

    def split(self, prices: Floats, made: Floats, worth: Floats) -> tuple[Floats, Floats]:
        """Lowers the parts' prices to their shares, by worth, of their users'.

        Returns those prices, and what each product's parts take of its own.
        """
        prices, passed_on = prices.copy(), np.zeros_like(prices)
        for links in self.downwards:
            share = np.maximum(worth[links.part] / made[links.user], 1e-12)
            np.minimum.at(prices, links.part, share * prices[links.user])
        np.add.at(passed_on, self.links.user, self.links.units * prices[self.links.part])
        return prices, np.where(np.isinf(prices), 0.0, passed_on)

    def nested(self, holding: Floats) -> Floats:
        """Lowers the parts' holding costs until no product is cheaper to hold than its parts."""
        holding = holding.copy()
        for links in self.downwards:
            parts = self._of_parts_held(holding, links)
            share = np.divide(holding, parts, out=np.ones_like(parts), where=parts > holding)
            is_used = np.arange(parts.shape[1]) + links.lead[:, None] < parts.shape[1]
            np.minimum.at(holding, links.part, holding[links.part] * links.later(share) * is_used)
        return holding

    def echelon(self, holding: Floats) -> Floats:
        """Each product's holding cost beyond that of its parts."""
        return holding - self._of_parts_held(holding, self.links)

    def keep_nested(self, holding: Floats, rebates: Floats) -> None:
        """Cuts the rebates on nested holding costs, as far as it takes to leave them nested."""
        np.minimum(rebates, holding, out=rebates)
        for links in self.upwards:
            parts = self._of_parts_held(holding - rebates, links)
            np.minimum(rebates, (holding - parts).clip(min=0.0), out=rebates)

    def _of_parts_held(self, holding: Floats, links: Links) -> Floats:
        return self.of_the_parts(np.pad(holding, ((0, 0), (0, 1))), links)
