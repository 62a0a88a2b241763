"""Write the demand and the logs of the example plant: python examples/simulate_press_shop.py"""

from datetime import date, timedelta
from pathlib import Path
from random import Random

from wearplan._cli.starter.simulate import InventedPart, Logs, Row, table, working_days

AS_OF = date(2026, 3, 2)
WEEKS, WEEKS_WITH_ORDERS = 10, 3
WEEKLY_DEMAND = {
    "bracket": 4200,
    "clip": 6500,
    "hinge-leaf": 2600,
    "lock-plate": 1900,
    "housing": 950,
    "oil-pan": 560,
    "end-cap": 1500,
}

# The true rates, which wearplan has to find.
PUNCHES = InventedPart(
    "punches",
    {"bracket": 0.008, "clip": 0.002, "hinge-leaf": 0.014, "lock-plate": 0.02},
    new=0.02,
    worn=0.18,
)
GUIDES = InventedPart(
    "guides",
    {"lock-plate": 0.008, "housing": 0.045, "oil-pan": 0.09, "end-cap": 0.015},
    new=1.5,
    worn=7.5,
    step=20,
)


def demand(random: Random) -> list[Row]:
    """A forecast for every week, and firm orders for the first few."""
    rows: list[Row] = []
    number = 4100
    for week in range(WEEKS):
        friday = AS_OF + timedelta(weeks=week, days=4)
        for product, usual in WEEKLY_DEMAND.items():
            forecast = round(usual * random.uniform(0.75, 1.25), -1)
            rows.append((product, friday, int(forecast), "forecast", None))
            for _ in range(2 if week < WEEKS_WITH_ORDERS else 0):
                number += 1
                ordered = int(round(forecast * random.uniform(0.35, 0.6), -1))
                rows.append((product, friday, ordered, "order", f"SO-{number}"))
    return rows


def simulated_files() -> dict[str, str]:
    random, days = Random(4), working_days(AS_OF, 58)
    logs = Logs(random, faults=0.015)
    small = {"bracket": 800, "clip": 1600, "hinge-leaf": 600, "lock-plate": 450}
    large = {"housing": 170, "oil-pan": 110, "end-cap": 330, "lock-plate": 350}
    logs.run("press-160t", small, [PUNCHES], days)
    logs.run("press-400t", large, [GUIDES], days)
    orders = table("product,date,quantity,kind,order_id", demand(random))
    return {"demand.csv": orders, **logs.files()}


if __name__ == "__main__":
    for name, text in simulated_files().items():
        (Path(__file__).parent / "press-shop" / name).write_text(text, encoding="utf-8")
