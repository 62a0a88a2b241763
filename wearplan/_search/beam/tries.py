"""Tries the beam again and again, and learns which weights and width suit the plant."""

from collections.abc import Sequence

from wearplan._domain.plan import Work
from wearplan._domain.plant import Machine
from wearplan._search.beam import Weights, least_work, plan_anew
from wearplan._search.search import Search, is_cheaper
from wearplan._simulation.run import Priced
from wearplan._simulation.simulator import Policy

_NARROWEST, _WIDEST = 4, 3000
_MOST_WORK = 300.0  # for the narrowest beam on one machine
_BRIEF, _THOROUGH = 0.012, 0.04  # shares of the budget for a try: at first, and after many failures
_PATIENCE = 3


class Tries:
    def __init__(self, search: Search) -> None:
        self.search = search
        self.machines = [
            each
            for each in search.plant.machines
            if each.components and each.routings and least_work(each) <= _MOST_WORK
            if search.simulation.stands_alone(each)
        ]
        self._weights: Weights | None = None  # of the last try that paid
        self._width, self._share = 2.5 * _NARROWEST, _BRIEF

    def of_lots(self, requests: Work, rival: Priced, until: float) -> Priced:
        """The best plan of the requests, which may be the `rival` that they already have."""
        best, failures, search = rival, 0, self.search
        while self.machines and failures < _PATIENCE and search.goes_on(until):
            tried = self._try(requests, self.machines, best)
            best, failures = tried or best, 0 if tried else failures + 1
        return best

    def of_the_best_plan(self, until: float) -> None:
        """One machine at a time anew, near what it does now."""
        search = self.search
        while search.goes_on(until):
            best = Priced(search.start, search.cost, () if search.best else search.conflict)
            self._try(best.plan.work, [search.random.choice(self.machines)], best)

    def _try(self, requests: Work, machines: Sequence[Machine], rival: Priced) -> Priced | None:
        """A plan that beats the rival, if this try finds one."""
        search, budget, random = self.search, self.search.budget, self.search.random
        is_pressed = any(map(any, rival.plan.shortfall.values())) and random.random() < 0.5
        weights = (
            self._weights.varied(random, is_pressed=is_pressed) if self._weights else Weights()
        )
        self._weights, began = self._weights or weights, budget.spent

        def goes_on(work: float) -> bool:
            budget.charge(work, at_least=0)
            return search.goes_on()

        for machine in random.sample(machines, len(machines)):
            if search.goes_on():
                width = int(self._width)
                requests = plan_anew(search.simulation, requests, machine, weights, width, goes_on)
        as_planned = Policy(catches_up=False, frozen=len(search.plant.periods))
        priced = search.simulation.run_as_promised(requests, as_planned)
        search.offer_priced(priced)
        share = (budget.spent - began) * len(self.machines) / len(machines)
        fitting = self._width * self._share / max(share, self._share / 3)
        self._width = min(max(fitting, _NARROWEST), _WIDEST)
        if len(priced.broken) <= len(rival.broken) and is_cheaper(priced.cost, rival.cost):
            self._weights = weights
            return priced
        self._share = min(self._share * 1.15, _THOROUGH)
        return None
