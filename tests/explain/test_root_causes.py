"""Reasons and warnings under tools, overtime, due days and bills, on plans written by hand."""

from dataclasses import replace

import pytest

from wearplan._checker.check import check
from wearplan._domain.bill import Need
from wearplan._domain.calendar import ExtraHours, Recurrence, WorkingTime
from wearplan._domain.orders import Arrival, OrderBook
from wearplan._domain.plan import Lot, Plan, Service, Setup, Stop
from wearplan._domain.plant import Commitment, Pin, PurchaseLead
from wearplan._domain.tools import Tool, Toolroom
from wearplan._results.explain.explanation import explain
from wearplan._results.explain.warnings import plan_warnings

from support.paper_shop import at, explained, ordered
from support.tiny import machine, part, plant, product, routing

MOULDED = routing(tool="mould", tool_wear=0.5)


def run(name, units, start=0):
    return Setup(name, start), Lot(name, units, start)


def by_hand(shop, short=None, services=(), **work):
    idle = ((),) * len(shop.periods)
    work = {each.name: (*work.get(each.name, ()), *idle)[: len(idle)] for each in shop.machines}
    plan = Plan(work, short or {}, services)
    return plan, check(shop, plan)


def why_short(shop, name, *arguments, **work):
    rows = explain(shop, *by_hand(shop, *arguments, **work)).shortages
    return next(row.reason for row in rows if row.product == name)


def why_late(shop, **requests):
    rows = explained(shop, requests).orders
    (reason,) = (row.reason for row in rows if row.reason)
    assert [bool(row.reason) for row in rows] == [row.is_late for row in rows]
    return reason


def warnings(shop, *arguments, **work):
    return [each.message for each in plan_warnings(shop, by_hand(shop, *arguments, **work)[1])]


def two_presses(a, b, mould, **more):
    machines = [machine([168], {"a": MOULDED}), machine([168], {"b": MOULDED}, name="other")]
    return plant([a, b], machines, tools=(mould, Tool("spare", 160, 1)), **more)


def test_the_tool_is_on_another_machine():
    shop = two_presses(product("a", [10]), product("b", [168]), Tool("mould", 5, 1))
    assert why_short(shop, "a", {"a": (10,)}, other=[run("b", 168)]) == (
        "bought: press cannot make more from 1 to 7 Jan, as in the free hours the tool mould is "
        "on other until Mon 8 Jan 00:00."
    )
    assert why_short(shop, "a", {"a": (10,), "b": (2,)}, other=[run("b", 166)]) == (
        "bought: press has room for only 2 more from 1 to 7 Jan (of 168 hours, none are used), "
        "and in other hours the tool mould is on other until Sun 7 Jan 22:00."
    )


@pytest.mark.parametrize(
    ("toolroom", "why"),
    [
        (Toolroom(benches=1, taken=((0, 160),)), "no bench free for a service of 20 h"),
        (Toolroom((WorkingTime(8, ((6, 14),)),)), "too few hours for a service of 20 h"),
    ],
)
def test_the_toolroom_cannot_service_a_worn_tool(toolroom, why):
    worn = Tool("mould", 20, 1, 0)
    shop = two_presses(product("a", [10]), product("b", [0]), worn, toolroom=toolroom)
    reason = why_short(shop, "a", {"a": (10,)})
    assert f"mould is worn out from Mon 1 Jan 00:00, and the toolroom has {why}" in reason


def test_points_that_later_lots_need_are_not_on_offer_while_the_toolroom_is_closed():
    products = [product("a", [10, 0], price=5), product("b", [0, 20])]
    press = machine([168, 168], {"a": MOULDED, "b": MOULDED})
    closed = Toolroom((WorkingTime(0, ()),) * 2)
    shop = plant(products, [press], tools=(Tool("mould", 5, 90, 10),), toolroom=closed)
    assert why_short(shop, "a", {"a": (10, 0)}, press=[(), run("b", 20)]) == (
        "bought: press cannot make more from 1 to 7 Jan, as more would push out a lot of b: the "
        "tool mould would need a further service, and the toolroom has too few hours for a "
        "service of 5 h."
    )


def test_machines_that_wait_for_one_tool_are_named_together():
    presses = [machine([168], {"a": MOULDED}, name=name) for name in ("left", "right")]
    late = Toolroom((WorkingTime(8, ((160, 168),)),))
    shop = plant([product("a", [10])], presses, tools=(Tool("mould", 8, 1, 0),), toolroom=late)
    assert why_short(shop, "a", {"a": (10,)}, (Service("mould", 0, 0),)).startswith(
        "bought: left and right cannot make more from 1 to 7 Jan, as in the free hours the tool "
        "mould is worn out from Mon 1 Jan 00:00 with the toolroom closed until Sun 7 Jan 16:00"
    )


def test_a_service_and_overtime_count_in_the_cost_of_making_it():
    shop = two_presses(product("a", [10], price=5), product("b", [0]), Tool("mould", 20, 90, 0))
    assert why_short(shop, "a", {"a": (10,)}).endswith("(setup 10, service of mould 90).")
    week = WorkingTime(60, ((0, 60),), (ExtraHours(8, 3), ExtraHours(12, opening_cost=70)))
    shop = plant([product("a", [50], price=5)], [machine([week], {"a": routing()})])
    assert why_short(shop, "a", {"a": (10,)}, press=[run("a", 40)]) == (
        "bought: buying is cheaper than making it, at 50 for 10 units against 70 on press "
        "from 1 to 7 Jan (overtime 70)."
    )


def three_stages(resin, press_hours=168):
    products = [
        product("box", [0, 0, 50], can_buy=False, parts=(Need("shell", 2, 1),)),
        product("shell", [0, 0, 0], can_buy=False, parts=(Need("resin", 1, 1),)),
        resin,
    ]
    press = machine([0, press_hours, 168], {"shell": routing()})
    return plant(products, [press, machine([168] * 3, {"box": routing()}, name="bench")])


def test_a_shortage_names_the_part_and_the_machine_at_its_root():
    shop = three_stages(product("resin", [0, 0, 0]), press_hours=60)
    short = {"box": (0, 0, 20), "resin": (60, 0, 0)}
    work = {"press": [(), run("shell", 60)], "bench": [(), (), run("box", 30)]}
    assert why_short(shop, "box", short, **work) == (
        "unmet: there is no more of its part shell: press is full from 1 to 14 Jan "
        "(of 60 hours, 60 go to production)."
    )
    reason = why_short(shop, "resin", short, **work)
    assert reason == "bought: it is a material for shell, with no routing."


def test_a_lot_that_would_take_the_hours_of_a_part_says_so():
    """After a lot of a, the shells would need a setup in a full week."""
    box = product("box", [0, 0, 168], parts=(Need("shell", 1, 1),))
    products = [product("a", [5, 0, 0]), box, product("shell", [0, 0, 0], can_buy=False)]
    press = machine([168] * 3, {"a": routing(), "shell": routing(setup=(4, 10))}, setup="shell")
    shop = plant(products, [press, machine([168] * 3, {"box": routing()}, name="bench")])
    work = {"press": [(), (Lot("shell", 168),)], "bench": [(), (), run("box", 168)]}
    assert why_short(shop, "a", {"a": (5, 0, 0)}, **work) == (
        "bought: press cannot make more from 1 to 7 Jan, as more would push out a lot of shell."
    )


def test_the_root_may_be_a_lead_time_two_stages_down():
    shop = three_stages(product("resin", [0, 0, 0], lead=PurchaseLead(1, 48, 9), opening_stock=20))
    assert why_short(shop, "box", {"box": (0, 0, 50)}) == (
        "unmet: there is enough for only 10 more of its part shell, for want of resin: no "
        "purchase of resin can arrive before 10 Jan."
    )


def test_the_root_of_a_by_product_is_the_machine_of_its_product():
    products = [
        product("box", [0, 9], can_buy=False, parts=(Need("lid", 1, 1),)),
        product("lid", [0, 0], can_buy=False),
        product("shell", [0, 0], byproducts={"lid": 1}),
    ]
    machines = [machine([0, 9], {"shell": routing()}), machine([9, 9], {"box": routing()}, (), "b")]
    assert why_short(plant(products, machines), "box", {"box": (0, 9)}) == (
        "unmet: there is no more of its part lid: lid is only made as a by-product of shell, and "
        "press has no working hours from 1 to 7 Jan."
    )


def test_the_hours_come_before_the_parts():
    resin = product("resin", [0, 0], lead=PurchaseLead(1, 0, 7))
    box = product("box", [0, 9], can_buy=False, parts=(Need("resin", 1, 0),))
    shop = plant([box, resin], [machine([168, 0], {"box": routing()})])
    assert why_short(shop, "box", {"box": (0, 9)}) == (
        "unmet: press has no working hours from 8 to 14 Jan, and before that there is no more of "
        "its part resin: no purchase of resin can arrive before 8 Jan."
    )


def test_parts_that_could_be_made_are_not_blamed():
    reason = why_short(
        three_stages(product("resin", [0, 0, 0], price=1)), "box", {"box": (0, 0, 50)}
    )
    assert reason.startswith("unmet: 168 h are free on bench from 15 to 21 Jan, but the search")


def test_the_first_lots_have_only_the_opening_stock():
    products = [product("box", [9], parts=(Need("shell", 1, 1),)), product("shell", [0])]
    shop = plant(products, [machine([168], {"box": routing(), "shell": routing()})])
    reason = why_short(shop, "box", {"box": (9,)})
    assert reason.endswith("a lot this early takes shell from the opening stock of 1 Jan.")


def test_the_parts_of_a_late_lot_are_paid_for_either_way():
    box = product("box", [5, 3], backlog_cost=1, parts=(Need("resin", 1, 0),))
    press = machine([168, 168], {"box": routing()}, setup_carryover=False)
    shop = plant([box, product("resin", [0, 0])], [press])
    reason = why_short(shop, "box", {"resin": (0, 8)}, press=[(), run("box", 8)])
    assert reason.endswith("at 5 for 5 units against 10 on press from 1 to 7 Jan (setup 10).")


def test_the_price_of_lateness_counts_against_a_backlog():
    def reason(late_cost):
        a = ordered("a", 2, ("A-1", 4, 5, late_cost), ("A-2", 11, 3), backlog_cost=1)
        shop = plant([a], [machine([168, 168], {"a": routing()}, setup_carryover=False)])
        return why_late(shop, press=[(), run("a", 8)])

    assert reason(0).startswith("being late is cheaper than making it, at 5 for 5 units against 10")
    assert "the search found no cheaper plan" in reason(100)


def one_press(hours=168, periods=1, **more):
    products = [ordered("a", periods, ("A-1", 7 * periods - 7, 10)), product("b", [0] * periods)]
    die = part({"a": 0, "b": 0}, "die", time=4)
    press = machine([hours] * periods, {"a": routing(), "b": routing()}, [die])
    return plant(products, [press], **more)


def test_an_order_waits_for_other_work_and_a_stop():
    work = [(*run("b", 20), Stop({"die": 1}, 20), *run("a", 10, 24))]
    assert why_late(one_press(), press=work) == (
        "press first makes b (20 h) and stops for die (4 h), so it starts the lot on "
        "Tue 2 Jan 00:00."
    )


def test_an_order_is_due_before_there_are_hours_enough():
    late_start = one_press(WorkingTime(100, ((30, 130),)))
    assert why_late(late_start, press=[run("a", 10)]) == "press has no working hours on 1 Jan."
    assert why_late(one_press(42), press=[run("a", 10)]) == (
        "press has 6 working hours on 1 Jan, but a needs 10 up to this order."
    )


def test_being_late_is_cheaper_than_a_week_of_stock():
    assert why_late(one_press(42, 2), press=[(), run("a", 10)]).endswith(
        "and being late costs 0 against 4 for making 4 units before 8 Jan."
    )


def test_an_order_says_why_it_is_not_made_a_week_earlier():
    shop = one_press(42, 2)
    assert why_late(shop, press=[run("b", 42), run("a", 10)]).endswith(
        "no more can be made before 8 Jan: press is full from 1 to 7 Jan (of 42 hours, 42 go to "
        "production)."
    )


def test_an_order_waits_for_its_tool():
    a = ordered("a", 1, ("A-1", 0, 10))
    shop = two_presses(a, product("b", [20]), Tool("mould", 5, 1))
    shop = replace(shop, machines=shop.machines[::-1])
    reason = why_late(shop, press=[run("a", 10)], other=[run("b", 20)])
    assert reason == "its tool mould is on other until Mon 1 Jan 20:00."
    busy = Toolroom(benches=1, taken=((0, 30),))
    shop = two_presses(a, product("b", [0]), Tool("mould", 5, 1, 0), toolroom=busy)
    assert why_late(shop, press=[run("a", 10)]) == (
        "its tool mould is worn out from Mon 1 Jan 00:00 and waits for a bench until "
        "Tue 2 Jan 06:00, and is then in service until Tue 2 Jan 11:00."
    )


def test_an_order_waits_for_a_pin_a_receipt_or_a_purchase():
    pinned = one_press(commitments=(Commitment("press", 0, 10, "a", pin=Pin(at(40), at(50))),))
    assert why_late(pinned) == "its lot is pinned to start on Tue 2 Jan 16:00 or later."
    a, b = one_press().products
    coming = replace(a, receipts=(10,), book=replace(a.book, arrivals=(Arrival(0, 72, 10),)))
    assert why_late(replace(one_press(), products=(coming, b))) == (
        "it waits for a receipt on 3 Jan."
    )
    slow = replace(one_press(), products=(replace(a, lead=PurchaseLead(0, 50, 9)), b))
    assert why_late(slow) == "its purchase cannot arrive before Wed 3 Jan 00:00."


def test_an_order_with_a_time_of_day_counts_the_hours_before_it():
    shop = one_press()
    a, b = shop.products
    book = replace(a.book, orders=(replace(a.book.orders[0], deadline=at(6)),))
    assert why_late(replace(shop, products=(replace(a, book=book), b)), press=[run("a", 10)]) == (
        "press has 6 working hours on 1 Jan before 06:00, but a needs 10 up to this order."
    )


def same_week(**shell):
    box = ordered("box", 1, ("A-1", 0, 10), parts=(Need("shell", 2),))
    press = machine([168], {"shell": routing(), "lid": routing()})
    products = [box, product("shell", [0], **shell), product("lid", [0])]
    return plant(products, [press, machine([168], {"box": routing()}, (), "saw")])


def test_an_order_waits_for_its_part_and_for_what_that_waits_for():
    saw = [run("box", 10)]
    reason = why_late(same_week(), press=[run("shell", 20)], saw=saw)
    assert reason == "press makes its part shell until Mon 1 Jan 20:00."
    assert why_late(same_week(), press=[(*run("lid", 5), *run("shell", 20))], saw=saw) == (
        "press makes its part shell until Tue 2 Jan 01:00, as press first makes lid (5 h), so it "
        "starts the lot on Mon 1 Jan 05:00."
    )
    box, shell, lid = same_week(can_buy=False).products
    book = OrderBook((), (Arrival(0, 30, 20),))
    resin = product("resin", [0], can_buy=False, receipts=(20,), book=book)
    shop = replace(
        same_week(), products=(box, replace(shell, parts=(Need("resin", 1),)), lid, resin)
    )
    assert why_late(shop, press=[run("shell", 20)], saw=saw) == (
        "press makes its part shell until Wed 3 Jan 02:00, and for shell its lot waits for a "
        "receipt of its part resin until Tue 2 Jan 06:00."
    )


def test_a_part_is_bought_for_the_day_of_the_first_lot_that_takes_it():
    work = {"saw": [(*run("box", 4, 30), Lot("box", 6, 80))]}
    shop = same_week(lead_days=2, opening_stock=8)
    plan, outcome = by_hand(shop, {"shell": (12,)}, **work)
    (row,) = explain(shop, plan, outcome).shortages
    assert (row.needed_by, row.order_by) == (at(80).date(), at(32).date())
    assert outcome.share_bought == 0
    slow = same_week(lead_days=3, lead=PurchaseLead(0, 72, 9), opening_stock=8)
    (row,) = explain(slow, *by_hand(slow, {"shell": (12,)}, **work)).shortages
    assert (row.needed_by, row.order_by) == (at(80).date(), at(0).date())


def pegged(shop, *arguments, **work):
    rows = explain(shop, *by_hand(shop, *arguments, **work)).pegging
    return {(row.item, row.source, row.period, row.position): row.quantity for row in rows}


def test_a_lot_is_pegged_to_the_parts_that_are_there_as_it_starts():
    """Of the press's 20 shells, 5 exist when the boxes start."""
    work = {"press": [run("shell", 20)], "saw": [run("box", 10, 5)]}
    assert pegged(same_week(), {"shell": (15,)}, **work) == pytest.approx(
        {("box", "lot", 1, 2): 10, ("shell", "lot", 1, 2): 5, ("shell", "purchase", 1, None): 15},
        abs=1e-4,
    )


def test_a_batch_serves_the_period_in_which_it_ends_with_the_parts_of_its_start():
    old, new = Need("old", 1, valid_to=at(160).date()), Need("new", 1, valid_from=at(170).date())
    a = ordered("a", 2, ("A-1", 0, 4), ("A-2", 9, 10), parts=(old, new))
    parts = [product(name, [0, 0], opening_stock=10) for name in ("old", "new")]
    shop = plant([a, *parts], [machine([168, 168], {"a": routing(lot_multiple=10)})])
    assert pegged(shop, {"a": (4, 0)}, press=[run("a", 10, 160)]) == {
        ("a", "purchase", 1, None): 4,
        ("a", "lot", 1, 2): 10,
        ("old", "stock", None, None): 10,
    }


def test_each_job_that_starts_after_its_due_moment_is_warned_of():
    oiling = part({}, "oiling", 1, recurs=Recurrence(5, at(10)))
    press = machine([WorkingTime(100, ((30, 130),))], {}, [oiling])
    tools = (Tool("mould", 5, 1, recurs=Recurrence(9, at(8))),)
    shop = plant([product("a", [0])], [press], tools=tools)
    assert warnings(shop, None, (Service("mould", 0, 8),), press=[(Stop({"oiling": 1}),)]) == [
        "the job on 'oiling' of 'press' is due by Mon 1 Jan 10:00, but starts only on "
        "Tue 2 Jan 06:00",
        "the job on 'oiling' of 'press' is due by Sun 7 Jan 06:00, but falls after the horizon, "
        "which has no hours left for it",
    ]
