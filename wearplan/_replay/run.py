"""Runs a replay."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

from wearplan._domain.findings import Finding, refuse_errors
from wearplan._domain.lives import Risks
from wearplan._domain.names import counted
from wearplan._domain.plant import Plant
from wearplan._domain.replay import Replay, ReplayPeriod, ReplayTotal
from wearplan._domain.solution import Approach, Options
from wearplan._input.settings import limits, read_settings
from wearplan._pipeline import read_plant
from wearplan._replay.scores import Valuation, score_approach, score_period
from wearplan._replay.trajectory import follow
from wearplan._replay.windows import at_usual_pace, windows
from wearplan._search.baselines.run import baselines_of
from wearplan._simulation.state import going_on

_LARGEST_ERROR = 2.0  # beyond it, a percentage was surely meant


@dataclass(frozen=True)
class Study:
    """A replay that is ready to run with any seed. It pickles, for Dask."""

    plant: Plant  # up to the end of the last cycle's horizon, with its parts as they really wear
    risks: Risks
    cycles: int
    frozen: int
    forecast_error: float
    wear_error: float
    findings: tuple[Finding, ...]

    def run(
        self, options: Options, on_period: Callable[[ReplayPeriod], None] | None = None
    ) -> Replay:
        """Plan and carry out each period with each approach. All chance follows `options.seed`."""
        plant, risks, seed = self.plant, self.risks, options.seed
        length = len(plant.periods) - self.cycles + 1
        horizons = windows(plant, length, self.forecast_error, self.wear_error, seed)
        value = Valuation(plant, risks)
        periods: list[ReplayPeriod] = []
        totals: list[ReplayTotal] = []
        findings = list(self.findings)
        approaches: tuple[Approach, ...] = ("integrated", *baselines_of(plant))
        for approach in approaches:
            for cycle, done in enumerate(
                follow(approach, horizons, risks, options, self.frozen), 1
            ):
                periods.append(score_period(approach, cycle, done, value))
                if done.lapsed:
                    findings.append(_lapsed(approach, cycle, done.lapsed))
                if on_period:
                    on_period(periods[-1])
            own = periods[-self.cycles :]
            totals.append(score_approach(own, value, totals[0] if totals else None))
        return Replay(
            plant=plant.name,
            start=plant.periods[0].start,
            cycles=self.cycles,
            forecast_error=self.forecast_error,
            wear_error=self.wear_error,
            seed=seed,
            random_failures=_are_random(risks),
            totals=tuple(totals),
            periods=tuple(periods),
            findings=tuple(findings),
        )


def prepare(
    folder: str | Path,
    start: str | date | datetime,
    cycles: int,
    forecast_error: float = 0.0,
    wear_error: float = 0.0,
    overrides: Sequence[str] = (),
) -> Study:
    """From the logs known at `start`. The errors are standard deviations, as fractions."""
    horizon = read_settings(folder, overrides).horizon
    refuse_errors(_bad_arguments(cycles, horizon.periods, forecast_error, wear_error))
    # One reading that reaches the end of the last cycle's horizon serves all cycles.
    reach = f"horizon.periods={horizon.periods + cycles - 1}"
    reading = read_plant(folder, start, (*overrides, reach))
    plant, risks = at_usual_pace(going_on(reading.intake.unlimited), reading.intake.risks)
    caveats = _caveats(plant, cycles, forecast_error, wear_error, _are_random(risks))
    findings = (*reading.findings, *caveats)
    return Study(plant, risks, cycles, horizon.frozen, forecast_error, wear_error, findings)


def _lapsed(approach: Approach, cycle: int, count: int) -> Finding:
    return Finding(
        "warning",
        f"in cycle {cycle}, the {approach} approach found no plan that keeps all commitments, and "
        f"goes on without {counted(count, 'commitment')}",
    )


def _are_random(risks: Risks) -> bool:
    return any(each.is_managed and (each.life or each.scatter) for each in risks.values())


def _bad_arguments(
    cycles: int, periods: int, forecast_error: float, wear_error: float
) -> Iterator[Finding]:
    most = limits.PERIODS - periods + 1
    if not 1 <= cycles <= most:
        yield Finding("error", f"--cycles is {cycles}: give a number from 1 to {most}")
    for flag, error in (("--forecast-error", forecast_error), ("--wear-error", wear_error)):
        if math.isnan(error) or not 0 <= error <= _LARGEST_ERROR:
            remedy = f"give a fraction from 0 to {_LARGEST_ERROR:g}, such as 0.2 for 20%"
            yield Finding("error", f"{flag} is {error:g}: {remedy}")


def _caveats(
    plant: Plant, cycles: int, forecast_error: float, wear_error: float, has_failures: bool
) -> Iterator[Finding]:
    errors = {"demand": forecast_error, "wear": wear_error or has_failures}
    if known := [name for name, error in errors.items() if not error]:
        yield Finding(
            "info",
            f"foresight was perfect: every plan knew the actual {' and '.join(known)}. "
            "--forecast-error and --wear-error make the test harder",
        )
    busy = [n for each in plant.products for n, units in enumerate(each.demand, 1) if units]
    if busy and max(busy) < cycles:
        yield Finding(
            "warning",
            f"demand ends in period {max(busy)} of the {cycles} replayed, so the rest are idle: "
            "start earlier, or replay fewer cycles",
        )
