"""Checks a finished result against its instance, trusting none of its figures."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from lotcore._base.errors import Fault
from lotcore._problem.checker import Ledger, broken_rules
from lotcore._problem.checker.limits import MOST_FAULTS_PER_RULE, each_item
from lotcore._problem.instance import Instance
from lotcore._problem.result import ProductionPlan, Result
from lotcore._problem.result.reporting import decisions
from lotcore._problem.units import Units


def check(instance: Instance, result: Result) -> list[str]:
    """Everything that is wrong with the result's plan, in words. An empty list: it is feasible and rightly priced."""
    if result.plan is None:
        return ["the result has no plan"]
    faults = list(_misfits(instance, result.plan))
    if not faults:
        ledger = Ledger(instance, decisions(instance, result.plan))
        faults = [*broken_rules(ledger), *_misstatements(ledger, result.plan, result.cost)]
    return [str(fault) for fault in faults]


def _misfits(instance: Instance, plan: ProductionPlan) -> Iterator[Fault]:
    if tuple(row.name for row in plan.items) != instance.items.names:
        yield Fault("plan.items", "these are not the instance's items, in its order")
        return
    if plan.periods and tuple(plan.periods) != instance.periods:
        yield Fault("plan.periods", "these are not the instance's periods")
    for resource in plan.resources:
        for label, states in zip(instance.periods, resource.changeovers or [], strict=False):
            if len(set(states)) < len(states):
                yield Fault(f"{resource.name}, period {label}", "is changed over to the same state twice")
    for item, row in enumerate(plan.items):
        names = instance.processes.names[slice(*instance.items.first_process[item : item + 2])]
        if tuple(way.name for way in row.processes) != names and (len(names) > 1 or len(row.processes) > 1):
            yield Fault(f"item {row.name}", "the plan's processes are not the instance's, in its order")
        for part in (row, *row.processes):
            for field, values in part:
                if isinstance(values, list) and field != "processes" and len(values) != instance.period_count:
                    cause = f"{field} has {len(values)} numbers, but there are {instance.period_count} periods"
                    yield Fault(f"item {row.name}", cause)


def _misstatements(ledger: Ledger, plan: ProductionPlan, cost: float | None) -> Iterator[Fault]:
    rows = each_item(ledger.instance)
    for field, actual in (("production", ledger.made), ("stock", ledger.stock)):
        stated = np.array([getattr(row, field) for row in plan.items])
        complaint = f"the {field} is given as {{value}}, but comes to {{limit}}"
        yield from islice(rows.at_most(stated, actual, complaint), MOST_FAULTS_PER_RULE)
        yield from islice(rows.at_least(stated, actual, complaint), MOST_FAULTS_PER_RULE)
    if cost is not None and not math.isclose(
        cost, ledger.cost, rel_tol=1e-7, abs_tol=1e-6 * Units.for_solving(ledger.instance).money
    ):
        yield Fault("cost", f"is given as {cost:.10g}, but the plan costs {ledger.cost:.10g}")
