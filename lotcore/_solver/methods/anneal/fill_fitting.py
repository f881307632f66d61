"""Gives setups the cheapest quantities that reach every fill rate, by column generation with the flow for pricing.

The flow knows a fill rate only by its price. Each set of prices gives each item a plan, and a small linear program
mixes those. Cost and shortage are convex, so a mix is no worse in either than the program takes it to be.
"""

from typing import NamedTuple

import highspy
import numpy as np

from lotcore._base.arrays import Floats, Indices
from lotcore._problem.instance import Instance
from lotcore._problem.instance.uncertainty import allowed_shortage
from lotcore._problem.plan import Plan
from lotcore._solver.execution import Clock
from lotcore._solver.kernels.terms import coupling_of
from lotcore._solver.methods.anneal.flow_chain import FlowChain, Quantities
from lotcore._solver.methods.anneal.plans import plan_from
from lotcore._solver.model.highs_calls import require_ok

MOST_ROUNDS = 12
CLOSE_ENOUGH = 2e-4  # relative
# The program's duals swing widely while it has few plans, so each price moves within a box (Marsten's boxstep). That
# is a power of the item's miss, and a margin that grows with the rounds, so that its plans soon bracket the target.
ELASTICITY, MARGIN, MARGIN_GROWTH, LARGEST_STEP = 0.7, 1.3, 1.3, 4.0
UPWARD_POWER = 1.5  # of a step: there is no mix until every item has a plan that meets its target
HOPELESS = 1000.0  # times its own price: an item that still misses its target needs other setups
# The most that a unit of missed target costs in the program, in the highest price tried.
MISSING_PRICE = 1e3
HIGHS_OPTIONS = {"output_flag": False, "threads": 1, "primal_feasibility_tolerance": 1e-9}


class Fit(NamedTuple):
    plan: Plan | None
    fill_prices: Floats
    """The last that were tried, within a step of the chain's own."""


def fitted(chain: FlowChain, clock: Clock, tolerance: float = CLOSE_ENOUGH) -> Fit:
    """For the setups that are loaded. The chain keeps its prices, but not its quantities."""
    own_prices = prices = chain.fill_prices
    if not chain.instance.items.fill_rate.any():
        return Fit(chain.plan(), prices)
    mix, bound = _Mix(chain.instance), -np.inf
    for round_ in range(MOST_ROUNDS):
        if (quantities := chain.quantities()) is None:
            break
        mix.add(quantities, prices)
        bound = max(bound, quantities.priced_cost)
        ratios = mix.shortage_ratios()
        ratio = ratios[-1].clip(min=1e-3)
        if (is_short := ratios.min(axis=0) > 1).any():  # no mix can meet every target yet
            wanted = np.where(is_short, np.inf, prices if round_ else 0.0)
        elif mix.solve() and (mix.weights is None or mix.cost - bound > tolerance * mix.cost):
            wanted = mix.fill_prices
        else:
            break
        if mix.weights is None and round_ >= 2 and (prices > HOPELESS * own_prices).any():
            break
        step = (np.maximum(ratio, 1 / ratio) ** ELASTICITY * MARGIN**MARGIN_GROWTH**round_).clip(max=LARGEST_STEP)
        prices = wanted.clip(prices / step, prices * (step**UPWARD_POWER).clip(max=LARGEST_STEP))
        if not chain.reload_at(prices, clock):
            break
    chain.set_fill_prices(own_prices)
    return Fit(mix.plan(), prices.clip(own_prices / LARGEST_STEP, own_prices * LARGEST_STEP))


class _Mix:
    """The rows: the limits that items share, each item's shortage as a share of what is allowed, and its weights."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._coupling = instance, coupling_of(instance)
        self._is_limited, count = np.isfinite(self._coupling.limit), len(instance.items)
        self._shared = shared = int(self._is_limited.sum())
        self.allowed = allowed_shortage(instance.items).clip(min=1e-12)
        self._highs = highspy.Highs()
        for option, value in HIGHS_OPTIONS.items():
            require_ok(self._highs.setOptionValue(option, value), option)
        lower = np.r_[np.full(shared + count, -np.inf), np.ones(count)]
        upper = np.r_[self._coupling.limit[self._is_limited], np.ones(2 * count)]
        require_ok(self._highs.addRows(len(lower), lower, upper, 0, [], [], []), "the rows of the mix")
        cost, most = (table[self._is_limited] for table in (self._coupling.extra_cost, self._coupling.extra))
        rows = np.arange(shared + count)[:, None]
        self._add_columns(np.r_[cost, np.zeros(count)], np.r_[most, np.full(count, np.inf)], rows, -np.ones(rows.shape))
        own_rows = shared + np.arange(count)[:, None] + [0, count]
        self._rows = np.hstack([np.tile(np.arange(shared), (count, 1)), own_rows])
        self._plans: list[Quantities] = []
        self._highest_prices = np.zeros(count)
        self.weights: Floats | None = None
        """[plan, item], of the last mix that missed no target."""
        self.cost, self.fill_prices = np.inf, np.zeros(count)

    def add(self, quantities: Quantities, fill_prices: Floats) -> None:
        uses, count = self._instance.uses, len(self.allowed)
        load = uses.unit_time * quantities.production + uses.setup_time * quantities.setup
        stored = self._coupling.volume.T[:, :, None] * quantities.net_stock[:, None].clip(min=0)
        usage = np.concatenate([load[:, None], stored], axis=1)[:, self._is_limited]
        entries = np.column_stack([usage, quantities.shortage / self.allowed, np.ones(count)])
        self._add_columns(quantities.cost, np.full(count, np.inf), self._rows, entries)
        self._plans.append(quantities)
        self._highest_prices = np.maximum(self._highest_prices, fill_prices)
        missing = MISSING_PRICE * self._highest_prices * np.nan_to_num(self.allowed, posinf=0)
        require_ok(self._highs.changeColsCost(count, self._shared + np.arange(count), missing), "the cost of a miss")

    def shortage_ratios(self) -> Floats:
        """[plan, item]: in what is allowed."""
        return np.array([plan.shortage for plan in self._plans]) / self.allowed

    def solve(self) -> bool:
        self._set_basis()
        self._highs.run()
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return False
        solution, count = self._highs.getSolution(), len(self.allowed)
        values = np.array(solution.col_value)[self._shared :]
        self.fill_prices = -np.array(solution.row_dual)[self._shared :][:count] / self.allowed
        if (values[:count] <= 1e-9).all():
            weights = values[count:].reshape(-1, count).clip(min=0)
            self.weights, self.cost = weights / weights.sum(axis=0), self._highs.getObjectiveValue()
        return True

    def _set_basis(self) -> None:
        """Each item mixes the two plans around its target, as if it shared no limit. That saves most of the pivots."""
        ratio = self.shortage_ratios()
        is_missed, items = (ratio > 1).any(axis=0), np.arange(len(self.allowed))
        is_mixed = np.zeros(ratio.shape, bool)
        is_mixed[np.where(ratio > 1, ratio, np.inf).argmin(axis=0), items] = is_missed
        is_mixed[np.where(ratio > 1, -np.inf, ratio).argmax(axis=0), items] = True
        status, basis = highspy.HighsBasisStatus, highspy.HighsBasis()
        columns = np.r_[np.zeros(self._shared + len(items), bool), is_mixed.ravel()]
        rows = np.r_[np.ones(self._shared, bool), ~is_missed, np.zeros_like(is_missed)]
        basis.col_status = [status.kBasic if is_basic else status.kLower for is_basic in columns.tolist()]
        basis.row_status = [status.kBasic if is_basic else status.kUpper for is_basic in rows.tolist()]
        require_ok(self._highs.setBasis(basis), "the basis of the mix")

    def plan(self) -> Plan | None:
        if self.weights is None:
            return None
        tables = np.array([(each.production, each.lost, each.net_stock) for each in self._plans[: len(self.weights)]])
        production, lost, net_stock = (self.weights[:, None, :, None] * tables).sum(axis=0)
        return plan_from(self._instance, self._plans[0].setup, production, lost, net_stock)

    def _add_columns(self, cost: Floats, upper: Floats, rows: Indices, entries: Floats) -> None:
        """Each column has as many entries as the others. HiGHS drops those that are 0."""
        matrix = (entries.size, np.arange(0, entries.size, entries.shape[1]), rows.ravel(), entries.ravel())
        status = self._highs.addCols(len(cost), cost, np.zeros(len(cost)), upper, *matrix)
        assert status != highspy.HighsStatus.kError  # it warns of the tiny entries that it drops
