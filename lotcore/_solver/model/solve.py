"""Solves a program so that its integers are truly whole.

HiGHS takes 1e-7 for 0, and a setup of 1e-7 under a limit of 1e8 carries ten units for nothing. So the integers are
rounded and the quantities solved again; if that costs more, the search branches on the integer that leaked.
"""

import math
import time
from dataclasses import replace

import numpy as np

from lotcore._base.arrays import Floats
from lotcore._solver.execution import Clock, Effort
from lotcore._solver.model.diving import dive
from lotcore._solver.model.highs import Aim, Outcome, Watcher, run_highs
from lotcore._solver.model.program import Program

# Rows that hold this well stay within the checker's tolerance when a stock adds them up.
CLEAN_VIOLATION = 5e-8
# A solution that is found as time runs out is still worth this long to clean.
CLEANING_SECONDS = 0.1
# Completing a start is no search: at most a few of its integers are open.
COMPLETION = Aim(Effort(0.1, is_timed=False), gap=1e-3, is_light=True)
MOST_BRANCHES = 200


def solve(
    program: Program, clock: Clock, aim: Aim, start: Floats | None = None, watcher: Watcher | None = None
) -> Outcome:
    """By HiGHS's own search. Only the integers of `start` count, and those that are not NaN."""
    return _search(
        program, clock, aim, _completed(program, clock, start), watcher and _cleaning(watcher, program, clock)
    )


def solve_quickly(program: Program, clock: Clock, aim: Aim, start: Floats | None = None) -> Outcome:
    """By a dive alone."""
    known = _completed(program, clock, start)
    raw = dive(program, clock, aim, known.objective)
    best = _better(known, _cleaned(program, raw, clock))
    return Outcome(best.values, best.objective, min(raw.bound, best.objective), raw.is_finished, known.work + raw.work)


def solve_after_diving(program: Program, clock: Clock, aim: Aim, start: Floats | None = None) -> Outcome:
    """By a dive, and by HiGHS's own search with the effort that is left, if that is enough to get anywhere."""
    assert aim.effort is not None
    started = time.monotonic()
    first = solve_quickly(program, clock, aim, start)
    spent = time.monotonic() - started if aim.effort.is_timed else first.work
    if first.is_infeasible:
        return first
    if first.values is not None and (
        _is_within_gap(first.objective, first.bound, aim) or 3 * spent > aim.effort.amount
    ):
        return first
    rest = replace(aim, effort=replace(aim.effort, amount=max(0.0, aim.effort.amount - spent)))
    second = _search(program, clock, rest, first)
    return second._replace(bound=max(first.bound, second.bound))


def _search(program: Program, clock: Clock, aim: Aim, best: Outcome, watcher: Watcher | None = None) -> Outcome:
    effort_clock = aim.effort.limit(clock) if aim.effort else clock
    branches, bound, is_finished, work = [(program, -math.inf)], math.inf, True, best.work
    for _ in range(MOST_BRANCHES):
        branch, inherited = branches.pop()
        is_root = branch is program
        effort = Effort(effort_clock.left(), is_timed=True) if aim.effort and aim.effort.is_timed else aim.effort
        aim = replace(aim, effort=effort, insists=aim.insists and best.values is None)
        raw = run_highs(branch, clock, aim, best.values if is_root else None, watcher if is_root else None)
        clean = _cleaned(branch, raw, clock)
        best, work = _better(best, clean), work + raw.work
        has_leaked = clean.objective > raw.objective and not _is_within_gap(best.objective, raw.bound, aim)
        if has_leaked and (raw.is_finished or best.values is None) and (halves := _split_on_leak(branch, raw)):
            branches += [(half, max(inherited, raw.bound)) for half in halves]
        else:
            bound, is_finished = min(bound, max(inherited, raw.bound)), is_finished and raw.is_finished
        if not branches:
            break
    bound = min(bound, best.objective, *(inherited for _, inherited in branches))
    return Outcome(best.values, best.objective, bound, is_finished and not branches, work)


def _better(one: Outcome, other: Outcome) -> Outcome:
    return other if other.objective < one.objective else one


def _is_within_gap(objective: float, bound: float, aim: Aim) -> bool:
    return math.isfinite(objective) and objective - bound <= max(aim.absolute_gap, aim.gap * abs(objective))


def _rounded(program: Program, values: Floats) -> Floats:
    return np.where(program.is_integer, values.round(), values).clip(program.lower, program.upper)


def _completed(program: Program, clock: Clock, start: Floats | None) -> Outcome:
    if start is None:
        return Outcome()
    fixed = program.fixing(program.is_integer & ~np.isnan(start), _rounded(program, start))
    return _cleaned(program, run_highs(fixed, clock, COMPLETION), clock)


def _cleaned(program: Program, outcome: Outcome, clock: Clock) -> Outcome:
    if outcome.values is None:
        return outcome
    values = _rounded(program, outcome.values)
    is_feasible = not program.is_integer.any() or program.violation(values) <= CLEAN_VIOLATION
    if is_feasible and not (program.is_integer.any() and program.is_off_a_vertex(values)):
        return outcome._replace(values=values)
    ample = clock if clock.left() > CLEANING_SECONDS else Clock(CLEANING_SECONDS)
    vertex = run_highs(program.fixing(program.is_integer, values), ample, Aim())
    return outcome._replace(values=values) if is_feasible and vertex.values is None else vertex


def _cleaning(watcher: Watcher, program: Program, clock: Clock) -> Watcher:
    def on_solution(values: Floats) -> None:
        if (clean := _cleaned(program, Outcome(values), clock).values) is not None:
            watcher.on_solution(clean)

    return watcher._replace(on_solution=on_solution)


def _split_on_leak(program: Program, outcome: Outcome) -> list[Program]:
    assert outcome.values is not None
    error = np.abs(outcome.values - outcome.values.round()) * (program.is_integer & program.is_open)
    leak = error * abs(program.matrix).sum(axis=0)
    if leak.max() <= CLEAN_VIOLATION:
        return []
    column, below = (
        np.arange(len(leak)) == leak.argmax(),
        np.floor(outcome.values).clip(program.lower, program.upper - 1),
    )
    upper, lower = np.where(column, below, program.upper), np.where(column, below + 1, program.lower)
    return [replace(program, upper=upper), replace(program, lower=lower)]
