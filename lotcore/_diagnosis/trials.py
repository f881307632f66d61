"""Explains an infeasible instance by trial: eases one kind of constraint, solves, and sees what the plan breaks."""

import contextlib
from collections.abc import Iterator

import numpy as np

from lotcore._arrays import Floats
from lotcore._checker import Ledger, broken_rules
from lotcore._diagnosis.easings import EASINGS, LOST_SALES, MORE_TIME, Easing, without_costs
from lotcore._diagnosis.wording import Diagnosis, amount, listed
from lotcore._execution import Clock, Effort, OutOfTime
from lotcore._instance import Instance
from lotcore._model.build import build_model
from lotcore._model.highs import Aim
from lotcore._model.plans import plan_from
from lotcore._model.solve import solve

SECONDS_PER_TRIAL = 3.0
NOTICEABLE = 1e-5


def explain_by_trials(instance: Instance, clock: Clock) -> Diagnosis:
    easings = [easing for easing in EASINGS if easing.applies(instance)]
    findings: list[Diagnosis] = []
    with contextlib.suppress(OutOfTime):
        for easing in easings:
            if ledger := _trial(instance, [easing], clock):
                findings.extend(_finding(easing, ledger))
        if not findings:
            findings.extend(_several_causes(instance, easings, clock))
    if not findings:
        return Diagnosis.unexplained()
    return Diagnosis(findings[0].reason, "; or ".join(finding.remedy for finding in findings))


def _trial(instance: Instance, easings: list[Easing], clock: Clock) -> Ledger | None:
    """A plan for the eased instance, set against the real one."""
    eased = without_costs(instance)
    for easing in easings:
        eased = easing.ease(eased)
    model = build_model(eased, "aggregate", clock)
    effort = Effort(min(SECONDS_PER_TRIAL, clock.left() / 3), is_timed=True)
    values = solve(model.program, clock, Aim(effort, gap=1e-4)).values
    return None if values is None else Ledger(instance, plan_from(model, values))


def _finding(easing: Easing, ledger: Ledger) -> Iterator[Diagnosis]:
    instance, resources, items = ledger.instance, ledger.instance.resources, ledger.instance.items
    if easing is MORE_TIME:
        missing = ledger.setup_time + ledger.run_time - resources.capacity - resources.max_overtime
        if gaps := _gaps(instance, resources.names, missing, "hour"):
            reason = listed([f"{name} is {size} short in period {label}" for name, size, label in gaps])
            additions = listed([f"{size} to {name} in period {label}" for name, size, label in gaps])
            yield Diagnosis(f"with every setup counted, {reason}", f"add {additions}, as capacity or overtime")
    elif easing is LOST_SALES:
        if gaps := _gaps(instance, items.names, ledger.plan.lost * ~items.may_lose[:, None], "unit"):
            reason = listed([f"item {name} is {size} short in period {label}" for name, size, label in gaps])
            names = listed([f"item {name}" for name in dict.fromkeys(name for name, _, _ in gaps)])
            yield Diagnosis(f"not all demand can be met: {reason}", f"allow lost sales of {names}")
    elif faults := broken_rules(ledger):
        yield Diagnosis(f"a plan that keeps every other rule breaks this one: {faults[0]}", easing.remedy)


def _gaps(instance: Instance, names: tuple[str, ...], missing: Floats, unit: str) -> list[tuple[str, str, str]]:
    cells = np.argwhere(missing.T > NOTICEABLE)
    return [(names[row], amount(missing[row, period], unit), instance.periods[period]) for period, row in cells]


def _several_causes(instance: Instance, easings: list[Easing], clock: Clock) -> Iterator[Diagnosis]:
    """Eases everything, then takes back each easing that the others can do without."""
    ledger = _trial(instance, easings, clock) if len(easings) > 1 else None
    if ledger is None:
        return
    for easing in reversed(easings.copy()):
        others = [other for other in easings if other is not easing]
        if tighter := _trial(instance, others, clock):
            easings, ledger = others, tighter
    if faults := broken_rules(ledger):
        reason = "several rules cannot be kept: " + "; ".join(map(str, faults[:3]))
        yield Diagnosis(reason, " and ".join(easing.remedy for easing in easings))
