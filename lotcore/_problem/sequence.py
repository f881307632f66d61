"""A plan's changeovers as a list: by resource, and on each in the order in which they are made."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lotcore._base.arrays import Indices
from lotcore._problem.instance import Instance
from lotcore._problem.instance.tables import NO_STATE
from lotcore._problem.plan import Plan


class Sequence(NamedTuple):
    state: Indices
    period: Indices
    previous: Indices
    """The state that it starts from, or NO_STATE."""


def sequence_of(instance: Instance, plan: Plan) -> Sequence:
    """Without a matrix any order will do that ends in the next period's opening state, and leaves this period's."""
    opens_next = np.column_stack([plan.carried[:, 1:], np.zeros(len(plan.carried), bool)])
    turn = np.where(instance.has_matrix[instance.states.resource, None], plan.turn, 2 * opens_next + plan.carried)
    state, period = np.nonzero(plan.changeover)
    order = np.lexsort((turn[state, period], period, instance.states.resource[state]))
    return Sequence(state[order], period[order], _previous(instance, state[order]))


def with_sequence(instance: Instance, plan: Plan, state: Indices, period: Indices) -> Plan:
    """The plan with these changeovers, which are in a sequence's order. One to the present state is left out."""
    is_change = state != _previous(instance, state)
    state, period, resource = state[is_change], period[is_change], instance.states.resource
    changeover, turn = np.zeros_like(plan.changeover), np.zeros_like(plan.turn)
    changeover[state, period], turn[state, period] = True, np.arange(len(state))
    # For each resource and period, the last changeover before it.
    last = np.full((len(instance.resources), instance.period_count + 1), -1)
    np.maximum.at(last, (resource[state], period + 1), np.arange(len(state)))
    last = np.maximum.accumulate(last, axis=1)[resource, :-1]
    is_entered = np.append(state, NO_STATE)[last] == np.arange(len(resource))[:, None]
    carried = np.where(last < 0, instance.states.is_initial[:, None], is_entered)
    return replace(plan, carried=carried, changeover=changeover, turn=turn)


def _previous(instance: Instance, state: Indices) -> Indices:
    states = instance.states
    initial = np.full(len(instance.resources), NO_STATE)
    initial[states.resource[states.is_initial]] = np.flatnonzero(states.is_initial)
    is_first = np.diff(states.resource[state], prepend=-1) != 0
    return np.where(is_first, initial[states.resource[state]], np.roll(state, 1))
