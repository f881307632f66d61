"""One run of HiGHS on a program."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import highspy
import numpy as np

from lotcore._base.arrays import Floats
from lotcore._solver.execution import Clock, Effort
from lotcore._solver.model.highs_calls import interrupt_simplex, require_ok
from lotcore._solver.model.program import Program

OPTIONS = {
    "output_flag": False,
    "threads": 1,  # the slots are the parallelism
    "small_matrix_value": 1e-12,
    "large_matrix_value": 1e20,
}
# For the many small programs of a heuristic, where these cost more than they find.
LIGHT_OPTIONS = {
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}
# What turns counts into units of work, each about a second. The first three are for each row and column.
WORK_PER_ROOT_CHECK, WORK_PER_CHECK = 1e-5, 2e-6
WORK_PER_ITERATION = 1e-8
WORK_PER_RUN = 0.005
# Under a work limit, insisting on a solution may take this much beyond the effort.
MOST_WORK_INSISTING = 30.0
PROBING = 1 << 15
INFEASIBLE = (highspy.HighsModelStatus.kInfeasible, highspy.HighsModelStatus.kUnboundedOrInfeasible)


@dataclass(frozen=True)
class Aim:
    """When a solve is good enough."""

    effort: Effort | None = None
    gap: float = 1e-6
    absolute_gap: float = 1e-6
    seed: int = 0
    insists: bool = False
    """Goes beyond the effort, though not the clock, until there is a solution."""
    is_light: bool = False
    probes: bool = True
    """On a changeover matrix, probing in presolve takes seconds and heeds no limit."""
    rounds_up: bool = False
    """A dive always follows the branch that sets a decision to 1, rather than the cheaper one."""


class Outcome(NamedTuple):
    values: Floats | None = None
    objective: float = math.inf
    bound: float = -math.inf
    """Infinite if the program is infeasible."""
    is_finished: bool = False
    work: float = 0.0

    @property
    def is_infeasible(self) -> bool:
        return self.bound == math.inf


class Watcher(NamedTuple):
    on_solution: Callable[[Floats], None]
    on_bound: Callable[[float], None]


def load(program: Program, options: dict[str, Any] | None = None) -> highspy.Highs:
    highs, matrix = highspy.Highs(), program.matrix
    for name, value in (OPTIONS | (options or {})).items():
        require_ok(highs.setOptionValue(name, value), f"the option {name}")
    status = highs.passModel(
        *(len(program.cost), len(program.row_lower), matrix.nnz),
        *(int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), program.offset),
        *(program.cost, program.lower, program.upper, program.row_lower, program.row_upper),
        *(matrix.indptr, matrix.indices, matrix.data, program.is_integer.astype(np.int32)),
    )
    require_ok(status, "the model")
    return highs


def work_of(size: int, iterations: int) -> float:
    return WORK_PER_ITERATION * size * max(0, iterations)


def run_highs(
    program: Program, clock: Clock, aim: Aim, start: Floats | None = None, watcher: Watcher | None = None
) -> Outcome:
    """HiGHS sees only the open columns. `start` is a whole feasible solution."""
    small = program.reduced()
    if small is None:
        return Outcome(bound=math.inf, is_finished=True)
    if not len(small.cost):
        return Outcome(program.lower, small.offset, small.offset, is_finished=True)
    if clock.expired():
        return Outcome()
    run = _Run(program, small, clock, aim, watcher)
    if start is not None:
        solution = highspy.HighsSolution()
        solution.col_value = start[program.is_open]
        require_ok(run.highs.setSolution(solution), "the starting solution")
    return run.finish()


class Budget:
    """What a search may spend, in seconds or in units of work."""

    def __init__(self, clock: Clock, aim: Aim) -> None:
        self._clock, self._insists, effort = clock, aim.insists, aim.effort
        self._effort_clock = effort.limit(clock) if effort else clock
        self._most_work = effort.amount if effort and not effort.is_timed else math.inf
        self.work = 0.0

    def seconds(self) -> float:
        return (self._clock if self._insists else self._effort_clock).left()

    def is_spent(self, *, has_solution: bool) -> bool:
        if self._insists and not has_solution:
            return self._clock.expired() or self.work > self._most_work + MOST_WORK_INSISTING
        return self._effort_clock.expired() or self.work > self._most_work


class _Run:
    def __init__(self, program: Program, small: Program, clock: Clock, aim: Aim, watcher: Watcher | None) -> None:
        self._program, self._clock, self._watcher, self._budget = program, clock, watcher, Budget(clock, aim)
        self._is_mip, self._size = small.is_integer.any(), sum(small.matrix.shape)
        self._error: BaseException | None = None
        options = {"mip_rel_gap": aim.gap, "mip_abs_gap": aim.absolute_gap, "random_seed": aim.seed}
        options["presolve_rule_off"] = 0 if aim.probes else PROBING
        self.highs = load(
            small, options | {"time_limit": self._budget.seconds()} | (LIGHT_OPTIONS if aim.is_light else {})
        )

    def finish(self) -> Outcome:
        highs = self.highs
        if self._is_mip:
            highs.cbMipInterrupt += self._on_check
            highs.cbMipImprovingSolution += self._on_solution
        else:
            interrupt_simplex(highs, self._clock)
        # An error here is numerical trouble. It leaves neither a solution nor a bound, which is what callers look at.
        has_failed = highs.run() == highspy.HighsStatus.kError
        highs.clearCallbacks()
        if self._error is not None:
            raise self._error
        info, status = highs.getInfo(), highs.getModelStatus()
        work = WORK_PER_RUN + max(self._budget.work, work_of(self._size, info.simplex_iteration_count))
        if status in INFEASIBLE:
            return Outcome(bound=math.inf, is_finished=True, work=work)
        is_finished = status == highspy.HighsModelStatus.kOptimal
        bound = info.objective_function_value if is_finished else -math.inf
        if self._is_mip and not has_failed and math.isfinite(info.mip_dual_bound):
            bound = info.mip_dual_bound
        if info.primal_solution_status != highspy.kSolutionStatusFeasible:
            return Outcome(bound=-math.inf if is_finished else bound, work=work)
        values = self._program.expanded(np.array(highs.getSolution().col_value))
        return Outcome(values, info.objective_function_value, bound, is_finished, work)

    def _on_check(self, event: Any) -> None:
        """HiGHS asks whether to stop after each round of cuts and each node, whatever the clock says."""
        progress = event.data_out
        self._budget.work += self._size * (WORK_PER_CHECK if progress.mip_node_count else WORK_PER_ROOT_CHECK)
        if self._watcher and math.isfinite(progress.mip_dual_bound):
            self._tell(self._watcher.on_bound, progress.mip_dual_bound)
        is_spent = self._budget.is_spent(has_solution=math.isfinite(progress.mip_primal_bound))
        # The flag sticks, so it is written every time.
        event.interrupt(is_spent or self._error is not None)

    def _on_solution(self, event: Any) -> None:
        if self._watcher:
            self._tell(self._watcher.on_solution, self._program.expanded(np.array(event.data_out.mip_solution)))

    def _tell(self, listener: Callable[[Any], None], news: Any) -> None:
        try:
            listener(news)
        except BaseException as error:  # HiGHS would swallow it
            self._error = error
