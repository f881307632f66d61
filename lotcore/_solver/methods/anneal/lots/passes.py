"""A slot's part in a round: a stretch of one long pass, or many short passes over windows of a plan."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from lotcore._base.arrays import Floats, sum_by
from lotcore._problem.checker import Ledger, broken_rules
from lotcore._problem.plan import Plan
from lotcore._solver.execution import Clock, Effort, Workbench, remote
from lotcore._solver.kernels.lots.snapshots import Snapshot
from lotcore._solver.methods.anneal.lots.chain import TUNE, LotChain
from lotcore._solver.methods.anneal.lots.cooling import cool, moves_per_second, repair
from lotcore._solver.search.incumbent import is_better

# Of its own moves, what a pass that ends without a plan may spend on repairs.
REPAIR_SHARE, LEAST_REPAIR_MOVES = 0.1, 50_000
ROUNDING_MOVES_PER_CELL = 20


@remote
def cool_lots(
    workbench: Workbench,
    clock: Clock,
    *,
    start: Snapshot | None,
    penalties: list[Floats] | None,
    scale: float,
    span: list[float],
    window: list[int],
    settles: bool,
    effort: Effort,
    seed: int,
) -> dict[str, Any]:
    """Answers with the state to go on from and, at the end of the pass, a `plan` if it has one."""
    slot = _Slot(workbench, clock, seed, settles and span[1] == 1)
    chain = slot.chain
    chain.penalties, chain.scale, chain.is_scaling = penalties or chain.first_penalties, scale, True
    chain.load(chain.blank_snapshot() if start is None else start, covers_shortages=start is None)
    chain.plant.chain["first"], chain.plant.chain["end"] = window
    if span[1] < 1:
        cool(chain, span, effort, clock)
        return {"start": chain.snapshot(), "penalties": chain.penalties, "scale": chain.scale, "plan": None}
    soft_penalties = slot.finish_pass(span[0], effort)
    return {"penalties": soft_penalties, "scale": chain.scale, "plan": slot.best and slot.best.plan}


@remote
def reheat_lots(
    workbench: Workbench,
    clock: Clock,
    *,
    plan: Plan,
    partner: Plan | None,
    penalties: list[Floats],
    scale: float,
    settles: bool,
    effort: Effort,
    seed: int,
) -> dict[str, Any]:
    """Answers with a `plan` that is at least as good. Some passes join the plan's first or last periods to a partner's."""
    slot, instance = _Slot(workbench, clock, seed, settles), workbench.instance
    chain, random, periods = slot.chain, slot.random, instance.period_count
    slot.best, chain.scale, chain.is_scaling = Ledger(instance, plan), scale, False
    deadline, left = effort.limit(clock), effort.amount
    while (left := deadline.left() if effort.is_timed else left) > 1e-3 and not clock.expired():
        typical = TUNE["win"] * max(1.0, periods / 50)
        length = min(periods, max(2, int(typical * random.uniform(0.6, 1.5))))
        first = int(np.clip(random.integers(-(length // 2), periods - length // 2), 0, periods - length))
        start, progress = chain.snapshot_of(slot.best.plan), TUNE["p0"] + TUNE["spread"] * random.uniform(-1, 1)
        if partner is not None and periods > 1 and random.random() < TUNE["cross"]:
            parents = [start, chain.snapshot_of(partner)][:: random.choice([1, -1])]
            start, progress = _joined(chain, *parents, first + length // 2), TUNE["cut"]
        amount = TUNE["mpc"] * (1 - progress) / 0.75 * length * len(instance.items) / moves_per_second(instance)
        amount = left if left < 1.4 * amount else amount
        chain.penalties = penalties
        chain.load(start)
        chain.plant.chain["first"], chain.plant.chain["end"] = first, first + length
        slot.finish_pass(progress, Effort(amount, effort.is_timed))
        left -= amount + 0.002 + settles * 1e-5 * instance.items.demand.size
    return {"plan": slot.best.plan}


def _joined(chain: LotChain, early: Snapshot, late: Snapshot, cut: int) -> Snapshot:
    """One-point crossover. The last lots before the cut give way, so that as much has been made by then as in `late`."""
    item_of, count = chain.instance.processes.item, len(chain.instance.items)
    made = [sum_by(item_of, parent.quantity, count) for parent in (early, late)]
    early_total, late_total = (lots[:, :cut].sum(axis=1, keepdims=True) for lots in made)
    kept = np.diff(made[0].cumsum(axis=1).clip(max=late_total), prepend=0)
    taken = np.diff(made[1].cumsum(axis=1).clip(min=early_total), prepend=early_total)
    is_early = np.arange(kept.shape[1]) < cut
    shares = (np.divide(part, lots, out=np.zeros_like(part), where=lots > 0) for part, lots in zip((kept, taken), made, strict=True))
    blend = sum(share[item_of] * parent.quantity for share, parent in zip(shares, (early, late), strict=True))
    quantity = chain.within_limits(np.where(is_early, blend, late.quantity))
    return Snapshot(quantity, np.where(is_early, early.turn, late.turn), np.where(is_early, early.starts_early, late.starts_early))


class _Slot:
    def __init__(self, workbench: Workbench, clock: Clock, seed: int, settles: bool) -> None:
        self._clock, self._program = clock, None
        self.chain, self.random = workbench.tool(LotChain), np.random.default_rng(seed)
        self.chain.plant.chain["seed"], self.chain.plant.chain["moves_since_saving"] = seed, 0
        self.best: Ledger | None = None
        if settles:
            from lotcore._solver.model.quantities import QuantityProgram  # loads Pyomo

            self._program = workbench.keep(QuantityProgram, lambda: QuantityProgram(workbench.instance, clock))
            self._program.forget_basis()

    def finish_pass(self, progress: float, effort: Effort) -> list[Floats]:
        """Keeps the pass's plan if it is the best. Returns the penalties from before they hardened."""
        chain, clock, turning = self.chain, self._clock, max(progress, TUNE["harden"])
        totals, share = chain.plant.chain, (turning - progress) / (1 - progress)
        totals["best_cost"] = math.inf
        cool(chain, (progress, turning), replace(effort, amount=share * effort.amount), clock)
        penalties, soft_plan = chain.penalties, self._program and TUNE["softlp"] and chain.plan()
        cool(chain, (turning, 1.0), replace(effort, amount=(1 - share) * effort.amount), clock)
        if totals["best_cost"] == math.inf:
            moves = effort.amount * moves_per_second(chain.instance)
            repair(chain, REPAIR_SHARE * moves if self.best else max(moves / 3, LEAST_REPAIR_MOVES), clock)
        if totals["best_cost"] < math.inf:
            chain.load(chain.best)
        plan = chain.plan()
        if totals["broken"] == 0:
            self._consider(plan)
        for candidate in filter(None, (plan, soft_plan)) if self._program else ():
            self._settle(candidate)
        return penalties

    def _settle(self, plan: Plan) -> None:
        assert self._program is not None
        chain, settled = self.chain, self._program.settled(plan, self._clock)
        if settled is None or not self._is_better(Ledger(chain.instance, settled.plan)):
            return
        if not chain.instance.processes.lot_multiple.any():
            self._consider(settled.plan)
        elif rounded := rounded_plan(chain, settled.plan, settled.prices, int(self.random.integers(2**31)), self._clock):
            self._consider(rounded)

    def _is_better(self, ledger: Ledger) -> bool:
        return self.best is None or is_better(ledger.score, self.best.score)

    def _consider(self, plan: Plan) -> None:
        ledger = Ledger(self.chain.instance, plan)
        if self._is_better(ledger) and not broken_rules(ledger):
            self.best = ledger


def rounded_plan(chain: LotChain, plan: Plan, prices: Floats | None, seed: int, clock: Clock) -> Plan | None:
    """The nearest plan with whole multiples, or for changed data, that small repairs can reach."""
    chain.penalties = chain.first_penalties
    chain.plant.chain["seed"], chain.plant.chain["moves_since_saving"] = seed, 0
    if prices is not None:
        chain.plant.limits["price"][: len(prices)] = prices
    chain.load(chain.snapshot_of(plan))
    repair(chain, LEAST_REPAIR_MOVES + ROUNDING_MOVES_PER_CELL * plan.production.size, clock)
    if chain.plant.chain["best_cost"] == math.inf:
        return None
    chain.load(chain.best)
    return chain.plan()
