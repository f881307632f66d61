"""Turns a plan that knows nothing of lot multiples, or was made for other data, into one that keeps every rule."""

import numpy as np

from lotcore._base.arrays import Floats
from lotcore._problem.checker import Ledger, broken_rules
from lotcore._problem.plan import Plan
from lotcore._solver.execution import Clock
from lotcore._solver.methods.anneal.lots.chain import LotChain
from lotcore._solver.methods.anneal.lots.cooling import repair
from lotcore._solver.methods.anneal.rounds import PlanKeeper
from lotcore._solver.search import Search

# Rounding breaks limits by so little that a setup must not look like a cheap way to mend one.
GENTLENESS = 0.1
LEAST_REPAIR_MOVES, REPAIR_MOVES_PER_CELL = 50_000, 20


def repaired_plan(chain: LotChain, plan: Plan, prices: Floats | None, seed: int, clock: Clock) -> Plan | None:
    """The nearest that rounding up and small repairs can reach."""
    chain.reset(seed)
    chain.plant.stocks["weight"] *= GENTLENESS
    _harden_stores(chain)
    if prices is not None:
        chain.plant.limits["price"][: len(prices)] = prices
    chain.load(chain.snapshot_of(plan))
    repair(chain, LEAST_REPAIR_MOVES + REPAIR_MOVES_PER_CELL * plan.production.size, clock)
    if not chain.has_best:
        return None
    chain.load(chain.best)
    return chain.plan()


def _harden_stores(chain: LotChain) -> None:
    """No price is known for their limits. Left soft, the first moves would give them up to save on stock."""
    plant = chain.plant
    stores = plant.stores[: plant.items["first_store"][-1]]
    item = np.repeat(np.arange(len(plant.stocks)), np.diff(plant.items["first_store"]))
    weights = plant.stocks["weight"].mean(axis=1)[item] / np.abs(stores["volume"])
    np.maximum.at(plant.limits["linear_weight"], stores["row"], weights[:, None])


def keeper_for(search: Search) -> PlanKeeper:
    """Where a method that knows nothing of lot multiples hands in its plans."""
    return Rounding(search) if search.instance.processes.lot_multiple.any() else search


class Rounding:
    """Stands between a search on continuous lots and the real one."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self.best: Ledger | None = None
        """The best continuous plan."""

    def offer(self, plan: Plan, source: str) -> bool:
        search, ledger = self._search, Ledger(self._search.instance, plan)
        if self.best is not None and ledger.cost >= self.best.cost:
            return False
        self.best = ledger
        # With whole numbers for data, a flow is often whole already.
        if not broken_rules(ledger):
            return search.offer(plan, source)
        chain = search.workbench.tool(LotChain)
        rounded = repaired_plan(chain, plan, search.capacity_prices, search.options.seed, search.clock)
        return rounded is not None and search.offer(rounded, source)
