import tomllib
from datetime import date, datetime
from decimal import Decimal
from io import StringIO

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import wearplan
from wearplan._domain.cycle import Request
from wearplan._pipeline import Steps, draft_cycle

from support.folders import PLANT, TABLES, write_plant

SETTINGS = tomllib.loads(PLANT)
FRAMES = {name: pl.read_csv(StringIO(text)) for name, text in TABLES.items()}
DAY = date(2026, 1, 9)


def demand_of(frame, **settings):
    plant = wearplan.build_plant(SETTINGS | settings, FRAMES | {"demand": frame})
    return {product.name: product.demand for product in plant.products if any(product.demand)}


def refusal(settings, tables):
    with pytest.raises(wearplan.InputError) as raised:
        wearplan.build_plant(settings, tables)
    return str(raised.value)


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({"SKU": ["hinge"], "Due": [pd.Timestamp(DAY)], "Qty": [1.1]}).set_index("SKU"),
        pd.DataFrame({"product": ["hinge"] * 2, "date": [DAY, "9 Jan 2026"], "qty": [1.1, "0"]}),
        pd.DataFrame({"product": pd.Categorical(["hinge"]), DAY: [Decimal("1.100")]}, index=[7]),
        pl.DataFrame(
            {"product": " hinge", "date": 20260109, "qty": pl.Series([1.1], dtype=pl.Float32)}
        ),
        pl.DataFrame({"product": ["hinge", None], "period": [1.0, None], "qty": [1.1, None]}),
        pa.table(
            {
                "product": ["hinge"],
                "date": [DAY],
                "qty": pa.array([Decimal("1.1")], pa.decimal256(50, 3)),
                "lead": [pa.MonthDayNano((0, 2, 0))],
            }
        ),
    ],
)
def test_a_typed_number_is_never_in_doubt(frame):
    assert demand_of(frame, input={"decimal": ","}) == {"hinge": (1.1, 0, 0, 0)}


@pytest.mark.parametrize(("other", "total"), [("", 1.125), ("1.000", 1001.125), ("0,5", 1.625)])
def test_a_typed_number_among_text_is_not_read_by_the_decimal_mark(other, total):
    products = ["hinge", "hinge" if other else ""]
    frame = pd.DataFrame({"product": products, "period": [1, other and 1], "qty": [1.125, other]})
    assert demand_of(frame, input={"decimal": ","}) == {"hinge": (total, 0, 0, 0)}


def test_a_second_try_finds_the_rows_of_a_stream(tmp_path):
    class Twice(Steps):
        def run(self, name, step, *args):
            if name != "ingest":
                raise wearplan.InputError([])
            step(*args).db.close()
            return step(*args)

    tables = {"demand": FRAMES["demand"].to_arrow().to_reader()}
    cycle = draft_cycle(Request(write_plant(tmp_path), tmp_path / "out", tables=tables), Twice())
    (rows,) = (each.row_count for each in cycle.files if each.table_name == "demand")
    assert rows == FRAMES["demand"].height


def test_a_moment_with_a_zone_falls_on_the_plants_day():
    sunday_night = pd.Timestamp(datetime(2026, 1, 11, 23), tz="-05:00")
    frame = pd.DataFrame({"product": ["hinge"], "date": [sunday_night], "quantity": [5]})
    assert demand_of(frame) == {"hinge": (0, 5, 0, 0)}


def test_errors_name_the_frame_the_row_and_the_value():
    demand = {
        "product": ["hinge"] * 3,
        "period": [1.0, 1.5, 1.0],
        "quantity": [1.0, 1.0, float("inf")],
    }
    said = refusal(SETTINGS, FRAMES | {"demand": pl.DataFrame(demand)})
    assert "tables['demand'], row 3, column period: '1.5' is not a whole number" in said
    assert "tables['demand'], row 4, column quantity: 'inf' is not a number" in said


@pytest.mark.parametrize(
    ("settings", "tables", "expected"),
    [
        (SETTINGS, FRAMES | {"stocks": pl.DataFrame()}, "did you mean 'stock'?"),
        (SETTINGS, FRAMES | {"stock": [1]}, "a list is not a table"),
        (SETTINGS, FRAMES | {"stock": pd.Series([1])}, "a Series is not a table"),
        (SETTINGS, FRAMES | {"stock": pd.DataFrame()}, "missing columns product, quantity"),
        (SETTINGS, {}, "tables['products']: the table is missing"),
        (SETTINGS | {"horizon": {"period": "week"}}, FRAMES, "horizon.periods: it is required"),
        ("plant.toml", FRAMES, "pass a dict"),
    ],
)
def test_what_is_no_plant_is_refused(settings, tables, expected):
    assert expected in refusal(settings, tables)
