"""A search that needs nothing but the model, and so suits every instance: a first plan, fix-and-optimize, a proof."""

from typing import Any

from lotcore._execution import Subproblem
from lotcore._methods.matheuristics.dive import Dive
from lotcore._methods.matheuristics.first_plan import offer_first_plan
from lotcore._methods.matheuristics.neighbourhoods import Neighbourhoods
from lotcore._methods.matheuristics.parameters import OnModel, RelaxAndFix
from lotcore._methods.matheuristics.whole import prove, solve_whole, take_answer
from lotcore._methods.matheuristics.windows import windows_of
from lotcore._model import Formulation
from lotcore._model.build import model_on
from lotcore._search import Search

# With so few setups HiGHS usually has a proof before a heuristic has got going.
FEW_SETUPS = 120
# Up to this many rows, a relax-and-fix of the whole model is quick for each second that there is.
ROWS_PER_SECOND = 2000
DIVE_WINDOWS = 6
DIVE_SHARE, PROOF_SHARE = 0.3, 0.3
SHORTEST_ROUND = 1.0


def fix_and_optimize(search: Search, parameters: OnModel) -> None:
    general_search(search, parameters.formulation, proves=False)


def general_search(search: Search, formulation: Formulation = "facility-location", *, proves: bool = True) -> None:
    """Without `proves`, the whole model is solved only once the neighbourhoods have grown to cover it."""
    offer_first_plan(search, formulation)
    if proves and search.instance.processes.setup_cost.size <= FEW_SETUPS:
        prove(search, formulation, PROOF_SHARE * search.remaining(), insists=False)
    _construct(search, formulation)
    if search.best is None:
        prove(search, formulation, search.remaining())
        return
    neighbourhoods = Neighbourhoods(search, formulation)
    improving_until = (1 - PROOF_SHARE) * search.remaining() if proves else 0.0
    _improve(search, neighbourhoods, formulation, improving_until)
    if proves and not search.is_over():
        _improve_and_prove(search, neighbourhoods, formulation, PROOF_SHARE * search.remaining())
        _improve(search, neighbourhoods, formulation, 0.0)


def _construct(search: Search, formulation: Formulation) -> None:
    """A large instance that has a plan, even one that makes nothing, is better built up by fix-and-optimize."""
    if search.is_over():
        return
    rows = len(model_on(search.workbench, search.clock, formulation).program.row_lower)
    if search.best is None or rows <= ROWS_PER_SECOND * search.remaining():
        parameters = RelaxAndFix(formulation=formulation, stage_gap=0.005)
        windows = windows_of(search.instance, parameters, DIVE_WINDOWS)
        Dive(search, parameters, windows, DIVE_SHARE * search.remaining()).run()


def _improve(search: Search, neighbourhoods: Neighbourhoods, formulation: Formulation, until: float) -> None:
    while not search.is_over() and search.remaining() > until:
        if neighbourhoods.reach >= 1:
            left = search.remaining()
            prove(search, formulation, left / 2)
            if search.is_over() or search.remaining() > 0.9 * left:
                return
        neighbourhoods.round(max(SHORTEST_ROUND, 5 * neighbourhoods.step))


def _improve_and_prove(search: Search, neighbourhoods: Neighbourhoods, formulation: Formulation, amount: float) -> None:
    assert search.best is not None
    caps = search.best.score[: search.standing.open_level(search.options.gap)]
    proof = Subproblem.of(
        solve_whole,
        "the whole model",
        formulation=formulation,
        start=search.best.plan,
        effort=search.grant(amount if search.is_timed else amount / 2),
        seed=search.options.seed,
        gap=search.options.gap,
        caps=caps,
    )

    def ends_the_search(answer: Any) -> bool:
        take_answer(search, answer, caps)
        return search.is_over()

    take_answer(
        search, neighbourhoods.round(amount if search.is_timed else amount / 2, [proof], ends_the_search)[0], caps
    )
