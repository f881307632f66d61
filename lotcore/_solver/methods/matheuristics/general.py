"""A search that needs nothing but the model, and so suits every instance: a first plan, fix-and-optimize, a proof."""

from typing import Any

from lotcore._problem.instance import Instance
from lotcore._solver.execution import Subproblem
from lotcore._solver.methods.anneal.lots.rounds import LotAnnealing
from lotcore._solver.methods.anneal.warm_up import ready
from lotcore._solver.methods.matheuristics.first_plan import offer_first_plan
from lotcore._solver.methods.matheuristics.neighbourhoods import Neighbourhoods
from lotcore._solver.methods.matheuristics.parameters import OnModel, RelaxAndFix
from lotcore._solver.methods.matheuristics.relax_and_fix_loop import RelaxAndFixLoop
from lotcore._solver.methods.matheuristics.whole import bound_by_relaxation, prove, solve_whole, take_answer
from lotcore._solver.methods.matheuristics.windows import windows_of
from lotcore._solver.model import Formulation
from lotcore._solver.model.build import model_on
from lotcore._solver.search import Search

# With so few setups HiGHS usually has a proof before a heuristic has got going; with fewer, one neighbourhood is all.
FEW_SETUPS, ONE_NEIGHBOURHOOD = 120, 30
# A relaxation with this many rows takes about a second, and the time grows with the square of the rows.
ROWS_IN_A_SECOND = 13_000
# How many relaxations' worth of time a relax-and-fix needs, and an attempt at a proof.
LOOP_RELAXATIONS, PROOF_RELAXATIONS = 15, 5
LOOP_WINDOWS = 6
LOOP_SHARE, FIRST_PROOF_SHARE, BOUND_SHARE = 0.3, 0.3, 0.05
SHORTEST_ROUND, SHORTEST_PROOF, PROOF_GROWTH = 1.0, 1.0, 3


def warm_up(instance: Instance | None) -> None:
    ready("lots")


def fix_and_optimize(search: Search, parameters: OnModel) -> None:
    LotAnnealing(search).first_plan()
    general_search(search, parameters.formulation, proves=False)


def general_search(search: Search, formulation: Formulation = "facility-location", *, proves: bool = True) -> None:
    """Without `proves`, the whole model is solved only once the neighbourhoods have grown to cover it."""
    offer_first_plan(search, formulation)
    if search.instance.processes.setup_cost.size <= (FEW_SETUPS if proves else ONE_NEIGHBOURHOOD):
        prove(search, formulation, FIRST_PROOF_SHARE * search.remaining(), insists=False)
    if search.is_over():
        return
    rows = len(model_on(search.workbench, search.clock, formulation).program.row_lower)
    relaxation = (rows / ROWS_IN_A_SECOND) ** 2
    if search.best is None or LOOP_RELAXATIONS * relaxation <= LOOP_SHARE * search.remaining():
        parameters = RelaxAndFix(formulation=formulation, stage_gap=0.005)
        windows = windows_of(search.instance, parameters, LOOP_WINDOWS)
        RelaxAndFixLoop(search, parameters, windows, LOOP_SHARE * search.remaining()).run()
    elif search.incumbent.bounds[-1] == 0:
        relaxed = bound_by_relaxation(
            search.workbench, search.clock, effort=search.grant(BOUND_SHARE * search.remaining())
        )
        search.raise_bound(relaxed["bound"], "the linear relaxation")
    if search.best is None:
        prove(search, formulation, search.remaining())
    else:
        _improve(search, formulation, max(SHORTEST_PROOF, PROOF_RELAXATIONS * relaxation), proves)


def _improve(search: Search, formulation: Formulation, proof_amount: float, proves: bool) -> None:
    """Attempts at a proof get ever longer, so that an easy instance ends early however long the limit."""
    neighbourhoods = Neighbourhoods(search, formulation)
    next_proof = search.remaining() - 2 * proof_amount
    while not search.is_over():
        is_due = (proves and search.remaining() <= next_proof) or neighbourhoods.reach >= 1
        if is_due and proof_amount <= search.remaining():
            level = search.incumbent.open_level(search.options.gap)
            _improve_and_prove(search, neighbourhoods, formulation, proof_amount, level)
            if search.incumbent.open_level(search.options.gap) == level:
                proof_amount *= PROOF_GROWTH
                next_proof = search.remaining() - proof_amount
        else:
            neighbourhoods.round(max(SHORTEST_ROUND, 5 * neighbourhoods.step))


def _improve_and_prove(
    search: Search, neighbourhoods: Neighbourhoods, formulation: Formulation, amount: float, level: int | None
) -> None:
    assert search.best is not None
    caps = search.best.score[:level]
    proof = Subproblem.of(
        solve_whole,
        "the whole model",
        formulation=formulation,
        start=search.best.plan,
        effort=search.grant(amount),
        seed=search.options.seed,
        gap=search.options.gap,
        caps=caps,
    )

    def ends_the_round(answer: Any) -> bool:
        take_answer(search, answer, caps)
        return search.incumbent.open_level(search.options.gap) != level

    take_answer(search, neighbourhoods.round(amount, [proof], ends_the_round)[0], caps)
