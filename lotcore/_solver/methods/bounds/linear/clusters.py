"""Finds the families that a changeover matrix implies, by average-linkage clustering of each resource's states.

A relaxation would go round in cheap loops within a family, without ever paying for the way there.
"""

from typing import NamedTuple

import numpy as np

from lotcore._base.arrays import Floats, Indices
from lotcore._problem.instance.tables import NO_STATE


class Clusters(NamedTuple):
    """They are numbered on from the states. Each has two parts, and none has all the states of a resource."""

    parent: Indices  # [state or cluster]: the cluster that it is a part of, or NO_STATE
    size: Indices  # [cluster]: how many states it has
    joining: Indices  # [pair]: the smallest cluster that has both its states, or NO_STATE


def clusters_of(resource: Indices, source: Indices, target: Indices, distance: Floats) -> Clusters:
    """`resource` is by state; the others are by pair of states, in the order of their targets."""
    parent, sizes, joining = [NO_STATE] * len(resource), [], np.full(len(source), NO_STATE)
    for own in np.unique(resource[target]):
        first, end = np.searchsorted(resource, [own, own + 1])
        pairs = slice(*np.searchsorted(target, [first, end]))
        cells, count = (source[pairs] - first, target[pairs] - first), end - first
        apart, joined_in = np.zeros((count, count)), np.full((count, count), NO_STATE)
        apart[cells] = distance[pairs]
        apart = apart + apart.T + np.diag(np.full(count, np.inf))
        members, number = [[rank] for rank in range(count)], list(range(first, end))
        for _ in range(count - 2):
            one, other = divmod(int(apart.argmin()), count)
            cluster, weights = len(parent), (len(members[one]), len(members[other]))
            joined_in[np.ix_(members[one], members[other])] = cluster
            parent[number[one]] = parent[number[other]] = number[one] = cluster
            parent.append(NO_STATE)
            sizes.append(sum(weights))
            members[one] += members[other]
            apart[one] = apart[:, one] = (weights[0] * apart[one] + weights[1] * apart[other]) / sum(weights)
            apart[other] = apart[:, other] = np.inf
        joining[pairs] = np.maximum(joined_in, joined_in.T)[cells]
    return Clusters(np.array(parent), np.array(sizes, np.int64), joining)
