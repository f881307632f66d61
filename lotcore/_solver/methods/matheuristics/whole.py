"""HiGHS on the whole model."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from lotcore._base.arrays import Floats
from lotcore._problem.checker import Ledger
from lotcore._problem.plan import Plan
from lotcore._solver.execution import Clock, Effort, Workbench, remote
from lotcore._solver.methods.matheuristics.parameters import OnModel
from lotcore._solver.methods.matheuristics.subproblems import checked_plan, settle
from lotcore._solver.model import Formulation
from lotcore._solver.model.build import build_model, model_on
from lotcore._solver.model.highs import Aim, Watcher
from lotcore._solver.model.model import Model
from lotcore._solver.model.plans import values_of
from lotcore._solver.model.quantities import without_states
from lotcore._solver.model.solve import solve
from lotcore._solver.search import Search

SOURCE = "HiGHS"
SECONDS_BETWEEN_BOUNDS = 0.25
# HiGHS stops a little inside the gap, so that cleaning its solution does not push that outside.
GAP_MARGIN = 0.98

Caps = Sequence[float] | None
"""Limits on the first levels of the objective; the next level is minimised. None: the cost, with no limits."""


def mip(search: Search, parameters: OnModel) -> None:
    prove(search, parameters.formulation, search.remaining())


def prove(search: Search, formulation: Formulation, amount: float, *, insists: bool = True) -> None:
    """Works through the levels of the objective in this slot, handing in plans and bounds as HiGHS finds them."""
    reserve = 0.0 if amount >= search.remaining() else search.remaining() - amount
    model = model_on(search.workbench, search.clock, formulation)
    # A level that its share did not close gets a second turn if the later ones leave time.
    levels = [*range(search.levels)] * (2 if search.levels > 1 else 1)
    for level in levels:
        budget = search.remaining() - reserve
        if search.is_over() or budget <= 0 or (level and search.best is None):
            return
        if _is_closed(search, level):
            continue
        caps = search.best.score[:level] if search.best else ()
        effort = search.grant(budget / (search.levels - level))
        aim = Aim(effort, search.options.gap * GAP_MARGIN, seed=search.options.seed, insists=insists)
        start = search.best.plan if search.best else search.hint
        answer = _solve_level(model, search.clock, aim, start, caps, _watcher(search, model, caps))
        take_answer(search, answer, caps)
        search.refund(max(0.0, effort.amount - answer["work"]) if answer["is_finished"] else 0.0)
        # The later levels were left to chance.
        if level < search.levels - 1 and answer["plan"]:
            offer(search, settle(search.workbench, search.clock, answer["plan"], formulation), SOURCE)


@remote
def solve_whole(
    workbench: Workbench,
    clock: Clock,
    *,
    formulation: Formulation,
    start: Plan | None,
    effort: Effort,
    seed: int,
    gap: float,
    caps: Caps = None,
) -> dict[str, Any]:
    """Answers with a checked `plan` or None, a `bound`, and whether the instance `is_infeasible`."""
    aim = Aim(effort, gap * GAP_MARGIN, seed=seed)
    return _solve_level(model_on(workbench, clock, formulation), clock, aim, start, caps)


@remote
def bound_by_relaxation(workbench: Workbench, clock: Clock, *, effort: Effort) -> dict[str, Any]:
    """A weak `bound`, for when even the relaxation of the whole model would take too long: it leaves the states out."""
    program = build_model(without_states(workbench.instance), "aggregate", clock).program
    return {"bound": solve(program.relaxed(), clock, Aim(effort)).bound, "is_finished": True}


def take_answer(search: Search, answer: dict[str, Any] | None, caps: Caps = None) -> None:
    if answer is not None:
        offer(search, answer["plan"], SOURCE)
        search.raise_bound(answer["bound"], SOURCE, caps)
        search.is_infeasible |= answer["is_infeasible"] and search.best is None


def offer(search: Search, plan: Plan | None, source: str) -> bool:
    return plan is not None and search.offer(plan, source)


def _is_closed(search: Search, level: int) -> bool:
    if search.best is None:
        return False
    value = search.best.score[level]
    return value - search.incumbent.bounds[level] <= search.options.gap * value + 1e-6


def _solve_level(
    model: Model, clock: Clock, aim: Aim, start: Plan | None, caps: Caps, watcher: Watcher | None = None
) -> dict[str, Any]:
    program = replace(model.program, cost=model.levels[-1 if caps is None else len(caps)])
    for level, cap in zip(model.levels, caps or (), strict=False):
        program = program.capping(level, cap)
    values = None if start is None else values_of(model, Ledger(model.instance, start))
    outcome = solve(program, clock, replace(aim, probes=not model.instance.has_matrix.any()), values, watcher)
    return {
        "plan": checked_plan(model, outcome.values),
        "bound": outcome.bound if math.isfinite(outcome.bound) else 0.0,
        "is_infeasible": outcome.is_infeasible and not caps,
        "is_finished": outcome.is_finished,
        "work": outcome.work,
    }


def _watcher(search: Search, model: Model, caps: Caps) -> Watcher:
    next_report = 0.0

    def on_solution(values: Floats) -> None:
        offer(search, checked_plan(model, values), SOURCE)

    def on_bound(bound: float) -> None:
        nonlocal next_report
        if time.monotonic() >= next_report:
            next_report = time.monotonic() + SECONDS_BETWEEN_BOUNDS
            search.raise_bound(bound, SOURCE, caps)

    return Watcher(on_solution, on_bound)
