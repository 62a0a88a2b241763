"""Cycles on paper: read a small plant, carry out given work, and hand the plan to the next."""

from wearplan._checker.check import check
from wearplan._domain.outcome import PreviousPlan
from wearplan._input.assembly.assemble import assemble
from wearplan._input.files.staging import ingest
from wearplan._input.wear.derive import derive_wear
from wearplan._simulation.run import simulate
from wearplan._simulation.state import going_on

from support.folders import write_plant

PRODUCTS = "product,holding_cost,purchase_cost\nA,1,100\nB,1,100\n"
ROUTINGS = "product,machine,time_per_unit,setup_time,setup_cost\nA,press,1,0,30\nB,press,1,4,20\n"
WEAR = "product,machine,component,wear_per_unit\nA,press,die,0.5\nB,press,die,0.25\n"
DEMAND = "product,date,quantity\nA,2025-12-01,0\nA,2026-01-30,10\n"

_FIRST_CYCLES = {}  # many tests start from the same one


def settings(top="", horizon="", machine="", component="", period="week", capacity=168):
    """By default the press works round the clock, so that a unit of A is an hour on the clock."""
    return f"""
name = "shop"
{top}
[horizon]
period = "{period}"
periods = 4
{horizon}
[[machine]]
name = "press"
capacity = {capacity}
{machine}
[[machine.component]]
name = "die"
time = 2
cost = 50
{component}
"""


class Shop:
    """A plant folder whose files change from cycle to cycle."""

    def __init__(self, folder, plant=None, **tables):
        self.folder = folder
        self.files = {"products": PRODUCTS, "routings": ROUTINGS, "wear": WEAR, "demand": DEMAND}
        self.write(plant=plant or settings(), **tables)

    def write(self, **files):
        self.files.update(files)
        write_plant(self.folder, **self.files)

    def read(self, as_of="2026-01-05", previous=None, *overrides, fresh=False):
        if previous:
            return self._assemble(as_of, previous, overrides, fresh)
        files = sorted((each.name, each.read_bytes()) for each in self.folder.glob("*.*"))
        if (key := (as_of, overrides, *files)) not in _FIRST_CYCLES:
            _FIRST_CYCLES[key] = self._assemble(as_of, None, overrides, fresh)
        return _FIRST_CYCLES[key]

    def _assemble(self, as_of, previous, overrides, fresh):
        with ingest(self.folder, as_of, overrides) as staging:
            assert not [each for each in staging.findings if each.severity == "error"]
            return assemble(staging, derive_wear(staging), previous, fresh=fresh)

    def plan(self, as_of, *periods, previous=None):
        """The previous plan that a cycle leaves whose press does the given work."""
        return hand_over(self.read(as_of, previous), {"press": periods})


def moulding(folder, horizon="", top="", **tables):
    """A mould with a life of 100 shots makes A: 2 units a shot on the press, and 4 on the spare."""
    plant = settings(top, horizon, component="life_hours = 1e6")
    routings = table(
        "product,machine,tool,cycle_seconds,per_cycle,setup_time,setup_cost,lot_multiple",
        A="press,mould,7200,2,0,30,10; spare,mould,14400,4,0,30,10",
        B="press,,3600,1,4,20,",
    )
    usual = {"tools": "tool,time,cost,life_cycles\nmould,4,60,100", "routings": routings}
    plant += '[[machine]]\nname = "spare"\ncapacity = 168\n'
    return Shop(folder, plant, **(usual | {"wear": None} | tables))


def carry_out(plant, requests):
    return check(plant, simulate(going_on(plant), requests).plan)


def hand_over(assembled, requests):
    return handed_over(assembled, carry_out(assembled.plant, requests))


def handed_over(assembled, outcome):
    plant = assembled.plant
    setups = tuple((m.name, m.setup, m.setup_erased) for m in plant.machines if m.setup)
    rows = outcome.schedule, outcome.inventory, outcome.conditions
    return PreviousPlan(1, plant.periods, *rows, setups, assembled.memo)


def product(assembled, name="A"):
    return next(each for each in assembled.plant.products if each.name == name)


def press(assembled):
    return assembled.plant.machines[0]


def condition(assembled):
    return press(assembled).components[0].condition


def said(assembled, *words, severity=None):
    """Whether one finding holds all the words."""
    findings = [each for each in assembled.findings if severity in (None, each.severity)]
    return any(all(word in str(each) for word in words) for each in findings)


def table(header, **rows):
    """A table with the rows of each product, or other name, in its first column."""
    lines = (f"{name},{row}" for name, own in rows.items() for row in own.split("; ") if row)
    return "\n".join([header, *lines]) + "\n"


def products(*names, stock=""):
    """A and B, and further products that are only bought. Each stands for one case of a test."""
    rows = dict.fromkeys(("A", "B", *names), f"1,100,{stock}")
    return table("product,holding_cost,purchase_cost,initial_stock", **rows)


def stocks(assembled, *names):
    return {name: round(product(assembled, name).opening_stock, 6) for name in names}


def warned(assembled):
    return "\n".join(str(each) for each in assembled.findings if each.severity == "warning")
