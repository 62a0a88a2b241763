"""What a replay finds. Costs are those of the periods carried out, not of the plans behind them."""

from dataclasses import dataclass
from datetime import datetime

from wearplan._domain.findings import Finding
from wearplan._domain.solution import Approach


@dataclass(frozen=True)
class ReplayScore:
    """What an approach came to."""

    total_cost: float  # the next six together
    setup_cost: float
    holding_cost: float
    maintenance_cost: float
    purchase_cost: float
    backlog_cost: float
    overtime_cost: float
    unmet_penalty: float
    late_penalty: float
    late_orders: int
    demand: float
    produced: float
    purchased: float
    unmet: float
    late: float  # units that became a backlog
    service: float  # the share of demand met in its period without buying; 1 without demand
    stops: int  # and services of tools
    breakdowns: int  # stops that no plan foresaw, because a part or tool failed or reached min
    breakdown_cost: float  # in maintenance_cost: the jobs after failures of parts that have a risk
    plan_changes: int  # setups added or dropped against the approach's own previous plan
    closing_stock_value: float
    closing_condition_value: float


@dataclass(frozen=True)
class ReplayPeriod(ReplayScore):
    """One approach in one period."""

    approach: Approach
    period: int  # from 1: the replay's nth cycle
    period_start: datetime
    period_end: datetime


@dataclass(frozen=True)
class ReplayTotal(ReplayScore):
    """One approach over the whole replay."""

    approach: Approach
    net_cost: float  # total cost and both penalties, less what stock and condition gained in value
    extra_cost: float | None  # the fraction by which net_cost is above the integrated approach's


@dataclass(frozen=True)
class ReplayMean:
    """One score of one approach over several seeds, with the 95% interval of its mean."""

    approach: Approach
    score: str
    mean: float
    low: float
    high: float
    seeds: int


@dataclass(frozen=True)
class Replay:
    """Each approach over the same periods, errors and lives."""

    plant: str
    start: datetime
    cycles: int
    forecast_error: float
    wear_error: float
    seed: int
    random_failures: bool
    totals: tuple[ReplayTotal, ...]
    periods: tuple[ReplayPeriod, ...]
    findings: tuple[Finding, ...]  # of the input, and whether foresight was perfect
