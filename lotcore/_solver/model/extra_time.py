"""A plan's best quantities with more time in one period of one resource, in whole batches."""

from dataclasses import replace
from functools import cached_property

import highspy
import numpy as np

from lotcore._base.arrays import Flags, Floats, sum_by
from lotcore._problem.instance import Instance
from lotcore._problem.plan import Plan
from lotcore._solver.execution import Clock
from lotcore._solver.model.highs import OPTIONS
from lotcore._solver.model.model import NOTHING
from lotcore._solver.model.plans import plan_from
from lotcore._solver.model.quantities import QuantityProgram

# Rounding a few items' lots is a small program. One that is not can do with the best found by then.
MOST_NODES, MOST_SECONDS = 200, 2.0
LEAST_MOVE = 1e-6


class ExtraTimeProgram(QuantityProgram):
    def __init__(self, instance: Instance, plan: Plan, clock: Clock) -> None:
        super().__init__(instance, clock)
        self._plan, self._relaxed = plan, plan
        self._extra = np.zeros_like(instance.resources.capacity)

    def prices(self, clock: Clock) -> Floats | None:
        """[resource, period]: the duals of the capacities. Comes before any trial."""
        if (settled := self.settled(self._plan, clock)) is None:
            return None
        self._relaxed = settled.plan
        return settled.prices

    def tried(self, resource: int, period: int, hours: float, clock: Clock) -> tuple[Plan | None, Plan | None]:
        """The plan without and with the extra time. In both, the same lots were free to change."""
        self._extra[resource, period] = hours
        settled = self.settled(self._plan, clock)
        self._extra[resource, period] = 0
        processes = self._instance.processes
        if settled is None or not processes.lot_multiple.any():
            return self._relaxed, settled and settled.plan
        has_moved = (np.abs(settled.plan.production - self._relaxed.production) > LEAST_MOVE).any(axis=1)
        is_free = np.isin(processes.item, processes.item[has_moved])
        with_it = self._in_batches(is_free, clock)
        if with_it is None or self.settled(self._plan, clock) is None:
            return None, None
        without = self._in_batches(is_free, clock)
        return (without, with_it) if without else (None, None)

    @cached_property
    def _is_limited(self) -> Flags:
        """A lot that takes no time, as from a supplier, still gives its resource a row."""
        uses = self._instance.uses
        has_lots = sum_by(uses.resource, (self._lots != NOTHING)[uses.process], len(self._extra)) > 0
        return super()._is_limited | has_lots

    def _limit_time(self, time: Floats) -> None:
        super()._limit_time(time + self._extra)

    def _in_batches(self, is_free: Flags, clock: Clock) -> Plan | None:
        """Solves the program as it stands with whole batches. Processes that are not free keep the plan's lots."""
        plan, highs = self._plan, highspy.Highs()
        limits = {"mip_rel_gap": 0.0, "mip_max_nodes": MOST_NODES, "time_limit": min(MOST_SECONDS, clock.left())}
        for name, value in (OPTIONS | limits).items():
            highs.setOptionValue(name, value)
        highs.passModel(self._highs.getLp())
        multiple = np.broadcast_to(self._instance.processes.lot_multiple[:, None], self._lots.shape)
        exists = self._lots != NOTHING
        is_kept, is_rounded = exists & ~is_free[:, None], exists & is_free[:, None] & (multiple > 0)
        kept = plan.production[is_kept]
        highs.changeColsBounds(len(kept), self._lots[is_kept].astype(np.int32), kept, kept)
        first = highs.getNumCol()
        for batches, (lot, size) in enumerate(zip(self._lots[is_rounded], multiple[is_rounded], strict=True), first):
            highs.addVar(0, np.inf)
            highs.changeColIntegrality(batches, highspy.HighsVarType.kInteger)
            highs.addRow(0, 0, 2, np.array([lot, batches], np.int32), np.array([1, -size]))
        highs.run()
        if highs.getInfo().primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            return None
        found = plan_from(self._model, np.array(highs.getSolution().col_value)[:first])
        # HiGHS lets a whole number be a millionth off, and the checker does not.
        found.production[is_rounded] = (found.production[is_rounded] / multiple[is_rounded]).round() * multiple[
            is_rounded
        ]
        return replace(found, carried=plan.carried, changeover=plan.changeover, turn=plan.turn)
