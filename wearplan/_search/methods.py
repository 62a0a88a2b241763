"""Runs a method, and makes sure that a plan and a bound come back whatever the time limit."""

from wearplan._plan import Plan
from wearplan._search.auto import search_auto
from wearplan._search.exact import search_exact
from wearplan._search.quick_bound import quick_bound
from wearplan._search.realise import first_plans
from wearplan._search.search import Search
from wearplan._search.thesis import search_thesis


def run_method(search: Search, start: Plan | None = None) -> None:
    search.raise_bound(quick_bound(search.plant))
    if start is not None:
        search.offer(start)
    if search.options.method == "thesis":
        search_thesis(search)
        if search.best is None:
            first_plans(search)
        return
    began = search.budget.elapsed
    first_plans(search)
    # Reading out and checking the last plan takes about as long as making the first one.
    search.budget.reserve(2 * (search.budget.elapsed - began))
    if search.goes_on():
        (search_exact if search.options.method == "exact" else search_auto)(search)
