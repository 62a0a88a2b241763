"""Each product's rate: the one given, else the fit's estimate, else a cautious stand-in."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse.csgraph import connected_components

from wearplan._domain.wear import RateSource
from wearplan._input.wear.fit import Fit
from wearplan._input.wear.log import Flags


@dataclass(frozen=True)
class Rate:
    """Points a unit, with their 95% interval."""

    value: float
    low: float | None
    high: float | None
    source: RateSource

    def used(self, basis: str) -> float:
        return self.high if basis == "high" and self.high is not None else self.value


Rates = dict[tuple[str, int], Rate]  # by product and band, from 1


def with_fallbacks(
    known: Rates, families: Mapping[str, str | None], bands: int, basis: str
) -> Rates:
    """A rate for every band of every product in `families`. `known` must not be empty."""

    def fallback(product: str, band: int) -> Rate:
        family = families[product]
        relatives = [key for key in known if family is not None and families.get(key[0]) == family]
        candidates = (
            [key for key in relatives if key[1] == band]
            or [key for key in known if key[1] == band]
            or [key for key in known if key[0] == product]
            or relatives
            or list(known)
        )
        highest = max((known[key] for key in candidates), key=lambda rate: rate.used(basis))
        return replace(highest, source="fallback")

    wanted = ((product, band) for product in families for band in range(1, bands + 1))
    return {key: known.get(key) or fallback(*key) for key in wanted}


def estimated_rates(fit: Fit) -> Rates:
    """For each product and band that the log shows."""
    log, regression = fit.log, fit.regression
    rates = {}
    for column in np.flatnonzero(_observed(fit)):
        product, band = divmod(int(column), log.bands)
        figures = (regression.rates[column], regression.low[column], regression.high[column])
        value, low, high = (float(f"{each:.10g}") for each in figures)
        rates[log.products[product], band + 1] = Rate(value, low, high, "estimated")
    return rates


def inseparable(fit: Fit) -> list[tuple[str, ...]]:
    """Groups of products whose sum the log knows far better than their shares."""
    regression, bands = fit.regression, fit.log.bands
    errors = np.sqrt(np.diag(regression.covariance))
    typical = regression.rates @ fit.units / max(fit.units.sum(), 1e-100)
    is_vague = _observed(fit) & (errors > 0.15 * np.maximum(regression.rates, typical))
    # What a rate's error would be if all the others were known.
    alone = 1 / np.sqrt(regression.precision)
    columns = np.flatnonzero(is_vague & (errors > 3 * alone))
    together = regression.covariance / np.outer(errors, errors)
    labels = connected_components(np.abs(together[np.ix_(columns, columns)]) > 0.01)[1]
    groups = {
        tuple(fit.log.products[each] for each in np.unique(columns[labels == label] // bands))
        for label in set(labels)
    }
    return sorted(group for group in groups if len(group) > 1)


def _observed(fit: Fit) -> Flags:
    """A sliver of a lot that noise may have pushed over an edge tells nothing about that band."""
    units = fit.units.reshape(-1, fit.log.bands)
    regression = fit.regression
    is_sliver = (units < 0.02 * units.sum(axis=1, keepdims=True)).ravel()
    is_vague = regression.high - regression.low > 2 * regression.rates
    observed: Flags = (fit.units > 0) & ~(is_sliver & is_vague)
    return observed
