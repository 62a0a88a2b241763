"""A small plant with plans written by hand, so that every figure can be worked out on paper.

Both machines run round the clock, so a working hour is a clock hour since Monday 00:00.
"""

from wearplan._checker.check import check
from wearplan._domain.plan import Lot, Plan, Setup, Stop
from wearplan._domain.solution import Result, Solution

from support.folders import write_plant
from support.results import Shortcuts, run_cycle

PLANT = """
name = "shop"
timezone = "Europe/Berlin"
horizon = { period = "week", periods = 3, as_of = 2026-01-05 }
maintenance = { teams = 2 }

[[machine]]
name = "press"
capacity = 168
during_setup = true
component = [{ name = "die", time = 2, cost = 50 }]

[[machine]]
name = "saw"
capacity = 168
component = [{ name = "blade", step = 10, time = 0.5, cost = 5 }]
"""
TABLES = {
    "products": """
        product,holding_cost,purchase_cost,safety_stock,safety_cost
        bracket,1,100,10,1
        hinge,2,100,0,0
        """,
    "routings": """
        product,machine,time_per_unit,setup_time,setup_cost
        bracket,press,0.5,2,30
        hinge,press,0.25,1,20
        hinge,saw,0.5,1,10
        """,
    "demand": """
        product,date,quantity,order_id,late_cost
        bracket,2026-01-09,40,A-1,0
        bracket,2026-01-16,100,A-2,0
        hinge,2026-01-05,60,B-1,0
        hinge,2026-01-25,20,B-2,0
        """,
    "wear": """
        product,machine,component,wear_per_unit
        bracket,press,die,1
        hinge,press,die,0.2
        hinge,saw,blade,0.5
        """,
    "readings": "timestamp,machine,component,value\n2025-12-01 00:00,press,die,100\n",
}

_PRESS = (
    (Setup("bracket"), Lot("bracket", 90, 2), Stop({"die": 1}, 47, 1)),
    (Lot("bracket", 50),),
    (),
)
_SAW = ((Setup("hinge"), Lot("hinge", 60, 1), Stop({"blade": 2}, 31, 2)), (), ())

# Setups 40, holding 50, maintenance 60, purchases 2,000; 20 for two weeks without safety stock.
FIRST = Plan({"press": _PRESS, "saw": _SAW}, {"hinge": (0, 0, 20)})
# The saw stands still: setups 30, holding 50, maintenance 50, purchases 8,000, and the same 20.
REACTIVE = Plan({"press": _PRESS, "saw": ((), (), ())}, {"hinge": (60, 0, 20)})
# With 30 hinges in week 3 and a die at 80: setups 60, maintenance 80, and 30 for safety stock.
RUSH = Plan(
    {
        "press": (
            (Setup("hinge"), Lot("hinge", 60, 1), Setup("bracket", 16), Lot("bracket", 40, 18)),
            (Lot("bracket", 40), Stop({"die": 1}, 20, 1), Lot("bracket", 60, 22)),
            (),
        ),
        "saw": ((), (), (Setup("hinge"), Lot("hinge", 30, 1))),
    }
)
# A week after FIRST: nothing is spent, and 30 for safety stock.
ROLLED = Plan({"press": ((Lot("bracket", 50, 5),), (), ()), "saw": ((), (Lot("hinge", 30),), ())})


def paper_steps(plan, reactive=None, bound=None):
    """A cycle's steps, in which these plans take the place of the search."""

    def integrated(plant, *_):
        return Result("integrated", plan, check(plant, plan), 1, bound)

    def baselines(plant, own, *_):
        other = Result("reactive", reactive, check(plant, reactive), 1)
        return Solution({"integrated": own, "reactive": other})

    return Shortcuts(solve_integrated=integrated, solve_baselines=baselines)


def store_plan(folder, plan, reactive=None, bound=None, **keywords):
    steps = paper_steps(plan, reactive, bound)
    return run_cycle(folder, baselines=bool(reactive), steps=steps, **keywords)


def first_cycle(folder):
    """Cycle 1, which is live."""
    store_plan(write_plant(folder, PLANT, **TABLES), FIRST, REACTIVE, bound=2000)
    return folder


def add_scenario(folder):
    """Cycle 2, the scenario `rush`, after order B-2 has grown."""
    write_plant(folder, PLANT, **{**TABLES, "demand": TABLES["demand"].replace(",20,", ",30,")})
    store_plan(folder, RUSH, scenario="rush", overrides=["machine.press.component.die.cost=80"])
    return folder


def roll_on(folder):
    """Cycle 3, which is live, a week later."""
    store_plan(folder, ROLLED, as_of="2026-01-12")
    return folder
