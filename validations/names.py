"""Whether the tables and plant.toml agree on the names of products, machines, parts and tools."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import polars as pl

from wearplan._domain.names import counted, quote, squash, suggest
from wearplan._domain.tools import TOOLROOM
from wearplan._input.files.findings import Row
from wearplan._input.files.staging import Staging
from wearplan._input.tables import LOGS, OF_PARTS
from wearplan.sql import read_sql
from wearplan.validations.findings import TableFindings

_Names = Mapping[str | None, Collection[str]]


@dataclass(frozen=True)
class _Register:
    """The names that a column may hold, and the file that lists them."""

    what: str
    file: str
    # By machine for components, else under None. Without an entry, another finding has the cause.
    names: _Names

    def lacks(self, row: Row) -> bool:
        return row["machine"] in self.names and row["name"] not in self.names[row["machine"]]

    def refusal(self, row: Row) -> str:
        where = f" on {quote(row['machine'])}" if row["machine"] else ""
        often = f", in {counted(row['uses'], 'row')}" if row["uses"] > 1 else ""
        return (
            f"unknown {self.what} {quote(row['name'])}{where}{often}: "
            f"{suggest(row['name'], self.names[row['machine']])} "
            f"Correct it, or add it to {self.file}"
        )

    def history(self, row: Row) -> str:
        return f"{self.refusal(row)}. If it is only history, nothing needs doing"

    def is_unlike_all(self, name: str) -> bool:
        """PRESS is press, and 123 is 00123, misspelt: its rows must not be passed over."""
        return squash(name).lstrip("0") not in self._squashed

    @cached_property
    def _squashed(self) -> set[str]:
        return {squash(name).lstrip("0") for name in self.names[None]}


def check_names(staging: Staging, found: TableFindings) -> None:
    """One finding for each unknown name in a column, at its first row.

    The logs may name products and machines that the plant no longer has.
    """
    query = read_sql("staging/names_used")
    registers = _registers(staging)
    for column, usual in registers.items():
        scope = "machine" if column == "component" else "NULL"
        for table in (name for name, headers in staging.headers.items() if column in headers):
            register = _with_tools(usual, staging, table) if "tools" in staging.origins else usual
            rows = "DISTINCT row_number" if table == "shifts" else "*"  # staged day by day
            select = query.format(table=table, column=column, scope=scope, rows=rows)
            used = staging.db.sql(select).pl()
            lacking = pl.Series(map(register.lacks, used.iter_rows(named=True)), dtype=pl.Boolean)
            unknown = used.filter(lacking)
            if table in LOGS and column != "component":
                is_old = pl.Series(map(register.is_unlike_all, unknown["name"]), dtype=pl.Boolean)
                old, unknown = unknown.filter(is_old), unknown.filter(~is_old)
                found.each("warning", table, (column,), old, register.history, "name")
            found.each("error", table, (column,), unknown, register.refusal, "name")
    if "routings" in staging.headers:
        _check_machines(staging, found)
    _check_toolroom(staging, found)


def _registers(staging: Staging) -> dict[str, _Register]:
    machines = staging.settings.machine
    parts: _Names = {each.name: [part.name for part in each.component] for each in machines}
    registers = {
        "machine": _Register("machine", "plant.toml", {None: [each.name for each in machines]}),
        "component": _Register("component", "plant.toml", parts),
    }
    if "tools" in staging.headers:
        file = staging.origins["tools"].name
        registers["tool"] = _Register("tool", file, {None: staging.tools})
    elif "tools" not in staging.origins:
        file = 'a table tools, or turn the column off with tool = "" under [columns.routings]'
        registers["tool"] = _Register("tool", file, {None: ()})
    listed = staging.db.table("staged.products").pl()
    products, families = (set(listed[each].drop_nulls()) for each in ("product", "family"))
    if products:
        file = staging.origins["products"].name
        for column in ("product", "part", "byproduct"):
            registers[column] = _Register(column, file, {None: products})
        either = _Register("product or family", file, {None: products | families})
        registers |= {"from_product": either, "to_product": either}
    return registers


def _with_tools(register: _Register, staging: Staging, table: str) -> _Register:
    """With the toolroom among the machines and the tools among the components, where they fit."""
    if register.what == "machine" and table in (*OF_PARTS, "shifts", "downtime"):
        return replace(register, names={None: [*register.names[None], TOOLROOM]})
    if register.what != "component":
        return register
    if "tools" not in staging.headers:
        return replace(register, names={})  # They could not be read, so any name may be one.
    owners = {**register.names, TOOLROOM: (), None: set().union(*register.names.values())}
    names = {owner: {*own, *staging.tools} for owner, own in owners.items()}
    return _Register("component or tool", f"plant.toml or {staging.origins['tools'].name}", names)


def _check_machines(staging: Staging, found: TableFindings) -> None:
    routings = staging.db.table("staged.routings").pl()
    with_shifts = set(staging.db.table("staged.shifts").pl()["machine"])
    for machine in staging.settings.machine:
        if machine.overtime and machine.name in with_shifts:
            message = (
                f"machine.{machine.name}.overtime: it is for a machine without shifts: remove it, "
                f"and add a shift with an opening_cost to {staging.origins['shifts'].name}"
            )
            found.add("error", "settings", message)
        made = set(routings.filter(machine=machine.name)["product"].drop_nulls())
        if machine.setup is not None and machine.setup not in made:
            message = (
                f"machine.{machine.name}.setup: {quote(machine.setup)} has no routing on this "
                f"machine: {suggest(machine.setup, made)} "
                f"Correct it, or add a row to {staging.origins['routings'].name}"
            )
            found.add("error", "settings", message)
        elif not made:
            message = f"{quote(machine.name)} has no routing, so it stands idle: add a row for it"
            found.add("warning", "routings", message)


def _check_toolroom(staging: Staging, found: TableFindings) -> None:
    if "tools" not in staging.origins:
        if staging.settings.toolroom.benches:
            message = "[toolroom] has no tools to apply to: add the table, or remove the section"
            found.add("warning", "settings", message)
        return
    routed = staging.db.sql("SELECT machine, product, tool FROM staged.routings").fetchall()
    tools = {(machine, product): tool for machine, product, tool in routed}
    places: dict[str, str] = {}
    for machine in staging.settings.machine:
        tool = tools.get((machine.name, machine.setup))
        if tool and (first := places.setdefault(tool, machine.name)) != machine.name:
            message = (
                f"machine.{machine.name}.setup: {quote(machine.setup)} needs the tool "
                f"{quote(tool)}, which is on {quote(first)}: remove one of the two setups"
            )
            found.add("error", "settings", message)
