"""Simulated sensor logs whose true rates are known. They share no code with the estimator."""

from dataclasses import dataclass, field

import numpy as np

from wearplan._input.wear.history import study
from wearplan._input.wear.log import HOUR, Log, LoggedLots
from wearplan._input.wear.rates import estimated_rates


@dataclass(frozen=True)
class Shop:
    products: int = 4
    lives: int = 30
    lots_a_life: float = 25
    lots_a_reading: int = 1
    readings_a_lot: int = 1  # more than one: the sensor also reads while a lot runs
    campaign: int = 1  # lots of one product in a row
    noise: float = 1.5  # points
    rounding: float = 0.0  # points
    lot_spread: float = 0.0
    life_spread: float = 0.0
    spikes: float = 0.02
    gaps: float = 0.1
    unlogged: float = 0.1
    lost_lots: float = 0.0
    step: float | None = None
    edges: tuple[float, ...] = ()  # depths
    steepness: tuple[float, ...] = (1.0,)  # of each band


SHOPS = {
    "a reading every lot": Shop(),
    "lives differ by 10%": Shop(lives=60, life_spread=0.1),
    "lots differ by 20%": Shop(lot_spread=0.2, lives=40),
    "one product": Shop(products=1, lives=10),
    "20 products": Shop(products=20, lives=120),
    "campaigns, lives differ by 10%": Shop(campaign=20, lives=80, life_spread=0.1),
    "a reading every 5 lots": Shop(lots_a_reading=5, lives=80),
    "two readings a life": Shop(lots_a_reading=12, lives=150),
    "4 lots a life": Shop(lots_a_life=4, lives=100),
    "4 lives of 500 lots": Shop(lots_a_life=500, lives=4, campaign=25),
    "noise of 5 points": Shop(noise=5, lives=80, campaign=3),
    "readings rounded to 5 points": Shop(noise=0.5, rounding=5, lots_a_life=60, campaign=4),
    "readings while lots run": Shop(lots_a_life=8, readings_a_lot=6),
    "2% of lots not logged": Shop(lost_lots=0.02, lots_a_life=10, lives=60),
    "partial maintenance": Shop(step=10, lives=60),
    "partial, a reading every 4 lots": Shop(step=10, lives=200, lots_a_reading=4),
    "two bands": Shop(edges=(50,), steepness=(1, 2), lives=60),
    "three bands, partial": Shop(edges=(25, 60), steepness=(2, 1, 2.5), step=10, lives=300),
    "two bands, a reading every 5 lots": Shop(
        edges=(50,), steepness=(1, 2), lives=250, lots_a_reading=5
    ),
}


@dataclass
class Simulation:
    shop: Shop
    rates: np.ndarray  # by product and band
    lots: list = field(default_factory=list)  # hour, product, units
    readings: list = field(default_factory=list)  # hour, depth read
    jobs: list = field(default_factory=list)  # hour, points restored
    depths: dict = field(default_factory=dict)  # hour -> true depth

    def log(self):
        made_at, product, units = np.array(self.lots).T
        read_at, depth = np.array(self.readings).T
        serviced_at, restored = np.array(self.jobs).reshape(-1, 2).T
        return Log(
            span=100.0,
            edges=self.shop.edges,
            step=self.shop.step,
            read_at=moments(read_at),
            depth=depth,
            follows=np.ones(len(depth), dtype=bool),
            products=tuple(f"p{k}" for k in range(self.shop.products)),
            lots=LoggedLots(moments(made_at), product.astype(int), units),
            serviced_at=moments(serviced_at),
            restored=restored,
        )

    def score(self, most_readings=20_000):
        """Each rate's relative error, whether its interval holds the truth, and the history."""
        history = study(self.log(), most_readings)
        found = estimated_rates(history.by_units)
        pairs = [(found[f"p{k}", band + 1], true) for (k, band), true in np.ndenumerate(self.rates)]
        errors = np.array([rate.value / true - 1 for rate, true in pairs])
        return errors, np.array([rate.low <= true <= rate.high for rate, true in pairs]), history


def moments(hours):
    return np.round(np.asarray(hours) * HOUR).astype(np.int64)


def simulate(shop, seed):
    random = np.random.default_rng(seed)
    base = random.permutation(np.linspace(0.5, 1.5, shop.products + 2)[1:-1] ** 2)
    rates = np.outer(base / base.mean(), shop.steepness) * 0.1
    size = 85 / shop.lots_a_life / rates.mean()
    run = Simulation(shop, rates)
    depth, hour = 0.0, 0
    for _ in range(shop.lives):
        pace, limit = 1 + shop.life_spread * random.normal(), random.uniform(70, 95)
        while depth < limit:
            if hour % shop.campaign == 0:
                product = random.integers(shop.products)
            units = size * random.uniform(0.5, 1.5)
            worn = rates[product] * pace * max(1 + shop.lot_spread * random.normal(), 0.05)
            for part in range(1, shop.readings_a_lot + 1):
                depth = _wear(depth, units / shop.readings_a_lot, worn, shop.edges)
                if (hour + 1) % shop.lots_a_reading == 0:
                    _read(run, hour + part / shop.readings_a_lot, depth, random)
            hour += 1
            if random.random() >= shop.lost_lots:
                run.lots.append((hour, product, units))
        restored = shop.step * random.integers(2, 11) if shop.step else np.inf
        depth = max(depth - restored, 0.0)
        if random.random() >= shop.unlogged:
            run.jobs.append((hour, restored))
    return run


def _wear(depth, units, rates, edges):
    for rate, edge in zip(rates, (*edges, np.inf), strict=True):
        made = min(units, max(edge - depth, 0) / rate)
        depth, units = depth + made * rate, units - made
    return depth


def _read(run, hour, depth, random):
    shop = run.shop
    if random.random() < shop.gaps:
        return
    value = depth + shop.noise * random.normal()
    if random.random() < shop.spikes:
        value += random.choice([-1, 1, 1]) * random.uniform(10, 80)
    if shop.rounding:
        value = round(value / shop.rounding) * shop.rounding
    run.readings.append((hour, value))
    run.depths[int(moments(hour))] = depth
