"""What a changeover to each state takes at least, whichever state comes before it: an assignment relaxation.

A state that is entered is also left, so any part of a changeover's cost may be charged when its source was entered.
That part is the source's *potential*. It is low for a state that many others would like to follow.
"""

from typing import NamedTuple

import numpy as np

from lotcore._base.arrays import Flags, Floats, Indices
from lotcore._problem.instance import Instance
from lotcore._problem.instance.tables import NO_STATE
from lotcore._solver.model.requirements import Requirements


class Charges(NamedTuple):
    cost: Floats  # [state, period]: of entering it and of leaving it again
    spared: float  # in all: the first state may be entered from none, and the last is never left
    cheapest: Indices  # the listed pairs that are the cheapest way into their target


class Changeovers:
    def __init__(self, instance: Instance) -> None:
        self._states, pairs, self._resource_count = instance.states, instance.changeovers, len(instance.resources)
        states, is_priced = instance.states, ~np.isnan(pairs.setup_cost)
        self._source, self._target = pairs.source[is_priced], pairs.target[is_priced]
        self._cost = pairs.setup_cost[is_priced]
        self._is_all_priced = self._is_all_listed(self._target)
        self._starts_bare = ~np.isin(states.resource, states.resource[states.is_initial])[:, None]
        is_timed = ~np.isnan(pairs.setup_time)
        self.time = np.where(self._is_all_listed(pairs.target[is_timed]), np.inf, states.setup_time)
        """[state, period]: the shortest changeover to it from another state."""
        np.minimum.at(self.time, pairs.target[is_timed], pairs.setup_time[is_timed, None])
        self.spared_time = self._largest(self._starts_bare * (self.time - states.setup_time))
        """[resource, period]: by a first setup that is shorter still."""
        listed = np.bincount(self._source, minlength=len(states))
        has_gaps = self._largest(np.where(self._is_all_priced, 0.0, 1.0))[states.resource, 0] > 0
        self.usual_cost = ~has_gaps * np.bincount(self._source, self._cost, len(states)) / listed.clip(min=1)
        """[state]: of the changeovers from it; 0 unless its resource lists every pair."""

    def charges(self, potential: Floats) -> Charges:
        """Any potentials will do."""
        states = self._states
        potential = potential + self._largest(-potential[:, None])[states.resource, 0]
        rest = self._cost - potential[self._source]
        least_listed, highest = np.full(len(states), np.inf), self._largest(potential[:, None])
        np.minimum.at(least_listed, self._target, rest)
        unlisted = np.where(self._is_all_priced, np.inf, states.setup_cost - highest[states.resource])
        entering = np.minimum(least_listed[:, None], unlisted)
        first = self._largest(self._starts_bare * (entering - states.setup_cost)).max(axis=1)
        spared = first.sum() + highest.sum() - potential[states.is_initial].sum()
        cheapest = np.flatnonzero(rest <= least_listed[self._target])
        # A charge below 0 can be had once a period, with or without a lot.
        cost = entering + potential[:, None]
        return Charges(cost.clip(min=0), float(spared - cost.clip(max=0).sum()), cheapest)

    def excess_leaving(self, charges: Charges, entries: Floats) -> Floats:
        """[state]: how much more often it is left than entered, as a share, given the `entries` [state, period]."""
        entries = np.where(charges.cost > 0, entries, 1.0).sum(axis=1)
        source, target = self._source[charges.cheapest], self._target[charges.cheapest]
        ties = np.bincount(target, minlength=len(entries))
        left = np.bincount(source, entries[target] / ties[target], len(entries))
        return (left - entries) / (left + entries + 1)

    def _is_all_listed(self, target: Indices) -> Flags:
        others = np.bincount(self._states.resource)[self._states.resource] - 1
        return ((np.bincount(target, minlength=len(others)) == others) & (others > 0))[:, None]

    def _largest(self, figures: Floats) -> Floats:
        """[resource, column], and at least 0."""
        most, (resources, first) = (
            np.zeros((self._resource_count, figures.shape[1])),
            np.unique(self._states.resource, return_index=True),
        )
        most[resources] = np.maximum.reduceat(figures, first).clip(min=0)
        return most


def least_changeover_cost(instance: Instance, requirements: Requirements, charges: Charges) -> float:
    """Of entering, once, each state that some item cannot be made without.

    Prices may prove less: over a long horizon they let every item open its periods for next to nothing.
    """
    items, uses, states = instance.items, instance.uses, instance.states
    is_required = requirements.so_far[:, -1] > instance.magnitudes.item.tolerance
    is_required &= ~requirements.may_fall_short & ~requirements.may_be_relieved
    pairs = np.stack([instance.processes.item[uses.process], uses.state])[:, uses.state != NO_STATE]
    (item, state), process_count = np.unique(pairs, axis=1, return_counts=True)
    entered = np.unique(state[is_required[item] & (process_count == np.diff(items.first_process)[item])])
    return float(charges.cost[entered[~states.is_initial[entered]]].min(axis=1).sum()) - charges.spared
