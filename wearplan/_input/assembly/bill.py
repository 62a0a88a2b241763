"""What each product is made of, and what comes off the machine with it."""

from collections import defaultdict
from datetime import date

from wearplan._domain.bill import Need
from wearplan._input.assembly.context import Assembly


class Bill:
    """The bill with its phantoms passed through. `parts` has the lines that the horizon needs."""

    def __init__(self, assembly: Assembly) -> None:
        self.parts: dict[str, list[Need]] = defaultdict(list)
        for product, *need in assembly.rows("bom"):
            self.parts[product].append(Need(*need))
        self._ever: dict[str, list[Need]] = defaultdict(list)
        for product, *need in assembly.rows("bom_ever"):
            self._ever[product].append(Need(*need))
        self.byproducts: dict[str, dict[str, float]] = defaultdict(dict)
        for product, byproduct, units in assembly.rows("byproducts"):
            self.byproducts[product][byproduct] = units

    def parts_on(self, product: str, day: date) -> list[Need]:
        """For a lot that starts on that day, which may lie before the horizon."""
        lines = self._ever.get(product, ())
        return [k for k in lines if (k.valid_from or day) <= day <= (k.valid_to or day)]
