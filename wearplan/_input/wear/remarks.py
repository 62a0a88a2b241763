"""What a planner should know about one component's rates and readings."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from wearplan._domain.findings import Finding, Severity
from wearplan._domain.names import quote
from wearplan._domain.tools import TOOLROOM
from wearplan._input.files.staging import Staging
from wearplan._input.settings import ToolSettings
from wearplan._input.wear.fit import Fit
from wearplan._input.wear.history import WearHistory
from wearplan._input.wear.log import Ints
from wearplan._input.wear.rates import Rates, inseparable

_LISTED = 6


def local_time(staging: Staging, moment: int) -> datetime:
    """From microseconds since 1970."""
    since_epoch = timedelta(microseconds=int(moment))
    return (datetime(1970, 1, 1, tzinfo=UTC) + since_epoch).astimezone(staging.settings.zone)


@dataclass(frozen=True)
class Remarks:
    """Words the findings on one part."""

    staging: Staging
    machine: str
    component: str

    @property
    def _tool(self) -> ToolSettings | None:
        return self.staging.tools.get(self.component) if self.machine == TOOLROOM else None

    def no_rate(self, history: WearHistory, wants_life: bool) -> Finding:
        if not history.readings:
            cause = "it has no readings before as_of"
        elif history.by_units is None:
            cause = "no production is logged before its last reading"
        else:
            cause = "no logged production lies between two usable readings"
        if tool := self._tool:
            message = (
                f"the tool {quote(tool.name)} has no life_cycles and no rate in the wear table, "
                f"and {cause}: give its life_cycles or every_days, or add a wear row for it"
            )
            return self.staging.finding("error", message, "tools", tool.row_number, "life_cycles")
        return self._finding(
            "error",
            "wear",
            f"no wear rate is given in the wear table, and {cause}: add a wear row for its "
            "products (0 if they cause no wear), give its life_cycles, life_hours or every_days, "
            "or log its readings and the machine's production"
            + ", or log a whole life between two full jobs, or give its `failure`"
            * wants_life,
        )

    def on_rates(self, rates: Rates, fit: Fit | None) -> Iterator[Finding]:
        has_bands = any(band > 1 for _, band in rates)
        borrowed: dict[str, list[str]] = {}
        for (product, band), rate in rates.items():
            if rate.source == "fallback":
                figure = f"{rate.used(self.staging.settings.wear.basis):.4g}"
                borrowed.setdefault(product, []).append(figure + f" in band {band}" * has_bands)
        for product, figures in borrowed.items():
            yield self._finding(
                "warning",
                "wear",
                f"product {quote(product)} has no wear rate of its own, so the highest comparable "
                f"one is its fallback ({', '.join(figures)}): add a wear row for it, "
                "with 0 if it causes no wear",
            )
        estimated = {key[0] for key, rate in rates.items() if rate.source == "estimated"}
        if fit and estimated:
            yield from self._on_estimates(rates, estimated, fit)

    def on_readings(self, history: WearHistory) -> Iterator[Finding]:
        if history.sampled < history.readings:
            yield self._finding(
                "info",
                "readings",
                f"the fit uses a sample of {history.sampled:,} of its {history.readings:,} "
                "readings, the latest among them, and faults are counted in that sample",
            )
        if fit := history.by_units or history.by_clock:
            yield from self._on_faults(fit)
        if history.doubted is not None:
            yield self._finding(
                "warning",
                "readings",
                f"the latest reading, at {self._times([history.doubted])}, is far from the ones "
                "before it and is taken for a spike: if it is real, add a second reading",
            )
        if history.last_reading:
            yield from self._on_silence(history.last_reading.at)

    def _on_estimates(self, rates: Rates, estimated: set[str], fit: Fit) -> Iterator[Finding]:
        groups = [group for group in inseparable(fit) if estimated & set(group)]
        for group in groups:
            yield self._finding(
                "warning",
                "production",
                f"products {_listed(map(quote, group))} cannot be told apart, because they ran "
                "together between the readings: take a reading between them, or add wear rows",
            )
        if not fit.regression.rates.any():
            yield self._finding(
                "warning",
                "readings",
                "the readings show no wear, so its rates are 0: check that the sensor's `new` and "
                "`worn` are not swapped, or add wear rows",
            )
        elif not fit.regression.shows_noise:
            yield self._finding(
                "warning",
                "readings",
                "too few readings to show their own noise, so the rates' intervals assume it: "
                "log more readings",
            )
        elif vague := sorted(_vague(rates).difference(*groups)):
            yield self._finding(
                "warning",
                "readings",
                f"the wear rate of {_listed(map(quote, vague))} is known only roughly: log more "
                'readings, add wear rows, or plan cautiously with basis = "high" under [wear]',
            )

    def _on_faults(self, fit: Fit) -> Iterator[Finding]:
        read_at, lasting = fit.log.read_at, fit.breaks & ~fit.unconfirmed
        if len(unlogged := read_at[lasting & fit.recoveries]):
            yield self._finding(
                "warning",
                "maintenance",
                f"the readings show unlogged maintenance {_count(unlogged)}, before "
                f"{self._times(unlogged)}; the fit allows for it: log it to sharpen the rates",
            )
        if len(shifts := read_at[lasting & ~fit.recoveries]):
            yield self._finding(
                "info",
                "readings",
                f"the level shifts {_count(shifts)} by more than production explains, before "
                f"{self._times(shifts)}; the shifts do not count as wear",
            )
        if len(spikes := sorted([*fit.spikes.read_at, *read_at[fit.breaks & fit.unconfirmed]])):
            yield self._finding(
                "info",
                "readings",
                f"a reading is left out of the fit as an outlier {_count(spikes)}, "
                f"at {self._times(spikes)}",
            )

    def _on_silence(self, last_reading: int) -> Iterator[Finding]:
        read_at = local_time(self.staging, last_reading)
        days = (self.staging.as_of.timestamp() - read_at.timestamp()) / 86_400
        allowed = self.staging.settings.wear.stale_after_days
        if days > allowed:
            yield self._finding(
                "warning",
                "readings",
                f"the sensor has been silent for {days:.1f} days, since {read_at:%Y-%m-%d %H:%M} "
                f"(stale_after_days is {allowed:g}), so its condition is a projection: "
                "check the sensor, or add a reading",
            )

    def _times(self, moments: Ints | list[int]) -> str:
        latest = [f"{local_time(self.staging, each):%Y-%m-%d %H:%M}" for each in moments[-3:]]
        return ", ".join(reversed(latest)) + " and earlier" * (len(moments) > 3)

    def _finding(self, severity: Severity, table: str, message: str) -> Finding:
        subject = f"component {quote(self.component)} of machine {quote(self.machine)}"
        subject = f"tool {quote(self.component)}" if self._tool else subject
        return self.staging.finding(severity, f"{subject}: {message}", table)


def _vague(rates: Rates) -> set[str]:
    """Products whose interval is wider than their rate, and not small beside the others'."""
    highest = max(rate.value for rate in rates.values())
    return {
        product
        for (product, _), rate in rates.items()
        if rate.source == "estimated"
        and (rate.high or 0) - (rate.low or 0) > max(rate.value, 0.2 * highest)
    }


def _count(moments: Ints | list[int]) -> str:
    return "once" if len(moments) == 1 else f"{len(moments)} times"


def _listed(names: Iterable[str]) -> str:
    names = list(names)
    if len(names) > _LISTED:
        names[_LISTED - 1 :] = [f"{len(names) - _LISTED + 1} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
