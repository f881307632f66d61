"""What the two kinds of annealing have in common: they go in rounds, and can leave one slot to a proof."""

from collections.abc import Sequence
from typing import Any, Protocol

from lotcore._problem.checker import Ledger
from lotcore._problem.plan import Plan
from lotcore._solver.execution import Subproblem
from lotcore._solver.search import Search

SOURCE = "annealing"
FITTING_SECONDS_PER_SETUP = 1.5e-5


class Annealing(Protocol):
    def first_plan(self) -> None:
        """Tries for a plan at once, from the search's hint or the Lagrangian prices so far."""

    def improve(self, amount: float, proof: Subproblem | None = None) -> Any:
        """Anneals for `amount` of the budget. A `proof` takes one of the slots meanwhile; its answer is returned."""


class PlanKeeper(Protocol):
    """The search itself, or something that stands before it."""

    @property
    def best(self) -> Ledger | None: ...

    def offer(self, plan: Plan, source: str) -> bool: ...


def chain_count(search: Search, proof: Subproblem | None) -> int:
    return search.width - (proof is not None)


def run_round(
    search: Search, chains: Sequence[Subproblem], proof: Subproblem | None, keeper: PlanKeeper | None = None
) -> tuple[list[Any], Any]:
    """The chains' answers, whose plans have been offered, and the proof's. A finished proof cuts the chains short."""
    batch = list(chains) if proof is None else [proof, *chains]
    answers: list[Any] = [None] * len(batch)
    for position, answer in search.stream(batch):
        answers[position] = answer
        if batch[position] is proof and answer and answer["is_finished"]:
            return [None] * len(chains), answer
    proved = None if proof is None else answers.pop(0)
    for answer in answers:
        if answer and answer["plan"]:
            (keeper or search).offer(answer["plan"], SOURCE)
    return answers, proved


def handover(search: Search) -> float:
    """What to leave at the end of the budget for sending, rounding and checking the last plans."""
    processes = search.instance.processes
    per_setup = 5e-6 if processes.lot_multiple.any() else 2e-6
    if search.instance.items.fill_rate.any():
        return 0.015 + (per_setup + FITTING_SECONDS_PER_SETUP) * processes.setup_cost.size
    return 0.01 + per_setup * processes.setup_cost.size
