"""Looks for the plan that breaks least: as few kinds of rule as it can, the mildest first, and those by little."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lotcore._problem.checker import Ledger, all_breaches
from lotcore._solver.diagnosis.relaxations import Relaxation, Waiver
from lotcore._solver.diagnosis.trials import ANY, LEAST, Trial, Trials

CHEAP_ENOUGH = 1e-4
MOST_NARROWINGS = 24
ROUNDING = 1e-6


def ever_nearer(trials: Trials) -> Iterator[Trial]:
    """Each is better than the one before, so the budget may end at any of them."""
    trial = _of_one_kind(trials)
    if trial is None:
        trial = of_several_kinds(trials)
    if trial is None:
        return
    yield trial
    for position, relaxation in enumerate(trial.relaxations):
        if isinstance(relaxation, Waiver):
            yield (trial := _narrowed(trials, trial, position))
    if cheaper := _cheapened(trials, trial):
        yield cheaper


def of_several_kinds(trials: Trials) -> Trial | None:
    """Relaxes everything, then takes back each relaxation that the others can do without."""
    kept = trials.relaxations.by_preference
    if trials.run(kept, ANY) is None:
        return None
    for relaxation in reversed(kept):
        others = [other for other in kept if other is not relaxation]
        if not trials.is_hard and trials.run(others, ANY):
            kept = others
    return trials.run(kept, LEAST)


def _of_one_kind(trials: Trials) -> Trial | None:
    """Apart from what the opening stock calls for."""
    relaxations = trials.relaxations
    if trial := trials.run(relaxations.opening, LEAST):
        return trial
    likeliest: list[Relaxation] = [*relaxations.time, *relaxations.loss]
    for relaxation in relaxations.by_preference:
        is_worth_trying = not trials.is_hard or relaxation in likeliest
        if is_worth_trying and (trial := trials.run([*relaxations.opening, relaxation], LEAST)):
            return trial
    return None


def _narrowed(trials: Trials, trial: Trial, position: int) -> Trial:
    """A waived rule is broken wherever that pays. So it is put back, in ever smaller blocks, while a plan remains."""
    blocks = [np.flatnonzero(trial.relaxations[position].where)]
    for _ in range(MOST_NARROWINGS):
        if not blocks or trials.is_hard:
            break
        block, relaxations = blocks.pop(0), list(trial.relaxations)
        where = relaxations[position].where.copy()
        where.flat[block] = False
        relaxations[position] = replace(relaxations[position], where=where)
        if where.any() and (narrower := trials.run(relaxations, LEAST)):
            trial = narrower
        elif len(block) > 1:
            blocks += np.array_split(block, 2)
    return trial


def _cheapened(trials: Trials, trial: Trial) -> Trial | None:
    """Solves the instance at its real costs, with its limits moved only as far as the trial's plan needs."""
    plan = trials.solve(trial.remedy.instance, CHEAP_ENOUGH, trial.ledger.plan)
    if plan is None:
        return None
    ledger = Ledger(trials.instance, plan)
    before, after = _broken(trial.ledger), _broken(ledger)
    breaks_no_more = all(amount <= before[rule] * (1 + ROUNDING) for rule, amount in after.items())
    return Trial(trial.relaxations, trial.remedy.instance, ledger) if after and breaks_no_more else None


def _broken(ledger: Ledger) -> dict[str, float]:
    totals: dict[str, float] = defaultdict(float)
    for rule, breach in all_breaches(ledger):
        totals[rule] += breach.amount or 1.0
    return totals
