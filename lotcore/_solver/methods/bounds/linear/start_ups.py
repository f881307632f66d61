"""Start-up inequalities (van Hoesel, Wagelmans and Wolsey 1994), for states and for clusters of states.

Over any stretch of periods, a process makes no share of a requirement unless the stretch opens in its state or enters
it. Without them, half a changeover and the half state that it leaves would make all of a requirement. There are too
many to write down, so those that a solution breaks are added, and those without a price are dropped.
"""

import numpy as np

from lotcore._base.arrays import Flags, Floats, Indices
from lotcore._problem.instance import Instance
from lotcore._problem.instance.tables import NO_STATE
from lotcore._solver.kernels.start_ups import CUT, most_violated
from lotcore._solver.methods.bounds.linear.deliveries import Shares
from lotcore._solver.methods.bounds.linear.sparse_program import ABSENT, Entries, pairs_with
from lotcore._solver.methods.bounds.linear.states import States

LEAST_VIOLATION, LEAST_KEPT = 0.02, 0.1


class StartUps:
    """A cut is a row of a table: the row of `Shares`, the set of states, and the stretch's start and end there."""

    def __init__(self, instance: Instance, shares: Shares, states: States) -> None:
        self._shares, self._states, self._sets, uses = shares, states, states.sets, instance.uses
        self._resource = instance.states.resource
        needy = np.flatnonzero(uses.state != NO_STATE)
        self._row, use = pairs_with(shares.process, uses.process[needy])
        self._state = uses.state[needy][use]

    def violated(self, values: Floats, known: Indices) -> Indices:
        """For each requirement and state that its process needs, the worst cut on that state and on a larger set."""
        shares, sets, found = self._shares, self._sets, np.zeros((len(self._row), 2), CUT)
        tables = values[shares.columns], shares.first_period, values[sets.opens], values[sets.enters]
        first_set, larger_sets = self._larger_sets(values)
        most_violated(self._row, self._state, first_set, larger_sets, *tables, found)
        found = found[found["violation"] > LEAST_VIOLATION]
        cuts = np.column_stack([found[field] for field in ("row", "states", "start", "end")])
        return cuts[~self._is_among(cuts, known)]

    def entries(self, cuts: Indices, first_row: int) -> Entries:
        shares, sets, (row, states, start, end) = self._shares, self._sets, cuts.T
        cut = np.repeat(np.arange(len(cuts)), end - start)
        place = end[cut] - (end - start).cumsum()[cut] + np.arange(len(cut))
        opens = sets.opens[states, shares.first_period[row] + start]
        enters = sets.enters[states[cut], shares.first_period[row[cut]] + place]
        rows = first_row + np.concatenate([np.arange(len(cuts)), cut, cut])
        columns = np.concatenate([opens, enters, shares.columns[row[cut], place]])
        values, exists = np.repeat([1.0, -1.0], [len(cuts) + len(cut), len(cut)]), columns != ABSENT
        return Entries(rows[exists], columns[exists], values[exists])

    def _larger_sets(self, values: Floats) -> tuple[Indices, Indices]:
        """Where each state's list starts, and the lists: its clusters, and all but a state that is often kept."""
        count, around = len(self._resource), self._states.cluster_around
        often_kept = np.flatnonzero(values[self._states.kept].max(axis=1, initial=0) > LEAST_KEPT)
        state, other = pairs_with(self._resource, self._resource[often_kept])
        is_other = often_kept[other] != state
        states, sets = [state[is_other]], [count + often_kept[other][is_other]]
        state, cluster = np.arange(count), around[:count]
        while (has_one := cluster != NO_STATE).any():
            states.append(state := state[has_one])
            sets.append(cluster[has_one])
            cluster = around[sets[-1]]
        order = np.argsort(owner := np.concatenate(states), kind="stable")
        return np.searchsorted(owner[order], np.arange(count + 1)), np.concatenate(sets)[order]

    def _is_among(self, cuts: Indices, known: Indices) -> Flags:
        rows, width = self._shares.columns.shape
        shape = rows + 1, len(self._sets.opens) + 1, width, width + 1
        return np.isin(*(np.ravel_multi_index(tuple(table.T), shape) for table in (cuts, known)))
