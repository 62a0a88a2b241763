# ruff: noqa: E501  (a case reads best on one line)
"""Bills of materials as systems export them."""

import re
import shutil
from datetime import date

import pytest

from wearplan import InputError, load_plant

from support import SHARED, needs_shared
from support.folders import PLANT, write_plant
from support.staged import workbook

PRODUCTS = "product,holding_cost,purchase_cost\nstool,1,\ntable,1,\nkit,1,\nseat,1,1\nscrew,1,1\ndust,1,1\n"
ROUTINGS = (
    "product,machine,time_per_unit,setup_time,setup_cost\nstool,press,1,1,1\ntable,press,1,1,1\n"
)
STOOL = {"stool": {"seat": 1, "screw": 4}}


@pytest.fixture
def load(tmp_path):
    def load(bom, toml="", **tables):
        usual = {"products": PRODUCTS, "routings": ROUTINGS, "wear": None, "bom": bom}
        usual["demand"] = "product,period,quantity\nstool,3,100\n"
        plant = PLANT.partition("[[machine.component]]")[0] + toml
        return load_plant(write_plant(tmp_path, plant, **usual | tables))

    return load


def needs(plant):
    found = {}
    for product in plant.products:
        for need in product.parts:
            parts = found.setdefault(product.name, {})
            parts[need.part] = parts.get(need.part, 0) + round(need.quantity, 9)
    return found


@pytest.mark.parametrize(
    "bom",
    [
        "Parent,Base Quantity,Component,Qty\nstool,50,screw,200\nstool,50,seat,50",
        "Parent,Base Quantity,Component,Qty\nstool,50,screw,200\nstool,,seat,50",
        "Parent,Component,Qty,Scrap %\nstool,screw,3.2,25\nstool,seat,1,0",
        "Assembly,Component,Quantity,Attrition,Optional\nstool,screw,3.2,25%,False\nstool,seat,1,,False",
        "product,position,part,quantity\nstool,10,screw,3\nstool,20,seat,1\nstool,30,screw,1",
        "Product,Component,Qty\nstool,seat,1\n,screw,4",
        "Product,Component,Qty\nstool,,\n,seat,1\n,screw,4",
        "Product,Component,Qty,Status\nstool,dust,1,deleted\n,seat,1,active\n,screw,4,active",
        "Product,Component,Qty,Status\ntable,seat,1,inactive\n,screw,9,\nstool,seat,1,active\n,screw,4,",
        "BOM Level,Part,Sub Part,Quantity,Available Quantity\n1,stool,kit,2,70\n2,kit,screw,2,9\n1,stool,seat,1,5",
        "product_tmpl_id,product_qty,bom_line_ids/product_id,bom_line_ids/product_qty\nstool,10,seat,10\n,,screw,40",
        "Parent,Item,Qty Per\nstool,seat,1\nstool,screw,4",
        "Product,Parent,Component,Qty\ntable,stool,seat,1\ntable,stool,screw,4",
        "Product,Quantity,Unit of Measure,BoM Lines/Component,BoM Lines/Quantity,BoM Lines/Product Unit of Measure\nstool,10,Units,seat,10,Units\n,,,screw,40,Units",
        "Material;Basismenge;Komponente;Menge;ME;Gültig ab;Gültig bis\nstool;1.000;seat;1.000;ST;01.01.1900;31.12.9999\nstool;1.000;screw;4.000,0;ST;01.03.2020;00.00.0000",
        "Material,Item,Component,Component quantity,Quantity\nstool,0010,seat,2,2\nstool,0020,screw,8,2",
        "Production BOM No.,Type,No.,Quantity per,Scrap %,Starting Date,Ending Date\nstool,Item,seat,1,0,,\nstool,Item,screw,4,0,,",
        "Parent,Component,Qty,Valid From,Valid To\nstool,gone,1,2024-01-01,2025-12-31\nstool,seat,1,2026-01-01,\nstool,screw,4,,2030-01-01\nstool,dust,1,2026-06-01,",
        "product,part,quantity\nstool,kit,2\nstool,screw,1\nkit,screw,1.5\nstool,seat,1",
        "Level,Item,Qty\n0,stool,\n1,seat,1\n1,kit,2\n2,screw,2",
        "Level,Item,Qty\n0.0,stool,1.0E+00\n1.0,seat,1.0\n1.0,screw,4.0",
        "Level,Part Number,Qty\n0,stool,1\n.1,kit,1\n..2,screw,2\n.1,seat,1\n.1,kit,1\n..2,screw,2",
        "Level,Item,Base Qty,Qty\n0,stool,10,\n1,seat,,10\n1,kit,2,10\n2,screw,,8",
        "Material,Level,Component,Qty\nstool,1,kit,2\nstool,2,screw,2\nstool,1,seat,1\nkit,1,screw,2",
        "Level,Parent,Component,Qty\n1,stool,kit,1\n2,kit,screw,4\n1,stool,screw,0\n2,kit,seat,1",
        "Level,Parent,Component,Qty\n1,stool,kit,1\n2,kit,screw,2\n1,stool,seat,1\n1,stool,kit,1\n2,kit,screw,2",
    ],
)  # fmt: skip
def test_every_form_of_a_bill_gives_the_same_needs(load, bom):
    assert needs(load(bom)) == STOOL


def test_scrap_that_a_workbook_shows_as_a_percentage(load, tmp_path):
    rows = [["product", "part", "qty", "scrap"], ["stool", "screw", 3.2, 0.25], ["stool", "seat", 0.8, 25]]  # fmt: skip
    workbook({"D2": "0%"}, bom=rows)(tmp_path / "bom.xlsx")
    assert needs(load(None)) == STOOL


def test_a_negative_line_is_a_byproduct(load):
    plant = load("product,part,quantity\nstool,dust,-0.2\nstool,kit,2\nkit,seat,1\nkit,dust,-1")
    assert needs(plant) == {"stool": {"seat": 2}}
    assert dict(plant.products[0].byproducts) == {"dust": pytest.approx(2.2)}


def test_a_line_keeps_the_dates_that_lie_in_the_horizon(load):
    bom = "product,part,quantity,valid_from,valid_to\nstool,kit,1,2020-01-01,2026-01-20\nkit,seat,1,2026-01-10,2099-12-31\nstool,seat,2,2026-01-21,"
    lines = [(k.quantity, k.valid_from, k.valid_to) for k in load(bom).products[0].parts]
    assert lines == [(1, date(2026, 1, 10), date(2026, 1, 20)), (2, date(2026, 1, 21), None)]


def test_a_logged_lot_took_the_parts_of_its_own_day(load):
    plant = load(
        "product,part,quantity,valid_from,valid_to\nstool,seat,1,,2026-01-01\nstool,screw,1,2026-01-02,",
        stock="product,quantity,timestamp\nseat,50,2025-12-30\nscrew,50,2025-12-30",
        production="timestamp,machine,product,quantity\n2026-01-01 12:00,press,stool,10\n2026-01-02 12:00,press,stool,5",
    )
    stocks = {each.name: each.opening_stock for each in plant.products}
    assert (stocks["seat"], stocks["screw"]) == (40, 45)


def test_where_sees_the_product_that_a_blank_repeats(load):
    bom = "Product,Component,Qty\ntable,seat,1\n,screw,9\nstool,seat,1\n,screw,4"
    assert needs(load(bom, "[source.bom]\nwhere = \"Product <> 'table'\"")) == STOOL


def test_lead_time_is_the_purchases(load):
    products = (
        "Item,Holding Cost,Purchase Price,Lead Time (days)\nstool,1,,\ntable,1,,\nseat,1,1,21"
    )
    assert (
        load("product,part,quantity\nstool,seat,1", products=products).products[2].lead_days == 21
    )


@pytest.mark.parametrize(
    ("bom", "expected"),
    [
        ("product,part,quantity\n,seat,1", "row 2, column product: the product is blank"),
        ("product,Alternative BOM,part,quantity\nstool,1,seat,1\nstool,2,seat,2", "row 3, column Alternative BOM: .*several versions"),
        ("Product,Quantity,Component,Component Qty\nstool,1,seat,1\n,,screw,4\nstool,1,seat,2", "row 4: a second bill of 'stool'"),
        ("product,part,Quantity per,Quantity\nstool,seat,1,100", "could each be the quantity column"),
        ("product,part,quantity,Scrap Factor\nstool,seat,1,0.05", "column Scrap Factor: the column is not read"),
        ("product,Batch Size,part,quantity\nstool,10,seat,10.0", "column Batch Size: .*the figures are scaled"),
        ("product,part,quantity,Revision\nstool,seat,1,A\nstool,screw,4,C\nstool,seat,2,B", "row 4, column Revision"),
        ("product,part,quantity,Type\nstool,seat,1,Part\nstool,dust,1,By-product", "row 3, column Type"),
        ("product,part,Qty (%)\nstool,seat,20", "the unit is '%'"),
        ("Product,Component,Component Qty,Quantity\nstool,seat,1,100\nstool,screw,4,400", "row 3: a second bill.*If 'Quantity' is no base"),
        ("product,part,quantity,Overage\nstool,seat,1,\nstool,screw,4,2", "row 3, column Overage"),
        ("product,part,quantity,UoM\nstool,screw,4,kg\ntable,screw,4,g", "row 3, column UoM: 'screw' is counted in 'g' here, and in 'kg'"),
        ("product,part,quantity,valid_from,valid_to\nstool,seat,1,01.01.20,31.12.99", "1999-12-31 is before valid_from"),
        ("product,part,quantity,valid_from\nstool,dust,-1,2026-01-20", "cannot begin or end"),
        ("Level,Item,Qty\n1,seat,1\n1,kit,2\n2,screw,2", "row 2, column Level: no product stands one level above 'seat'"),
        ("Level,Item,Qty\n0,stool,1\n2,screw,2", "row 3, column Level: no product"),
        ("Level,Item,Qty\n0,stool,1\n1,kit,1\n2,screw,2\n0,table,1\n1,kit,2\n2,screw,4", "row 7.*other parts or quantities than at row 4"),
        ("Level,Item,Qty\n0,stool,1\nA,seat,1", "row 3: 'A' is not a level"),
        ("product,part,quantity\nstool,kit,1\nkit,kit,1", "has a loop"),
    ],
)  # fmt: skip
def test_a_bill_in_doubt_is_refused(load, bom, expected):
    with pytest.raises(InputError) as raised:
        load(bom)
    assert re.search(expected, str(raised.value))


def test_a_bill_without_rows_and_a_phantoms_stock_are_pointed_out(stage):
    (warning,) = stage("bom.csv", "product,part,quantity\n", checked=True).said("warning")
    assert "a header and no row" in warning
    products = "product,holding_cost,purchase_cost,initial_stock\nbracket,1,,\nhinge,1,,\nkit,1,,5"
    bom = "product,part,quantity\nbracket,kit,1\nkit,hinge,1"
    (warning,) = stage("bom.csv", bom, checked=True, products=products).said("warning")
    assert "its own stock and receipts are not used" in warning


@needs_shared
@pytest.mark.parametrize(
    ("letters", "source"),
    [
        ("", 'where = "B IS NOT NULL AND E IS NULL"'),
        ("valid_from=D valid_to=E unit=F level=G", ""),
    ],
)
def test_the_adventureworks_bill_gives_its_control_values(load, tmp_path, letters, source):
    path = shutil.copy(SHARED / "data" / "demand" / "adventureworks_bom.csv", tmp_path / "aw.csv")
    names = {name for line in path.read_text().splitlines() for name in line.split("\t")[1:3]}
    pairs = re.findall(r"(\w+)=(\w)", f"product=B part=C quantity=H {letters}")
    toml = f'[source.bom]\nfile = "aw.csv"\n{source}\n[columns.bom]\n'
    toml += "\n".join(f'{key} = {{ column = "{letter}" }}' for key, letter in pairs)
    products = PRODUCTS + "".join(f"{name},1,1\n" for name in sorted(names - {""}))
    lines = [
        k.quantity for each in load(None, toml, products=products).products for k in each.parts
    ]
    assert (len(lines), sum(lines)) == (2383, 4746)
