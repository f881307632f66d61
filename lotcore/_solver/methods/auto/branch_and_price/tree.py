"""The tree of branch-and-price for a search: its open nodes, dealt out to the slots round by round."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from lotcore._base.arrays import Flags
from lotcore._solver.execution import Subproblem
from lotcore._solver.methods.anneal.flow_chain import FlowChain
from lotcore._solver.methods.anneal.lots.rounding import keeper_for
from lotcore._solver.methods.branching.line import ScaledLine
from lotcore._solver.methods.branching.subtrees import OpenNodes, explore_subtrees, pricings_per_second
from lotcore._solver.search import Search

SOURCE = "branch-and-price"
# The proof stops a little inside the gap that is asked for, and never tells plans apart that differ by rounding.
GAP_MARGIN, ROUNDING = 0.98, 2e-10
# If the gap asked for is under this share of the gap at the start, it costs little to close the gap altogether.
WORTH_CLOSING = 0.01


class SearchTree:
    """Every plan costs at least the cutoff, or is under an open node. Costs are in the line's units."""

    def __init__(self, search: Search) -> None:
        assert search.best is not None
        self._search, self._line = search, search.workbench.tool(ScaledLine)
        self._root = OpenNodes.root(len(search.instance.items), self._line.scaled(0.0))
        self._open = self._root.at(slice(0))
        self._gains, self._counts = np.zeros((2, *search.instance.items.demand.shape, 2))
        first_gap = 1 - search.incumbent.bounds[-1] / search.best.cost if search.best.cost else 0.0
        self._gap = max(GAP_MARGIN * search.options.gap * (search.options.gap > WORTH_CLOSING * first_gap), ROUNDING)
        self.cutoff = self._line.scaled(0.0)
        self._ceiling = math.inf
        """Just under the best leaf. It is below the best plan only if the line leaves a rule out."""
        self.pricings = self.explored = 0

    @property
    def is_open(self) -> bool:
        return len(self._open.bounds) > 0

    @property
    def goal(self) -> float:
        """The highest cutoff that is of any use."""
        assert self._search.best is not None
        return min(self._ceiling, self._line.scaled(self._search.best.cost * (1 - self._gap)))

    @property
    def known_bound(self) -> float:
        """The search's, from any source."""
        return self._line.scaled(self._search.incumbent.bounds[-1])

    def restart(self, cutoff: float) -> None:
        """From the root, with the pseudocosts learnt so far."""
        self._open, self.cutoff = self._root, cutoff

    def explore(self, amount: float, cutoff: float = math.inf) -> None:
        """One round on all slots, for up to `amount` of the budget. It may lower the cutoff, but never raise it."""
        search, self.cutoff = self._search, min(self.cutoff, cutoff, self.goal)
        # The nodes with the lowest bounds have the largest subtrees, and every slot should get some.
        nodes = self._open.at(np.argsort(self._open.bounds, kind="stable"))
        count = min(search.width, len(nodes.bounds))
        shares = [nodes.at(slice(first, None, count)) for first in range(count)]
        effort = search.grant(amount, count)
        batch = [
            Subproblem.of(
                explore_subtrees,
                f"{SOURCE}, subtrees {number}",
                nodes=share,
                cutoff=self.cutoff,
                allowed_gap=self._gap * search.incumbent.bounds[-1] / self._line.money,
                gains=self._gains,
                counts=self._counts,
                effort=effort,
            )
            for number, share in enumerate(shares, 1)
        ]
        answers, before = search.solve_all(batch), self.pricings
        self._learn([answer for answer in answers if answer])
        search.refund(effort.amount * count - (self.pricings - before) / pricings_per_second(search.instance))
        nodes = OpenNodes.joined(
            OpenNodes(*answer["nodes"]) if answer else share for share, answer in zip(shares, answers, strict=True)
        )
        self._open = nodes.at(nodes.bounds < self.cutoff)
        search.raise_bound(self._line.cost(self._open.bounds.min(initial=self.cutoff)), SOURCE)

    def _learn(self, answers: list[dict[str, Any]]) -> None:
        if not answers:
            return
        gains, counts = (np.array([answer[field] for answer in answers]) for field in ("gains", "counts"))
        is_news = (gains != self._gains) | (counts != self._counts)
        self._gains = self._gains + (gains - self._gains).sum(axis=0) / is_news.sum(axis=0).clip(min=1)
        self._counts = counts.max(axis=0)
        for answer in answers:
            self.pricings += answer["pricings"]
            self.explored += answer["explored"]
            if answer["setups"] is not None and answer["cutoff"] < self.cutoff:
                self.cutoff = self._ceiling = answer["cutoff"]
                self._offer(answer["setups"])

    def _offer(self, setups: Flags) -> None:
        if self._flow.load(setups, setups, self._search.clock) and (plan := self._flow.plan()):
            keeper_for(self._search).offer(plan, SOURCE)

    @cached_property
    def _flow(self) -> FlowChain:
        return FlowChain(self._search.instance)
