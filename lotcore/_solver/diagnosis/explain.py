"""Puts the diagnosis of an infeasible instance together: the reason, the nearest plan, and the remedies."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from lotcore._problem.checker import broken_rules
from lotcore._problem.result.reporting import report_nearest
from lotcore._solver.diagnosis.data_changes import tried_remedy
from lotcore._solver.diagnosis.nearest import ever_nearer, of_several_kinds
from lotcore._solver.diagnosis.relaxations import missing_time
from lotcore._solver.diagnosis.trials import LEAST, ROUGHLY, Trial, Trials
from lotcore._solver.diagnosis.wording import UNEXPLAINED, Diagnosis, amount, listed, period_name

MOST_REMEDIES = 5


def reason_by_trials(trials: Trials) -> str:
    """Names a resource or a limit if lifting it is enough. Unmet demand is only a symptom, so it comes last."""
    kinds, instance = trials.relaxations, trials.instance
    if (trial := trials.run(kinds.time, LEAST)) and (missing := missing_time(trial.ledger)).any():
        gaps = [
            f"{instance.resources.names[row]} is {amount(missing[row, period], 'hour')} short"
            f" in {period_name(instance.periods, period)}"
            for period, row in np.argwhere(missing.T)
        ]
        kept = "every fill rate and other rule" if instance.items.fill_rate.any() else "every other rule"
        return f"with every setup counted and {kept} kept, {listed(gaps)}"
    for relaxation in (*kinds.stock, *kinds.waivers, *kinds.scrap, *kinds.loss, *kinds.delay):
        if (trial := trials.run([relaxation], LEAST)) and (faults := broken_rules(trial.ledger)):
            return f"a plan that keeps every other rule breaks this one: {faults[0]}"
    if (trial := of_several_kinds(trials)) and (faults := broken_rules(trial.ledger)):
        # The faults of one rule come together, so the two ends are of different ones.
        return "several rules cannot be kept: " + "; ".join(dict.fromkeys(map(str, (faults[0], faults[-1]))))
    return UNEXPLAINED


def diagnoses(trials: Trials, reason: str) -> Iterator[Diagnosis]:
    """Each says more than the one before, so the budget may end at any of them."""
    diagnosis, nearest = Diagnosis(reason), None
    for trial in ever_nearer(trials):
        if (report := report_nearest(trial.ledger)).breaks:
            nearest, diagnosis = trial, Diagnosis(reason, trial.remedy.advice, report)
            yield diagnosis
            yield (diagnosis := diagnosis._replace(remedies=(tried_remedy(trial),)))
    remedies = {remedy.advice: remedy for remedy in diagnosis.remedies}
    for trial in islice(_alternatives(trials, nearest), MOST_REMEDIES - len(remedies)):
        remedies.setdefault(trial.remedy.advice, tried_remedy(trial))
        yield diagnosis._replace(remedy="; or ".join(remedies), remedies=tuple(remedies.values()))


def _alternatives(trials: Trials, nearest: Trial | None) -> Iterator[Trial]:
    """The other relaxations that are enough alone."""
    kinds, taken = trials.relaxations, {each.advice for each in nearest.relaxations} if nearest else set()
    for relaxation in (
        *kinds.time,
        *kinds.supply,
        *kinds.stock,
        *kinds.waivers,
        *kinds.scrap,
        *kinds.delay,
        *kinds.loss,
    ):
        is_worth_trying = not trials.is_hard or relaxation in kinds.loss
        if is_worth_trying and taken != {relaxation.advice} and (trial := trials.run([relaxation], ROUGHLY)):
            yield trial
