"""Turns a cycle, with the settings and files that it planned from, into the rows of each table."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

from wearplan._domain.calendar import Period, WorkingTime, last_day
from wearplan._domain.cycle import CycleRecord, SolvedPlant
from wearplan._domain.outlook import Breakdowns
from wearplan._domain.plant import Component, Plant
from wearplan._domain.solution import Result
from wearplan._domain.tools import TOOLROOM, Tool

Row = dict[str, Any]
Tables = Iterable[tuple[str, Iterable[Row]]]


def rows_of(records: Iterable[object], **more: object) -> list[Row]:
    """A row for each dataclass, whose fields are named as the columns."""
    return [{**vars(record), **more} for record in records]


def period_rows(periods: Iterable[Period]) -> list[Row]:
    return [
        {"period": number, "period_start": period.start, "period_end": period.end}
        for number, period in enumerate(periods, 1)
    ]


def cycle_tables(cycle: CycleRecord) -> Tables:
    yield "cycles", [_cycle_row(cycle)]
    yield "checks", rows_of(cycle.findings)
    yield "files", rows_of(cycle.files)
    yield "settings", ({"key": key, "value": value} for key, value in cycle.settings.items())
    if planned := cycle.planned:
        yield "memos", [{"memo": planned.memo}]
        yield "periods", map(_with_days, period_rows(planned.plant.periods))
        yield "products", _products(planned.plant)
        yield "machines", _machines(planned.plant)
        yield "components", _components(planned)
        yield "routings", _routings(planned.plant)
        yield "changeovers", _changeovers(planned.plant)
        yield from _calendars(planned.plant)
        yield from _tools(planned.plant)
        yield from _bill(planned.plant)
        yield "commitments", _commitments(planned.plant)
        yield "wear_rates", rows_of(planned.wear.rates)
        yield "wear_trace", planned.wear.trace.to_dicts()
        yield "lives", rows_of(planned.outlook.lives)
        yield "outlook", rows_of(planned.outlook.parts)
        yield "orders", rows_of(planned.orders)
        yield "pegging", map(vars, planned.pegging)
        yield "shortages", rows_of(planned.shortages)
        for result in planned.solution.results.values():
            yield from _result_tables(result, planned)


def pick(record: object, *names: str) -> Row:
    return {name: getattr(record, name) for name in names}


def _with_days(period: Row) -> Row:
    days = {"first_day": period["period_start"].date(), "last_day": last_day(period["period_end"])}
    return period | days


def _cycle_row(cycle: CycleRecord) -> Row:
    periods = cycle.planned.plant.periods if cycle.planned else ()
    return {
        **pick(cycle, "plant", "timezone", "as_of", "status", "scenario", "overrides", "fresh"),
        **pick(cycle, "previous_cycle_id", "flow_run_id", "started_at"),
        **pick(cycle.options, "time_limit", "work_limit", "solver", "method", "threads", "seed"),
        "horizon_start": periods[0].start if periods else None,
        "horizon_end": periods[-1].end if periods else None,
        "stored_at": datetime.now(UTC),
        "version": version("wearplan"),
    }


def _products(plant: Plant) -> Iterator[Row]:
    for product in plant.products:
        yield {
            "product": product.name,
            **pick(product, "family", "opening_stock", "holding_cost", "backlog_cost"),
            **pick(product, "safety_stock", "safety_cost"),
            "purchase_cost": product.shortfall_cost if product.can_buy else None,
            "unmet_cost": None if product.can_buy else product.shortfall_cost,
            "purchase_lead_days": product.lead_days,
        }


def _machines(plant: Plant) -> Iterator[Row]:
    for machine in plant.machines:
        yield {
            "machine": machine.name,
            "opening_setup": machine.setup,
            **pick(machine, "keeps_setup", "during_setup", "setup_carryover", "micro_periods"),
            **pick(machine, "stop_timing", "max_parallel", "setup_erased", "run_owes"),
        }


def _components(planned: SolvedPlant) -> Iterator[Row]:
    def row(machine: str, part: Component | Tool) -> Row:
        known = planned.wear.states.get((machine, part.name))
        return {
            "machine": machine,
            "component": part.name,
            **pick(part, "min", "max", "time", "cost"),
            "opening_condition": part.condition,
            "last_reading_at": known.last_reading_at if known else None,
            "every_days": part.recurs and part.recurs.every_days,
            "due_at": part.recurs and part.recurs.due,
        }

    for machine in planned.plant.machines:
        for component in machine.components:
            yield row(machine.name, component) | pick(component, "step", "breakpoints")
    for tool in planned.plant.tools:
        yield row(TOOLROOM, tool) | {"step": None, "breakpoints": ()}


def _routings(plant: Plant) -> Iterator[Row]:
    for machine in plant.machines:
        for product, routing in machine.routings.items():
            yield {
                "product": product,
                "machine": machine.name,
                **pick(routing, "time_per_unit", "min_lot", "lot_multiple"),
                **pick(routing, "tool", "per_cycle", "tool_wear"),
                "setup_time": routing.setup.time,
                "setup_cost": routing.setup.cost,
                "restart_time": routing.restart.time if routing.restart else None,
                "restart_cost": routing.restart.cost if routing.restart else None,
            }


def _changeovers(plant: Plant) -> Iterator[Row]:
    for machine in plant.machines:
        for (before, after), changeover in machine.changeovers.items():
            yield {
                "machine": machine.name,
                "from_product": before,
                "to_product": after,
                "setup_time": changeover.time,
                "setup_cost": changeover.cost,
            }


def _calendars(plant: Plant) -> Tables:
    for_machines = [
        ({"machine": machine.name, "period": number}, period, machine.calendar[number - 1])
        for machine in plant.machines
        for number, period in enumerate(plant.periods, 1)
    ]
    capacity = (
        {**key, "capacity": time.hours, "extra_hours": time.hours - time.regular}
        for key, _, time in for_machines
    )
    yield "capacity", capacity
    yield "open_times", (row for each in for_machines for row in _open_times(*each))
    yield "extra_hours", (row for each in for_machines for row in _extra_hours(*each))


def _open_times(key: Row, period: Period, time: WorkingTime) -> Iterator[Row]:
    for start, end in time.windows:
        yield {**key, "start_at": period.moment(start), "end_at": period.moment(end)}


def _extra_hours(key: Row, period: Period, time: WorkingTime) -> Iterator[Row]:
    for extra, first, last in time.extra_spans():
        start, end = time.clock(first), time.clock(last, ending=True)
        offer = pick(extra, "hours", "cost_an_hour", "opening_cost")
        yield {**key, **offer, "start_at": period.moment(start), "end_at": period.moment(end)}


def _tools(plant: Plant) -> Tables:
    if not plant.tools:
        return
    places = {machine.tool_for(machine.setup): machine.name for machine in plant.machines}
    tools = (
        {
            "tool": tool.name,
            "opening_machine": None if tool.in_service else places.get(tool.name),
            "in_service": tool.in_service,
        }
        for tool in plant.tools
    )
    toolroom, open_times = [], list[Row]()
    for number, period in enumerate(plant.periods, 1):
        time = plant.toolroom_hours.calendar[number - 1]
        toolroom.append(
            {"period": number, "capacity": time.hours, "benches": plant.toolroom.benches}
        )
        open_times += _open_times({"machine": TOOLROOM, "period": number}, period, time)
    yield "tools", tools
    yield "toolroom", toolroom
    yield "open_times", open_times


def _bill(plant: Plant) -> Tables:
    byproducts = (
        {"product": each.name, "byproduct": name, "quantity": units}
        for each in plant.products
        for name, units in each.byproducts.items()
    )
    yield "bom", (row for each in plant.products for row in rows_of(each.parts, product=each.name))
    yield "byproducts", byproducts


def _commitments(plant: Plant) -> Iterator[Row]:
    for each in plant.commitments:
        yield {
            **pick(each, "machine", "product", "component", "quantity"),
            "period": each.period + 1,
            "not_before": each.pin and each.pin.not_before,
            "done_by": each.pin and each.pin.by,
        }


def _result_tables(result: Result, planned: SolvedPlant) -> Tables:
    approach, outcome = result.approach, result.outcome
    kpis = {
        **asdict(outcome.costs),
        **pick(outcome.costs, "total_cost", "objective"),
        **pick(outcome, "share_bought", "plan_changes", "undelivered"),
        **pick(result, "approach", "lower_bound", "gap"),
        **planned.outlook.breakdowns.get(approach, Breakdowns())._asdict(),
        "extra_cost": planned.solution.extra_cost(approach),
        "solve_seconds": result.seconds,
    }
    curve = (
        {
            **pick(corner, "machine", "component", "period", "condition"),
            "approach": approach,
            "point": point,
            "timestamp": corner.at,
        }
        for point, corner in enumerate(outcome.condition_curve, 1)
    )
    # Calls are most of a cycle's rows, and rounded times take a quarter of the space.
    calls = (
        {**vars(call), "approach": approach, "seconds": round(call.seconds, 5)}
        for call in result.calls
    )
    yield "kpis", [kpis]
    yield "schedule", rows_of(outcome.schedule, approach=approach)
    yield "inventory", rows_of(outcome.inventory, approach=approach)
    yield "conditions", rows_of(outcome.conditions, approach=approach)
    yield "overtime", rows_of(outcome.overtime, approach=approach)
    yield "condition_curve", curve
    yield "subproblems", calls


def settings_as_text(settings: Mapping[str, Any]) -> dict[str, str]:
    """Every key that has a value, spelt as `--set` takes it."""
    return dict(_flatten(settings, ""))


def _flatten(section: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, str]]:
    for key, value in section.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{key}.")
        elif isinstance(value, list) and all(isinstance(each, dict) for each in value):
            for entry in value:
                name = entry.pop("name")
                yield from _flatten(entry, f"{prefix}{key}.{name}.")
        elif isinstance(value, str):
            yield prefix + key, value
        else:
            yield prefix + key, json.dumps(value).removesuffix(".0")
