"""Plant folders written from strings."""

from pathlib import Path
from textwrap import dedent

PLANT = """
name = "shop"

[horizon]
period = "week"
periods = 4
as_of = 2026-01-05

[[machine]]
name = "press"
capacity = 100

[[machine.component]]
name = "die"
time = 2
cost = 50
"""

TABLES = {
    "products": "product,holding_cost,purchase_cost\nbracket,1,100\nhinge,2,100\n",
    "routings": (
        "product,machine,time_per_unit,setup_time,setup_cost\n"
        "bracket,press,0.5,2,30\nhinge,press,0.25,1,20\n"
    ),
    "demand": "product,date,quantity\nbracket,2026-01-09,40\nhinge,2026-01-16,60\n",
    "wear": (
        "product,machine,component,wear_per_unit\nbracket,press,die,0.5\nhinge,press,die,0.2\n"
    ),
}


def write_plant(folder, plant=PLANT, **tables):
    """Write a small valid plant, with the given tables added or replaced, and return its folder.

    Text is dedented and bytes are written as they are. None leaves a table out. A table goes
    to NAME.csv; for another kind of file, pass `**{"demand.tsv": ..., "demand": None}`.
    """
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in {"plant.toml": plant, **TABLES, **tables}.items():
        path = folder / (name if "." in name else f"{name}.csv")
        if content is None:
            path.unlink(missing_ok=True)
        elif isinstance(content, bytes):
            path.write_bytes(content)
        else:
            path.write_bytes(dedent(content).removeprefix("\n").encode())
    return folder
