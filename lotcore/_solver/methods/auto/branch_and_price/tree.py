"""The tree of one window: its open nodes, dealt out to the slots round by round."""

import math
from typing import Any

import numpy as np

from lotcore._base.arrays import Flags
from lotcore._solver.execution import Subproblem
from lotcore._solver.methods.auto.branch_and_price.growth import Growth
from lotcore._solver.methods.branching.line import ScaledLine
from lotcore._solver.methods.branching.subtrees import OpenNodes, explore_subtrees, pricings_per_second, solve_root
from lotcore._solver.methods.branching.windows import Window
from lotcore._solver.search import Search

SOURCE = "branch-and-price"


class SearchTree:
    """Every plan of the window costs at least the cutoff, or is under an open node. Costs are in the line's units."""

    def __init__(self, search: Search, window: Window, allowed_gap: float) -> None:
        assert search.best is not None
        self._search, self._window, self._allowed_gap = search, window, allowed_gap
        line = search.workbench.tool(ScaledLine)
        tables = window.of(line.tables)
        self.bound, self.root_prices = solve_root(tables, search.best.cost / line.money)
        self._root = OpenNodes.root(len(tables.lots), self.bound)
        self._open, self.cutoff = self._root.at(slice(0)), self.bound
        self._gains, self._counts = np.zeros((2, *tables.choices, 2))
        self.growth = Growth(self.bound)
        self.ceiling = math.inf
        """Just under the best leaf: all that the tree can prove."""
        self.pricings = 0

    @property
    def is_open(self) -> bool:
        return len(self._open.bounds) > 0

    def reach(self, work: float) -> float:
        """The bound that it is expected to have after one more pass with this much work."""
        return max(self.bound, min(self.ceiling, self.growth.reach(work)))

    def restart(self, cutoff: float) -> None:
        """From the root, with the pseudocosts learnt so far."""
        self._open, self.cutoff = self._root, min(cutoff, self.ceiling)

    def explore(self, amount: float, cutoff: float = math.inf) -> Flags | None:
        """One round on all slots, for up to `amount` of the budget. Returns the setups of a better leaf, if any.

        The cutoff can be lowered at any time.
        """
        search, self.cutoff = self._search, min(self.cutoff, cutoff)
        # The nodes with the lowest bounds have the largest subtrees, and every slot should get some.
        nodes = self._open.at(np.argsort(self._open.bounds, kind="stable"))
        count = min(search.width, len(nodes.bounds))
        shares = [nodes.at(slice(first, None, count)) for first in range(count)]
        effort = search.grant(amount, count)
        batch = [
            Subproblem.of(
                explore_subtrees,
                f"{SOURCE}, periods {self._window.first + 1}-{self._window.end}, subtrees {number}",
                window=self._window,
                nodes=share,
                cutoff=self.cutoff,
                allowed_gap=self._allowed_gap,
                gains=self._gains,
                counts=self._counts,
                effort=effort,
            )
            for number, share in enumerate(shares, 1)
        ]
        answers = search.solve_all(batch)
        given = [answer for answer in answers if answer]
        pricings = sum(answer["pricings"] for answer in given)
        self.pricings += pricings
        search.refund(effort.amount * count - pricings / pricings_per_second(search.instance))
        self._merge_pseudocosts(given)
        setups = self._best_leaf(given)
        nodes = OpenNodes.joined(
            OpenNodes(*answer["nodes"]) if answer else share for share, answer in zip(shares, answers, strict=True)
        )
        self._open = nodes.at(nodes.bounds < self.cutoff)
        self.bound = max(self.bound, float(self._open.bounds.min(initial=self.cutoff)))
        return setups

    def _merge_pseudocosts(self, answers: list[dict[str, Any]]) -> None:
        """Each becomes the mean over the slots that have changed it."""
        if answers:
            changes = np.array([answer["gains"] for answer in answers]) - self._gains
            self._gains = self._gains + changes.sum(axis=0) / (changes != 0).sum(axis=0).clip(min=1)
            self._counts = np.max([answer["counts"] for answer in answers], axis=0)

    def _best_leaf(self, answers: list[dict[str, Any]]) -> Flags | None:
        setups = None
        for answer in answers:
            if answer["cutoff"] < self.cutoff:
                self.cutoff = self.ceiling = answer["cutoff"]
                setups = answer["setups"]
        return setups
