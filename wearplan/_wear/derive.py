"""Derive wear rates and known conditions from the staged files."""

from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np
import polars as pl
from scipy.optimize import nnls

from wearplan._findings import Finding
from wearplan._wear.rates import Rate, with_fallbacks
from wearplan._wear.types import KnownCondition, Wear, WearRate
from wearplan.sql import read_sql


def derive_wear(staging: Any) -> Wear:
    """Rates and conditions. A component without any rate is an error among the findings."""
    rates: list[WearRate] = []
    states: dict[tuple[str, str], KnownCondition] = {}
    findings: list[Finding] = []
    basis = staging.settings.wear.basis
    for machine in staging.settings.machine:
        routed = staging.db.execute(read_sql("wear/routed"), {"machine": machine.name})
        families = dict(routed.fetchall())
        for part in machine.component:
            bands = len(part.breakpoints or ()) + 1
            where = {"machine": machine.name, "component": part.name, "as_of": staging.as_of}
            estimates, state = _fit(staging, where, part)
            if state:
                states[machine.name, part.name] = state
            known = {
                (product, band + 1): Rate(value, None, None, "estimated")
                for product, value in estimates.items()
                for band in range(bands)
            }
            given = staging.db.execute(read_sql("wear/given"), {**where, "bands": bands})
            for product, band, value, low, high in given.fetchall():
                known[product, band] = Rate(value, low, high, "given")
            name = f"{part.name} of {machine.name}"
            if families and not known:
                findings.append(Finding("error", f"{name} has no wear rate; add rows to wear."))
                continue
            for (product, band), rate in with_fallbacks(known, families, bands, basis).items():
                figures = (rate.used(basis), rate.low, rate.high, rate.source)
                rates.append(WearRate(machine.name, part.name, product, band, *figures))
                if rate.source == "fallback":
                    findings.append(Finding("warning", f"{product} has a fallback rate on {name}."))
    schema: Any = {
        "machine": pl.String,
        "component": pl.String,
        "timestamp": pl.Datetime("us", "UTC"),
        "reading": pl.Float64,
        "fitted": pl.Float64,
        "is_outlier": pl.Boolean,
    }
    return Wear(tuple(rates), states, pl.DataFrame(schema=schema), tuple(findings))


def _fit(staging: Any, where: Any, part: Any) -> tuple[dict[str, float], KnownCondition | None]:
    db = staging.db
    on_machine = {"machine": where["machine"], "as_of": where["as_of"]}
    made = db.execute(read_sql("wear/production"), on_machine).fetchall()
    events = [(row[0], 0, row[1:]) for row in made]
    for rank, table in enumerate(("readings", "maintenance"), 1):
        found = db.execute(read_sql(f"wear/{table}"), where).fetchall()
        events += [(row[0], rank, row[1:]) for row in found]
    products = sorted({row[1] for row in made})
    units, level, state, read_at = np.zeros(len(products)), None, None, None
    rows, drops = [], []
    for moment, rank, row in sorted(events, key=lambda event: event[:2]):
        at = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(microseconds=moment)
        if rank == 0:
            units[products.index(row[0])] += row[1]
        elif rank == 1:
            value = row[0]
            if part.sensor:
                used = (value - part.sensor.new) / (part.sensor.worn - part.sensor.new)
                value = part.max - used * (part.max - part.min)
            if level is not None:
                rows.append(units.copy())
                drops.append(level - value)
            else:
                units, level = units * 0, value
            read_at = at
            state = KnownCondition(at, min(value, part.max), "reading", at)
        elif np.isinf(row[0]) or not part.step:
            units, level = units * 0, part.max
            state = KnownCondition(at, part.max, "maintenance", read_at)
        else:
            level = None
    if not rows or not products:
        return {}, state
    design = np.array(rows)
    fitted = nnls(design, np.array(drops))[0]
    return {name: float(fitted[k]) for k, name in enumerate(products) if design[:, k].any()}, state
