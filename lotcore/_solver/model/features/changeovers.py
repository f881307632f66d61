"""Changeover matrices: a period's changeovers form a path from its opening state to the next period's.

A single commodity flows from the opening state to each state that is entered, which rules out loops off the path
(Guimaraes, Klabjan and Almada-Lobo 2014). The path may return to the opening state.
"""

import numpy as np

from lotcore._solver.model.builder import Builder, Terms, total_by
from lotcore._solver.model.model import Scope
from lotcore._solver.model.pairs import Pairs


def add(model: Builder) -> None:
    instance, states, pairs = model.instance, model.instance.states, Pairs(model.instance)
    time = pairs.table(states.setup_time, instance.changeovers.setup_time)
    cost = pairs.table(states.setup_cost, instance.changeovers.setup_cost)
    available = (instance.resources.capacity + instance.resources.max_overtime)[states.resource, :, None]
    exists = pairs.exist() & (time <= available)
    most_flow = exists * pairs.count[:, None, None]
    step = model.variables("changeover_from", Scope.STATE, exists, cost=cost)
    flow = model.variables("path_flow", Scope.STATE, 1.0 * most_flow)

    cells = target, period, source = np.nonzero(exists)
    is_first_setup = source == pairs.shape[2] - 1

    def into(terms: Terms, where: np.ndarray) -> Terms:
        return _totals(terms[where], target[where], period[where], exists.shape[:2])

    def out_of(terms: Terms) -> Terms:
        origin = (pairs.first[target] + source)[~is_first_setup]
        return _totals(terms[~is_first_setup], origin, period[~is_first_setup], exists.shape[:2])

    steps, flows, everywhere = step[cells], flow[cells], np.ones(len(target), bool)
    has_matrix, carried, changeover = pairs.has_matrix[:, None], model.carried, model.changeover
    model.load += total_by(states.resource, into(time[cells] * steps, time[cells] > 0), len(model.load))
    model.require("entered_once", into(steps, everywhere) - changeover, at_least=0, at_most=0, where=has_matrix)
    closing = carried + changeover - out_of(steps)
    model.require("path_ends", closing[:, :-1] - carried[:, 1:], at_least=0, at_most=0, where=has_matrix)
    model.require("last_path_ends", closing[:, -1:], at_least=0, where=has_matrix)
    starts = total_by(states.resource, carried + into(steps, is_first_setup), len(model.load))
    model.require("path_starts", starts, at_most=1, where=instance.has_matrix[:, None])
    model.require("flow_follows_path", flows - most_flow[cells] * steps, at_most=0)
    supply = into(flows, everywhere) - out_of(flows) + pairs.count[:, None] * carried
    model.require("flow_reaches_state", supply - changeover, at_least=0, where=has_matrix)


def _totals(terms: Terms, state: np.ndarray, period: np.ndarray, shape: tuple[int, ...]) -> Terms:
    return total_by(state * shape[1] + period, terms, shape[0] * shape[1]).reshape(shape)
