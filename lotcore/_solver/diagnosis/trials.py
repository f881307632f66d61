"""Explains an infeasible instance by trial: relaxes one kind of constraint, solves, and sees what the plan breaks."""

import contextlib
from collections.abc import Iterator

import numpy as np

from lotcore._base.arrays import Floats
from lotcore._problem.checker import Ledger, broken_rules
from lotcore._problem.instance import Instance
from lotcore._problem.units import Units
from lotcore._solver.diagnosis.relaxations import LOST_SALES, MORE_TIME, RELAXATIONS, Relaxation, without_costs
from lotcore._solver.diagnosis.wording import Diagnosis, amount, listed
from lotcore._solver.execution import Clock, Effort, OutOfTime
from lotcore._solver.model.build import build_model
from lotcore._solver.model.highs import Aim
from lotcore._solver.model.plans import plan_from
from lotcore._solver.model.solve import solve

SECONDS_PER_TRIAL = 3.0


def explain_by_trials(instance: Instance, clock: Clock) -> Diagnosis:
    relaxations = [relaxation for relaxation in RELAXATIONS if relaxation.applies(instance)]
    findings: list[Diagnosis] = []
    with contextlib.suppress(OutOfTime):
        for relaxation in relaxations:
            if ledger := _trial(instance, [relaxation], clock):
                findings.extend(_finding(relaxation, ledger))
        if not findings:
            findings.extend(_several_causes(instance, relaxations, clock))
    if not findings:
        return Diagnosis.unexplained()
    return Diagnosis(findings[0].reason, "; or ".join(finding.remedy for finding in findings))


def _trial(instance: Instance, relaxations: list[Relaxation], clock: Clock) -> Ledger | None:
    """A plan for the relaxed instance, set against the real one."""
    relaxed = without_costs(instance)
    for relaxation in relaxations:
        relaxed = relaxation.relax(relaxed)
    units = Units.for_solving(relaxed)
    model = build_model(units.converted(relaxed), "aggregate", clock)
    effort = Effort(min(SECONDS_PER_TRIAL, clock.left() / 3), is_timed=True)
    values = solve(model.program, clock, Aim(effort, gap=1e-4)).values
    return None if values is None else Ledger(instance, units.restored_plan(plan_from(model, values)))


def _finding(relaxation: Relaxation, ledger: Ledger) -> Iterator[Diagnosis]:
    instance, resources, items = ledger.instance, ledger.instance.resources, ledger.instance.items
    if relaxation is MORE_TIME:
        missing = ledger.setup_time + ledger.run_time - resources.capacity - resources.max_overtime
        if gaps := _gaps(instance, resources.names, missing, instance.magnitudes.resource.tolerance, "hour"):
            reason = listed([f"{name} is {size} short in period {label}" for name, size, label in gaps])
            additions = listed([f"{size} to {name} in period {label}" for name, size, label in gaps])
            yield Diagnosis(f"with every setup counted, {reason}", f"add {additions}, as capacity or overtime")
    elif relaxation is LOST_SALES:
        if gaps := _gaps(
            instance,
            items.names,
            ledger.plan.lost * ~items.may_lose[:, None],
            instance.magnitudes.item.tolerance,
            "unit",
        ):
            reason = listed([f"item {name} is {size} short in period {label}" for name, size, label in gaps])
            names = listed([f"item {name}" for name in dict.fromkeys(name for name, _, _ in gaps)])
            yield Diagnosis(f"not all demand can be met: {reason}", f"allow lost sales of {names}")
    elif faults := broken_rules(ledger):
        yield Diagnosis(f"a plan that keeps every other rule breaks this one: {faults[0]}", relaxation.remedy)


def _gaps(
    instance: Instance, names: tuple[str, ...], missing: Floats, tolerance: Floats, unit: str
) -> list[tuple[str, str, str]]:
    cells = np.argwhere((missing > tolerance[:, None]).T)
    return [(names[row], amount(missing[row, period], unit), instance.periods[period]) for period, row in cells]


def _several_causes(instance: Instance, relaxations: list[Relaxation], clock: Clock) -> Iterator[Diagnosis]:
    """Relaxes everything, then takes back each relaxation that the others can do without."""
    ledger = _trial(instance, relaxations, clock) if len(relaxations) > 1 else None
    if ledger is None:
        return
    for relaxation in reversed(relaxations.copy()):
        others = [other for other in relaxations if other is not relaxation]
        if tighter := _trial(instance, others, clock):
            relaxations, ledger = others, tighter
    if faults := broken_rules(ledger):
        reason = "several rules cannot be kept: " + "; ".join(map(str, faults[:3]))
        yield Diagnosis(reason, " and ".join(relaxation.remedy for relaxation in relaxations))
