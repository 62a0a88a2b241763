"""Reads the staged logs, and derives the wear rates, lives and known conditions from them."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl
from threadpoolctl import threadpool_limits

from wearplan._domain.findings import Finding
from wearplan._domain.lives import PartRisk, Risks
from wearplan._domain.tools import TOOLROOM
from wearplan._domain.wear import KnownCondition, KnownWear, WearRate
from wearplan._input.files.staging import Staging
from wearplan._input.lives.jobs import settle_jobs
from wearplan._input.lives.learn import Lives
from wearplan._input.lives.scatter import learn_scatter
from wearplan._input.settings import ComponentSettings, ToolSettings
from wearplan._input.wear.history import NO_TRACE, WearHistory, study, trace_of
from wearplan._input.wear.log import Floats, Log, LoggedLots
from wearplan._input.wear.rates import Rate, Rates, estimated_rates, with_fallbacks
from wearplan._input.wear.remarks import Remarks, local_time
from wearplan._input.wear.uses import Key, Use, read_uses
from wearplan.sql import read_sql

_READINGS = 200_000  # the most that are fitted in one plant, shared by its components
_FEWEST_READINGS, _MOST_READINGS = 2_000, 20_000  # the bounds on a component's share

Columns = dict[str, Any]

_LONG_AGO = -(2**60)


@dataclass(frozen=True)
class Wear(KnownWear):
    """All that the logs and the wear table say of the parts."""

    findings: tuple[Finding, ...]
    histories: Mapping[Key, WearHistory] = field(default_factory=dict, repr=False)
    risks: Risks = field(default_factory=dict)  # of every component, still without its age
    tool_wear: Mapping[tuple[str, str], float] = field(default_factory=dict)  # by machine, product


def derive_wear(staging: Staging) -> Wear:
    """Rates, lives and conditions. To have neither rate nor life is an error among the findings."""
    # On matrices this narrow, the threads of NumPy and SciPy only get in each other's way.
    with threadpool_limits(1, "blas"):
        return _derive(staging)


def _derive(staging: Staging) -> Wear:
    staging.db.execute(read_sql("wear/logged_yields"))
    findings = settle_jobs(staging)
    uses, given, lives = read_uses(staging), _GivenRates(staging), Lives(staging)
    basis, share = staging.settings.wear.basis, _READINGS // max(len(staging.parts), 1)
    chosen: dict[Key, Rates] = {}
    states, histories, scatters, traces = {}, {}, {}, [NO_TRACE]
    for machine, part, log in _logs(staging):
        key, remarks = (machine, part.name), Remarks(staging, machine, part.name)
        histories[key] = history = study(log, min(max(share, _FEWEST_READINGS), _MOST_READINGS))
        traces.append(trace_of(machine, part.name, part.max, history))
        findings += remarks.on_readings(history)
        if state := _known_condition(staging, part, history):
            states[key] = state
        lives.add(machine, part, log, uses[key])

        known = _by_stated_life(part, uses[key], log.bands)
        known |= estimated_rates(history.by_units) if history.by_units else {}
        known |= {place: rate for place, rate in given.of(key).items() if place[1] <= log.bands}
        if known:
            families = {use.product: use.family for use in uses[key]}
            chosen[key] = with_fallbacks(known, families, log.bands, basis)
            findings += remarks.on_rates(chosen[key], history.by_units)
            if part.sensor or history.readings:
                scatters[key] = learn_scatter(history, chosen[key], log.span)
    risks = lives.risks(chosen, scatters)
    findings += lives.findings(risks, chosen)
    tool_wear = {}
    for machine, part in staging.parts:
        key = machine, part.name
        if uses[key] and not (key in chosen or risks[key].life or part.every_days):
            findings.append(Remarks(staging, *key).no_rate(histories[key], risks[key].is_managed))
        if isinstance(part, ToolSettings) and key in chosen:
            own = [(use, given.on(use, part, chosen[key])) for use in uses[key]]
            own.sort(key=lambda each: each[1].used(basis))
            chosen[key] = {(use.product, 1): rate for use, rate in own}  # the highest is shown
            for use, rate in own:
                tool_wear[use.machine, use.product] = rate.used(basis) * _pace(risks[key])
    rates = (rate for key, own in chosen.items() for rate in _used(key, own, risks[key], basis))
    trace = pl.concat(traces)
    return Wear(tuple(rates), states, trace, tuple(findings), histories, risks, tool_wear)


def _by_stated_life(part: ComponentSettings, uses: Sequence[Use], bands: int) -> Rates:
    """A tool's rate for a product is that on the machine where it is highest."""
    rates = sorted((part.wear_by_life(use.cycles, use.hours), use.product) for use in uses)
    return {
        (product, band): Rate(rate, None, None, "life")
        for rate, product in (rates if part.life_cycles or part.life_hours else ())
        for band in range(1, bands + 1)
    }


def _pace(risk: PartRisk) -> float:
    """That of the running life, where it is learnt."""
    return risk.scatter.pace if risk.scatter else 1.0


def _used(key: Key, rates: Rates, risk: PartRisk, basis: str) -> Iterator[WearRate]:
    pace = _pace(risk)
    for (product, band), rate in rates.items():
        low, high = (bound and bound * pace for bound in (rate.low, rate.high))
        yield WearRate(*key, product, band, rate.used(basis) * pace, low, high, rate.source)


def _known_condition(
    staging: Staging, part: ComponentSettings, history: WearHistory
) -> KnownCondition | None:
    reading, renewal = history.last_reading, history.last_renewal
    read_at = local_time(staging, reading.at) if reading else None
    if renewal is not None and (reading is None or renewal >= reading.at):
        return KnownCondition(local_time(staging, renewal), part.max, "maintenance", read_at)
    if reading is None or read_at is None:
        return None
    return KnownCondition(read_at, round(float(part.max - reading.depth), 7), "reading", read_at)


class _GivenRates:
    """The rates that the `wear` table holds at as_of."""

    def __init__(self, staging: Staging) -> None:
        bands = 1 + max((len(part.breakpoints) for _, part in staging.parts), default=0)
        rows = staging.db.execute(read_sql("wear/given"), {"bands": bands, "as_of": staging.as_of})
        parts = {(machine, part.name) for machine, part in staging.parts}
        self._rates: dict[Key, Rates] = defaultdict(dict)
        self._on_machines: dict[str, dict[tuple[str, str], Rate]] = defaultdict(dict)  # of tools
        for machine, component, product, band, *figures in rows.fetchall():
            rate = Rate(figures[0], figures[1], figures[2], "given")
            if (machine, component) in parts:
                self._rates[machine, component][product, band] = rate
            elif band == 1:
                self._on_machines[component][machine, product] = rate

    def of(self, key: Key) -> Rates:
        """A tool's rate without a machine, or else its highest with one."""
        named = self._on_machines[key[1]].items() if key[0] == TOOLROOM else ()
        rising = sorted(named, key=lambda each: each[1].value)
        return {(product, 1): rate for (_, product), rate in rising} | self._rates[key]

    def on(self, use: Use, tool: ToolSettings, rates: Rates) -> Rate:
        """A tool's rate on one machine."""
        rate = self._on_machines[tool.name].get((use.machine, use.product), rates[use.product, 1])
        if rate.source == "life":
            return replace(rate, value=tool.wear_by_life(use.cycles, use.hours))
        return rate


def _logs(staging: Staging) -> Iterator[tuple[str, ComponentSettings, Log]]:
    """The log of every component and tool, with its machine."""
    machines = [machine for machine in staging.settings.machine if machine.component]
    parts = [{"machine": machine, "component": part.name} for machine, part in staging.parts]
    named = staging.db.execute("SELECT DISTINCT product FROM staged.production ORDER BY 1")
    products = [product for (product,) in named.fetchall()]

    def made(lots: str, owner: str, names: Iterable[str]) -> Iterator[Columns]:
        query = read_sql("wear/production").format(lots=lots, owner=owner)
        owners = [{owner: name} for name in names]
        return _by_owner(staging, "production", query, owners, products=products)

    read = _by_owner(staging, "readings", read_sql("wear/readings"), parts)
    serviced = _by_owner(staging, "maintenance", read_sql("wear/maintenance"), parts)
    on_machines = made("lots", "machine", (machine.name for machine in machines))
    for machine in machines:
        names, lots = _lots(next(on_machines), products)
        for part in machine.component:
            yield machine.name, part, _log(part, next(read), next(serviced), names, lots)
    with_tools = made("tool_lots", "tool", staging.tools)
    for tool in staging.tools.values():
        names, lots = _lots(next(with_tools), products)
        yield TOOLROOM, tool, _log(tool, next(read), next(serviced), names, lots)


def _by_owner(
    staging: Staging, table: str, query: str, owners: list[dict[str, str]], **lists: list[str]
) -> Iterator[Columns]:
    """Each owner's rows. Sorting a long log at once would take several times its memory."""
    staging.db.register("owners", pl.DataFrame(owners).with_row_index("owner").to_arrow())
    log = {"log": f"staged.{table}", "as_of": staging.as_of}
    moments = [at for (at,) in staging.db.execute(read_sql("wear/slices"), log).fetchall()]
    places = np.arange(len(owners) + 1, dtype=np.uint32)
    slices: deque[dict[str, list[Any]]] = deque(defaultdict(list) for _ in owners)
    for since, until in pairwise([_LONG_AGO, *moments]):
        wanted = {"since": since, "until": until, **lists}
        columns = staging.db.execute(query, wanted).fetchnumpy()
        ends = np.searchsorted(np.asarray(columns.pop("owner")), places)
        for own, (start, end) in zip(slices, pairwise(ends), strict=True):
            for name, values in columns.items():
                own[name].append(np.asarray(values)[start:end])
    while slices:
        own = slices.popleft()
        yield {name: np.concatenate(own.pop(name)) for name in list(own)}


def _lots(made: Columns, products: list[str]) -> tuple[tuple[str, ...], LoggedLots]:
    """One machine's lots, numbered by the products that it made."""
    present = np.bincount(made["product"], minlength=len(products)) > 0
    names = tuple(name for name, is_made in zip(products, present, strict=True) if is_made)
    places = np.cumsum(present) - 1
    return names, LoggedLots(made["moment"], places[made.pop("product")], made["quantity"])


def _log(
    part: ComponentSettings,
    read: Columns,
    jobs: Columns,
    products: tuple[str, ...],
    lots: LoggedLots,
) -> Log:
    return Log(
        span=part.max - part.min,
        edges=tuple(part.max - edge for edge in part.breakpoints),
        step=part.step,
        read_at=read["moment"],
        depth=depth_of(part, read.pop("value")),
        follows=np.ones(len(read["moment"]), dtype=bool),
        products=products,
        lots=lots,
        serviced_at=jobs["moment"],
        restored=jobs["steps"] * (part.step or np.inf),
    )


def depth_of(part: ComponentSettings, values: Floats) -> Floats:
    """Sensor values as condition points below max."""
    if part.sensor is None:
        return part.max - values
    scale = (part.max - part.min) / (part.sensor.worn - part.sensor.new)
    return (values - part.sensor.new) * scale
