"""Depth-first search below a cutoff.

The stack holds the open nodes. When it is empty, no plan under the first node costs less than the cutoff, which every
leaf lowers to just under its own bound.
"""

from lotcore._solver.kernels import Records, inlined, kernel
from lotcore._solver.kernels.branching.branching_rule import (
    branch,
    choose_candidate,
    copy_upwards,
    list_candidates,
    solve_child,
)
from lotcore._solver.kernels.branching.carry_over import fix_carried_by_reduced_cost, has_carry_over
from lotcore._solver.kernels.branching.column_generation import solve_node
from lotcore._solver.kernels.branching.fixing import fix_by_reduced_cost
from lotcore._solver.kernels.branching.simplex import reset_basis
from lotcore._solver.kernels.branching.tables import OFF, ON, Tree
from lotcore._solver.kernels.references import by_reference


@kernel
def explore(tables: Tree, is_new: bool, most_pricings: int) -> None:
    """Goes on until the stack is empty or full, or the count of pricings is reached.

    `is_new`: the top node has no basis. Its master is then solved first, on top of the count.
    """
    tree = by_reference(tables)
    progress = tree.progress
    if is_new:
        before = progress.pricings
        reset_basis(tree, progress.top)
        solve_node(tree, progress.top, 0.0)
        most_pricings += progress.pricings - before
    while 0 <= progress.top < len(tree.nodes) - 1 and progress.pricings < most_pricings:
        progress.top += _process(tree, progress.top)


@inlined
def _process(tree: Records, level: int) -> int:
    """Closes the node, or replaces it by its children. Returns the change in the stack's height."""
    node, progress = tree.nodes[level], tree.progress
    if node.bound >= progress.cutoff:
        return -1
    solve_child(tree, level)
    if node.bound >= progress.cutoff:
        return -1
    count = list_candidates(tree, level)
    if count == 0:
        solve_node(tree, level, 0.0)
        if node.bound >= progress.cutoff:
            return -1
        count = list_candidates(tree, level)
    if count == 0:
        _take_leaf(tree, node.bound)
        return -1
    for item in range(len(tree.columns)):
        if has_carry_over(tree):
            fix_carried_by_reduced_cost(tree, level, item)
        else:
            fix_by_reduced_cost(tree, level, item)
    chosen, off_bound, on_bound = choose_candidate(tree, level, count)
    candidate = tree.candidates[chosen]
    nearer_side = ON if candidate.share > 0.5 else OFF
    copy_upwards(tree, level)
    for child, side in ((level + 1, nearer_side), (level, 1 - nearer_side)):
        branch(tree, child, candidate, side)
        tree.nodes[child].bound = on_bound if side == ON else off_bound
    return 1


@inlined
def _take_leaf(tree: Records, bound: float) -> None:
    progress = tree.progress
    progress.has_leaf, progress.cutoff = True, bound - progress.allowed_gap
    for item in range(len(tree.columns)):
        for period in range(tree.shares.shape[1]):
            tree.leaf_setups[item, period] = tree.shares[item, period] > 0.5
