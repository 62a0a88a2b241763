"""Turns a cycle, with the settings and files that it planned from, into the rows of each table."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

import pyarrow as pa
from duckdb import DuckDBPyConnection

from wearplan._domain.calendar import Period, WorkingTime, last_day
from wearplan._domain.cycle import CycleRecord, SolvedPlant
from wearplan._domain.outlook import Breakdowns
from wearplan._domain.plant import Component, Machine, Plant, Product
from wearplan._domain.solution import Result
from wearplan._domain.tools import TOOLROOM, Tool


class Rows:
    """Rows for the tables of the schema `store`, which say what columns they need.

    A column that is not given takes the record's attribute of the same name.
    """

    def __init__(self) -> None:
        self._tables: dict[str, list[tuple[object, dict[str, Any]]]] = defaultdict(list)

    def add(self, table: str, record: object = None, /, **given: object) -> None:
        self._tables[table].append((record, given))

    def add_each(self, table: str, records: Iterable[object], /, **given: object) -> None:
        for record in records:
            self._tables[table].append((record, given))

    def add_periods(self, table: str, periods: Iterable[Period]) -> None:
        for number, each in enumerate(periods, 1):
            days = {"first_day": each.start.date(), "last_day": last_day(each.end)}
            self.add(table, period=number, period_start=each.start, period_end=each.end, **days)

    def insert(self, db: DuckDBPyConnection, run: int) -> None:
        """Each table's first column takes the number of the cycle, master schedule or replay."""
        for table, rows in self._tables.items():
            columns = {
                name: [given[name] if name in given else getattr(row, name) for row, given in rows]
                for name in db.sql(f"FROM store.{table}").columns[1:]
            }
            db.register("new_rows", pa.table(columns))
            db.execute(f"INSERT INTO store.{table} SELECT ?, * FROM new_rows", [run])
            db.unregister("new_rows")


def cycle_rows(cycle: CycleRecord) -> Rows:
    """All that is stored of a cycle of any status."""
    rows, horizon = Rows(), cycle.planned.plant.horizon if cycle.planned else None
    rows.add(
        "cycles",
        cycle,
        **vars(cycle.options),
        horizon_start=horizon and horizon.start,
        horizon_end=horizon and horizon.end,
        stored_at=datetime.now(UTC),
        version=version("wearplan"),
    )
    rows.add_each("checks", cycle.findings)
    rows.add_each("files", cycle.files)
    for key, value in cycle.settings.items():
        rows.add("settings", key=key, value=value)
    if planned := cycle.planned:
        rows.add("memos", planned)
        _add_plant(rows, planned)
        rows.add_each("wear_rates", planned.wear.rates)
        for reading in planned.wear.trace.iter_rows(named=True):
            rows.add("wear_trace", **reading)
        rows.add_each("lives", planned.outlook.lives)
        rows.add_each("outlook", planned.outlook.parts)
        rows.add_each("orders", planned.orders)
        rows.add_each("pegging", planned.pegging)
        rows.add_each("shortages", planned.shortages)
        for result in planned.solution.results.values():
            _add_result(rows, result, planned)
    return rows


def _add_plant(rows: Rows, planned: SolvedPlant) -> None:
    plant = planned.plant
    rows.add_periods("periods", plant.periods)
    for product in plant.products:
        _add_product(rows, product)
    for machine in plant.machines:
        _add_machine(rows, machine)
        for number, time in enumerate(machine.calendar, 1):
            place = {"machine": machine.name, "period": number}
            rows.add(
                "capacity", **place, capacity=time.hours, extra_hours=time.hours - time.regular
            )
            _add_hours(rows, place, plant.periods[number - 1], time)
        for component in machine.components:
            _add_part(rows, machine.name, component, planned)
    for tool in plant.tools:
        _add_part(rows, TOOLROOM, tool, planned)
    if plant.tools:
        _add_toolroom(rows, plant)
    for each in plant.commitments:
        pin = {"not_before": each.pin and each.pin.not_before, "done_by": each.pin and each.pin.by}
        rows.add("commitments", each, period=each.period + 1, **pin)


def _add_product(rows: Rows, product: Product) -> None:
    rows.add(
        "products",
        product,
        product=product.name,
        purchase_cost=product.shortfall_cost if product.can_buy else None,
        unmet_cost=None if product.can_buy else product.shortfall_cost,
        purchase_lead_days=product.lead_days,
    )
    rows.add_each("bom", product.parts, product=product.name)
    for name, units in product.byproducts.items():
        rows.add("byproducts", product=product.name, byproduct=name, quantity=units)


def _add_machine(rows: Rows, machine: Machine) -> None:
    rows.add("machines", machine, machine=machine.name, opening_setup=machine.setup)
    for product, routing in machine.routings.items():
        rows.add(
            "routings",
            routing,
            product=product,
            machine=machine.name,
            setup_time=routing.setup.time,
            setup_cost=routing.setup.cost,
            restart_time=routing.restart and routing.restart.time,
            restart_cost=routing.restart and routing.restart.cost,
        )
    for (before, after), setup in machine.changeovers.items():
        change = {"machine": machine.name, "from_product": before, "to_product": after}
        rows.add("changeovers", **change, setup_time=setup.time, setup_cost=setup.cost)


def _add_part(rows: Rows, machine: str, part: Component | Tool, planned: SolvedPlant) -> None:
    known = planned.wear.states.get((machine, part.name))
    rows.add(
        "components",
        part,
        machine=machine,
        component=part.name,
        opening_condition=part.condition,
        last_reading_at=known and known.last_reading_at,
        every_days=part.recurs and part.recurs.every_days,
        due_at=part.recurs and part.recurs.due,
    )


def _add_hours(rows: Rows, place: Mapping[str, object], period: Period, time: WorkingTime) -> None:
    for start, end in time.windows:
        rows.add("open_times", **place, start_at=period.moment(start), end_at=period.moment(end))
    for extra, first, last in time.extra_spans():
        opens, closes = map(period.moment, (time.clock(first), time.clock(last, ending=True)))
        rows.add("extra_hours", extra, **place, start_at=opens, end_at=closes)


def _add_toolroom(rows: Rows, plant: Plant) -> None:
    mounted = {machine.tool_for(machine.setup): machine.name for machine in plant.machines}
    for tool in plant.tools:
        machine = None if tool.in_service else mounted.get(tool.name)
        rows.add("tools", tool, tool=tool.name, opening_machine=machine)
    for number, time in enumerate(plant.toolroom_hours.calendar, 1):
        rows.add("toolroom", plant.toolroom, period=number, capacity=time.hours)
        _add_hours(rows, {"machine": TOOLROOM, "period": number}, plant.periods[number - 1], time)


def _add_result(rows: Rows, result: Result, planned: SolvedPlant) -> None:
    approach, outcome = result.approach, result.outcome
    rows.add(
        "kpis",
        outcome.costs,
        approach=approach,
        share_bought=outcome.share_bought,
        plan_changes=outcome.plan_changes,
        undelivered=outcome.undelivered,
        lower_bound=result.lower_bound,
        gap=result.gap,
        extra_cost=planned.solution.extra_cost(approach),
        solve_seconds=result.seconds,
        **planned.outlook.breakdowns.get(approach, Breakdowns())._asdict(),
    )
    rows.add_each("schedule", outcome.schedule, approach=approach)
    rows.add_each("inventory", outcome.inventory, approach=approach)
    rows.add_each("conditions", outcome.conditions, approach=approach)
    rows.add_each("overtime", outcome.overtime, approach=approach)
    for point, corner in enumerate(outcome.condition_curve, 1):
        rows.add("condition_curve", corner, approach=approach, point=point, timestamp=corner.at)
    # Calls are most of a cycle's rows, and rounded times take a quarter of the space.
    for call in result.calls:
        rows.add("subproblems", call, approach=approach, seconds=round(call.seconds, 5))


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
