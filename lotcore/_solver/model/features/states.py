"""Setup states, and with them setup carry-over: a resource keeps its state until it is changed over."""

import numpy as np

from lotcore._problem.instance.tables import NO_STATE
from lotcore._solver.model.builder import Builder, Terms, total_by
from lotcore._solver.model.features.capacity import time_taken
from lotcore._solver.model.model import Scope


def add(model: Builder) -> None:
    states, resources, uses = model.instance.states, model.instance.resources, model.instance.uses
    available = (resources.capacity + resources.max_overtime)[states.resource]
    may_carry = np.ones_like(available, bool)
    may_carry[:, 0] = states.is_initial
    is_first = np.arange(model.instance.period_count) == 0
    model.carried = carried = model.variables("carried", Scope.STATE, may_carry, lower=may_carry & is_first)
    # With a matrix, the pairs of states bear the time and the cost.
    is_own, shortest = ~model.instance.has_matrix[states.resource, None], states.setup_time.copy()
    np.fmin.at(shortest, model.instance.changeovers.target, model.instance.changeovers.setup_time[:, None])
    changeover = model.variables("changeover", Scope.STATE, shortest <= available, cost=is_own * states.setup_cost)
    model.changeover = changeover
    model.load += total_by(states.resource, is_own * states.setup_time * changeover, len(resources))
    _add_continuity(model, carried, changeover)

    needy = uses.state != NO_STATE
    is_ready = (carried + changeover)[uses.state[needy]]
    model.require("setup_needs_state", model.setup[uses.process[needy]] - is_ready, at_most=0)

    # Implied, but it stops the relaxation from working a whole period in a fraction of a state.
    is_tighter = np.isfinite(available) & (shortest > 0)
    length = np.where(is_tighter, available, 0.0)
    worked = total_by(uses.state[needy], time_taken(model, model.lot, model.setup)[needy], len(states))
    in_state = worked + -length * carried + (shortest - length) * changeover
    model.require("time_in_state", in_state, at_most=0, where=is_tighter)


def _add_continuity(model: Builder, carried: Terms, changeover: Terms) -> None:
    """A period ends in a state that it was changed over to or, if there is none, in the one that it opened in."""
    states, count = model.instance.states, len(model.instance.resources)
    has_next = np.arange(model.instance.period_count) < model.instance.period_count - 1
    has_states = np.isin(np.arange(count), states.resource)[:, None]
    model.kept = kept = model.variables("state_is_kept", Scope.STATE, np.ones(carried.shape) * has_next)[:, :-1]
    changed = model.variables("resource_is_changed", Scope.RESOURCE, 1.0 * (has_states & has_next))[:, :-1]
    model.require("keeps_what_it_has", kept - carried[:, :-1], at_most=0)
    model.require("changeover_is_a_change", changeover[:, :-1] - changed[states.resource], at_most=0)
    model.require("kept_or_changed", total_by(states.resource, kept, count) + changed, at_most=1)
    # Implied, but it stops the relaxation from keeping a fraction of one state through a period that needs another.
    uses = model.instance.uses
    process, state = uses.process[uses.state != NO_STATE], uses.state[uses.state != NO_STATE]
    is_possible = kept[state] + changed[states.resource[state]]
    model.require("setup_needs_own_state_or_change", model.setup[process, :-1] - is_possible, at_most=0)
    model.require("opens_as_left", carried[:, 1:] - kept - changeover[:, :-1], at_most=0)

    is_set_up = total_by(states.resource, carried, count)
    starts_set_up = np.isin(np.arange(count), states.resource[states.is_initial])[:, None]
    model.require("one_state", is_set_up[:, 1:], at_least=starts_set_up, at_most=1)
    starts_bare = has_states & ~starts_set_up
    model.require("stays_set_up", is_set_up[:, 1:] - is_set_up[:, :-1], at_least=0, where=starts_bare)
    model.require("is_set_up_once_changed", is_set_up[:, 1:] - changed, at_least=0, where=starts_bare)
