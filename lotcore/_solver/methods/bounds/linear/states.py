"""The linear relaxation of setup states: carry-over, changeover matrices and minimum campaigns."""

from typing import NamedTuple

import numpy as np

from lotcore._base.arrays import Floats, Indices
from lotcore._problem.instance.tables import NO_STATE
from lotcore._problem.periods import later
from lotcore._solver.methods.bounds.linear.aggregate import Aggregate
from lotcore._solver.methods.bounds.linear.clusters import Clusters, clusters_of
from lotcore._solver.methods.bounds.linear.sparse_program import ABSENT, joined
from lotcore._solver.model.pairs import Pairs

STEP_SIZE = 0.3


class StateSets(NamedTuple):
    """A lot needs its period to open in any set of states that has its own, or to enter that set."""

    opens: Indices  # [set, period]: columns
    enters: Indices  # [set, period]: columns


class States:
    def __init__(self, aggregate: Aggregate) -> None:
        self._aggregate, self._program, self._instance = aggregate, aggregate.program, aggregate.instance
        self._add_carry_over()
        self._sets = [StateSets(self._opens, self._enters), self._all_but_one()]
        self.cluster_around = np.full(2 * len(self._opens), NO_STATE)
        """[set]: the next larger cluster, or NO_STATE."""
        self._add_lots()
        self._add_min_campaigns()
        if self._instance.has_matrix.any():
            self._add_matrices()
        self.sets: StateSets = joined(self._sets)
        """Each state, then all of its resource's states but that one, and then the clusters."""

    def _add_carry_over(self) -> None:
        program, states, periods = self._program, self._instance.states, self._instance.period_count
        may_open, is_initial = np.ones((len(states), periods + 1)), np.zeros((len(states), periods + 1))
        may_open[:, 0] = is_initial[:, 0] = states.is_initial
        carried, everywhere = program.variables(may_open, lower=is_initial), np.ones((len(states), periods), bool)
        opens, closes = self._opens, self._closes = carried[:, :-1], carried[:, 1:]
        is_own = ~self._instance.has_matrix[states.resource, None]
        changeover = self._changeover = program.variables(everywhere, cost=is_own * states.setup_cost)
        program.add(self._aggregate.capacity[states.resource], -states.setup_time * is_own, changeover)
        # A changeover back to the opening state makes no more lots possible, and so does not count as entering.
        enters = self._enters = program.variables(everywhere)
        kept = self.kept = program.variables(opens != ABSENT)
        program.rows(everywhere, (1, changeover), (-1, enters))
        program.rows(everywhere, (1, changeover), (1, kept), (-1, closes))
        program.rows(everywhere, (1, opens), (1, enters), (-1, changeover), (-1, kept))

        has_states = np.zeros(self._aggregate.capacity.shape, bool)
        has_states[states.resource] = True
        program.add(program.rows(has_states, least=-1)[states.resource], -1, closes)
        # A resource that keeps one state all through the period is in no other.
        is_unchanged = program.variables(has_states)
        program.add(program.rows(has_states, (1, is_unchanged))[states.resource], -1, kept)
        program.rows(everywhere, (1, kept), (-1, is_unchanged[states.resource]), (-1, opens), (-1, enters), least=-1)

    def _all_but_one(self) -> StateSets:
        """The other states are entered when one is left. So no fraction of a state is kept while they are needed."""
        program, everywhere = self._program, np.ones(self._opens.shape, bool)
        opens, enters = program.variables(everywhere), program.variables(self._opens != ABSENT)
        program.rows(everywhere, (-1, opens), (-1, self._opens), least=-1, exactly=True)
        program.rows(enters != ABSENT, (1, self._opens), (-1, self.kept), (-1, enters), exactly=True)
        return StateSets(opens, enters)

    def _add_lots(self) -> None:
        aggregate, instance, uses = self._aggregate, self._instance, self._instance.uses
        use = np.flatnonzero(uses.state != NO_STATE)
        state, setup, resource = uses.state[use], aggregate.setup[uses.process[use]], instance.states.resource
        self._program.rows(setup != ABSENT, (1, self._opens[state]), (1, self._enters[state]), (-1, setup))
        shortest, length = instance.states.setup_time.copy(), aggregate.length[resource]
        np.fmin.at(shortest, instance.changeovers.target, instance.changeovers.setup_time[:, None])
        share = (length, self._opens), (length, self._enters), (-shortest, self._changeover)
        rows = self._program.rows(aggregate.capacity[resource] != ABSENT, *share, (1, aggregate.overtime[resource]))
        aggregate.take_time(rows[state], use)
        aggregate.note_occupants(rows, resource, self._opens, self._enters)
        aggregate.decisions.append(self._changeover)

    def _add_min_campaigns(self) -> None:
        """For a process that has its state to itself: a campaign that ends within one period, or two, is made there."""
        uses, least = self._instance.uses, self._instance.processes.min_campaign
        use = np.flatnonzero(uses.state != NO_STATE)
        use = use[(np.bincount(uses.state[use])[uses.state[use]] == 1) & (least[uses.process[use]] > 0)]
        state, lot, least = uses.state[use], self._aggregate.lot[uses.process[use]], least[uses.process[use], None]
        closes, kept = self._closes[state], self.kept[state]
        closes[:, -1] = kept[:, -1] = ABSENT  # the last campaign ends with the horizon
        begun, everywhere, back = (-least, self._changeover[state]), np.ones(lot.shape, bool), np.full(len(lot), -1)
        self._program.rows(everywhere, (1, lot), begun, (least, closes), (-least, kept))
        self._program.rows(everywhere, (1, lot), (1, later(lot, back)), begun, (least, later(kept, back)))

    def _add_matrices(self) -> None:
        """Changeovers flow from state to state, from the one that opens a period to the one that closes it."""
        program, instance, states, pairs = self._program, self._instance, self._instance.states, Pairs(self._instance)
        target, rank = np.nonzero(pairs.exist()[:, 0])
        time = pairs.table(states.setup_time, instance.changeovers.setup_time)[target, :, rank]
        cost = pairs.table(states.setup_cost, instance.changeovers.setup_cost)[target, :, rank]
        resource = states.resource[target]
        fits = time <= (instance.resources.capacity + instance.resources.max_overtime)[resource] * (1 + 1e-6)
        step = program.variables(fits, cost=cost, size=STEP_SIZE)
        program.add(self._aggregate.capacity[resource], -time, step)
        has_matrix = np.broadcast_to(pairs.has_matrix[:, None], self._opens.shape)
        program.add(program.rows(has_matrix, (-1, self._changeover), exactly=True)[target], 1, step)
        leaving = program.rows(has_matrix, (1, self._opens), (1, self._changeover), (-1, self._closes), exactly=True)
        has_source = rank < pairs.shape[2] - 1
        source, target, step = (pairs.first[target] + rank)[has_source], target[has_source], step[has_source]
        program.add(leaving[source], -1, step)
        distance = sum(_relative(table.mean(axis=1)[has_source]) for table in (time, cost))
        self._add_clusters(clusters_of(states.resource, source, target, np.asarray(distance)), step)

    def _add_clusters(self, clusters: Clusters, step: Indices) -> None:
        """A cluster is entered as often as its two parts are, less the changeovers from one to the other."""
        program, state_count = self._program, len(self._opens)
        everywhere = np.ones((len(clusters.size), self._instance.period_count), bool)
        opens, enters = program.variables(everywhere), program.variables(everywhere * clusters.size[:, None])
        part = np.flatnonzero(clusters.parent != NO_STATE)
        whole = clusters.parent[part] - state_count
        program.add(program.rows(everywhere, (-1, opens))[whole], 1, np.vstack([self._opens, opens])[part])
        entering = program.rows(everywhere, (-1, enters))
        program.add(entering[whole], 1, np.vstack([self._changeover, enters])[part])
        is_inside = clusters.joining != NO_STATE
        program.add(entering[clusters.joining[is_inside] - state_count], -1, step[is_inside])
        self._sets.append(StateSets(opens, enters))
        around = np.where(clusters.parent == NO_STATE, NO_STATE, clusters.parent + state_count)
        self.cluster_around = np.insert(around, state_count, np.full(state_count, NO_STATE))


def _relative(figures: Floats) -> Floats:
    return figures / (figures.mean() or 1.0) if len(figures) else figures
