"""The default method: bound, anneal, and let HiGHS prove or polish where that pays.

The model is imported late throughout: Pyomo takes longer to load than many instances take to solve.
"""

from lotcore._problem.instance import Feature
from lotcore._solver.methods.anneal import ANNEALED
from lotcore._solver.methods.anneal.flow_rounds import FlowAnnealing
from lotcore._solver.methods.anneal.run import begin
from lotcore._solver.methods.anneal.warm_up import warm_up
from lotcore._solver.methods.auto.proofs import LOADING_SECONDS, PROVABLE, TINY, attempt_proofs
from lotcore._solver.methods.bounds.dual import Dual
from lotcore._solver.search import Search

__all__ = ["run", "warm_up"]

# The kernels do not know these constraints, but leaving them out only lowers the cost, so their bound still holds.
ONLY_RESTRICTING = {Feature.STORAGE_MINIMUM, Feature.WITHIN_PERIOD, Feature.MIN_RUNS, Feature.SHELF_LIFE}
BOUND_SHARE = 0.1
OPENING_SECONDS_PER_SETUP, OPENING_SHARE = 1e-3, 0.25
POLISH_SHARE, POLISH_SECONDS_PER_SETUP = 0.2, 6e-4


def run(search: Search, parameters: object) -> None:
    if search.instance.features <= ANNEALED:
        _anneal(search)
        if search.best is not None:
            return
    elif search.instance.features <= ANNEALED | ONLY_RESTRICTING:
        Dual(search).solve(BOUND_SHARE * search.remaining())
    if not search.is_over():
        from lotcore._solver.methods.matheuristics.general import general_search

        general_search(search)


def _anneal(search: Search) -> None:
    """Gives up early if it finds no plan: the model is better at telling a tight instance from an infeasible one."""
    setups = search.instance.processes.setup_cost.size
    dual = Dual(search)
    annealing = begin(search, dual)
    if search.best is None or setups <= PROVABLE:
        annealing.improve(min(OPENING_SECONDS_PER_SETUP * setups, OPENING_SHARE * search.remaining()))
    if search.best is None and setups > TINY:
        annealing.improve(OPENING_SHARE * search.remaining())
    if search.best is None:
        return
    attempt_proofs(search, annealing, dual)
    polish = 0.0 if isinstance(annealing, FlowAnnealing) else POLISH_SHARE * search.remaining()
    polish *= polish >= LOADING_SECONDS + POLISH_SECONDS_PER_SETUP * setups
    annealing.improve(search.remaining() - polish)
    if polish and not search.is_over():
        _polish(search)


def _polish(search: Search) -> None:
    """A plant's chains choose setups well but size lots roughly; an LP and small MIPs finish the job."""
    from lotcore._solver.methods.matheuristics.neighbourhoods import Neighbourhoods
    from lotcore._solver.methods.matheuristics.subproblems import settle

    assert search.best is not None
    if plan := settle(search.workbench, search.clock, search.best.plan):
        search.offer(plan, "the best lots for the setups")
    neighbourhoods = Neighbourhoods(search, "aggregate")
    while not search.is_over():
        neighbourhoods.round(max(1.0, 3 * neighbourhoods.step))
