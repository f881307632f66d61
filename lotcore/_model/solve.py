"""Solves a program so that its integers are truly whole.

HiGHS takes 1e-7 for 0, and a setup of 1e-7 under a limit of 1e8 carries ten units for nothing. So the integers are
rounded and the quantities solved again; if that costs more, the search branches on the integer that leaked.
"""

import math
from dataclasses import replace

import numpy as np

from lotcore._arrays import Floats
from lotcore._execution import Clock, Effort
from lotcore._model.highs import Aim, Outcome, Watcher, run_highs
from lotcore._model.program import Program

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
    """Only the integers of `start` count, and those that are not NaN."""
    best = Outcome() if start is None else _completed(program, clock, start)
    effort_clock = aim.effort.limit(clock) if aim.effort else clock
    branches, bound, is_finished, work = [(program, -math.inf)], math.inf, True, best.work
    for _ in range(MOST_BRANCHES):
        branch, inherited = branches.pop()
        is_root = branch is program
        if aim.effort and aim.effort.is_timed:
            aim = replace(aim, effort=Effort(effort_clock.left(), True), insists=aim.insists and best.values is None)
        raw = run_highs(branch, clock, aim, best.values if is_root else None, watcher if is_root else None)
        clean = _cleaned(branch, raw, clock)
        best = min(best, clean, key=lambda outcome: outcome.objective)
        work += raw.work
        is_short = best.objective - raw.bound > aim.absolute_gap + aim.gap * abs(raw.objective)
        has_leaked = clean.objective > raw.objective and is_short and (raw.is_finished or best.values is None)
        if has_leaked and (halves := _split_on_leak(branch, raw)):
            branches += [(half, max(inherited, raw.bound)) for half in halves]
        else:
            bound, is_finished = min(bound, max(inherited, raw.bound)), is_finished and raw.is_finished
        if not branches:
            break
    bound = min(bound, best.objective, *(inherited for _, inherited in branches))
    return Outcome(best.values, best.objective, bound, is_finished and not branches, work)


def rounded(program: Program, values: Floats) -> Floats:
    return np.where(program.is_integer, values.round(), values).clip(program.lower, program.upper)


def _completed(program: Program, clock: Clock, start: Floats) -> Outcome:
    fixed = program.fixing(program.is_integer & ~np.isnan(start), rounded(program, start))
    return _cleaned(program, run_highs(fixed, clock, COMPLETION), clock)


def _cleaned(program: Program, outcome: Outcome, clock: Clock) -> Outcome:
    if outcome.values is None:
        return outcome
    values = rounded(program, outcome.values)
    if not program.is_integer.any() or program.violation(values) <= CLEAN_VIOLATION:
        return outcome._replace(values=values)
    ample = clock if clock.left() > CLEANING_SECONDS else Clock(CLEANING_SECONDS)
    return run_highs(program.fixing(program.is_integer, values), ample, Aim())


def _split_on_leak(program: Program, outcome: Outcome) -> list[Program]:
    assert outcome.values is not None
    error = np.abs(outcome.values - outcome.values.round()) * (program.is_integer & program.is_open)
    leak = error * abs(program.matrix).sum(axis=0)
    if leak.max() <= CLEAN_VIOLATION:
        return []
    column = np.arange(len(leak)) == leak.argmax()
    return [program.fixing(column, program.lower), program.fixing(column, program.upper)]
