"""Start-up inequalities (van Hoesel, Wagelmans and Wolsey 1994), for states and for clusters of states.

Over any stretch of periods, a process makes no share of a requirement unless the stretch opens in its state or enters
it. Without them, half a changeover and the half state that it leaves would make all of a requirement.
"""

import numpy as np

from lotcore._base.arrays import Floats, Indices
from lotcore._problem.instance import Instance
from lotcore._problem.instance.tables import NO_STATE
from lotcore._solver.kernels import Records
from lotcore._solver.kernels.start_ups import CUT, most_violated
from lotcore._solver.methods.bounds.linear.cuts import Cuts
from lotcore._solver.methods.bounds.linear.deliveries import Shares
from lotcore._solver.methods.bounds.linear.sparse_program import Entries, pairs_with
from lotcore._solver.methods.bounds.linear.states import States

LEAST_VIOLATION, LEAST_KEPT = 0.02, 0.1


class StartUps:
    def __init__(self, instance: Instance, shares: Shares, states: States) -> None:
        self._shares, self._states, self._sets, uses = shares, states, states.sets, instance.uses
        self._resource = instance.states.resource
        needy = np.flatnonzero(uses.state != NO_STATE)
        self._row, use = pairs_with(shares.process, uses.process[needy])
        self._state = uses.state[needy][use]

    def violated(self, values: Floats) -> Cuts:
        """For each requirement and state that its process needs, the worst cut on that state and on a larger set."""
        shares, sets, found = self._shares, self._sets, np.zeros((len(self._row), 2), CUT)
        tables = values[shares.columns], shares.first_period, values[sets.opens], values[sets.enters]
        first_set, larger_sets = self._larger_sets(values)
        most_violated(self._row, self._state, first_set, larger_sets, *tables, found)
        return self._cuts(found[found["violation"] > LEAST_VIOLATION])

    def _cuts(self, cuts: Records) -> Cuts:
        shares, sets = self._shares, self._sets
        row, states, start, end = (cuts[field] for field in ("row", "states", "start", "end"))
        cut = np.repeat(np.arange(len(cuts)), end - start)
        place = end[cut] - (end - start).cumsum()[cut] + np.arange(len(cut))
        opens = sets.opens[states, shares.first_period[row] + start]
        enters = sets.enters[states[cut], shares.first_period[row[cut]] + place]
        rows = np.concatenate([np.arange(len(cuts)), cut, cut])
        columns = np.concatenate([opens, enters, shares.columns[row[cut], place]])
        values = np.repeat([1.0, -1.0], [len(cuts) + len(cut), len(cut)])
        return Cuts.of(np.zeros(len(cuts)), np.ones(len(cuts)), Entries(rows, columns, values))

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
