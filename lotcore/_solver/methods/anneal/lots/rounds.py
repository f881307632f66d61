"""Anneals a plant in rounds: first a long pass on every slot, then short passes that reheat and join their plans."""

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from lotcore._base.arrays import Floats
from lotcore._problem.checker import Ledger, broken_rules
from lotcore._problem.plan import Plan
from lotcore._solver.execution import Effort, Subproblem
from lotcore._solver.methods.anneal.lots.chain import TUNE, LotChain
from lotcore._solver.methods.anneal.lots.cooling import moves_per_second
from lotcore._solver.methods.anneal.lots.passes import cool_lots, reheat_lots, rounded_plan
from lotcore._solver.methods.anneal.multiples import has_fine_multiples
from lotcore._solver.methods.anneal.rounds import SOURCE, chain_count, handover, run_round
from lotcore._solver.search import Search

# In moves for each item and period.
FIRST_PLAN_MOVES = 30
SHORTEST_PASS, SHORTEST_ROUND, LONGEST_ROUND = 0.02, 0.1, 4.0
ROUNDS, MOST_PASSES = 8, 12
# A shared pass is cut into this many rounds, and its windows are at least so long.
SHARED_ROUNDS, SHORTEST_WINDOW = 30, 6


class Lineage(NamedTuple):
    ledger: Ledger
    penalties: list[Floats]
    scale: float


def is_far_behind(lineage: Lineage, leader: Lineage) -> bool:
    return lineage.ledger.cost > 1.25 * leader.ledger.cost


class LotAnnealing:
    def __init__(self, search: Search) -> None:
        self._search, self._chain, instance = search, search.workbench.tool(LotChain), search.instance
        self._cells = instance.items.demand.size
        self._per_move = self._cells / moves_per_second(instance)
        """How much of the budget it takes to make one move for each item and period."""
        self._lineages: list[Lineage] = []
        self._latest: Any = None
        self._longest_exploration, self._most_lineages = 0.0, 1
        self._longest_pass, self._budget = 0.0, search.remaining()
        size = instance.processes.setup_cost.size + self._cells
        self._settling = 5e-5 * size + (size / 20_000) ** 2 if has_fine_multiples(instance) else math.inf
        """About what it takes to build and solve the linear program for the quantities."""

    def first_plan(self) -> None:
        """Tries the start's lots, making nothing, lot for lot, and ever longer passes.

        It may be called for an instance with features that the chains ignore: only checked plans are handed in.
        """
        search, chain = self._search, self._chain
        if search.hint is not None and search.best is None:
            self._offer(rounded_plan(chain, search.hint, None, search.options.seed, search.clock))
        for covers_shortages in (False, True):
            if search.best is None or covers_shortages:
                chain.penalties, chain.plant.chain["seed"] = chain.first_penalties, search.options.seed
                chain.load(chain.blank_snapshot(), covers_shortages=covers_shortages)
                self._offer(chain.plan() if chain.plant.chain["broken"] == 0 else None)
        amount = min(max(FIRST_PLAN_MOVES * self._per_move, SHORTEST_PASS), search.remaining() / 4)
        self._long_pass(amount, chains=1, settles=False)
        while search.best is None and not search.is_over() and 12 * amount <= search.remaining():
            amount *= 3
            self._long_pass(amount, chains=1, settles=False)

    def improve(self, amount: float, proof: Subproblem | None = None) -> Any:
        search = self._search
        until = max(search.remaining() - amount, handover(search))
        if proof is not None:
            return self._reheat(search.remaining() - until, proof)
        self._explore(search.remaining() - until)
        while not search.is_over() and (left := search.remaining() - until) > 2e-3:
            usual = min(max(self._budget / ROUNDS / 3, SHORTEST_ROUND, 250 * self._per_move), max(LONGEST_ROUND, 200 * self._per_move))
            if search.best is None:
                self._long_pass(min(left, 2 * self._longest_pass + SHORTEST_PASS), search.width, self._settles(left))
            else:
                self._reheat(left if left < 1.5 * usual else usual, None)
        return None

    def _explore(self, most: float) -> None:
        """Starts afresh if there is much more time than ever before."""
        search = self._search
        is_starved = search.remaining() < TUNE["starve"] * self._per_move
        total = min(most, search.remaining() * (1 if is_starved else TUNE["first"]))
        passes = int(np.clip(total / (TUNE["sat"] * self._per_move), 1, MOST_PASSES))
        amount = total / passes
        if total < 2 * self._longest_exploration or amount <= 0:
            return
        self._longest_exploration = total
        if amount > LONGEST_ROUND and amount > 30 * self._longest_pass:
            # A long pass has a plan only at its end, and the planner may not wait.
            self._long_pass(amount / 15, search.width, settles=False)
            amount *= 14 / 15
        settles = self._settles(amount)
        for _ in range(passes):
            if not search.is_over():
                self._long_pass(0.95 * amount - (self._settling if settles else 0), search.width, settles, is_shared=is_starved and TUNE["split"])
        self._most_lineages, self._budget = len(self._lineages), search.remaining()

    def _settles(self, amount: float) -> bool:
        return self._settling <= 0.25 * amount

    def _long_pass(self, amount: float, chains: int, settles: bool, *, is_shared: bool = False) -> None:
        search, periods = self._search, self._search.instance.period_count
        self._longest_pass = max(self._longest_pass, amount)
        state: dict[str, Any] = {"start": None, "penalties": None, "scale": 0.0}
        if self._latest and TUNE["inherit"]:
            state["penalties"] = [self._latest[0][0], *self._chain.first_penalties[1:]]
        if search.hint is not None:
            state["start"] = self._chain.snapshot_of(search.hint) if not self._lineages else None
        windows, progress = min(chains, periods // SHORTEST_WINDOW), 0.0
        if is_shared and windows > 1 and amount > SHARED_ROUNDS * 10 * handover(search) / 4:
            until, progress = search.remaining() - amount, TUNE["harden"]
            for left, span in zip(range(SHARED_ROUNDS, 0, -1), pairwise(np.linspace(0, progress, SHARED_ROUNDS + 1)), strict=True):
                share = (span[1] - span[0]) / (1 - span[0])
                state = self._shared_round(state, span, windows, share * (search.remaining() - until))
            amount = search.remaining() - until
        if amount <= 0:
            return
        batch = self._cooling(state, (progress, 1.0), [(0, periods)] * chains, search.grant(amount, chains), settles)
        for answer in filter(None, run_round(search, batch, None)[0]):
            if answer["plan"]:
                self._lineages.append(Lineage(Ledger(search.instance, answer["plan"]), answer["penalties"], answer["scale"]))
            self._latest = answer["penalties"], answer["scale"]
        self._lineages = sorted(self._lineages, key=lambda lineage: lineage.ledger.score)

    def _shared_round(self, state: dict[str, Any], span: tuple[float, float], count: int, amount: float) -> dict[str, Any]:
        """The slots work on one plan, each in its own periods. The borders move from round to round."""
        search, periods = self._search, self._search.instance.period_count
        borders = (np.arange(1, count) + search.random.uniform(-0.3, 0.3)) * periods / count
        windows = list(pairwise([0, *borders.round().astype(int).tolist(), periods]))
        answers = search.solve_all(self._cooling(state, span, windows, search.grant(amount, count), settles=False))
        if not all(answers):
            return state
        owner = np.searchsorted([end for _, end in windows], np.arange(periods + 1), side="right").clip(max=count - 1)

        def merged(tables: tuple[Any, ...]) -> Any:
            return np.choose(owner[: tables[0].shape[1]], tables) if tables[0].ndim == 2 else np.max(tables, axis=0)

        start, penalties = ([merged(tables) for tables in zip(*(answer[name] for answer in answers), strict=True)] for name in ("start", "penalties"))
        return {"start": start, "penalties": penalties, "scale": float(np.mean([answer["scale"] for answer in answers]))}

    def _cooling(self, state: dict[str, Any], span: tuple[float, float], windows: list[tuple[int, int]], effort: Effort, settles: bool) -> list[Subproblem]:
        return [
            Subproblem.of(cool_lots, f"annealing chain {chain}", **state, span=span, window=window, settles=settles, effort=effort, seed=self._seed())
            for chain, window in enumerate(windows, 1)
        ]

    def _reheat(self, amount: float, proof: Subproblem | None) -> Any:
        search, count = self._search, chain_count(self._search, proof)
        lineages = self._selected(max(count, 1))
        effort = search.grant(amount, max(count, 1))
        batch = [
            Subproblem.of(
                reheat_lots,
                f"annealing chain {chain + 1}",
                plan=lineage.ledger.plan,
                partner=lineages[(chain + 1 + search.random.integers(len(lineages) - 1)) % len(lineages)].ledger.plan if len(lineages) > 1 else None,
                penalties=lineage.penalties,
                scale=lineage.scale,
                settles=self._settles(self._budget),
                effort=effort,
                seed=self._seed(),
            )
            for chain, lineage in enumerate(lineages[:count])
        ]
        answers, proved = run_round(search, batch, proof)
        for chain, answer in enumerate(answers):
            if answer:
                lineages[chain] = lineages[chain]._replace(ledger=Ledger(search.instance, answer["plan"]))
        self._lineages = sorted(lineages, key=lambda lineage: lineage.ledger.score)
        return proved

    def _selected(self, count: int) -> list[Lineage]:
        """A plan for each chain, always with the search's own. Late in the search, all chains work on the best."""
        search, lineages = self._search, self._lineages
        assert search.best is not None
        if not lineages or search.best.score < tuple(value * (1 - 1e-9) for value in lineages[0].ledger.score):
            lineages = [Lineage(search.best, *(lineages[0][1:] if lineages else self._latest)), *lineages]
        left = (search.remaining() / self._budget - TUNE["late"]) / (1 - TUNE["late"])
        size = max(1, math.ceil(left * min(self._most_lineages, search.width * MOST_PASSES)))
        kept = [lineage for lineage in lineages[:size] if not is_far_behind(lineage, lineages[0])]
        kept = [kept[place] for place in search.random.permutation(len(kept))]
        return [kept[chain % len(kept)] for chain in range(max(count, len(kept)))] + lineages[len(kept) : 2]

    def _offer(self, plan: Plan | None) -> None:
        if plan is not None and not broken_rules(Ledger(self._search.instance, plan)):
            self._search.offer(plan, SOURCE)

    def _seed(self) -> int:
        return int(self._search.random.integers(2**31))
