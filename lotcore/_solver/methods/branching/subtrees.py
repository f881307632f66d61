"""The subproblem of branch-and-price: search under some open nodes for a while, and hand back those that are left."""

import math
import sys
from collections.abc import Iterable
from typing import Any, NamedTuple, Self

import numpy as np

from lotcore._base.arrays import Floats, Indices
from lotcore._problem.instance import Instance
from lotcore._solver.execution import Clock, Effort, Workbench, remote
from lotcore._solver.kernels.branching.depth_first import explore
from lotcore._solver.kernels.branching.tables import NEVER, NO_ITEM, Line, Tree
from lotcore._solver.methods.branching.line import ScaledLine
from lotcore._solver.methods.branching.windows import Window

# A search that gets deeper sets the nodes on its stack aside, and they lose their bases.
STACK_LEVELS = 64
BURST_SECONDS = 0.004


class OpenNodes(NamedTuple):
    """Depth-first search takes the last first."""

    fixed: Indices  # [node, OFF or ON, item]: sets of periods
    bounds: Floats  # [node]

    @classmethod
    def root(cls, items: int, bound: float) -> Self:
        return cls(np.zeros((1, 2, items), np.int64), np.array([bound]))

    @classmethod
    def joined(cls, parts: Iterable["OpenNodes"]) -> Self:
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def at(self, selection: Any) -> "OpenNodes":
        return OpenNodes(self.fixed[selection], self.bounds[selection])


def pricings_per_second(instance: Instance) -> float:
    """An estimate from the instance's size alone. A pricing plans every item once, and includes the pivots after it."""
    periods, has_states = instance.period_count, len(instance.states) > 0
    size, per_cell = len(instance.items) + periods * (1 + has_states), 7e-9 + has_states * (3e-8 + 2e-9 * periods)
    return 1 / (5e-7 + per_cell * instance.items.demand.size + 5e-10 * size**2)


def solve_root(line: Line, plan_cost: float) -> tuple[float, Floats]:
    """The bound and the periods' prices without branching. The cost of a plan only sets the scale."""
    tree, requirements = Tree.for_line(line, levels=1), line.requirements
    unmade_rate = np.minimum(requirements["lost_rate"], requirements["unfilled_rate"])
    least = float((requirements["time"] * np.minimum(unmade_rate, line.lots["rate"].min(axis=1)[:, None])).sum())
    # A window can cost more than a plan, by the multipliers of what it leaves to other windows.
    lost_costs = requirements["time"] * requirements["lost_rate"].clip(min=0)
    most = plan_cost + lost_costs[requirements["lost_rate"] < NEVER].sum()
    tree.nodes["bound"], tree.progress["cutoff"] = least, 2 * most + 1
    explore(tree, True, 0)
    return float(tree.nodes["bound"][0]), tree.period_prices


@remote
def explore_subtrees(
    workbench: Workbench,
    clock: Clock,
    *,
    window: tuple[int, int, Floats],
    nodes: tuple[Indices, Floats],
    cutoff: float,
    allowed_gap: float,
    gains: Floats,
    counts: Floats,
    effort: Effort,
) -> dict[str, Any]:
    """A plan under the given `nodes` is under the answer's `nodes`, or costs at least the answer's `cutoff`.

    That is lower than the given one only if the search found `setups`. `gains` and `counts` are the pseudocosts.
    """
    tree = Tree.for_line(Window(*window).of(workbench.tool(ScaledLine).tables), STACK_LEVELS)
    progress, waiting, speed = tree.progress, OpenNodes(*nodes), pricings_per_second(workbench.instance)
    progress["top"], progress["cutoff"], progress["allowed_gap"] = -1, cutoff, allowed_gap
    tree.pseudocosts["gain"], tree.pseudocosts["count"] = gains, counts
    most_pricings = sys.maxsize if effort.is_timed else math.ceil(effort.amount * speed)
    clock = effort.limit(clock)
    while progress["pricings"] < most_pricings and not clock.expired():
        is_new = not 0 <= progress["top"] < len(tree.nodes) - 1
        if is_new:
            waiting = OpenNodes.joined([waiting, _stacked(tree)])
            progress["top"] = -1
            if not len(waiting.bounds):
                break
            progress["top"], tree.nodes["item"][0] = 0, NO_ITEM
            tree.fixed[0], tree.nodes["bound"][0] = waiting.at(-1)
            waiting = waiting.at(slice(-1))
        explore(tree, is_new, min(most_pricings, int(progress["pricings"]) + math.ceil(BURST_SECONDS * speed)))
    return {
        "nodes": OpenNodes.joined([waiting, _stacked(tree)]),
        "cutoff": float(progress["cutoff"]),
        "setups": tree.leaf_setups if progress["has_leaf"] else None,
        "gains": tree.pseudocosts["gain"].copy(),
        "counts": tree.pseudocosts["count"].copy(),
        "pricings": int(progress["pricings"]),
    }


def _stacked(tree: Tree) -> OpenNodes:
    return OpenNodes(tree.fixed, tree.nodes["bound"]).at(slice(int(tree.progress["top"]) + 1))
