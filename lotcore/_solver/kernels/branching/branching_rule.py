"""Reliability branching: setups are scored by pseudocosts, which start from strong branching."""

import math

from lotcore._solver.kernels import Records, inlined, subroutine
from lotcore._solver.kernels.branching.column_generation import solve_node
from lotcore._solver.kernels.branching.simplex import copy_basis, weights_at
from lotcore._solver.kernels.branching.tables import NEVER, NO_ITEM, OFF, ON

WHOLE = 1e-7  # a share this close to 0 or 1
RELIABLE = 2  # observations of each side
MEMORY = 8  # a pseudocost follows about this many of the latest observations
# A branch that reaches the cutoff may have gained far more. Taken at face value, deep nodes would hide the best setups.
PRUNING_BONUS = 1.5
# Both in the node's distance from the cutoff. Without an offset, a side that once gained nothing is never tried again.
SCORE_OFFSET, TAILING_OFF = 0.25, 0.01


@subroutine
def solve_child(tree: Records, level: int) -> None:
    """Also learns what its branch has gained."""
    node = tree.nodes[level]
    solve_node(tree, level, TAILING_OFF)
    if node.item != NO_ITEM:
        pseudocost = tree.pseudocosts[node.item, node.period, node.side]
        gain = (min(node.bound, tree.progress.cutoff) - node.parent_bound) / math.sqrt(node.distance)
        if node.bound >= tree.progress.cutoff:
            gain = max(PRUNING_BONUS * gain, pseudocost.gain)
        pseudocost.count = min(pseudocost.count + 1, MEMORY)
        pseudocost.gain += (gain - pseudocost.gain) / pseudocost.count


@subroutine
def list_candidates(tree: Records, level: int) -> int:
    """The free setups that the master's solution makes only in part. Returns how many there are."""
    shares, count, room = tree.shares, 0, tree.progress.cutoff - tree.nodes[level].bound
    items, periods = shares.shape
    for item in range(items):
        for period in range(periods):
            shares[item, period] = 0.0
    for position in range(len(tree.prices)):
        column, weight = tree.basis[level, position], tree.vectors[weights_at(tree, level), position]
        if column.item != NO_ITEM:
            for period in range(periods):
                shares[column.item, period] += weight * (column.setups >> period & 1)
    for item in range(items):
        fixed = tree.fixed[level, OFF, item] | tree.fixed[level, ON, item]
        for period in range(periods):
            share = shares[item, period]
            if WHOLE < share < 1 - WHOLE and not fixed >> period & 1:
                off, on = tree.pseudocosts[item, period, OFF], tree.pseudocosts[item, period, ON]
                score = _score(off.gain * math.sqrt(share), on.gain * math.sqrt(1 - share), room)
                candidate = tree.candidates[count]
                candidate.item, candidate.period, candidate.share = item, period, share
                candidate.score = score if min(off.count, on.count) > 0 else NEVER
                candidate.is_reliable = min(off.count, on.count) >= RELIABLE
                count += 1
    return count


@inlined
def _score(off_gain: float, on_gain: float, room: float) -> float:
    return (max(off_gain, 0.0) + SCORE_OFFSET * room) * (max(on_gain, 0.0) + SCORE_OFFSET * room)


@inlined
def choose_candidate(tree: Records, level: int, count: int) -> tuple[int, float, float]:
    """With a bound for each of its sides. The best are tried in turn, down to the first that is reliable."""
    bound, cutoff = tree.nodes[level].bound, tree.progress.cutoff
    best, best_score = (0, bound, bound), -1.0
    for _ in range(count):
        index = 0
        for other in range(count):
            if tree.candidates[other].score > tree.candidates[index].score:
                index = other
        candidate = tree.candidates[index]
        if candidate.is_reliable:
            return (index, bound, bound) if candidate.score > best_score else best
        off_bound, on_bound = _try_side(tree, level, candidate, OFF), _try_side(tree, level, candidate, ON)
        if max(off_bound, on_bound) >= cutoff:
            return index, off_bound, on_bound
        candidate.score, score = -1.0, _score(off_bound - bound, on_bound - bound, cutoff - bound)
        if score > best_score:
            best, best_score = (index, off_bound, on_bound), score
    return best


@subroutine
def _try_side(tree: Records, level: int, candidate: Records, side: int) -> float:
    copy_upwards(tree, level)
    branch(tree, level + 1, candidate, side)
    solve_child(tree, level + 1)
    return tree.nodes[level + 1].bound


@subroutine
def copy_upwards(tree: Records, level: int) -> None:
    copy_basis(tree, level, level + 1)
    tree.nodes[level + 1].bound = tree.nodes[level].bound
    for item in range(len(tree.columns)):
        tree.fixed[level + 1, OFF, item] = tree.fixed[level, OFF, item]
        tree.fixed[level + 1, ON, item] = tree.fixed[level, ON, item]


@subroutine
def branch(tree: Records, level: int, candidate: Records, side: int) -> None:
    """Turns the node into one of its children."""
    node = tree.nodes[level]
    node.item, node.period, node.side = candidate.item, candidate.period, side
    node.parent_bound, node.distance = node.bound, abs(side - candidate.share)
    tree.fixed[level, side, candidate.item] |= 1 << candidate.period
