"""The stochastic end items of the echelon relaxation, each planned on its curves with its fill rate at a price.

The dynamic programs see an item without demand, whose stock is all that its lots have supplied so far. Receipts, an
opening backlog and the lead time then only move the curves.
"""

from typing import NamedTuple

import numpy as np

from lotcore._base.arrays import Flags, Floats
from lotcore._problem.instance import Instance
from lotcore._problem.instance.uncertainty import allowed_shortage
from lotcore._problem.periods import later
from lotcore._solver.kernels import Records
from lotcore._solver.kernels.pricing import Choices, Duals, price_items
from lotcore._solver.kernels.single_item.dynamic_program import Workspace
from lotcore._solver.kernels.single_item.lot_cycles import CYCLE
from lotcore._solver.kernels.single_item.wagner_whitin import STEP
from lotcore._solver.kernels.terms import IMPOSSIBLE, LOT_TERMS, STOCK_TERMS, USE, GroupTerms, Terms
from lotcore._solver.methods.bounds.echelon.costs import EchelonCosts
from lotcore._solver.stock_curves import guess_for, highest_safety_stock, least_net_stock, stock_curves


class Priced(NamedTuple):
    value: float  # less what the allowed shortages are worth
    lots: Floats  # [process of these items, period]
    shortage_ratio: Floats  # [item of these]: to what is allowed


def on_curves(instance: Instance) -> Flags:
    """[item]. A by-product is left to the recursion for certain demand, which knows its relief."""
    return instance.items.is_stochastic & ~np.isin(np.arange(len(instance.items)), instance.by_products.component)


class StochasticItems:
    def __init__(self, instance: Instance, costs: EchelonCosts) -> None:
        items, periods, rows = instance.items, instance.period_count, on_curves(instance)
        self.processes = np.flatnonzero(rows[instance.processes.item])
        self.first_prices = guess_for(instance).fill_price[rows]
        self._lead_time = items.lead_time[instance.processes.item[self.processes]]
        self._allowed = allowed_shortage(items)[rows]
        ways, count = np.diff(items.first_process)[rows], len(self.processes)
        self._is_plain = ways == 1
        without_lots = items.initial_stock[:, None] + (items.receipts - items.due).cumsum(axis=1)
        self._terms = Terms(
            stocks=_supply_limits(instance, without_lots)[rows],
            lots=np.zeros((count, periods), LOT_TERMS),
            initial_stock=np.zeros(len(ways)),
            first_process=np.append(0, ways.cumsum()),
            uses=np.zeros((0, periods), USE),
            use_resource=np.zeros(0, np.int64),
            first_use=np.zeros(count + 1, np.int64),
            curves=_supply_curves(instance, costs, without_lots)[rows],
        )
        self._workspace = Workspace.for_terms(self._terms)

    def plan(self, setup_cost: Floats, unit_cost: Floats, fill_prices: Floats) -> Priced:
        """The costs are [process of these items, period of making]; that of a setup may be infinite."""
        terms, count = self._terms, len(self._allowed)
        lots, periods = terms.lots, terms.lots.shape[1]
        is_possible = later(np.isfinite(setup_cost), self._lead_time)
        lots["max_lot"] = np.where(is_possible, np.inf, IMPOSSIBLE)
        lots["setup_cost"] = np.where(is_possible, later(setup_cost, self._lead_time), 0.0)
        lots["unit_cost"] = later(unit_cost, self._lead_time)
        no_rows, no_indices, value = np.zeros((0, periods)), terms.use_resource, np.zeros(1)
        choices = Choices(np.zeros(lots.shape, bool), np.zeros(lots.shape), np.zeros((count, periods)), np.zeros(count))
        price_items(
            terms,
            GroupTerms(no_rows, no_indices, terms.first_use, no_rows, no_indices, no_indices),
            Duals(no_rows, no_rows, no_rows, fill_prices),
            self._is_plain,
            np.array([0, count]),
            self._workspace,
            np.zeros(periods + 1, STEP),
            np.zeros(periods + 1, CYCLE),
            value,
            no_rows[None],
            choices,
        )
        return Priced(
            float(value[0] - fill_prices @ np.nan_to_num(self._allowed, posinf=0)),
            later(choices.production, -self._lead_time),
            choices.shortage / self._allowed.clip(min=1e-12),
        )


def _supply_limits(instance: Instance, without_lots: Floats) -> Records:
    items, terms = instance.items, np.zeros(without_lots.shape, STOCK_TERMS)
    least = np.maximum(least_net_stock(instance), np.where(items.may_wait, -np.inf, 0.0))
    terms["floor"] = (least - without_lots).clip(min=0)
    useful = np.maximum(highest_safety_stock(instance) - without_lots, terms["floor"])
    terms["ceiling"], terms["is_curved"] = useful.max(axis=1, keepdims=True), True
    return terms


def _supply_curves(instance: Instance, costs: EchelonCosts, without_lots: Floats) -> Records:
    """Less the holding that is in the lots' costs, and the part of the backlog's cost that components bear.

    That part is taken off the expected backlog, which is never less than the forecast's and keeps the curve convex.
    """
    items, curves = instance.items, stock_curves(instance).copy()
    of_backlog = items.holding_cost + items.backlog_cost
    kept = 1 - np.divide(costs.passed_on, of_backlog, out=np.zeros_like(of_backlog), where=of_backlog > 0)[..., None]
    holding, offset = items.holding_cost[..., None], without_lots[..., None]
    curves["cost_slope"] = holding - costs.holding[..., None] + kept * (curves["cost_slope"] - holding)
    curves["cost_intercept"] = kept * curves["cost_intercept"] + curves["cost_slope"] * offset
    curves["shortage_intercept"] += curves["shortage_slope"] * offset
    curves["end"] -= offset
    return curves
