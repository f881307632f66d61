"""A bare branch and bound on HiGHS's simplex: a good solution soon, and no proof.

The relaxation of a window or a neighbourhood is nearly whole already. HiGHS's own search spends most of its time there
on probing and cuts, before it looks for solutions.
"""

import math
from typing import NamedTuple

import highspy
import numpy as np

from lotcore._base.arrays import Floats
from lotcore._solver.execution import Clock
from lotcore._solver.model.highs import INFEASIBLE, Aim, Budget, Outcome, load, run_highs, work_of
from lotcore._solver.model.highs_calls import interrupt_simplex
from lotcore._solver.model.program import Program

WHOLE_TOLERANCE = 1e-7
WORK_PER_NODE = 3e-7  # for each row and column
DIVES_FOR_FIRST, CAREFUL_DIVES, EAGER_DIVES, DIVES_AFTER_FIND = 40, 6, 15, 3
WEIGHT_OF_A_COUNT = 1e-3  # a number of batches matters little while setups are open
DEVEX = 1  # pricing that needs no weights worked out for each new basis


class _Node(NamedTuple):
    bound: float
    lower: Floats  # [integer column]
    upper: Floats
    values: Floats | None = None
    """The solution of its relaxation, once that is solved."""


def dive(program: Program, clock: Clock, aim: Aim, to_beat: float) -> Outcome:
    """Looks for solutions below `to_beat`. It is finished when it has no dives or no nodes left."""
    small = program.reduced()
    if small is None or not len(small.cost):
        return run_highs(program, clock, aim)  # which needs no HiGHS for these
    tree = _Tree(small, clock, aim)
    best, cutoff = Outcome(), to_beat - aim.absolute_gap
    dives = DIVES_FOR_FIRST if cutoff == math.inf else EAGER_DIVES if aim.rounds_up else CAREFUL_DIVES
    nodes = tree.root()
    while nodes and dives and not tree.budget.is_spent(has_solution=cutoff < math.inf):
        node = tree.solved(nodes.pop(), cutoff)
        children = [] if node is None else tree.children(node, cutoff)
        if children:
            nodes += children
            continue
        dives -= 1
        if node is not None and children is None:
            assert node.values is not None
            best, dives = Outcome(program.expanded(node.values), node.bound), min(dives + 1, DIVES_AFTER_FIND)
            cutoff = node.bound - max(aim.absolute_gap, aim.gap * abs(node.bound))
        nodes = [other for other in nodes if other.bound < cutoff]
        if cutoff < math.inf and not aim.rounds_up:
            nodes.sort(key=_dearest_first)
    is_finished = not (nodes and dives) and not clock.expired()
    return best._replace(bound=tree.root_bound, is_finished=is_finished, work=tree.budget.work)


def _dearest_first(node: _Node) -> float:
    return -node.bound


class _Tree:
    """Solves the nodes, each from the basis of the last."""

    def __init__(self, program: Program, clock: Clock, aim: Aim) -> None:
        self._program, self._aim, self._size = program, aim, sum(program.matrix.shape)
        self._integers = np.flatnonzero(program.is_integer).astype(np.int32)
        # A dear decision, such as a shared setup, settles many cheap ones.
        self._weight = np.abs(program.cost[self._integers])
        self._weight += self._weight.sum() / max(1, len(self._weight)) or 1.0
        self._weight[program.upper[self._integers] > 1] *= WEIGHT_OF_A_COUNT
        self.budget, self.root_bound = Budget(clock, aim), -math.inf
        options = {"time_limit": self.budget.seconds(), "simplex_dual_edge_weight_strategy": DEVEX}
        self._highs = load(program.relaxed(), options)
        interrupt_simplex(self._highs, clock)

    def root(self) -> list[_Node]:
        program, integers = self._program, self._integers
        root = self.solved(_Node(-math.inf, program.lower[integers], program.upper[integers]), math.inf)
        if root is not None:
            self.root_bound = root.bound
        elif self._highs.getModelStatus() in INFEASIBLE:
            self.root_bound = math.inf
        return [] if root is None else [root]

    def children(self, node: _Node, cutoff: float) -> list[_Node] | None:
        """Splits on the most doubtful decision; the child to follow comes last. None if the node is whole."""
        assert node.values is not None
        decisions = node.values[self._integers]
        doubt = np.abs(decisions - decisions.round())
        if doubt.max(initial=0) <= WHOLE_TOLERANCE:
            return None
        is_chosen = np.arange(len(doubt)) == (doubt * (doubt > WHOLE_TOLERANCE) * self._weight).argmax()
        down = _Node(node.bound, node.lower, np.where(is_chosen, np.floor(decisions), node.upper))
        up = _Node(node.bound, np.where(is_chosen, np.ceil(decisions), node.lower), node.upper)
        if self.budget.is_spent(has_solution=True):
            # Overdue, and still without a solution: rounds many decisions at once.
            is_doubtful = doubt > WHOLE_TOLERANCE
            is_likely = is_doubtful & (decisions % 1 >= min(0.5, np.quantile(decisions[is_doubtful] % 1, 0.8)))
            return [down, up, node._replace(lower=np.where(is_likely, np.ceil(decisions), node.lower), values=None)]
        if self._aim.rounds_up:
            return [down, up]
        return sorted(filter(None, [self.solved(down, cutoff), self.solved(up, cutoff)]), key=_dearest_first)

    def solved(self, node: _Node, cutoff: float) -> _Node | None:
        """None if it has nothing below the cutoff."""
        if node.values is None:
            highs = self._highs
            highs.changeColsBounds(len(self._integers), self._integers, node.lower, node.upper)
            highs.setOptionValue("objective_bound", cutoff)
            highs.run()
            info = highs.getInfo()
            self.budget.work += work_of(self._size, info.simplex_iteration_count) + WORK_PER_NODE * self._size
            if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                return None
            node = node._replace(bound=info.objective_function_value, values=np.array(highs.getSolution().col_value))
        return node if node.bound < cutoff else None
