"""The kinds of relax-and-fix, as strategies for a dive."""

from lotcore._methods.matheuristics.dive import Dive, Score
from lotcore._methods.matheuristics.first_plan import offer_first_plan
from lotcore._methods.matheuristics.parameters import DoubleFixAndRelax, ParallelRelaxAndFix, RelaxAndFix, Selection
from lotcore._methods.matheuristics.windows import windows_of
from lotcore._search import Search

USUAL_WINDOWS = 10
# Solving all open windows makes the work grow with the square of their number.
USUAL_PARALLEL_WINDOWS = 5


def relax_and_fix(search: Search, parameters: RelaxAndFix) -> None:
    _dive(search, parameters, USUAL_WINDOWS).run()


def parallel_relax_and_fix(search: Search, parameters: ParallelRelaxAndFix) -> None:
    _dive(search, parameters, USUAL_PARALLEL_WINDOWS, _score(search, parameters.selection)).run()


def double_fix_and_relax(search: Search, parameters: DoubleFixAndRelax) -> None:
    dive = _dive(search, parameters, USUAL_WINDOWS)
    dive.approximation_window = parameters.approximation_window
    dive.run()


def _dive(search: Search, parameters: RelaxAndFix, usual_windows: int, score: Score | None = None) -> Dive:
    offer_first_plan(search, parameters.formulation)
    windows = windows_of(search.instance, parameters, usual_windows)
    return Dive(search, parameters, windows, search.remaining(), score)


def _score(search: Search, selection: Selection) -> Score:
    """Ties go to the earliest window."""
    scores: dict[Selection, Score] = {
        "chronological": lambda answer: 0.0,
        "random": lambda answer: search.random.random(),
        "best-first": lambda answer: answer["objective"],
        "most-integer": lambda answer: (answer["solution"]["setup"] * (1 - answer["solution"]["setup"])).sum(),
    }
    return scores[selection]
