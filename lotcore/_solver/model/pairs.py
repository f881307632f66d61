"""Lays changeover matrices out as tables [target state, period, source], and reads a period's order from them.

A source is a state's rank on its resource. The last source stands for a resource that is not set up at all.
"""

import numpy as np

from lotcore._base.arrays import Flags, Floats, Indices
from lotcore._problem.instance import Instance
from lotcore._problem.instance.tables import NO_STATE
from lotcore._problem.sequence import Sequence


class Pairs:
    def __init__(self, instance: Instance) -> None:
        self._instance, resource = instance, instance.states.resource
        self.has_matrix = instance.has_matrix[resource]
        self.first = np.searchsorted(resource, resource)
        self.rank = np.arange(len(resource)) - self.first
        self.count = np.bincount(resource)[resource]
        """[state]: how many states its resource has."""
        self.shape = (len(resource), instance.period_count, self.count[self.has_matrix].max() + 1)

    def exist(self) -> Flags:
        states, sources = self._instance.states, np.arange(self.shape[2])
        exist = (sources < self.count[:, None]) & (sources != self.rank[:, None])
        exist[:, -1] = ~np.isin(states.resource, states.resource[states.is_initial])
        return np.broadcast_to((exist & self.has_matrix[:, None])[:, None], self.shape)

    def table(self, own: Floats, listed: Floats) -> Floats:
        pairs, table = self._instance.changeovers, np.repeat(own[..., None], self.shape[2], axis=2)
        is_given = ~np.isnan(listed)
        table[pairs.target[is_given], :, self.rank[pairs.source[is_given]]] = listed[is_given, None]
        return table

    def taken_by(self, sequence: Sequence) -> Flags:
        state, period, previous = (column[self.has_matrix[sequence.state]] for column in sequence)
        taken = np.zeros(self.shape, bool)
        taken[state, period, np.where(previous == NO_STATE, -1, self.rank[previous])] = True
        return taken

    def turns(self, taken: Flags, carried: Flags) -> Indices:
        """[state, period]. An opening state that is left twice is first left on the way that leads back to it."""
        turn, targets, periods, sources = np.zeros(carried.shape, np.int64), *np.nonzero(taken)
        is_first = (sources == self.shape[2] - 1) | carried[
            (self.first[targets] + sources).clip(max=len(turn) - 1), periods
        ]
        steps = np.column_stack([self.first[targets] + sources, periods, targets])
        following = {(source, period): target for source, period, target in steps[~is_first].tolist()}
        for _, period, target in steps[is_first].tolist():
            way = [target]
            while (way[-1], period) in following:
                way.append(following.pop((way[-1], period)))
            turn[way, period] = np.arange(len(way)) + (0 if carried[way[-1], period] else self.shape[2])
        return turn
