"""The kinds of relax-and-fix, as strategies for their common loop."""

from lotcore._solver.methods.matheuristics.first_plan import offer_first_plan
from lotcore._solver.methods.matheuristics.parameters import (
    DoubleFixAndRelax,
    ParallelRelaxAndFix,
    RelaxAndFix,
    Selection,
)
from lotcore._solver.methods.matheuristics.relax_and_fix_loop import RelaxAndFixLoop, Score
from lotcore._solver.methods.matheuristics.windows import windows_of
from lotcore._solver.search import Search

USUAL_WINDOWS = 10
# Solving all open windows makes the work grow with the square of their number.
USUAL_PARALLEL_WINDOWS = 5


def relax_and_fix(search: Search, parameters: RelaxAndFix) -> None:
    _loop(search, parameters, USUAL_WINDOWS).run()


def parallel_relax_and_fix(search: Search, parameters: ParallelRelaxAndFix) -> None:
    _loop(search, parameters, USUAL_PARALLEL_WINDOWS, _score(search, parameters.selection)).run()


def double_fix_and_relax(search: Search, parameters: DoubleFixAndRelax) -> None:
    loop = _loop(search, parameters, USUAL_WINDOWS)
    loop.approximation_window = parameters.approximation_window
    loop.run()


def _loop(search: Search, parameters: RelaxAndFix, usual_windows: int, score: Score | None = None) -> RelaxAndFixLoop:
    offer_first_plan(search, parameters.formulation)
    windows = windows_of(search.instance, parameters, usual_windows)
    return RelaxAndFixLoop(search, parameters, windows, search.remaining(), score)


def _score(search: Search, selection: Selection) -> Score:
    """Ties go to the earliest window."""
    scores: dict[Selection, Score] = {
        "chronological": lambda answer: 0.0,
        "random": lambda answer: search.random.random(),
        "best-first": lambda answer: answer["objective"],
        "most-integer": lambda answer: (answer["solution"]["setup"] * (1 - answer["solution"]["setup"])).sum(),
    }
    return scores[selection]
