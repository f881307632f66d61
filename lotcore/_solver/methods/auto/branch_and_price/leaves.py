"""Turns a leaf of the tree into a plan."""

from dataclasses import replace

import numpy as np

from lotcore._base.arrays import Flags
from lotcore._problem.instance import Instance
from lotcore._problem.plan import Plan
from lotcore._solver.execution import Clock
from lotcore._solver.methods.anneal.flow_chain import FlowChain


def plan_of_leaf(instance: Instance, choices: Flags, clock: Clock) -> Plan | None:
    """None if no quantities fit them."""
    if not len(instance.states):
        flow = FlowChain(instance)
        return flow.plan() if flow.load(choices, choices, clock) else None
    from lotcore._solver.model.quantities import QuantityProgram  # loads Pyomo

    settled = QuantityProgram(instance, clock).settled(_with_states(instance, *np.hsplit(choices, 2)), clock)
    return settled.plan if settled else None


def _with_states(instance: Instance, changes_over: Flags, opens: Flags) -> Plan:
    """Where a leaf carries no state on, the line is still in one: any that it changed over to, or else the same."""
    plan, state = Plan.idle(instance), instance.uses.state
    plan.changeover[state] = changes_over
    for period in range(1, instance.period_count):
        ways = opens[:, period], changes_over[:, period - 1], plan.carried[state, period - 1]
        plan.carried[state, period] = False
        plan.carried[state[np.flatnonzero(next((way for way in ways if way.any()), False))[:1]], period] = True
    return replace(plan, setup=changes_over | opens)
