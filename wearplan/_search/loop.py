"""`--method auto`: one loop that shares the time among all moves, by what each gains for it.

Between the bound and the best plan lies the pattern: lots without an order. Some moves work on the
gap below it, others on the gap above, and a move gets time only as far as its gap is open.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

from wearplan._domain.plan import Plan, Work
from wearplan._search import parts
from wearplan._search.annealing import POLICIES, Cooling, loosened
from wearplan._search.beam.tries import Tries
from wearplan._search.bounds import Bounds
from wearplan._search.fix_and_optimize import Neighbourhood, neighbourhoods_for
from wearplan._search.ordering import block_point, improve, solve_to_the_end
from wearplan._search.pattern import Pattern
from wearplan._search.search import Search, is_cheaper, seconds_to_check, size_of
from wearplan._search.sequencing import lot_for_lot, sequence
from wearplan._search.turns import Choice, Move, Turns
from wearplan._simulation.requests import started_in_time
from wearplan._simulation.run import Priced, rank
from wearplan.models.decode import plan_of
from wearplan.models.decomposition import Decomposition
from wearplan.models.model import TooLargeError


@dataclass(frozen=True)
class Parameters:
    """Shares are of the whole budget. Options are tried in their order, then as they pay."""

    whole_up_to: int = 2500  # routings times periods; a larger plant is modelled only in parts
    bounded_up_to: int = 10_000  # the same, for the bound of a plant that cannot be cut
    first_turn: float = 0.05  # the share that a move's first turn may take; later ones double
    longest_turn: float = 0.3
    memory: float = 0.6  # how much of its record a move keeps from turn to turn
    curiosity: float = 0.1  # the weight of a move that gains nothing, beside 1 for the best
    margins: tuple[float, ...] = (1.0, 0.0, 2.0, 0.5)  # of `Decomposition.lots`
    redraw_above: float = 0.25  # the gap, over the cost, at which a large plant draws other lots
    redraw_margins: tuple[float, float] = (0.4, 1.2)
    dive_steps: int = 15
    cold: float = 0.01  # the temperature of `Cooling` that keeps new lots much as they are
    hot: float = 0.25  # above this, a run forgets its start
    heats: tuple[float, ...] = (2.0, 0.3, 6.0)  # the best plan's temperature, over its gap
    beam_restarts: float = 0.3  # of those from known lots, since the beam's plans are much alike
    work_an_activity: float = 1.5  # for a brief annealing

    def __post_init__(self) -> None:
        shares = self.first_turn, self.longest_turn, self.memory, self.curiosity
        if not all(0 < share <= 1 for share in shares):
            raise ValueError("Shares must be above 0, and 1 at most.")
        if not (self.margins and min(self.cold, self.hot, min(self.heats, default=0)) > 0):
            raise ValueError("Give a margin, and temperatures above 0.")
        if min(self.redraw_above, *self.redraw_margins) < 0:
            raise ValueError("Redraw at a gap and with margins of 0 or more.")


TUNED = Parameters()


class Loop:
    def __init__(self, search: Search, parameters: Parameters = TUNED) -> None:
        self.search, self.parameters, plant = search, parameters, search.plant
        self.prices = Decomposition(search.bounded)
        search.raise_bound(self.prices.bound)
        size = sum(len(machine.routings) for machine in plant.machines) * len(plant.periods)
        self.is_whole = size <= parameters.whole_up_to
        is_timed = search.simulation.goes_by_the_clock
        self._can_be_bounded = self.is_whole or (is_timed and size <= parameters.bounded_up_to)
        self._can_be_cut = not (self.is_whole or is_timed)
        self.pattern: Pattern | None = None
        # Failures in a row after which a descent ends: enough to have looked everywhere.
        self._patience = max(5, min(size, parameters.whole_up_to) // 10)
        self._lots_cost = math.inf  # of the best lots from prices
        self._untried: Work | None = None  # the newest lots, until they are annealed at length
        wears = any(machine.components for machine in plant.machines)
        self._heats = Choice(parameters.heats, search.random)
        self._values_life = Choice((True, False) if wears else (False,), search.random)
        self._hot: float | None = None  # a high temperature that has just paid
        self._beam = Tries(search)
        self._realised = 0
        self._neighbourhoods: dict[bool, list[Neighbourhood]] = {}  # they learn across models
        self._descent_gain = math.inf  # the most that a descent has lately taken off a plan
        self._is_stalled = False  # the pattern's last turn found nothing
        self._is_tiny = False  # a block model with spare stops was solved as one subproblem

    def start(self) -> None:
        """Plans that take moments: from the first prices, lot for lot, and the previous one."""
        search, plant = self.search, self.search.plant
        requests = self._priced_lots(self.parameters.margins[0], sweeps=5)
        self._simulate(requests)
        is_timed = search.simulation.goes_by_the_clock
        for ahead in range(2 if is_timed else self.is_whole):  # for orders due early in the week
            if self._is_a_bad_draw:
                self._simulate(
                    started_in_time(plant, sequence(plant, lot_for_lot(plant, ahead), {}))
                )
        if any(plant.previous.values()):
            known = {name: plant.previous.get(name, ()) for name in requests}
            self._simulate({m: known[m] + requests[m][len(known[m]) :] for m in requests})
        if search.best is None:  # Promises alone may be kept where those beside lots are not.
            search.offer_priced(search.simulation.run_as_promised({}, POLICIES[0]))
        search.budget.reserve(seconds_to_check(search.start))

    def run(self) -> None:
        search, budget, parameters = self.search, self.search.budget, self.parameters
        turns = Turns(self._moves(), parameters.memory, parameters.curiosity)
        while search.goes_on() and (move := turns.next()):
            began, gap, goal = budget.spent, search.cost - search.lower_bound, self._goal
            share = min(parameters.first_turn * 2 ** min(move.turns, 9), parameters.longest_turn)
            try:
                move.make(min(began + share, 1.0))
            except TooLargeError:
                turns.moves.remove(move)
            budget.charge(0)
            closed = gap - (search.cost - search.lower_bound) + max(goal - self._goal, 0.0)
            spent = max(budget.spent - began, parameters.first_turn / 5)  # also for doing nothing
            turns.score(move, spent, closed / gap if closed > 0 and math.isfinite(gap) else 0.0)

    def _moves(self) -> list[Move]:
        """In the order of their first turns."""
        above, below = self._gap_above, self._gap_below
        moves = [Move(self._follow_prices, lambda: not (self.prices.has_converged or self.pattern))]
        dives = self.prices.family_size > 2
        if dives:
            moves.append(Move(self._dive, lambda: self.search.goes_on(self._last_call)))
        by_products: Move = Move(
            self._bound_by_products,
            lambda: not (by_products.turns or dives) and self._lacks_a_bound,
        )
        if not self.is_whole:
            rest = 0.15 if dives else 1.0  # beside the campaigns, little else matters
            cut = Move(self._cut, lambda: rest / 3 * self._can_be_cut)
            redraw = Move(self._redraw_lots, lambda: rest * self._is_a_bad_draw)
            return [*moves, redraw, Move(self._anneal_on, lambda: rest), by_products, cut]
        pattern = Move(
            self._improve_pattern, lambda: below() * self.search.goes_on(self._last_call)
        )
        build_up: Move = Move(self._build_up, lambda: not build_up.turns and self._is_far_off)
        return [
            *moves,
            Move(self._relax, lambda: self.pattern is None),
            build_up,
            Move(self._bound, lambda: self._claim_to_bound * (self._is_small or pattern.turns > 1)),
            pattern,
            by_products,
            Move(self._realise, lambda: above() * (self._is_small or self._untried is not None)),
            Move(self._beam.of_the_best_plan, lambda: 0.3 * above() * bool(self._beam.machines)),
            Move(self._anneal_on, lambda: self._claim_to_anneal),
            Move(self._descend_with_spare_stops, lambda: above() * (0.3 if self._is_small else 1)),
            Move(self._prove, lambda: self._is_tiny),
        ]

    @property
    def _is_small(self) -> bool:
        return self.pattern is not None and self.pattern.model.is_small

    @property
    def _is_tied(self) -> bool:
        return self.pattern is not None and self.pattern.is_tied

    @property
    def _is_far_off(self) -> bool:
        """Then tied lots are better built anew than mended, and no whole solve will get far."""
        return self._is_tied and self._bound_lags_by(0.15)

    @property
    def _is_a_bad_draw(self) -> bool:
        """Where hours are tight, lots from prices may leave a shortage that no move mends."""
        return self._gap > self.parameters.redraw_above

    @property
    def _lacks_a_bound(self) -> bool:
        is_wide = self._bound_lags_by(0.02 if self.is_whole else 0.06)
        return is_wide and self._can_be_bounded and not (self._is_small or self._is_far_off)

    def _bound_lags_by(self, share: float) -> bool:
        return self._goal - self.search.lower_bound > share * abs(self._goal)

    @property
    def _claim_to_bound(self) -> float:
        return self._gap_below() * (0.0 if self._is_far_off else 1.0)

    @property
    def _claim_to_anneal(self) -> float:
        """A wide gap means a weak relaxation, in which Fix&Optimize is slow.

        Annealing is slower still where lots are tied, for it moves few at a time. But it alone
        sees the clock.
        """
        if self.search.simulation.goes_by_the_clock:
            return 3 * max(self._gap_above(), 0.1)
        if self._is_tied:
            return self._gap_above()
        return min(max(self._gap_above(), 0.2, 5 * self._gap), 1.0)

    @property
    def _goal(self) -> float:
        """What the best lots cost before they are put in order."""
        point = self.pattern and self.pattern.point
        if point:
            return point.cost
        return self.search.lower_bound if self.is_whole else min(self._lots_cost, self.search.cost)

    @property
    def _last_call(self) -> float:
        """After this point in the budget, new lots would come too late to be put in order."""
        is_hard = self.pattern is not None and self._gap_above() > 0.3
        return 1 - self.parameters.first_turn * (3 if is_hard else 1)

    @property
    def _gap(self) -> float:
        cost, bound = self.search.cost, self.search.lower_bound
        return (cost - bound) / abs(cost) if 0 < abs(cost) < math.inf else 1.0

    def _gap_above(self) -> float:
        cost, bound = self.search.cost, self.search.lower_bound
        if not is_cheaper(self._goal, cost):
            return 0.0
        return 1.0 if math.isinf(cost) else math.sqrt(min((cost - self._goal) / (cost - bound), 1))

    def _gap_below(self) -> float:
        if self.pattern is None or self.pattern.is_optimal:
            return 0.0
        return math.sqrt(max(1 - self._gap_above() ** 2, 0.01))

    # Prices: a bound and lots for a plant of any size.

    def _follow_prices(self, until: float) -> None:
        search, prices, budget = self.search, self.prices, self.search.budget
        until = budget.spent + (until - budget.spent) * (0.3 if self.is_whole else 2)
        while search.goes_on(until) and not prices.has_converged:
            prices.step(search.threads.map)
            search.raise_bound(prices.bound)
            budget.charge(prices.work_a_step, at_least=0)
        self._propose_priced_lots()

    def _dive(self, until: float) -> None:
        search, steps, before = self.search, self.parameters.dive_steps, self._lots_cost
        until = min(until, self._last_call)
        surely = until if math.isfinite(before) else search.budget.share_of_rest(0.4)

        def goes_on() -> bool:
            search.budget.charge(steps * self.prices.work_a_step, at_least=0)
            return search.goes_on(max(until, surely))

        while search.goes_on(until):
            seed = search.random.getrandbits(30)
            self._lots_cost = self.prices.dive(seed, steps, goes_on, search.threads.map)
        if self._lots_cost < before:
            self._propose_priced_lots()
            if not self.is_whole and search.goes_on():
                self._anneal_on(min(search.budget.spent + self.parameters.first_turn / 2, 1.0))

    def _propose_priced_lots(self) -> None:
        """With the margin under which the simulation does best, of those that there is time for."""
        search, tried = self.search, []
        until = search.budget.spent + self.parameters.first_turn / 3
        for margin in self.parameters.margins:
            if search.goes_on(until):
                requests = self._priced_lots(margin, sweeps=30)
                tried.append((self._simulate(requests).cost, requests))
                search.budget.charge(40 * self.prices.work_a_step, at_least=0)
        if tried:
            self._untried = min(tried, key=lambda each: each[0])[1]

    def _redraw_lots(self, until: float) -> None:
        search, before = self.search, self.search.cost
        while search.goes_on(until) and self._is_a_bad_draw:
            margin = search.random.uniform(*self.parameters.redraw_margins)
            self._simulate(self._priced_lots(margin, sweeps=60))
            search.budget.charge(70 * self.prices.work_a_step, at_least=0)
        if search.cost < before:
            self._untried = None

    def _priced_lots(self, margin: float, sweeps: int) -> Work:
        lots = self.prices.lots(self.search.random.getrandbits(30), margin, sweeps)
        return sequence(self.search.plant, lots.quantities, lots.carried)

    def _simulate(self, requests: Work) -> Priced:
        """Under each policy; in a large plant, under two while there is time."""
        search, tried = self.search, []
        for policy in POLICIES[: None if self.is_whole else 2]:
            tried.append(
                search.simulation.run_as_promised(requests, replace(policy, catches_up=True))
            )
            search.offer_priced(tried[-1])
            if not (self.is_whole or search.goes_on()):
                break
        return min(tried, key=rank)

    # The period model: a tighter bound, and the pattern.

    def _relax(self, _until: float) -> None:
        search = self.search
        self.pattern = pattern = Pattern(search, until=search.budget.share_of_rest(0.6))
        if (requests := pattern.relax(search.budget.share_of_rest(0.25))) and search.goes_on():
            soon = search.budget.spent + self.parameters.first_turn / 5
            pattern.adopt(self._beam.of_lots(requests, self._simulate(requests), soon).plan)
        if search.goes_on():
            pattern.adopt(search.start)

    def _on_the_pattern(self, work: Callable[[Pattern], object]) -> None:
        """A best plan's own pattern may be the best. A better one than that waits for an order."""
        pattern = self.pattern
        assert pattern is not None
        if pattern.point is None or is_cheaper(self.search.cost, pattern.point.cost):
            pattern.adopt(self.search.start)
        before = self._goal
        work(pattern)
        if pattern.point and (is_cheaper(pattern.point.cost, before) or not self._realised):
            self._untried = pattern.requests(pattern.point.values)

    def _build_up(self, _until: float) -> None:
        until = self.search.budget.share_of_rest(0.3)
        self._on_the_pattern(lambda pattern: pattern.build_up(until))
        if self._untried is not None:
            self._simulate(self._untried)

    def _bound_by_products(self, _until: float) -> None:
        search, until = self.search, self.search.budget.share_of_rest(0.2)
        if self.pattern:
            bounds = self.pattern.bounds
        else:
            bounds = Bounds(search, until)
            bounds.in_fractions(until)
        bounds.by_products(until)

    def _bound(self, until: float) -> None:
        budget = self.search.budget
        until = min(2 * until - budget.spent, 1.0)
        if self._is_stalled and not self._gap_above():  # one long solve beats several short ones
            until = max(until, budget.share_of_rest(0.8))
        self._on_the_pattern(lambda pattern: pattern.solve_whole(until))
        self._realise_if_new()

    def _improve_pattern(self, until: float) -> None:
        budget, machines = self.search.budget, self.search.plant.machines
        if not self._is_small:
            until = max(until, min(4 * until - 3 * budget.spent, budget.share_of_rest(0.35)))
        until = min(until, self._last_call)
        # With several components, whole jobs in each period make the period model hard.
        if not self._realised and sum(len(machine.components) for machine in machines) > 1:
            half = (budget.spent + until) / 2
            self._on_the_pattern(lambda pattern: pattern.sketch(half, 5 + self._patience))
        before = self._goal
        self._on_the_pattern(lambda pattern: pattern.improve(until, 10 + 2 * self._patience))
        self._is_stalled = not is_cheaper(self._goal, before)
        self._realise_if_new()

    # Annealing: the order of lots and stops.

    def _realise_if_new(self) -> None:
        if self._untried is not None and self._realised and self.search.goes_on():
            self._realise(self.search.budget.spent + self.parameters.first_turn)

    def _realise(self, until: float) -> None:
        """Puts the newest lots in order. If that has been tried, often a shaken pattern's."""
        search, pattern, requests, self._untried = self.search, self.pattern, self._untried, None
        is_new = requests is not None
        if requests is None:
            if pattern is None or pattern.point is None:
                return
            shakes = search.random.random() < 0.5
            values = pattern.shaken((search.budget.spent + until) / 2) if shakes else None
            requests = pattern.requests(pattern.point.values if values is None else values)
        self._realised += 1
        priced = self._simulate(requests)
        if is_new or search.random.random() < self.parameters.beam_restarts:
            until = min(until, search.budget.spent + self.parameters.first_turn)
            priced = self._beam.of_lots(requests, priced, until)
        if is_cheaper(self._goal, search.cost) and search.goes_on():
            temperature = self.parameters.cold * 3 ** search.random.random()
            until = min(search.budget.spent + self.parameters.first_turn, 1.0)
            requests = priced.plan.work if self._beam.machines else requests
            annealed = self._anneal(requests, temperature, until, length=1.0)
            self._descend_if_promising(
                min(priced, annealed, key=rank), surely=is_new or self._is_small
            )

    def _anneal_on(self, until: float) -> None:
        """From the best plan or from newer lots, and longer each time."""
        search, requests = self.search, None
        if not self.is_whole:
            requests, self._untried = self._untried, None
        temperature = self.parameters.cold if requests else self._hot or self._heat()
        if temperature == self._hot:  # each such run starts anew, so one long one is best
            until = max(until, search.budget.share_of_rest(0.95))
        best = loosened(search.start.work, with_stops=search.random.random() < 0.3)
        length = 2 * ((until - search.budget.spent) / self.parameters.first_turn) ** 2
        before, length = search.cost, length if self._is_small else math.inf
        priced = self._anneal(requests or best, temperature, until, length)
        if requests is None:
            self._heats.learn(self._loss(priced, before))
            is_hot = temperature > self.parameters.hot and not self._is_small
            self._hot = temperature if is_hot and is_cheaper(priced.cost, before) else None
        if self.is_whole:
            self._descend_if_promising(priced, surely=False)

    def _heat(self) -> float:
        """Heating a plan by far more than its gap loses more than there is to gain."""
        return min(self._heats.draw() * self._gap, 2 * self.parameters.hot)

    def _anneal(self, requests: Work, temperature: float, until: float, length: float) -> Priced:
        search, budget, before = self.search, self.search.budget, self.search.cost
        cooling = Cooling(temperature, values_life=self._values_life.draw())
        if temperature > self.parameters.hot:
            cooling = replace(cooling, shortages=(20.0, 200.0))
        work = self.parameters.work_an_activity * (size_of(search.start) + 10) * length
        effort = search.effort(until, work=work)
        budget.charge(effort.work if math.isinf(effort.seconds) else 0)
        is_shared = self._can_be_cut and search.workers.count > 1
        run = parts.anneal_side_by_side if is_shared else parts.anneal_in_rivalry
        priced = run(search, requests, cooling, effort)
        search.offer_priced(priced)
        self._values_life.learn(self._loss(priced, before))
        return priced

    def _loss(self, priced: Priced, before: float) -> float:
        """The excess over the best plan until then, in gaps."""
        gap = max(self.search.cost - self.search.lower_bound, 1e-9)
        return min(max((priced.cost - before) / gap, -1.0), 10.0) if math.isfinite(before) else 0.0

    # Fix&Optimize on the block model.

    def _descend_if_promising(self, start: Priced, *, surely: bool) -> None:
        """With each period's number of stops fixed. It mends shortages, so they do not count."""
        search = self.search
        products, shortfall = search.plant.products, start.plan.shortfall
        spent = start.cost - sum(k.shortfall_cost * sum(shortfall[k.name]) for k in products)
        if not (surely or spent - self._descent_gain < search.cost):
            self._descent_gain *= 1.3
            return
        until = min(search.budget.spent + 2 * self.parameters.first_turn, 1.0)
        ended = self._descend(start.plan, None, until)
        if math.isfinite(ended):
            known = 0.0 if math.isinf(self._descent_gain) else 0.7 * self._descent_gain
            self._descent_gain = max(spent - ended, known)

    def _descend_with_spare_stops(self, until: float) -> None:
        spare = self.search.random.choice((1, 1, 2, 3)) if self._is_small else 1
        self._descend(self.search.start, spare, min(2 * until - self.search.budget.spent, 1.0))

    def _descend(self, plan: Plan, spare: int | None, until: float) -> float:
        search, goal = self.search, self._goal
        if not (search.goes_on() and is_cheaper(goal, search.cost)):
            return math.inf
        point, blocks = None, None if spare is None else lambda _, used: used + spare
        with suppress(TooLargeError):
            point = block_point(search, plan, blocks)
        if point is None:
            return math.inf
        kinds = neighbourhoods_for(point.model, ordered=True)
        kinds = self._neighbourhoods.setdefault(spare is None, kinds)
        # Only where a descent is cheap does giving up early leave time for many more.
        patience = max(self._patience, 0 if point.model.is_small else 2 * len(kinds))
        point, is_optimal = improve(search, point, kinds, until, patience, goal)
        self._is_tiny |= is_optimal and spare is not None
        if search.simulation.goes_by_the_clock and search.goes_on():
            return search.offer_modelled(plan_of(point.model, point.values))
        return point.cost

    def _prove(self, _until: float) -> None:
        search, self._is_tiny = self.search, False
        if solve_to_the_end(search, search.budget.share_of_rest(0.5), search.size_limit):
            search.is_exhausted = not search.simulation.goes_by_the_clock

    def _cut(self, until: float) -> None:
        parts.optimise_side_by_side(self.search, until)
