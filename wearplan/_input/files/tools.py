"""What the table `tools` changes in reading the other tables."""

from collections.abc import Mapping
from dataclasses import replace

import duckdb

from wearplan._domain.tools import TOOLROOM
from wearplan._input.settings import ComponentSettings, Settings, ToolSettings
from wearplan._input.tables import OF_PARTS, TABLES, Table
from wearplan.sql import read_sql

Tools = Mapping[str, ToolSettings]


def read_tools(db: duckdb.DuckDBPyConnection, settings: Settings) -> Tools:
    """As staged, and so not checked yet."""
    tools = {}
    for row in db.sql("FROM staged.tools WHERE tool IS NOT NULL").pl().iter_rows(named=True):
        if row["last_done"]:
            moment = row["last_done"].astimezone(settings.zone)
            row["last_done"] = moment.date() if row["untimed"] else moment
        given = {key: row[key] for key in ToolSettings.model_fields if row.get(key) is not None}
        tools[row["tool"]] = ToolSettings.model_construct(name=row["tool"], **given)
    return tools


def parts_of(settings: Settings, tools: Tools) -> list[tuple[str, ComponentSettings]]:
    """All that wears, with its machine."""
    parts = [(machine.name, part) for machine in settings.machine for part in machine.component]
    return parts + [(TOOLROOM, tool) for tool in tools.values()]


def table_for(name: str, tools: Tools | None) -> Table:
    """A tool's rows need no machine."""
    table = TABLES[name]
    if name not in OF_PARTS or tools is None:
        return table
    columns = (replace(c, required=False) if c.name == "machine" else c for c in table.columns)
    return replace(table, columns=tuple(columns))


def move_to_toolroom(db: duckdb.DuckDBPyConnection, table: str, settings: Settings) -> None:
    """Gives a tool's rows the machine `toolroom`. A machine's own component keeps its name."""
    own = parts_of(settings, {})
    names = {"machines": [machine for machine, _ in own], "components": [p.name for _, p in own]}
    db.execute(read_sql("staging/tool_rows").format(table=table), names)
