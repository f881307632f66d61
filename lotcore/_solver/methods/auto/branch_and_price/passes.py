"""Iterative deepening: searches the tree again and again below a rising cutoff, in turns with annealing.

Every pass that ends proves its cutoff. So the bound rises as it would by best-first search, while each node starts from
its parent's basis, few nodes are open, and setups are fixed against a cutoff far below the best plan.
"""

import math

from lotcore._solver.methods.anneal.rounds import Annealing
from lotcore._solver.methods.auto.branch_and_price.growth import Growth
from lotcore._solver.methods.auto.branch_and_price.tree import SearchTree
from lotcore._solver.methods.branching.subtrees import pricings_per_second
from lotcore._solver.search import Search

# The tree's share of the budget while a proof is in reach, and while it can only narrow the gap.
PROVING_SHARE, BOUNDING_SHARE = 0.85, 0.4
# Work is predicted too high more often than too low, and a better plan brings the goal nearer.
OPTIMISM = 2.0
# The last pass is planned for this part of the work that is left. After that, its cutoff sinks so that it still ends.
PLANNED = 0.65
WORTH_A_PASS = 0.01  # of the gap
SHORTEST_ROUND, USUAL_ROUND, ROUNDS_PER_LONG_PASS = 0.02, 0.15, 10
SHORTEST_ANNEALING = 0.4


class BranchAndPrice:
    def __init__(self, search: Search, annealing: Annealing) -> None:
        self._search, self._annealing, self._tree = search, annealing, SearchTree(search)
        self._growth = Growth(self._tree.known_bound)
        self._speed = pricings_per_second(search.instance)
        """Pricings for a unit of the budget. Under a time limit, it follows what is measured."""
        self._owed_to_annealing = 0.0

    @property
    def is_exhausted(self) -> bool:
        """Whether the tree has proved all that it can."""
        return self._growth.reached >= self._tree.goal

    def can_prove(self, amount: float) -> bool:
        """Whether a proof is expected within `amount` of the budget."""
        return self._growth.reach(OPTIMISM * PROVING_SHARE * amount * self._speed) >= self._tree.goal

    def advance(self, amount: float) -> None:
        """Makes passes while they are worth their share of `amount` of the budget."""
        search, tree, growth = self._search, self._tree, self._growth
        until = search.remaining() - amount
        while not (search.is_over() or self.is_exhausted) and (left := search.remaining() - until) > 0:
            can_prove = self.can_prove(left)
            share = PROVING_SHARE if can_prove else BOUNDING_SHARE
            work = (OPTIMISM if can_prove else PLANNED) * share * left * self._speed
            if growth.reach(work) < tree.known_bound + WORTH_A_PASS * (tree.goal - tree.known_bound):
                return
            self._make_pass(growth.next_cutoff(tree.goal, work), left, share)

    def _make_pass(self, cutoff: float, amount: float, share: float) -> None:
        search, tree = self._search, self._tree
        started, pricings_before, spent = search.remaining(), tree.pricings, 0.0
        hurry_from = max(PLANNED, share)
        tree.restart(cutoff)
        while tree.is_open:
            used = (started - search.remaining()) / amount
            if search.is_over() or used >= 1:
                return
            lateness = max(0.0, (used - hurry_from) / (1 - hurry_from))
            length = max(SHORTEST_ROUND, min(2 * spent, USUAL_ROUND), spent / ROUNDS_PER_LONG_PASS)
            length = min(length, max(SHORTEST_ROUND, (1 - used) * amount / 4))
            taken = self._round(length, cutoff - lateness * (cutoff - self._growth.reached))
            spent += taken
            self._owed_to_annealing += taken * (1 - share) / share
            if self._owed_to_annealing >= SHORTEST_ANNEALING and not lateness and not search.is_over():
                self._annealing.improve(self._owed_to_annealing)
                self._owed_to_annealing = 0.0
        self._growth.record(tree.cutoff, tree.pricings - pricings_before)

    def _round(self, amount: float, cutoff: float) -> float:
        """Returns how much of the budget it took."""
        search, tree = self._search, self._tree
        remaining, pricings = search.remaining(), tree.pricings
        tree.explore(amount, cutoff)
        taken = remaining - search.remaining()
        if search.is_timed and taken >= USUAL_ROUND / 2 and tree.pricings > pricings:
            self._speed = math.sqrt(self._speed * (tree.pricings - pricings) / taken)
        return taken
