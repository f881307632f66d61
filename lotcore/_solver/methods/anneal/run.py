"""The `anneal` method, and the opening that `auto` and `lagrangian` share with it."""

from lotcore._solver.methods.anneal import has_echelon_bound, has_lagrangian_bound
from lotcore._solver.methods.anneal.flow_chain import is_flow
from lotcore._solver.methods.anneal.flow_rounds import FlowAnnealing
from lotcore._solver.methods.anneal.lots.rounds import LotAnnealing
from lotcore._solver.methods.anneal.rounds import Annealing
from lotcore._solver.methods.anneal.warm_up import warm_up
from lotcore._solver.methods.bounds.dual import Dual
from lotcore._solver.methods.bounds.echelon.ascent import raise_echelon_bound
from lotcore._solver.search import Search

__all__ = ["begin", "bound_plant", "run", "warm_up"]

# The flow starts from the bound's setups, so the bound comes first. The search on lots hardly needs it.
FLOW_BOUND_SHARE, PLANT_BOUND_SHARE, ECHELON_BOUND_SHARE = 0.75, 0.1, 0.02
STOCHASTIC_ECHELON_SHARE = 0.05  # the linear relaxation, which otherwise overtakes it, is weak on safety stocks
# Stochastic items take longer to price. A few steps give a first plan, and the bound leaves more for the annealing.
GLANCE_STEPS, GLANCE_SHARE, STOCHASTIC_BOUND_SHARE = 12, 0.1, 0.35


def run(search: Search, parameters: object) -> None:
    annealing = begin(search)
    if not search.is_over():
        annealing.improve(search.remaining())


def begin(search: Search) -> Annealing:
    """Gets a Lagrangian bound, and a first plan, if it comes easily."""
    if is_flow(search.instance):
        dual = Dual(search)
        flow = FlowAnnealing(search, dual)
        if is_slow := search.instance.items.is_stochastic.any():
            dual.glance(GLANCE_STEPS, GLANCE_SHARE * search.remaining())
            flow.first_plan()
            flow.early_round()
        if search.is_over():
            return flow
        dual.solve((STOCHASTIC_BOUND_SHARE if is_slow else FLOW_BOUND_SHARE) * search.remaining())
        flow.first_plan()
        return flow
    lots = LotAnnealing(search)
    lots.first_plan()
    bound_plant(search)
    lots.take_prices()
    return lots


def bound_plant(search: Search) -> None:
    if has_lagrangian_bound(search.instance):
        Dual(search).solve(PLANT_BOUND_SHARE * search.remaining())
    elif has_echelon_bound(search.instance):
        share = STOCHASTIC_ECHELON_SHARE if search.instance.items.is_stochastic.any() else ECHELON_BOUND_SHARE
        raise_echelon_bound(search, share * search.remaining())
