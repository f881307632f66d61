"""Iterative deepening: searches a tree again and again below a rising cutoff, in turns with annealing.

Every pass that ends proves its cutoff. So the bound rises as it would by best-first search, while each node starts from
its parent's basis, few nodes are open, and setups are fixed against a cutoff far below the best plan.
"""

import math

from lotcore._base.arrays import Flags
from lotcore._solver.methods.anneal.lots.rounding import keeper_for
from lotcore._solver.methods.anneal.rounds import Annealing
from lotcore._solver.methods.auto.branch_and_price.growth import GROWTH
from lotcore._solver.methods.auto.branch_and_price.leaves import plan_of_leaf
from lotcore._solver.methods.auto.branch_and_price.splits import Split, splits_in_turn
from lotcore._solver.methods.auto.branch_and_price.tree import SOURCE, SearchTree
from lotcore._solver.methods.branching.line import ScaledLine
from lotcore._solver.methods.branching.subtrees import pricings_per_second
from lotcore._solver.methods.branching.windows import Window
from lotcore._solver.search import Search

# The proof stops a little inside the gap that is asked for, and never tells plans apart that differ by rounding.
GAP_MARGIN, ROUNDING = 0.98, 2e-10
# If the gap asked for is under this share of the gap at the start, it costs little to close the gap altogether.
WORTH_CLOSING = 0.01
# The trees' share of the budget while a proof is in reach, and while they can only narrow the gap.
PROVING_SHARE, BOUNDING_SHARE = 0.85, 0.35
# Work grows more slowly as the cutoff nears the optimum, and a better plan brings the goal nearer.
OPTIMISM, DOUBT = 3.0, 100.0
# A pass may take this many times the work predicted before its cutoff sinks. One that would end the search has longer.
PATIENCE, PATIENCE_FOR_A_PROOF = 2.0, 12.0
# The last pass is planned for this part of the work that is left. After that, its cutoff sinks so that it still ends.
PLANNED = 0.65
WORTH_A_PASS = 0.01  # of the gap
SHORTEST_ROUND, USUAL_ROUND, ROUNDS_PER_LONG_PASS = 0.02, 0.12, 10
SHORTEST_ANNEALING = 0.4


class BranchAndPrice:
    def __init__(self, search: Search, annealing: Annealing) -> None:
        assert search.best is not None
        self._search, self._annealing, self._line = search, annealing, search.workbench.tool(ScaledLine)
        cost, bound, gap = search.best.cost, search.incumbent.bounds[-1], search.options.gap
        self._gap = max(ROUNDING, GAP_MARGIN * gap if gap * cost > WORTH_CLOSING * (cost - bound) else 0.0)
        self._allowed_gap = self._gap * bound / self._line.money
        self._tree = SearchTree(search, Window.whole(self._line.tables), self._allowed_gap)
        self._whole = Split([self._tree], 0.0)
        self._raise_bound(self._whole)
        self._splits = [self._whole]
        self._further_splits = splits_in_turn(search, self._tree.root_prices, self._allowed_gap)
        self._speed = pricings_per_second(search.instance)
        """Pricings for a unit of the budget. Under a time limit, it follows what is measured."""
        self._owed_to_annealing = 0.0

    @property
    def is_exhausted(self) -> bool:
        """Whether the whole horizon's tree has proved all that it can."""
        return self._tree.bound >= self._goal

    def can_prove(self, amount: float) -> bool:
        """Whether a proof is expected within `amount` of the budget."""
        return self._tree.reach(OPTIMISM * PROVING_SHARE * amount * self._speed) >= self._goal

    def try_for_proof(self, amount: float) -> None:
        """Makes passes on the whole horizon while a proof is expected within `amount` of the budget."""
        until = self._search.remaining() - amount
        while (left := self._left(until)) and self.can_prove(left):
            self._make_pass(self._whole, left, PROVING_SHARE, OPTIMISM)

    def narrow_gap(self, amount: float) -> None:
        """Gives each pass to the split that promises the best bound within its share of `amount` of the budget."""
        until = self._search.remaining() - amount
        while left := self._left(until):
            if self.can_prove(left):
                self.try_for_proof(left)
                continue
            split = self._most_promising(PLANNED * BOUNDING_SHARE * left * self._speed)
            if split is None:
                return
            self._make_pass(split, left, BOUNDING_SHARE, PLANNED)

    def _most_promising(self, work: float) -> Split | None:
        """None if no split is worth this much work. More are made while the others prove quick to solve."""
        known = self._line.scaled(self._search.incumbent.bounds[-1])
        are_solved = not any(split.unfinished for split in self._splits[1:] if split.reach(work) > known)
        if are_solved and sum(tree.pricings for split in self._splits[1:] for tree in split.trees) < work:
            self._splits += next(self._further_splits, [])
        split = max(self._splits, key=lambda split: split.reach(work))
        if split.reach(work) > known + max(WORTH_A_PASS * (self._goal - known), self._allowed_gap):
            return split
        # A prediction from a short pass is too rough to rule out a proof.
        is_rough = self._tree.growth.last_work < work / GROWTH
        return self._whole if is_rough and self._tree.reach(DOUBT * work) >= self._goal else None

    @property
    def _goal(self) -> float:
        """The highest useful bound. Under rules that the line leaves out, a leaf can be below every plan."""
        assert self._search.best is not None
        return min(self._tree.ceiling, self._line.scaled(self._search.best.cost * (1 - self._gap)))

    def _left(self, until: float) -> float:
        """Of the budget; 0 if there is nothing more to do."""
        is_done = self._search.is_over() or self._line.scaled(self._search.incumbent.bounds[-1]) >= self._goal
        return 0.0 if is_done or self.is_exhausted else max(0.0, self._search.remaining() - until)

    def _make_pass(self, split: Split, amount: float, share: float, planned: float) -> None:
        """On the split's tree whose last pass was the shortest, of those that promise more."""
        search, work = self._search, planned * share * amount * self._speed / len(split.unfinished)
        tree = min(split.unfinished, key=lambda tree: (tree.reach(work) <= tree.bound, tree.growth.last_work))
        started, pricings_before, bound_before, spent = search.remaining(), tree.pricings, tree.bound, 0.0
        goal = self._goal_for(tree, split)
        cutoff, hurry_from = tree.growth.next_cutoff(goal, work), max(PLANNED, share)
        patience = PATIENCE_FOR_A_PROOF if cutoff >= goal and tree is self._tree else PATIENCE
        tree.restart(cutoff)
        while tree.is_open:
            used = (started - search.remaining()) / amount
            if search.is_over() or used >= 1:
                return
            lateness = max(0.0, (used - hurry_from) / (1 - hurry_from))
            lowered = min(
                self._goal_for(tree, split),
                tree.growth.tempered(cutoff, tree.pricings - pricings_before, patience),
                cutoff - lateness * (cutoff - bound_before),
            )
            length = max(SHORTEST_ROUND, min(spent, USUAL_ROUND), spent / ROUNDS_PER_LONG_PASS)
            taken = self._explore(tree, min(length, max(SHORTEST_ROUND, (1 - used) * amount / 4)), lowered)
            self._raise_bound(split)
            spent += taken
            self._owed_to_annealing += taken * (1 - share) / share
            if self._owed_to_annealing >= SHORTEST_ANNEALING and not lateness and not search.is_over():
                self._annealing.improve(self._owed_to_annealing)
                self._owed_to_annealing = 0.0
        tree.growth.record(tree.cutoff, tree.pricings - pricings_before)

    def _goal_for(self, tree: SearchTree, split: Split) -> float:
        return self._goal - split.offset - sum(other.bound for other in split.trees if other is not tree)

    def _explore(self, tree: SearchTree, amount: float, cutoff: float) -> float:
        """Returns how much of the budget the round took."""
        search = self._search
        remaining, pricings = search.remaining(), tree.pricings
        setups = tree.explore(amount, cutoff)
        taken = remaining - search.remaining()
        if search.is_timed and taken >= USUAL_ROUND / 2 and tree.pricings > pricings:
            self._speed = math.sqrt(self._speed * (tree.pricings - pricings) / taken)
        if setups is not None and tree is self._tree:
            self._offer(setups)
        return taken

    def _raise_bound(self, split: Split) -> None:
        self._search.raise_bound(self._line.cost(split.bound), SOURCE)

    def _offer(self, setups: Flags) -> None:
        if plan := plan_of_leaf(self._search.instance, setups, self._search.clock):
            keeper_for(self._search).offer(plan, SOURCE)
