"""Anneals one resource in rounds. The slots share a population of plans, which shrinks to the best as time runs out."""

import math
from typing import Any

import numpy as np

from lotcore._problem.checker import Ledger
from lotcore._solver.execution import Subproblem
from lotcore._solver.methods.anneal.fill_fitting import LARGEST_STEP, fitted
from lotcore._solver.methods.anneal.flow_chain import FlowChain, PassSettings
from lotcore._solver.methods.anneal.lots.rounding import keeper_for
from lotcore._solver.methods.anneal.move_budget import moves_per_second
from lotcore._solver.methods.anneal.population import FIRM_COST, FRESH_MOVES_PER_CELL, distances, improve_plans
from lotcore._solver.methods.anneal.rounds import SOURCE, chain_count, handover, run_round
from lotcore._solver.methods.bounds.dual import Dual
from lotcore._solver.methods.bounds.relaxation import typical_period_cost
from lotcore._solver.search import Search

# A plan stops gaining from passes after about this many moves for each item and period.
MOVES_PER_CELL_AND_PLAN = 1200
MOST_PLANS_PER_CHAIN = 60
ROUNDS, LONGEST_ROUND = 25, 4.0
# The gap for each period is the natural unit for temperatures and penalties. It is kept within these multiples of what
# an item costs a period, because an early plan says little and a nearly closed gap would freeze the search.
UNIT = (0.04, 2.0)
UNIT_WITHOUT_PLAN = 0.4
SPACING = 0.15  # of the setups, at the start
HINT_SHARE = 0.15
# What fitting the fill rates may add, of the cost or of the gap; and the last share of the budget, when prices stay.
TOLERATED_REGRET, REGRET_OF_GAP, SETTLED_SHARE = 0.002, 0.3, 0.3
LEAST_RISE = 1.5  # of a fill price that was far too low
# A first plan may be this far from the best on its setups, and its setups this far from the bound without a repair.
FIRST_TOLERANCE, REPAIRED_GAP = 0.005, 0.007
# The repair is a cool pass that takes at most this long, and this share of the budget.
REPAIR_MOVES_PER_CELL, LONGEST_REPAIR, REPAIR_SHARE = 5, 0.25, 0.1
REPAIR_TEMPERATURE, REPAIR_MARGIN = 0.03, 0.02
# After a first plan with a wider gap than this comes a short round, if it takes no longer than that.
POOR_GAP, EARLY_MOVES_PER_CELL, LONGEST_EARLY_ROUND = 0.01, 100, 0.1


class FlowAnnealing:
    def __init__(self, search: Search, dual: Dual) -> None:
        self._search, self.dual = search, dual
        self._keeper = keeper_for(search)
        instance, self._budget = search.instance, search.remaining()
        self._item_cost = typical_period_cost(instance) / len(instance.items)
        self._setups = np.zeros((0, *instance.items.demand.shape), bool)
        self._costs = np.zeros(0)
        self._temperature_factor, self._speed = 1.0, moves_per_second(instance)
        self._is_grown = False
        self._least_fill_prices = np.zeros(len(instance.items))

    def first_plan(self) -> None:
        search, chain = self._search, self._search.workbench.tool(FlowChain)
        self._start = self.dual.setups()
        chain.set_prices(self.dual.point.prices)
        self._fill_prices = self.dual.fill_prices()
        chain.set_fill_prices(self._fill_prices)
        is_worth_fitting = chain.load(self._start, self._start, search.clock)
        if is_worth_fitting and search.instance.items.is_stochastic.any():
            is_worth_fitting = self._repair(chain)
        if is_worth_fitting and (plan := fitted(chain, search.clock, FIRST_TOLERANCE).plan):
            self._keeper.offer(plan, SOURCE)
        # After a large change to a large instance, the old setups take long to fit and are then no help.
        patience = search.clock.within(HINT_SHARE * search.remaining()) if search.is_timed else search.clock
        if search.hint is not None and chain.load(search.hint.setup, self._start, patience):
            plan = fitted(chain, patience).plan
            cost = math.inf if plan is None else Ledger(search.instance, plan).cost
            self._setups, self._costs, self._is_grown = search.hint.setup[None].copy(), np.array([cost]), True
            if plan is not None:
                self._keeper.offer(plan, SOURCE)

    def _repair(self, chain: FlowChain) -> bool:
        """Rough prices leave a few periods overloaded. A short pass mends that sooner than the prices converge.

        Returns whether setups are loaded that may give a better plan.
        """
        search, bound, moves = self._search, self.dual.point.bound, REPAIR_MOVES_PER_CELL * self._start.size
        loaded, amount = chain.quantities(), moves / self._speed
        cost = math.inf if loaded is None else loaded.priced_cost
        if cost > (1 + REPAIRED_GAP) * bound and amount <= min(LONGEST_REPAIR, REPAIR_SHARE * search.remaining()):
            search.grant(amount)
            unit, periods = UNIT_WITHOUT_PLAN * self._item_cost, search.instance.period_count
            temperature, firm_cost = REPAIR_TEMPERATURE * unit, FIRM_COST * unit
            settings = PassSettings(0, periods, moves, temperature, firm_cost, REPAIR_MARGIN, REPAIR_MARGIN)
            repaired_cost, setups = chain.anneal(settings, search.options.seed, search.clock)
            if not chain.load(setups if repaired_cost < cost else self._start, self._start, search.clock):
                return False
            cost = min(cost, repaired_cost)
        return self._keeper.best is None or cost < self._keeper.best.cost

    def early_round(self) -> None:
        """A small line whose first plan may be poor gets a better one sooner from this than from better prices."""
        search, best = self._search, self._keeper.best
        is_poor = best is not None and best.cost > (1 + POOR_GAP) * self.dual.point.bound
        amount = EARLY_MOVES_PER_CELL * self._start.size / self._speed
        if is_poor and amount <= min(LONGEST_EARLY_ROUND, REPAIR_SHARE * search.remaining()):
            self._round(amount, None)
            self._costs[:], self._is_grown = np.nan, False  # they are at rough prices

    def improve(self, amount: float, proof: Subproblem | None = None) -> Any:
        search = self._search
        until = max(search.remaining() - amount, handover(search))
        if proof is not None:
            return self._round(search.remaining() - until, proof)
        # Early rounds are short, so that plans come soon and the unit of cost settles.
        while not search.is_over() and (left := search.remaining() - until) > 1e-3:
            spent = self._budget - search.remaining()
            usual = min(max(2 * spent, 0.02), max(self._budget / ROUNDS, self._fresh_pass()), LONGEST_ROUND)
            usual = max(usual, 10 * handover(search))
            self._round(left if left < 1.5 * usual else usual, None)
        return None

    def _round(self, amount: float, proof: Subproblem | None) -> Any:
        search, count = self._search, chain_count(self._search, proof)
        self._select(max(count, 1))
        shares = [list(range(chain, len(self._costs), count)) for chain in range(count)]
        effort = search.grant(amount, max(count, 1))
        chains = [
            Subproblem.of(
                improve_plans,
                f"annealing chain {chain}",
                setups=self._setups,
                costs=self._costs,
                own=own,
                start=self._start,
                prices=self.dual.point.prices,
                fill_prices=self._fill_prices,
                unit=self._unit(),
                temperature_factor=self._temperature_factor,
                speed=self._speed,
                spacing=self._spacing(),
                to_beat=self._keeper.best.cost - 1e-6 if self._keeper.best else math.inf,
                effort=effort,
                seed=int(search.random.integers(2**31)),
            )
            for chain, own in enumerate(shares, 1)
        ]
        answers, proved = run_round(search, chains, proof, self._keeper)
        for own, answer in zip(shares, answers, strict=True):
            if answer:
                self._setups[own], self._costs[own] = answer["setups"], answer["costs"]
        if amount < self._fresh_pass() / 2 and not self._is_grown:
            self._costs[:] = np.nan  # they were hurried, and a new start will overtake them
        else:
            self._is_grown = True
        if reports := [(answer["temperature_factor"], answer["speed"]) for answer in answers if answer]:
            self._temperature_factor, speed = np.mean(reports, axis=0).tolist()
            self._speed = math.sqrt(self._speed * speed)  # one slow round must not cull the plans
        self._review_fill_prices([answer for answer in answers if answer])
        return proved

    def _review_fill_prices(self, answers: list[dict[str, Any]]) -> None:
        """The bound's prices can be far from those at which whole plans meet their fill rates.

        That shows as a plan whose fitting fails, or adds much to its priced cost. Then the prices go half of the way.
        """
        fitted_prices = [each["fill_prices"] for each in answers if (each["fill_prices"] != self._fill_prices).any()]
        if not fitted_prices or np.isnan(self._costs).all():
            return
        if (best := self._keeper.best) is not None:
            regret, gap = best.cost - np.nanmin(self._costs), best.cost - self.dual.point.bound
            is_late = self._search.remaining() < SETTLED_SHARE * self._budget
            if is_late or regret <= max(TOLERATED_REGRET * best.cost, REGRET_OF_GAP * gap):
                return
        wanted, now = np.max(fitted_prices, axis=0), self._fill_prices
        # Or an item would swing between setups that cannot reach its target and setups that easily do.
        was_too_low = wanted >= LARGEST_STEP * now
        self._least_fill_prices = np.where(was_too_low, LEAST_RISE * now, self._least_fill_prices)
        self._fill_prices = np.maximum(np.sqrt(now * wanted), self._least_fill_prices)
        self._costs[~np.isnan(self._costs)] = math.inf  # the next pass on each plan prices it anew

    def _select(self, fewest: int) -> None:
        """Keeps the best plans, always with the search's own, and leaves room for new ones while it is early."""
        search = self._search
        setups, costs = self._setups, self._costs
        setups, costs = setups[~np.isnan(costs)], costs[~np.isnan(costs)]
        if self._keeper.best is not None and len(costs) and costs.min() > self._keeper.best.cost * (1 + 1e-9):
            setups, costs = (
                np.vstack([self._keeper.best.plan.setup[None], setups]),
                np.r_[self._keeper.best.cost, costs],
            )
        size = math.ceil(self._most_plans() * search.remaining() / self._budget)
        rows: list[int] = []
        for row in np.argsort(costs, kind="stable"):
            if len(rows) < max(size, 1) and (distances(setups[rows], setups[row]) >= self._spacing()).all():
                rows.append(row)
        kept = np.array(rows, int)
        # With fewer plans than chains, several chains work on the best.
        kept = np.resize(kept, max(len(kept), fewest)) if size <= len(kept) else kept
        missing = max(size, fewest) - len(kept)
        self._setups = np.vstack([setups[kept], np.repeat(self._start[None], missing, axis=0)])
        self._costs = np.r_[costs[kept], np.full(missing, np.nan)]

    def _most_plans(self) -> int:
        """A tight instance makes its moves several times slower than a loose one, so it can afford fewer plans."""
        search = self._search
        moves = self._budget * (search.width if search.is_timed else 1) * self._speed
        plans = moves / self._start.size / MOVES_PER_CELL_AND_PLAN
        return int(np.clip(plans, search.width, MOST_PLANS_PER_CHAIN * search.width))

    def _fresh_pass(self) -> float:
        """How much of the budget a new plan takes."""
        return min(1.2 * FRESH_MOVES_PER_CELL[1] * self._start.size / self._speed, self._budget / 4)

    def _spacing(self) -> int:
        """The fewest setups in which two plans must differ. Without it, crossover soon makes them all the same."""
        return 1 + int(SPACING * self._start.sum() * self._search.remaining() / self._budget)

    def _unit(self) -> float:
        if self._keeper.best is None:
            return UNIT_WITHOUT_PLAN * self._item_cost
        gap = (self._keeper.best.cost - self.dual.point.bound) / self._search.instance.period_count
        return float(np.clip(gap / self._item_cost, *UNIT)) * self._item_cost
