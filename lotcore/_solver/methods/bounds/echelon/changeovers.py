"""What a changeover to each state takes at least, whichever state comes before it."""

from typing import NamedTuple

import numpy as np

from lotcore._base.arrays import Floats
from lotcore._problem.instance import Instance


class LeastChangeovers(NamedTuple):
    cost: Floats  # [state, period]: of entering it and of leaving it again
    time: Floats  # [state, period]: of entering it
    # The first state may be entered from none, and the last is never left.
    spared_cost: float
    spared_time: Floats  # [resource, period]


def least_changeovers(instance: Instance) -> LeastChangeovers:
    states, pairs = instance.states, instance.changeovers
    others = np.bincount(states.resource)[states.resource] - 1
    starts_bare = ~np.isin(states.resource, states.resource[states.is_initial])[:, None]

    def entering(own: Floats, listed: Floats) -> Floats:
        is_all_listed = (np.bincount(pairs.target, ~np.isnan(listed), len(states)) == others) & (others > 0)
        least = np.where(is_all_listed[:, None], np.inf, own)
        np.fmin.at(least, pairs.target, listed[:, None])
        return least

    def largest(figures: Floats) -> Floats:
        most = np.zeros(instance.resources.capacity.shape)
        np.maximum.at(most, states.resource, figures)
        return most

    cost, time = entering(states.setup_cost, pairs.setup_cost), entering(states.setup_time, pairs.setup_time)
    is_all_listed = (np.bincount(pairs.source, ~np.isnan(pairs.setup_cost), len(states)) == others) & (others > 0)
    leaving = np.where(is_all_listed, np.inf, 0.0)
    np.fmin.at(leaving, pairs.source, pairs.setup_cost - cost.max(axis=1)[pairs.target])
    spared = largest(starts_bare * (cost - states.setup_cost)).max(axis=1) + largest(leaving[:, None])[:, 0]
    return LeastChangeovers(
        cost + leaving[:, None], time, float(spared.sum()), largest(starts_bare * (time - states.setup_time))
    )
