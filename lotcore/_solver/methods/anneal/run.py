"""The `anneal` method, and the opening that `auto` and `lagrangian` share with it."""

from lotcore._solver.methods.anneal.flow_chain import is_flow
from lotcore._solver.methods.anneal.flow_rounds import FlowAnnealing
from lotcore._solver.methods.anneal.plant_rounds import PlantAnnealing
from lotcore._solver.methods.anneal.rounds import Annealing
from lotcore._solver.methods.anneal.warm_up import warm_up
from lotcore._solver.methods.bounds.dual import Dual
from lotcore._solver.search import Search

__all__ = ["annealing_for", "begin", "run", "warm_up"]

# The flow starts from the bound's setups, so the bound comes first. A plant's chains hardly need it.
FLOW_BOUND_SHARE, PLANT_BOUND_SHARE = 0.75, 0.12


def run(search: Search, parameters: object) -> None:
    annealing = begin(search, Dual(search))
    if not search.is_over():
        annealing.improve(search.remaining())


def annealing_for(search: Search, dual: Dual) -> Annealing:
    return FlowAnnealing(search, dual) if is_flow(search.instance) else PlantAnnealing(search, dual)


def begin(search: Search, dual: Dual) -> Annealing:
    """Gets the bound and, if it comes easily, a first plan."""
    annealing = annealing_for(search, dual)
    if isinstance(annealing, FlowAnnealing):
        dual.solve(FLOW_BOUND_SHARE * search.remaining())
        annealing.first_plan()
    else:
        annealing.first_plan()
        dual.solve(PLANT_BOUND_SHARE * search.remaining())
    return annealing
