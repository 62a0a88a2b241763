"""What a run's log in Prefect says of each step."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from prefect import get_run_logger

from wearplan._domain.cycle import InputFile, Stored
from wearplan._domain.findings import Finding
from wearplan._domain.names import amount, counted, money, percent
from wearplan._domain.solution import Result, Solution
from wearplan._input.assembly.assemble import AssembledPlant
from wearplan._input.files.staging import Staging
from wearplan._input.wear.derive import Wear
from wearplan._results import wording

_MOST_LINES = 30  # The artifact of findings has more.


def log_outcome(outcome: object) -> None:
    lines, logger = list(_lines(outcome)), get_run_logger()
    for line in lines[:_MOST_LINES]:
        (logger.warning if isinstance(line, Finding) else logger.info)("%s", line)
    if len(lines) > _MOST_LINES:
        logger.info("... and %d more lines.", len(lines) - _MOST_LINES)


def _lines(outcome: Any) -> Iterator[str | Finding]:
    match outcome:
        case Staging(sources=sources):
            yield from map(_source, sources)
        case (Finding(), *_) as findings:
            warnings = _warnings(findings)
            yield f"The tables pass their checks, with {counted(len(warnings), 'warning')}."
            yield from warnings
        case Wear(rates=rates, states=states):
            known = counted(len(states), "component")
            yield f"{counted(len(rates), 'wear rate')}; the logs give the condition of {known}."
            yield from _warnings(outcome.findings)
        case (AssembledPlant(plant=plant) as assembled, previous):
            demand = amount(sum(sum(product.demand) for product in plant.products))
            yield (
                f"{counted(len(plant.periods), 'period')} from "
                f"{wording.full_day(plant.periods[0].start)}, with a demand of {demand} units."
                + (f" It takes over from cycle {previous}." if previous else "")
            )
            yield from _warnings(assembled.findings)
        case Result(outcome=plan, gap=gap):
            cost, lost = money(plan.costs.total_cost), amount(plan.undelivered)
            yield f"Total cost {cost}, gap {percent(gap)}, {lost} units undelivered."
        case Solution(results=results):
            costs = (f"{name} {money(r.outcome.costs.total_cost)}" for name, r in results.items())
            yield f"Total costs: {', '.join(costs)}."
        case Stored(cycle_id=number, is_live=is_live):
            yield f"Stored as cycle {number}, which is {'live' if is_live else 'not live'}."
        case Path():
            yield f"Wrote {outcome.resolve()}"
        case list():
            yield from map(str, outcome)


def _source(read: InputFile) -> str:
    rows = "unread" if read.row_count is None else counted(read.row_count, "row")
    return f"{read.table_name}: {rows}, from {read.file}"


def _warnings(findings: Iterable[Any]) -> list[Finding]:
    return [each for each in findings if each.severity == "warning"]
