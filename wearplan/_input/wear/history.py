"""All that one component's logs say: its rates, the last condition to trust, and a chart."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from wearplan._input.wear.fit import Fit, fit_log, reads_during_lots
from wearplan._input.wear.log import Log, thin

_MOST_CELLS = 2_000_000  # readings times rates
_DOUBTED = 3  # the most readings at the log's end that are taken for spikes

_MOST_POINTS = 1500  # a component
_SCHEMA = pl.Schema(
    {
        "machine": pl.String(),
        "component": pl.String(),
        "timestamp": pl.Datetime("us", "UTC"),
        "reading": pl.Float64(),
        "fitted": pl.Float64(),
        "is_outlier": pl.Boolean(),
    }
)
NO_TRACE = pl.DataFrame(schema=_SCHEMA)


@dataclass(frozen=True)
class Level:
    """The depth after every log row up to a moment."""

    at: int
    depth: float


@dataclass(frozen=True)
class WearHistory:
    """The fits of one part's log, and its last reading and job."""

    readings: int
    sampled: int = 0  # of those, the readings left after thinning
    by_units: Fit | None = None  # None where no reading can be set against production
    by_clock: Fit | None = None  # only where readings go on after the production log ends
    last_reading: Level | None = None  # the latest usable one, filtered
    last_renewal: int | None = None
    doubted: int | None = None  # the latest reading, if it was set aside


def study(log: Log, most_readings: int) -> WearHistory:
    """Fits a log against production where that is logged, and else against the clock."""
    history = WearHistory(len(log.depth), last_renewal=max(log.renewed_at.tolist(), default=None))
    if not len(log.depth):
        return history
    rates = max(len(log.products), 1) * log.bands
    log = thin(log, min(most_readings, max(_MOST_CELLS // rates, 4 * rates)))
    history = replace(history, sampled=len(log.depth))
    covered = _covered(log)
    is_running = covered is not None and reads_during_lots(covered)
    if covered is not None:
        if is_running:
            covered = covered.with_readings(covered.read_at <= log.lots.at[-1]).with_running_lots()
        history = replace(history, by_units=fit_log(covered))
    if history.by_units is None or _outruns_production(log, history.by_units):
        history = replace(history, by_clock=fit_log(log.by_clock()))
    fit = history.by_clock or history.by_units
    assert fit is not None
    level = _last_level(fit, is_by_clock=fit is history.by_clock)
    if is_running and fit is history.by_units:
        level = _before_running_lot(level, log, fit)
    doubted = int(log.read_at[-1]) if level.at < log.read_at[-1] else None
    return replace(history, last_reading=_after_jobs(level, log), doubted=doubted)


def _covered(log: Log) -> Log | None:
    """The readings for which the production log says what was made."""
    made_at = log.lots.at
    if not len(made_at) or log.read_at[-1] < made_at[0]:
        return None
    gaps = np.diff(np.unique(made_at))
    usual_gap = np.quantile(gaps, 0.9) if len(gaps) else 0
    first = np.searchsorted(log.read_at, made_at[0]) - 1
    last = max(
        np.searchsorted(log.read_at, made_at[-1]),
        np.searchsorted(log.read_at, made_at[-1] + usual_gap) - 1,
    )
    places = np.arange(len(log.depth))
    # Maintenance before the first reading kept says nothing if unlogged production came between.
    follows = log.follows & (places != first)
    return replace(log, follows=follows).with_readings((first <= places) & (places <= last))


def _outruns_production(log: Log, fit: Fit) -> bool:
    """Whether the latest readings may show production that is not logged yet."""
    made_at = np.unique(log.lots.at)
    longest_gap = np.diff(made_at).max(initial=0)
    return bool(log.read_at[-1] > min(fit.log.read_at[-1], made_at[-1] + longest_gap))


def _last_level(fit: Fit, *, is_by_clock: bool) -> Level:
    log, last = fit.log, len(fit.log.depth) - 1
    if not fit.regression.shows_noise:
        return Level(int(log.read_at[last]), float(log.depth[last]))
    equations = fit.sample.equations
    # By the clock, a machine may have stood still or run flat out.
    leeway = 2 * equations.wear if is_by_clock else np.minimum(equations.wear, 0.1 * log.span)
    is_wear = (equations.rise > -fit.tolerance) & (np.abs(equations.residual) <= leeway)
    trusted = ~fit.unconfirmed | (is_wear & np.roll(~fit.unconfirmed, 1))
    if (fit.recoveries & ~fit.unconfirmed).any():
        # Where maintenance goes unlogged, one reading of a nearly new part is believed.
        margin = 0.03 * log.span
        trusted |= fit.recoveries & (-margin < log.depth) & (log.depth < equations.wear + margin)
    place = next((at for at in range(last, last - _DOUBTED - 1, -1) if trusted[at]), last)
    noise = log.depth[place] - fit.regression.depth[place]
    if is_by_clock:
        # An uneven pace can pass for noise. Only a reading that improves proves any.
        proven = -equations.rise[fit.sample.used].min(initial=0)
        noise = np.clip(noise, -proven, proven)
    return Level(int(log.read_at[place]), float(log.depth[place] - noise))


def _before_running_lot(level: Level, log: Log, fit: Fit) -> Level:
    """Take out the part of a lot that the reading shows: its log row will bring it in again."""
    finished = log.lots.at[log.lots.at <= level.at].max(initial=0)
    parts = fit.log.lots
    since = max(finished, log.serviced_at[log.serviced_at <= level.at].max(initial=0))
    parts = parts.take((since < parts.at) & (parts.at <= level.at))
    band = np.searchsorted(log.edges, level.depth)
    rates = fit.regression.rates.reshape(-1, log.bands)[parts.product, band]
    return replace(level, depth=level.depth - float(rates @ parts.quantity))


def _after_jobs(level: Level, log: Log) -> Level:
    restored = log.restored[log.serviced_at == level.at].sum()
    return replace(level, depth=max(level.depth - restored, 0.0))


def trace_of(machine: str, component: str, top: float, history: WearHistory) -> pl.DataFrame:
    """The latest unbroken stretch of the log. `top` is the component's max."""
    frames = [_points(fit) for fit in (history.by_units, history.by_clock) if fit]
    if not frames:
        return NO_TRACE
    if len(frames) == 2:
        frames[1] = frames[1].filter(~pl.col("at").is_in(frames[0]["at"].implode()))
    points = pl.concat(frames).sort("at", maintain_order=True).tail(4 * _MOST_POINTS)
    stride = -(-len(points) // _MOST_POINTS)
    return (
        points.gather_every(stride, offset=(len(points) - 1) % stride)
        .select(
            machine=pl.lit(machine),
            component=pl.lit(component),
            timestamp="at",
            reading=top - pl.col("depth"),
            fitted=top - pl.col("fitted"),
            is_outlier="is_outlier",
        )
        .cast(_SCHEMA)
    )


def _points(fit: Fit) -> pl.DataFrame:
    log, spikes = fit.log, fit.spikes
    is_lone = fit.breaks & fit.unconfirmed & ~fit.recoveries
    equations = fit.sample.equations
    errors = equations.rise - equations.design @ fit.regression.rates
    fitted = log.depth - fit.add_up(errors, fit.sample.used | is_lone)
    at = np.concatenate([log.read_at, spikes.read_at])
    points = {
        "at": at,
        "depth": np.concatenate([log.depth, spikes.depth]),
        "fitted": np.concatenate([fitted, np.interp(spikes.read_at, log.read_at, fitted)]),
        "is_outlier": np.concatenate([is_lone, np.ones(len(spikes.depth), dtype=bool)]),
    }
    since = log.read_at[1:][~log.follows[1:]].max(initial=at.min())
    return pl.DataFrame(points).filter(at >= since)
