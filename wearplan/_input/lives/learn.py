"""Gathers each part's lives from its logs, pools them by type, and says how far to trust them."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from wearplan._domain.findings import Finding, Severity
from wearplan._domain.lives import FEW_FAILURES, AgeUnit, Life, PartRisk, Risks, Scatter
from wearplan._domain.names import counted, listing, quote
from wearplan._domain.reliability import Weibull
from wearplan._input.files.staging import Staging
from wearplan._input.lives.weibull import FEWEST_FAILURES, Observations, WeibullFit, fit_weibull
from wearplan._input.settings import ComponentSettings, ToolSettings
from wearplan._input.wear.log import HOUR, Flags, Floats, Ints, Log
from wearplan._input.wear.uses import Key, Use, name_of
from wearplan.sql import read_sql

_DAY = 24 * HOUR
_TOLD_IN_FULL = 4  # of the types that share a doubt

_REMEDY = "log more, pool like parts with `type`, or give a known `failure`"
_ASSUMED = (
    "with {failures} in {lives:,} logged lives there is no fit, so a shape of {shape:g} and a "
    "cautious scale are assumed, and no life is planned beyond the longest seen: " + _REMEDY
)
_FEW = (
    "{failures} are few, so the fit is rough, and its planned life is a cautious lower bound: "
    + _REMEDY
)
_NO_AGEING = (
    "the shape is {shape:.2f}, not above 1, so an old part is no likelier to fail than a new one, "
    "and maintenance by age does not pay. No job is planned by age, whatever the `risk`: look for "
    "the failures' cause"
)
_UNPROVEN = (
    "the shape is {shape:.2f}, but may be as low as {low:.2f}, so it is not proven that "
    "maintenance by age pays: " + _REMEDY
)
_LEFT_OUT = (
    "the production log does not tell the {unit} of {left_out:,} of its lives, which are left "
    'out: extend the log, or count them with age = "days"'
)
_UNKNOWN_RISK = (
    ", and there is no sensor, so the chance of a breakdown is unknown, and only the wear rates "
    "limit the plan: keep a reserve with `min`, or log readings or failures"
)
_NO_FAILURE = "no failure is logged at the end of a known life" + _UNKNOWN_RISK
_IN_STEPS = "maintenance in steps starts no new life" + _UNKNOWN_RISK
_IDLE = "`type` and `age` do nothing without a life: give a breakdown_cost, a risk or a failure"
_NEVER_DUE = "no job is planned by age, as none would pay or keep a risk"


@dataclass(frozen=True, eq=False)
class _PartLives:
    key: Key
    given: ComponentSettings
    unit: AgeUnit
    may_fail: bool  # by its keys or by its log
    seen: Observations
    left_out: int


class Lives:
    """Is shown each part's log, and then tells every part's risk."""

    def __init__(self, staging: Staging) -> None:
        self._staging, self._settings, db = staging, staging.settings, staging.db
        self._now = round(staging.as_of.timestamp() * 1e6)
        failures = db.execute(read_sql("lives/failures"), {"as_of": staging.as_of}).fetchall()
        self._failed_at = {(machine, name): moments for machine, name, moments in failures}
        self._usual_unit: AgeUnit = "cycles" if "production" in staging.headers else "days"
        parts = (part for machine in staging.settings.machine for part in machine.component)
        self._units = {part.type: part.age for part in parts if part.type and part.age}
        ends = "SELECT epoch_us(min(timestamp)), epoch_us(max(timestamp)) FROM staged.production"
        (self._whole_log,) = db.execute(ends).fetchall()
        self._types: dict[str | Key, list[_PartLives]] = defaultdict(list)
        self._doubts: dict[str, list[tuple[str, str]]] = defaultdict(list)  # subject and message

    def add(self, machine: str, part: ComponentSettings, log: Log, uses: Sequence[Use]) -> None:
        key = machine, part.name
        unit = part.age or self._units.get(part.type or "") or self._usual_unit
        failed_at = self._failed_at.get(key, [])
        may_fail = bool(failed_at) or self._settings.considers_failures(part)
        starts = np.unique(log.renewed_at) if part.type or may_fail else log.renewed_at[:0]
        ends = np.append(starts, self._now)[1:]
        ages, is_known = (ends - starts) / _DAY, ends > starts
        if unit != "days" and len(starts):
            is_tool = isinstance(part, ToolSettings)
            moments, work = self._cycles(part.name, uses) if is_tool else _work(log, uses, unit)
            totals = np.append(0.0, np.cumsum(work))
            first, last = (np.searchsorted(moments, at, side="right") for at in (starts, ends))
            ages = totals[last] - totals[first]
            is_known = (ages > 0) & ~self._is_cut(part, log.lots.at, starts, ends)
        failed = np.isin(ends, failed_at)
        is_repeat = failed & np.isin(starts, failed_at)
        is_repeat &= self._stood_still(log.lots.at, starts, ends)
        is_known &= ~is_repeat
        finished = int(is_known[:-1].sum())
        left_out = int((~is_known & ~is_repeat)[:-1].sum())
        seen = Observations(ages[is_known], failed[is_known], finished)
        self._types[part.type or key].append(_PartLives(key, part, unit, may_fail, seen, left_out))

    def risks(self, rated: Collection[Key], scatters: Mapping[Key, Scatter]) -> dict[Key, PartRisk]:
        """`rated` are the parts that have a wear rate."""
        risks: dict[Key, PartRisk] = {}
        for parts in self._types.values():
            risks |= self._of_type(parts, rated, scatters)
        return risks

    def findings(self, risks: Risks, rated: Collection[Key]) -> Iterator[Finding]:
        """The doubts about `risks`, and the keys that they leave without effect."""
        for cases in self._doubts.values():
            for subject, message in cases[:_TOLD_IN_FULL]:
                yield self._finding("warning", f"{subject}: {message}")
            if others := [subject for subject, _ in cases[_TOLD_IN_FULL:]]:
                yield self._finding("warning", f"the same holds for {listing(others)}")
        names: dict[str, list[str]] = {_NO_FAILURE: [], _IN_STEPS: [], _IDLE: [], _NEVER_DUE: []}
        for part in chain(*self._types.values()):
            given, risk, name = part.given, risks[part.key], name_of(part.key)
            is_by_rates = part.key in rated and not (risk.life or risk.scatter)
            if is_by_rates and self._settings.considers_failures(given):
                names[_IN_STEPS if given.step else _NO_FAILURE].append(name)
            if {"type", "age"} & given.model_fields_set and not risk.is_managed:
                names[_IDLE].append(name)
            if risk.life and risk.life.planned is None:
                names[_NEVER_DUE].append(name)
        for message, own in names.items():
            severity: Severity = "info" if message == _NEVER_DUE else "warning"
            if own:
                yield self._finding(severity, f"{listing(own)}: {message}")

    def _cycles(self, tool: str, uses: Sequence[Use]) -> tuple[Ints, Floats]:
        most = max((use.cycles for use in uses), default=1.0)
        wanted = {"tool": tool, "without_a_routing": most, "as_of": self._staging.as_of}
        lots = self._staging.db.execute(read_sql("lives/tool_cycles"), wanted).fetchnumpy()
        return np.asarray(lots["moment"]), np.asarray(lots["cycles"])

    def _stood_still(self, lots: Ints, starts: Ints, ends: Ints) -> Flags:
        """Whether nothing was made in between or, where no log tells, less than a day passed."""
        first, last = (np.searchsorted(lots, at, side="right") for at in (starts, ends))
        is_told = (first > 0) & (ends <= (self._whole_log[1] or 0))
        stood_still: Flags = (first == last) & (is_told | (ends - starts < _DAY))
        return stood_still

    def _is_cut(self, part: ComponentSettings, lots: Ints, starts: Ints, ends: Ints) -> Flags:
        """A life that reaches beyond the production log was longer than that shows."""
        first, last = (np.searchsorted(lots, at, side="right") for at in (starts, ends))
        has_lots, is_running = last > first, ends == self._now
        closes_it = ends[has_lots] - lots[last[has_lots] - 1] < _DAY
        if (last - first <= 1).all() and (closes_it | is_running[has_lots]).all():
            return np.zeros(len(starts), dtype=bool)  # Each row is a whole life's total.
        silence, (begins, stops) = 7 * _DAY, self._whole_log
        if not isinstance(part, ToolSettings):  # which rests for weeks while the log goes on
            silence, begins, stops = max(silence, 2 * np.diff(lots).max(initial=0)), *lots[[0, -1]]
        # The log may begin with a life only if its first lot comes as soon as others do.
        waits = (lots[first[has_lots]] - starts[has_lots])[starts[has_lots] >= begins]
        usual = max((np.median(each) for each in (waits, np.diff(lots)) if len(each)), default=0)
        is_early = starts < begins - min(1.5 * usual, silence)
        is_cut: Flags = is_early | (ends > stops + silence) & ~is_running
        return is_cut

    def _of_type(
        self, parts: list[_PartLives], rated: Collection[Key], scatters: Mapping[Key, Scatter]
    ) -> dict[Key, PartRisk]:
        may_fail = any(part.may_fail for part in parts)
        # Where reasons mark the failures, those of a part that ignores them would look planned.
        is_marked = may_fail and "reason" in self._staging.headers.get("maintenance", {})
        pooled = [part for part in parts if part.may_fail or not is_marked]
        seen = Observations.pooled([part.seen for part in pooled])
        known = next((part.given.failure for part in parts if part.given.failure), None)
        fit = WeibullFit(Weibull(known.shape, known.scale), "given") if known else None
        risks = {}
        for part in parts:
            given = part.given
            # A sensor, a wear rate or an interval says more than an assumed life would.
            is_limited = part.key in rated or given.every_days is not None
            least = FEWEST_FAILURES if part.key in scatters else int(is_limited)
            is_told = may_fail and seen.finished and seen.failures >= least
            risk, life = given.risk or self._settings.wear.risk, None
            if (known or is_told) and not given.step:
                fit = fit or fit_weibull(seen)
                planned = fit.planned_life(given.cost, given.breakdown_cost, risk)
                life = Life(fit.weibull, part.unit, fit.source, planned, *fit.shape_interval)
            scatter = scatters.get(part.key)
            risks[part.key] = PartRisk(
                is_managed=may_fail or given.breakdown_time is not None,
                risk=risk,
                breakdown_cost=given.breakdown_cost,
                breakdown_time=given.breakdown_time,
                life=life,
                scatter=scatter if may_fail else scatter and scatter.unlearnt(),
                failures=seen.failures,
                suspensions=seen.suspensions,
            )
        left_out = sum(part.left_out for part in pooled) if may_fail and not known else 0
        self._note_doubts(parts[0], fit, seen, left_out)
        return risks

    def _note_doubts(
        self, first: _PartLives, fit: WeibullFit | None, seen: Observations, left_out: int
    ) -> None:
        figures = {
            "failures": counted(seen.failures, "failure") if seen.failures else "no failure",
            "lives": len(seen.ages),
            "left_out": left_out,
            "unit": first.unit,
            "shape": fit and fit.weibull.shape,
            "low": fit and fit.shape_interval[0],
        }
        subject = f"type {quote(first.given.type)}" if first.given.type else name_of(first.key)
        for doubt in [*(_doubts_about(fit, seen) if fit else ()), *[_LEFT_OUT] * bool(left_out)]:
            self._doubts[doubt].append((subject, doubt.format(**figures)))

    def _finding(self, severity: Severity, message: str) -> Finding:
        return self._staging.finding(severity, message, "maintenance")


def _work(log: Log, uses: Sequence[Use], unit: AgeUnit) -> tuple[Ints, Floats]:
    """Each lot's moment, and cycles or hours. A product without a routing counts as the slowest."""
    a_unit = {use.product: use.hours if unit == "hours" else use.cycles for use in uses}
    slowest = max(a_unit.values(), default=float(unit == "cycles"))
    each = np.array([a_unit.get(name, slowest) for name in log.products])
    return log.lots.at, log.lots.quantity * each[log.lots.product]


def _doubts_about(fit: WeibullFit, seen: Observations) -> Iterator[str]:
    if fit.source == "assumed":
        yield _ASSUMED
    elif fit.source == "estimated" and seen.failures < FEW_FAILURES:
        yield _FEW
    if fit.weibull.shape <= 1:
        yield _NO_AGEING
    elif (low := fit.shape_interval[0]) and low <= 1:
        yield _UNPROVEN
