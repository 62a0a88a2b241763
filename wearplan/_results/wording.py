"""Costs, times and work in words, for the terminal, the report and Prefect's artifacts."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from types import SimpleNamespace
from typing import Any

from wearplan._domain.calendar import last_day
from wearplan._domain.names import amount, counted, money, percent
from wearplan._domain.solution import Progress

Table = tuple[list[str], list[list[str]]]  # column names, rows
Kpis = SimpleNamespace  # a row of the view `kpis`

# The columns of `kpis` that add up to the total cost, and those that the objective adds to it.
MONEY = {
    "setup_cost": "setups",
    "holding_cost": "holding",
    "maintenance_cost": "maintenance",
    "purchase_cost": "purchases",
    "backlog_cost": "backlog",
    "overtime_cost": "overtime",
}
PENALTIES = {
    "unmet_penalty": "unmet demand",
    "safety_penalty": "below safety stock",
    "change_penalty": "plan changes",
    "late_penalty": "late orders",
    "condition_credit": "condition left",
}
_TOLERANCE = 1e-5  # units


@dataclass(frozen=True)
class Saving:
    """Money only, and against the baseline that spends least, so that it is never overstated."""

    plan: Kpis
    baseline: Kpis | None

    @classmethod
    def among(cls, plan: Kpis, *baselines: Kpis) -> "Saving":
        def rank(each: Kpis) -> tuple[float, float]:
            return round(each.total_cost, 2), round(each.objective, 2)

        return cls(plan, min(reversed(baselines), key=rank, default=None))

    @property
    def amount(self) -> float:
        return round(self.baseline.total_cost - self.plan.total_cost, 2) if self.baseline else 0.0

    @property
    def on_purchases(self) -> float:
        return round(float((self.baseline or self.plan).purchase_cost - self.plan.purchase_cost), 2)

    def __str__(self) -> str:
        return " ".join(self._sentences())

    def _sentences(self) -> Iterator[str]:
        plan, other = self.plan, self.baseline
        lost = f"It leaves {units(plan.undelivered)} units undelivered"
        if other is None:
            yield f"This plan costs {money(plan.total_cost)}."
            if plan.undelivered > _TOLERANCE:
                yield f"{lost}."
            return
        share = percent(self.amount / (other.total_cost or 1))
        saved = f"{money(self.amount)} ({share})" if self.amount > 0 else "nothing"
        costs = f"it costs {money(plan.total_cost)} instead of {money(other.total_cost)}"
        yield (
            f"This plan saves {saved} against the cheapest baseline, {other.approach}: "
            + (f"{costs}." if self.amount else f"both cost {money(plan.total_cost)}.")
        )
        if self.on_purchases:
            direction = "less" if self.on_purchases > 0 else "more"
            yield f"It spends {money(abs(self.on_purchases))} {direction} on purchases."
        elif self.amount > 0:
            yield "None of that is purchases."
        if max(plan.undelivered, other.undelivered) > _TOLERANCE:
            yield f"{lost}, and that baseline {units(other.undelivered)}."
        if self.amount < 0:
            own, theirs = (money(each.objective - each.total_cost) for each in (plan, other))
            yield f"It is chosen for its penalties and steering terms: {own} against {theirs}."


def describe_progress(progress: Progress) -> str:
    gap = "" if progress.gap is None else f", gap {percent(progress.gap)}"
    return f"{progress.approach}: cost {money(progress.cost)}{gap}"


def describe_gap(kpis: Kpis) -> str:
    """How far the plan may be from the best one."""
    if kpis.lower_bound is None:
        return "No lower bound was proven in the time given, so the gap is unknown."
    is_steered = bool(cost_parts(kpis, PENALTIES))
    limit = f"{'have an objective below' if is_steered else 'cost less than'} "
    limit += money(kpis.lower_bound)
    if kpis.gap is None:
        return f"No plan can {limit}; that gives no gap."
    if round(kpis.gap, 4) == 0:
        return "The gap is 0.00%: the plan is proven optimal."
    return f"The gap is {percent(kpis.gap)}: no plan can {limit}."


def comparison(approaches: Iterable[Kpis]) -> Table:
    """The approaches side by side."""
    columns = ["approach", "total cost", "share bought", "undelivered", "objective", "extra cost"]
    return columns, [
        [
            *(each.approach, money(each.total_cost), percent(each.share_bought)),
            *(units(each.undelivered), money(each.objective), percent(each.extra_cost)),
        ]
        for each in approaches
    ]


def cost_parts(kpis: Kpis, names: Mapping[str, str]) -> dict[str, str]:
    """Those of `MONEY` or `PENALTIES` that are not zero."""
    costs = vars(kpis)
    return {label: money(costs[name]) for name, label in names.items() if round(costs[name], 2)}


def day(moment: date) -> str:
    return f"{moment.day} {moment:%b}"


def full_day(moment: date) -> str:
    return f"{moment:%a} {day(moment)} {moment.year}"


def clock(moment: datetime) -> str:
    return f"{moment:%a} {day(moment)} {moment:%H:%M}"


def days(start: datetime, end: datetime) -> str:
    last = last_day(end)
    return full_day(last) if last == start.date() else f"{full_day(start)} to {full_day(last)}"


def during(start: datetime, end: datetime) -> str:
    """Such as "on 5 Jan", "from 5 to 11 Jan" or "from 26 Jan to 1 Feb"."""
    first, last = start.date(), last_day(end)
    if first >= last:
        return f"on {day(first)}"
    if (last - first).days > 300:
        return f"from {day(first)} {first.year} to {day(last)} {last.year}"
    return f"from {first.day if first.month == last.month else day(first)} to {day(last)}"


def units(value: float) -> str:
    """The larger a quantity, the fewer of its decimals matter."""
    if 0 < round(abs(value), 5) < 0.01:
        return f"{value:.1g}"
    return amount(round(value, 0 if abs(value) >= 100 else 1 if abs(value) >= 10 else 2))


def in_units(quantity: float) -> str:
    return f"{amount(quantity)} unit{'s' * (amount(quantity) != '1')}"


def figure(value: float | None, digits: int = 4) -> str:
    """A number of any size, such as a wear rate."""
    if value is None:
        return "none"
    return f"{value:,.0f}" if abs(value) >= 10**digits else f"{value + 0.0:,.{digits}g}"


def chance(fraction: float | None) -> str:
    if fraction is None:
        return "unknown"
    return "under 0.1%" if 0 < fraction < 0.001 else f"{fraction:.{int(0 < fraction < 0.0995)}%}"


def job_size(steps: float | None) -> str:
    return "full" if steps is None else counted(round(steps), "step")


def jobs(stop: Iterable[Mapping[str, Any]]) -> str:
    return ", ".join(f"{job['component']} ({job_size(job['steps'])})" for job in stop)
