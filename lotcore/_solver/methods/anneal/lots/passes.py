"""A slot's part in a round: a stretch of one long pass, or many short passes over windows of a plan."""

from dataclasses import replace
from typing import Any

import numpy as np

from lotcore._base.arrays import Floats
from lotcore._problem.checker import Ledger, broken_rules
from lotcore._problem.plan import Plan
from lotcore._solver.execution import Clock, Effort, Workbench, remote
from lotcore._solver.kernels.lots.snapshots import Snapshot
from lotcore._solver.methods.anneal.lots.chain import LotChain
from lotcore._solver.methods.anneal.lots.cooling import HARDENING_STARTS, cool, moves_per_second, repair
from lotcore._solver.methods.anneal.lots.crossover import joined
from lotcore._solver.methods.anneal.lots.rounding import LEAST_REPAIR_MOVES, repaired_plan
from lotcore._solver.search.incumbent import is_better

# Of its own moves, what a pass that ends without a plan may spend on repairs: if the slot has one already, and if not.
REPAIR_SHARES = (0.1, 0.3)
# A short pass takes about so many periods, or this share of a long horizon, from somewhere in this range of progress.
WINDOW_PERIODS, WINDOW_SHARE, REHEATED_TO = 12, 0.2, (0.05, 0.55)
MOVES_PER_CELL = 450  # in the window, for a pass from progress 0
CROSSOVER_SHARE, JOINED_AT = 0.3, 0.45
# In units of work.
WORK_PER_PASS, SETTLING_WORK_PER_CELL = 2e-3, 1e-5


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
    """Answers with the state to go on from or, at the end of the pass, with a `plan` if it has one."""
    slot = _Slot(workbench, clock, seed, settles)
    chain = slot.chain
    chain.reset(seed, penalties)
    chain.load(chain.blank_snapshot() if start is None else start, covers_shortages=start is None)
    if start is not None:
        # Where windows were joined, two slots may have counted on the same stock.
        chain.cover_broken_stock()
    chain.scale, chain.is_scaling = scale, True
    chain.confine(*window)
    if span[1] < 1:
        cool(chain, span, effort, clock)
        return {"start": chain.snapshot(), "penalties": chain.penalties, "scale": chain.scale}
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
    """Answers with a `plan` that is at least as good. Some passes start from its crossover with the partner."""
    deadline, left, instance = effort.limit(clock), effort.amount, workbench.instance
    slot, periods = _Slot(workbench, clock, seed, settles), instance.period_count
    chain, random = slot.chain, slot.random
    slot.best, chain.scale, chain.is_scaling = Ledger(instance, plan), scale, False
    while (left := deadline.left() if effort.is_timed else left) > WORK_PER_PASS / 2 and not clock.expired():
        length = min(periods, int(max(WINDOW_PERIODS, WINDOW_SHARE * periods) * random.uniform(0.5, 1.5)))
        first = int(np.clip(random.integers(-(length // 2), periods - length // 2), 0, periods - length))
        start, progress = chain.snapshot_of(slot.best.plan), random.uniform(*REHEATED_TO)
        if partner is not None and random.random() < CROSSOVER_SHARE:
            early, late = [start, chain.snapshot_of(partner)][:: random.choice([1, -1])]
            start, progress = joined(chain, early, late, first + length // 2), JOINED_AT
        amount = MOVES_PER_CELL * (1 - progress) * length * len(instance.items) / moves_per_second(instance)
        amount = left if left < 1.4 * amount else amount
        chain.reset(int(random.integers(2**31)), penalties)
        chain.load(start)
        chain.confine(first, first + length)
        slot.finish_pass(progress, Effort((1 - REPAIR_SHARES[0] * (amount == left)) * amount, effort.is_timed))
        if amount == left:
            break
        left -= amount + WORK_PER_PASS + settles * SETTLING_WORK_PER_CELL * instance.items.demand.size
    return {"plan": slot.best.plan}


class _Slot:
    """Ends passes, and keeps the best of their plans."""

    def __init__(self, workbench: Workbench, clock: Clock, seed: int, settles: bool) -> None:
        self.chain, self.random, self._clock = workbench.tool(LotChain), np.random.default_rng(seed), clock
        self.best: Ledger | None = None
        self._program = None
        if settles:
            from lotcore._solver.model.quantities import QuantityProgram  # loads Pyomo

            self._program = workbench.keep(QuantityProgram, lambda: QuantityProgram(workbench.instance, clock))
            self._program.forget_basis()

    def finish_pass(self, progress: float, effort: Effort) -> list[Floats]:
        """Returns the penalties from before they hardened."""
        chain, clock, turning = self.chain, self._clock, max(progress, HARDENING_STARTS)
        soft_share = (turning - progress) / (1 - progress)
        cool(chain, (progress, turning), replace(effort, amount=soft_share * effort.amount), clock)
        # Hardening can spoil setups that only needed better quantities.
        penalties, candidates = chain.penalties, [chain.plan()] if self._program else []
        cool(chain, (turning, 1.0), replace(effort, amount=(1 - soft_share) * effort.amount), clock)
        if not chain.has_best:
            moves = REPAIR_SHARES[self.best is None] * effort.amount * moves_per_second(chain.instance)
            repair(chain, max(moves, LEAST_REPAIR_MOVES * (self.best is None)), clock)
        if chain.has_best:
            chain.load(chain.best)
        plan = chain.plan()
        if not chain.broken:
            self._consider(plan)
        for candidate in [plan, *candidates]:
            self._settle(candidate)
        return penalties

    def _settle(self, plan: Plan) -> None:
        chain, settled = self.chain, self._program and self._program.settled(plan, self._clock)
        if not settled or not self._is_better(Ledger(chain.instance, settled.plan)):
            return
        if not chain.instance.processes.lot_multiple.any():
            self._consider(settled.plan)
        elif whole := repaired_plan(chain, settled.plan, settled.prices, int(self.random.integers(2**31)), self._clock):
            self._consider(whole)

    def _is_better(self, ledger: Ledger) -> bool:
        return self.best is None or is_better(ledger.score, self.best.score)

    def _consider(self, plan: Plan) -> None:
        ledger = Ledger(self.chain.instance, plan)
        if self._is_better(ledger) and not broken_rules(ledger):
            self.best = ledger
