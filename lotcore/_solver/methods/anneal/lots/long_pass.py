"""Runs one long pass on the slots: a chain on each, or one chain that they share by periods."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from lotcore._base.arrays import Floats
from lotcore._solver.execution import Subproblem
from lotcore._solver.kernels.lots.snapshots import Snapshot
from lotcore._solver.methods.anneal.lots.cooling import HARDENING_STARTS
from lotcore._solver.methods.anneal.lots.passes import cool_lots
from lotcore._solver.methods.anneal.rounds import handover, run_round
from lotcore._solver.search import Search

SHARED_ROUNDS, SHORTEST_WINDOW = 30, 6
HANDOVERS_PER_ROUND = 2.5  # a shorter round would mostly load and send the plan
BORDER_PLAY = 0.3  # of a window


class PassState(NamedTuple):
    start: Snapshot | None = None
    """None: lot for lot."""
    penalties: list[Floats] | None = None
    scale: float = 0.0
    progress: float = 0.0


def run_apart(search: Search, state: PassState, amount: float, chains: int, *, settles: bool) -> list[dict[str, Any]]:
    """To the end of the pass. The chains' plans have been offered."""
    windows = [(0, search.instance.period_count)] * chains
    return list(filter(None, run_round(search, _batch(search, state, 1.0, windows, amount, settles), None)[0]))


def run_together(search: Search, state: PassState, amount: float, *, settles: bool) -> list[dict[str, Any]]:
    """While limits are soft, each slot works on its own periods of one plan. The borders move from round to round."""
    periods, until = search.instance.period_count, search.remaining() - amount
    count = min(search.width, periods // SHORTEST_WINDOW)
    if count > 1 and amount > SHARED_ROUNDS * HANDOVERS_PER_ROUND * handover(search):
        for progress in np.linspace(state.progress, HARDENING_STARTS, SHARED_ROUNDS + 1)[1:].tolist():
            borders = (np.arange(1, count) + search.random.uniform(-BORDER_PLAY, BORDER_PLAY)) * periods / count
            windows = list(pairwise([0, *borders.round().astype(int).tolist(), periods]))
            share = (progress - state.progress) / (1 - state.progress)
            answers = search.solve_all(_batch(search, state, progress, windows, share * (search.remaining() - until)))
            if not all(answers):
                return []
            state = _merged(answers, windows, progress)
    return run_apart(search, state, max(0.0, search.remaining() - until), search.width, settles=settles)


def _batch(
    search: Search, state: PassState, until: float, windows: list[tuple[int, int]], amount: float, settles: bool = False
) -> list[Subproblem]:
    effort = search.grant(amount, len(windows))
    return [
        Subproblem.of(
            cool_lots,
            f"annealing chain {chain}",
            start=state.start,
            penalties=state.penalties,
            scale=state.scale,
            span=(state.progress, until),
            window=window,
            settles=settles,
            effort=effort,
            seed=int(search.random.integers(2**31)),
        )
        for chain, window in enumerate(windows, 1)
    ]


def _merged(answers: list[dict[str, Any]], windows: list[tuple[int, int]], progress: float) -> PassState:
    def merged(tables: tuple[Any, ...]) -> Any:
        if tables[0].ndim == 1:
            return np.max(tables, axis=0)
        table = tables[-1].copy()
        for (first, end), own in zip(windows, tables, strict=True):
            table[:, first:end] = own[:, first:end]
        return table

    start, penalties = (
        [merged(tables) for tables in zip(*(answer[name] for answer in answers), strict=True)]
        for name in ("start", "penalties")
    )
    return PassState(Snapshot(*start), penalties, float(np.mean([answer["scale"] for answer in answers])), progress)
