"""The default method: bound, anneal, and let HiGHS prove or polish where that pays.

The model is imported late throughout: Pyomo takes longer to load than many instances take to solve.
"""

from lotcore._execution import Effort, Subproblem
from lotcore._instance import Feature
from lotcore._methods.anneal import ANNEALED
from lotcore._methods.anneal.flow_rounds import FlowAnnealing
from lotcore._methods.anneal.rounds import Annealing
from lotcore._methods.anneal.run import begin
from lotcore._methods.lagrangian.dual import Dual
from lotcore._methods.warm_up import warm_up
from lotcore._search import Search
from lotcore._standing import relative_gap

__all__ = ["run", "warm_up"]

# The kernels do not know these constraints, but leaving them out only lowers the cost, so their bound still holds.
ONLY_RESTRICTING = {Feature.STORAGE_MINIMUM, Feature.WITHIN_PERIOD, Feature.MIN_RUNS, Feature.SHELF_LIFE}
BOUND_SHARE = 0.1
# Sizes are in setups: processes times periods.
TINY, SMALL, PROVABLE = 60, 400, 1500
EASY_GAP_TIMES_SETUPS = 0.6
OPENING_SECONDS_PER_SETUP, OPENING_SHARE = 1e-3, 0.25
# What HiGHS needs for its root node, where it finds most of its bound.
PROOF_SECONDS_PER_SETUP, LOADING_SECONDS = 1.5e-3, 0.7
# Attempts at a proof grow by this factor, and the last has this share of the budget.
PROOF_GROWTH, PROOF_SHARE, EASY_PROOF_SECONDS = 5, 0.3, 3.0
POLISH_SHARE, POLISH_SECONDS_PER_SETUP = 0.2, 6e-4


def run(search: Search, parameters: object) -> None:
    if search.instance.features <= ANNEALED:
        _anneal(search)
        if search.best is not None:
            return
    elif search.instance.features <= ANNEALED | ONLY_RESTRICTING:
        Dual(search).solve(BOUND_SHARE * search.remaining())
    if not search.is_over():
        from lotcore._methods.matheuristics.general import general_search

        general_search(search)


def _anneal(search: Search) -> None:
    """Gives up early if it finds no plan: the model is better at telling a tight instance from an infeasible one."""
    setups = search.instance.processes.setup_cost.size
    annealing = begin(search)
    if search.best is None or setups <= PROVABLE:
        annealing.improve(min(OPENING_SECONDS_PER_SETUP * setups, OPENING_SHARE * search.remaining()))
    if search.best is None and setups > TINY:
        annealing.improve(OPENING_SHARE * search.remaining())
    if search.best is None:
        return
    if _looks_easy(search) and search.remaining() >= LOADING_SECONDS:
        _prove(search, annealing, min(EASY_PROOF_SECONDS, (0.5 if search.width > 1 else 0.3) * search.remaining()))
    for amount in _proof_amounts(setups, search.remaining()):
        annealing.improve(1.3 * amount)
        _prove(search, annealing, amount)
    polish = 0.0 if isinstance(annealing, FlowAnnealing) else POLISH_SHARE * search.remaining()
    polish *= polish >= LOADING_SECONDS + POLISH_SECONDS_PER_SETUP * setups
    annealing.improve(search.remaining() - polish)
    if polish and not search.is_over():
        _polish(search)


def _looks_easy(search: Search) -> bool:
    """Whether HiGHS is likely to have a proof within a second or so."""
    assert search.best is not None
    setups = search.instance.processes.setup_cost.size
    gap = relative_gap(search.best.cost, search.standing.bounds[-1])
    return setups <= TINY or (setups <= SMALL and gap * setups <= EASY_GAP_TIMES_SETUPS)


def _proof_amounts(setups: int, budget: float) -> list[float]:
    """In ascending order, so that an instance that can be proved ends early however long the limit."""
    amounts: list[float] = []
    amount = PROOF_SHARE * budget
    while setups <= PROVABLE and amount >= LOADING_SECONDS + PROOF_SECONDS_PER_SETUP * setups:
        amounts.insert(0, amount)
        amount /= PROOF_GROWTH
    return amounts


def _prove(search: Search, annealing: Annealing, amount: float) -> None:
    if search.is_over() or search.best is None:
        return
    from lotcore._methods.matheuristics.whole import solve_whole, take_answer

    proof = Subproblem.of(
        solve_whole,
        "the whole model",
        formulation="facility-location",
        start=search.best.plan,
        effort=Effort(amount, search.is_timed),
        seed=search.options.seed,
        gap=search.options.gap,
    )
    take_answer(search, annealing.improve(amount, proof))


def _polish(search: Search) -> None:
    """A plant's chains choose setups well but size lots roughly; an LP and small MIPs finish the job."""
    from lotcore._methods.matheuristics.neighbourhoods import Neighbourhoods
    from lotcore._methods.matheuristics.subproblems import settle

    assert search.best is not None
    if plan := settle(search.workbench, search.clock, search.best.plan):
        search.offer(plan, "the best lots for the setups")
    neighbourhoods = Neighbourhoods(search, "aggregate")
    while not search.is_over():
        neighbourhoods.round(max(1.0, 3 * neighbourhoods.step))
