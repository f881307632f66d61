"""A plan's best quantities with more time on some resources, in whole batches."""

from dataclasses import replace

import highspy
import numpy as np

from lotcore._base.arrays import Floats
from lotcore._problem.instance import Instance
from lotcore._problem.plan import Plan
from lotcore._solver.execution import Clock
from lotcore._solver.model.highs import LIGHT_OPTIONS, OPTIONS
from lotcore._solver.model.model import NOTHING
from lotcore._solver.model.plans import plan_from
from lotcore._solver.model.quantities import QuantityProgram

# Rounding a few lots is a small program. One that is not can do with the best found by then.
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

    def tried(self, extra: Floats, clock: Clock) -> tuple[Plan | None, Plan | None]:
        """The plan without and with the extra time. In both, the same lots were free to change."""
        self._extra = extra
        settled = self.settled(self._plan, clock)
        self._extra = np.zeros_like(extra)
        processes = self._instance.processes
        if settled is None or not processes.lot_multiple.any():
            return self._relaxed, settled and settled.plan
        shift = settled.plan.production - self._relaxed.production
        shift[np.abs(shift) < LEAST_MOVE] = 0
        with_it = self._in_batches(shift, clock)
        if with_it is None or self.settled(self._plan, clock) is None:
            return None, None
        without = self._in_batches(shift, clock)
        return (without, with_it) if without else (None, None)

    def _limit_time(self, time: Floats) -> None:
        super()._limit_time(time + self._extra)

    def _in_batches(self, shift: Floats, clock: Clock) -> Plan | None:
        """Solves the program as it stands in whole batches. Only the lots that the extra time shifts may change."""
        plan, highs = self._plan, highspy.Highs()
        limits = {"mip_rel_gap": 0.0, "mip_max_nodes": MOST_NODES, "time_limit": min(MOST_SECONDS, clock.left())}
        for name, value in (OPTIONS | LIGHT_OPTIONS | limits).items():
            highs.setOptionValue(name, value)
        highs.passModel(self._highs.getLp())
        multiple = np.broadcast_to(self._instance.processes.lot_multiple[:, None], self._lots.shape)
        is_batched = (self._lots != NOTHING) & (multiple > 0)
        is_kept, is_rounded = is_batched & (shift == 0), is_batched & (shift != 0)
        kept = plan.production[is_kept]
        highs.changeColsBounds(len(kept), self._lots[is_kept].astype(np.int32), kept, kept)
        first, sizes = highs.getNumCol(), multiple[is_rounded]
        counts, moves = (plan.production[is_rounded] / sizes).round(), np.ceil(np.abs(shift[is_rounded]) / sizes)
        highs.addVars(len(sizes), (counts - moves).clip(0), counts + moves)
        for batches, (lot, size) in enumerate(zip(self._lots[is_rounded], sizes, strict=True), first):
            highs.changeColIntegrality(batches, highspy.HighsVarType.kInteger)
            highs.addRow(0, 0, 2, np.array([lot, batches], np.int32), np.array([1, -size]))
        highs.setSolution(len(sizes), first + np.arange(len(sizes), dtype=np.int32), counts)
        highs.run()
        if highs.getInfo().primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            return None
        values = np.array(highs.getSolution().col_value)
        found = plan_from(self._model, values[:first])
        # HiGHS lets a whole number be a millionth off, and the checker does not.
        found.production[is_rounded] = values[first:].round() * sizes
        return replace(found, carried=plan.carried, changeover=plan.changeover, turn=plan.turn)
