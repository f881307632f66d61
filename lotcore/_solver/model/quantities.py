"""The linear program that gives a plan's setups and changeovers their best quantities. It keeps its basis."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lotcore._base.arrays import Flags, Floats, sum_by
from lotcore._problem.checker import Ledger
from lotcore._problem.instance import Instance
from lotcore._problem.instance.tables import NO_STATE
from lotcore._problem.plan import Plan
from lotcore._solver.execution import Clock
from lotcore._solver.model.blend import blended
from lotcore._solver.model.build import build_model
from lotcore._solver.model.highs import load
from lotcore._solver.model.highs_calls import run_to_optimum
from lotcore._solver.model.model import NOTHING
from lotcore._solver.model.plans import plan_from
from lotcore._solver.model.program import Program


def without_states(instance: Instance) -> Instance:
    """Runs and campaigns mean something else without states, so they go too."""

    def emptied(table: Any) -> Any:
        return replace(table, **{name: column[:0] for name, column in vars(table).items()})

    none = np.zeros_like(instance.processes.min_run)
    return replace(
        instance,
        uses=replace(instance.uses, state=np.full_like(instance.uses.state, NO_STATE)),
        states=emptied(instance.states),
        changeovers=emptied(instance.changeovers),
        processes=replace(
            instance.processes, min_run=none, min_campaign=none, max_campaign=none + np.inf, lot_multiple=none
        ),
    )


class Settled(NamedTuple):
    plan: Plan
    prices: Floats


class QuantityProgram:
    def __init__(self, instance: Instance, clock: Clock) -> None:
        self._instance, self._model = instance, build_model(without_states(instance), "aggregate", clock)
        model, processes, uses = self._model, instance.processes, instance.uses
        program = self._linear_program()
        # The lots' own bounds do this job.
        program.row_upper[model.rows_of("lot_needs_setup")] = np.inf
        self._highs = load(program)
        self._kept_rows = len(program.row_lower)
        """Those after them hold for one plan."""
        self._lots, self._setups = (model.families[name].columns for name in ("lot", "setup"))
        self._capacity_rows = model.rows_of("capacity").astype(np.int32)
        self._is_free = (
            processes.setup_cost + sum_by(uses.process, uses.setup_time, len(processes)) + processes.min_lot == 0
        )
        self._is_free[
            processes.has_campaigns & ~np.isin(np.arange(len(processes)), uses.process[uses.state != NO_STATE])
        ] = False
        self._is_free[processes.min_run > 0] = False

    def _linear_program(self) -> Program:
        return blended(self._model).relaxed()

    def forget_basis(self) -> None:
        """So that what follows does not depend on what this slot has solved before."""
        self._highs.clearSolver()

    def settled(self, plan: Plan, clock: Clock) -> Settled | None:
        self._fix_setups(plan)
        return self._solved(plan, clock)

    def _fix_setups(self, plan: Plan) -> None:
        instance, highs, ledger = self._instance, self._highs, Ledger(self._instance, plan)
        setup = plan.setup | (self._is_free & self._has_shared_setups(ledger))
        processes = instance.processes
        most = np.where(np.isnan(processes.firm_lot), processes.max_lot, processes.firm_lot)
        # A run keeps its lots, which is simpler than its rules.
        least = np.where(processes.min_run[:, None] > 0, plan.production, np.nan_to_num(processes.firm_lot))
        for columns, lower, upper in ((self._lots, least, np.where(setup, most, 0.0)), (self._setups, setup, setup)):
            exists = columns != NOTHING
            highs.changeColsBounds(
                exists.sum(), columns[exists].astype(np.int32), 1.0 * lower[exists], 1.0 * upper[exists]
            )
        taken = sum_by(instance.states.resource, ledger.changeover_time, len(instance.resources))
        self._limit_time(instance.resources.capacity - taken)
        self._limit_campaigns(ledger)

    def _solved(self, plan: Plan, clock: Clock) -> Settled | None:
        if not run_to_optimum(self._highs, clock):
            return None
        solution = self._highs.getSolution()
        found = plan_from(self._model, np.array(solution.col_value))
        prices = np.zeros_like(self._instance.resources.capacity)
        prices[self._is_limited] = -np.array(solution.row_dual)[self._capacity_rows]
        return Settled(replace(found, carried=plan.carried, changeover=plan.changeover, turn=plan.turn), prices)

    def _has_shared_setups(self, ledger: Ledger) -> Flags:
        uses, groups, plan = self._instance.uses, self._instance.groups, ledger.plan
        needy, count = uses.state != NO_STATE, len(plan.setup)
        missing = sum_by(uses.process[needy], ~(plan.carried | plan.changeover)[uses.state[needy]], count)
        return missing + sum_by(groups.member_process, ~ledger.group_setup[groups.member_group], count) == 0

    @cached_property
    def _is_limited(self) -> Flags:
        """[resource, period]: where the model has a row: wherever a variable is in the load, even at no time."""
        uses, groups, resources = self._instance.uses, self._instance.groups, self._instance.resources
        has_lot, has_setup = (columns[uses.process] != NOTHING for columns in (self._lots, self._setups))
        takes_time = has_lot | (uses.setup_time > 0) & has_setup
        users = sum_by(uses.resource, takes_time, len(resources)) + sum_by(
            groups.use_resource, np.ones_like(groups.use_time), len(resources)
        )
        return (users > 0) | (resources.max_overtime > 0)

    def _limit_time(self, time: Floats) -> None:
        upper = time[self._is_limited]
        self._highs.changeRowsBounds(len(upper), self._capacity_rows, np.full_like(upper, -np.inf), upper)

    def _limit_campaigns(self, ledger: Ledger) -> None:
        highs, processes, plan = self._highs, self._instance.processes, ledger.plan
        old = np.arange(self._kept_rows, highs.getNumRow(), dtype=np.int32)
        highs.deleteRows(len(old), old)
        for process in np.flatnonzero(processes.has_campaigns).tolist():
            least, most, so_far = (
                processes.min_campaign[process],
                processes.max_campaign[process],
                processes.initial_campaign[process],
            )
            for first, end, is_initial in self._campaigns(ledger, process):
                made = np.nan_to_num(so_far) if is_initial else 0.0
                owes = made > 0 or (plan.setup[process, first:end].any() and not (is_initial and np.isnan(so_far)))
                columns = self._lots[process, first:end]
                columns = columns[columns != NOTHING].astype(np.int32)
                highs.addRow(owes * least - made, most - made, len(columns), columns, np.ones(len(columns)))

    def _campaigns(self, ledger: Ledger, process: int) -> Iterator[tuple[int, int, bool]]:
        """Each one's periods, and whether it was running at the start."""
        instance, uses, sequence = self._instance, self._instance.uses, ledger.sequence
        states = uses.state[(uses.process == process) & (uses.state != NO_STATE)]
        if not len(states):
            edges = np.flatnonzero(np.diff(ledger.plan.setup[process], prepend=False, append=False))
            for first, end in edges.reshape(-1, 2):
                yield first, end, first == 0 and instance.processes.initial_campaign[process] > 0
        for state in states:
            starts = [0] * int(instance.states.is_initial[state]) + sequence.period[sequence.state == state].tolist()
            ends = [*sequence.period[sequence.previous == state] + 1, instance.period_count]
            for number, (first, end) in enumerate(zip(starts, ends, strict=False)):
                yield first, end, number == 0 and instance.states.is_initial[state]
