"""One stage of a relax-and-fix: some setups are fixed, some are whole numbers, and the rest are relaxed."""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from lotcore._base.arrays import Flags, Floats
from lotcore._problem.checker import Ledger
from lotcore._problem.instance import Feature, Instance
from lotcore._problem.plan import Plan
from lotcore._solver.execution import Clock, Effort, Workbench, remote
from lotcore._solver.methods.matheuristics.subproblems import checked_plan, heuristic_aim
from lotcore._solver.model import Formulation
from lotcore._solver.model.blend import LEVEL_RATIO, blended
from lotcore._solver.model.build import model_on
from lotcore._solver.model.diving import WHOLE_TOLERANCE
from lotcore._solver.model.highs import Aim, Outcome
from lotcore._solver.model.model import Model, Scope, reached
from lotcore._solver.model.plans import values_of
from lotcore._solver.model.solve import solve_after_diving

Tables = dict[str, Floats]
"""Values of the model's variables by name. In fixings, NaN leaves a variable open."""

DECISIONS = {"setup": Scope.PROCESS, "before_demand": Scope.PROCESS, "changeover": Scope.STATE}


def fixings_of(instance: Instance, solution: Tables, lots: Flags) -> Tables:
    """Fixes the decisions that concern no lots but these.

    With setup states, runs or campaigns a setup commits the relaxed periods too, so only the zeros are fixed, and never
    the state in which a period opens (Charles 2021, algorithm 5.1).
    """
    fixes_ones = not instance.features & {Feature.SETUP_STATES, Feature.MIN_RUNS, Feature.MIN_CAMPAIGNS}
    fixings = {}
    for name in DECISIONS.keys() & solution.keys():
        is_fixed = reached(instance, DECISIONS[name], lots) & ~reached(instance, DECISIONS[name], ~lots)
        whole = solution[name].round()
        is_fixed &= (np.abs(solution[name] - whole) <= WHOLE_TOLERANCE) & (fixes_ones | (whole == 0))
        fixings[name] = np.where(is_fixed, whole, np.nan)
    return fixings


@remote
def solve_stage(
    workbench: Workbench,
    clock: Clock,
    *,
    formulation: Formulation,
    whole: Flags,
    fixings: Tables,
    start: Plan | None,
    effort: Effort,
    gap: float,
    seed: int,
    remaining_windows: Sequence[Flags] = (),
) -> dict[str, Any]:
    """With `remaining_windows`, the partial solution is also completed to a plan."""
    model = model_on(workbench, clock, formulation)
    started = time.monotonic()
    if len(model.levels) > 1:
        gap /= LEVEL_RATIO**2  # or the lost sales would drown the cost
    if remaining_windows:
        effort = replace(effort, amount=effort.amount / 2)
    aim = heuristic_aim(model.instance, Aim(effort, gap, seed=seed, insists=True))
    outcome = _solve(model, clock, aim, whole, fixings, start)
    answer = {"bound": outcome.bound, "is_infeasible": outcome.is_infeasible, "work": outcome.work, "solution": None}
    answer["seconds"] = time.monotonic() - started
    if outcome.values is None:
        return answer
    plan = _plan_if_whole(model, outcome.values)
    if plan is None and remaining_windows:
        step = replace(aim, effort=replace(effort, amount=effort.amount / len(remaining_windows)))
        plan, work = _reconstruct(model, clock, step, outcome.values, whole, remaining_windows)
        answer["work"] = outcome.work + work
    return answer | {"solution": _tables(model, outcome.values), "objective": outcome.objective, "plan": plan}


def _reconstruct(
    model: Model, clock: Clock, aim: Aim, values: Floats, whole: Flags, windows: Sequence[Flags]
) -> tuple[Plan | None, float]:
    """A relax-and-fix in which each setup outside the window that has come out whole stays (Charles 2021, 4.3.3)."""
    work = 0.0
    for window in windows:
        whole = whole | window
        outcome = _solve(model, clock, aim, whole, fixings_of(model.instance, _tables(model, values), ~window), None)
        work += outcome.work
        if outcome.values is None:
            break
        values = outcome.values
        if plan := _plan_if_whole(model, values):
            return plan, work
    return None, work


def _solve(model: Model, clock: Clock, aim: Aim, whole: Flags, fixings: Tables, start: Plan | None) -> Outcome:
    instance, fixed = model.instance, model.vector(fixings)
    is_whole = np.zeros_like(model.program.is_integer)
    for scope in Scope:
        # What no lot needs, such as an opening state, has no window to wait for.
        is_needless = ~reached(instance, scope, np.ones_like(whole))
        is_whole |= model.columns_in(scope, reached(instance, scope, whole) | is_needless)
    program = replace(blended(model), is_integer=model.program.is_integer & is_whole).fixing(~np.isnan(fixed), fixed)
    return solve_after_diving(program, clock, aim, None if start is None else values_of(model, Ledger(instance, start)))


def _tables(model: Model, values: Floats) -> Tables:
    return {name: model.table(name, values) for name in ("lot", *DECISIONS) if name in model.families}


def _plan_if_whole(model: Model, values: Floats) -> Plan | None:
    decisions = values[model.program.is_integer]
    is_whole = np.abs(decisions - decisions.round()).max(initial=0) <= WHOLE_TOLERANCE
    return checked_plan(model, values) if is_whole else None
