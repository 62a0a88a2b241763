"""Runs a method, and makes sure that a plan and a bound come back whatever the time limit."""

import contextlib
from dataclasses import replace

from wearplan._domain.plant import Product
from wearplan._search.annealing import Cooling, anneal, loosened
from wearplan._search.loop import Loop
from wearplan._search.ordering import solve_to_the_end
from wearplan._search.refusals import hours_for
from wearplan._search.search import RELATIVE_GAP, Search, size_of
from wearplan._search.thesis import search_thesis
from wearplan._simulation.run import AS_IT_IS, Simulation, rank
from wearplan.models.model import TooLargeError

_FOR_TIES = 0.03  # of the budget


def run_method(search: Search) -> None:
    """Goes on from the search's best plan, if it has one."""
    plant = search.plant
    if closed := [each for each in plant.commitments if not hours_for(plant, each)]:
        search.conflict, search.conflict_is_proven = tuple(closed), True
        return
    orders = (order for each in plant.products if each.book for order in each.book.orders)
    has_ties = any(not each.late_cost for each in orders)
    with search.budget.only(1 - _FOR_TIES * has_ties):
        _search(search)
    if search.best is not None and len(search.simulation.shop.flows):
        _join_transfer_lots(search)
    if search.best is not None and has_ties:
        _break_ties(search)


def _search(search: Search) -> None:
    loop, method = Loop(search), search.options.method
    if method == "exact" and search.simulation.goes_by_the_clock:
        method = "auto"  # no model holds all of such a plant's rules
    if method == "thesis":
        search_thesis(search)
    if method != "thesis" or search.best is None:
        loop.start()
    if method == "auto":
        loop.run()
    if method == "exact":
        # A short search gives the whole model a start, and a bound that often spares the proof.
        with search.budget.only(0.15):
            loop.run()
        with contextlib.suppress(TooLargeError):
            if search.goes_on():
                solve_to_the_end(search, until=1.0)


def _join_transfer_lots(search: Search) -> None:
    """Fewer lots are easier to follow, so a run stays cut only if that pays."""
    joined = search.simulation.run(loosened(search.start.work, with_stops=True), AS_IT_IS)
    if size_of(joined.plan) < size_of(search.start):
        search.prefer(joined)


def _break_ties(search: Search) -> None:
    """Among equally cheap plans, looks for the one whose orders are fewest days late."""
    best, price = search.start, RELATIVE_GAP * max(abs(search.cost), 10.0) / 100
    products = tuple(_with_surcharge(each, price) for each in search.plant.products)
    tied = Simulation(replace(search.plant, products=products))
    effort = search.effort(work=size_of(best) + 10)
    effort = replace(effort, seconds=max(effort.seconds, _FOR_TIES * search.budget.elapsed / 3))
    found = anneal(tied, best.work, Cooling(1e-12, shortages=(1e12, 1e12)), effort)
    # The best plan may have bought on purpose, such as to keep a safety stock.
    for chosen in (None, best.shortfall):
        if rank(tied.run(found.plan.work, AS_IT_IS, chosen)) < rank(
            tied.run(best.work, AS_IT_IS, chosen)
        ):
            search.prefer(search.simulation.run(found.plan.work, AS_IT_IS, chosen))


def _with_surcharge(product: Product, price: float) -> Product:
    if not (book := product.book):
        return product
    orders = tuple(replace(each, late_cost=each.late_cost + price) for each in book.orders)
    return replace(product, book=replace(book, orders=orders))
