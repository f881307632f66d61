"""The default method: bound, anneal, and let HiGHS prove where that pays.

The model is imported late throughout: Pyomo takes longer to load than many instances take to solve.
"""

from importlib import import_module

from lotcore._problem.instance import Instance
from lotcore._solver.methods.anneal import ANNEALED
from lotcore._solver.methods.anneal.flow_rounds import FlowAnnealing
from lotcore._solver.methods.anneal.lots.rounds import LotAnnealing
from lotcore._solver.methods.anneal.run import begin, bound_plant
from lotcore._solver.methods.anneal.warm_up import warm_up as warm_up_annealing
from lotcore._solver.methods.auto.plant_bounds import RelaxationSpells
from lotcore._solver.methods.auto.proofs import PROVABLE, SMALL, TINY, attempt_proofs, is_for_trees
from lotcore._solver.search import Search

__all__ = ["run", "warm_up"]

# Before any attempt at a proof: on a flow, and on lots.
OPENING_SECONDS_PER_SETUP, OPENING_SHARE = (1e-3, 2e-4), 0.25
ROBUST_RUN = "lotcore._solver.methods.robust.run"  # it comes back here with instances that have no worst case


def warm_up(instance: Instance | None) -> None:
    if instance is not None and instance.items.is_robust.any():
        import_module(ROBUST_RUN).warm_up(instance)
    else:
        warm_up_annealing(instance)


def run(search: Search, parameters: object) -> None:
    if search.instance.items.is_robust.any():
        import_module(ROBUST_RUN).run(search, parameters)
        return
    if search.instance.features <= ANNEALED:
        _anneal(search)
        if search.best is not None:
            return
    else:
        LotAnnealing(search).first_plan()
        bound_plant(search)
    if not search.is_over():
        from lotcore._solver.methods.matheuristics.general import general_search

        general_search(search)


def _anneal(search: Search) -> None:
    """Gives up early if it finds no plan: the model is better at telling a tight instance from an infeasible one."""
    setups, annealing = search.instance.processes.setup_cost.size, begin(search)
    if search.best is None or setups <= PROVABLE:
        opening = OPENING_SECONDS_PER_SETUP[not isinstance(annealing, FlowAnnealing)] * setups
        annealing.improve(min(opening, OPENING_SHARE * search.remaining()))
    if search.best is None and search.instance.items.fill_rate.any() and not search.is_over():
        from lotcore._solver.methods.auto.fill_rate_reach import rule_out_fill_rates

        rule_out_fill_rates(search)
    if search.best is None and setups > TINY:
        # On a large instance the model would find nothing either.
        annealing.improve((OPENING_SHARE if setups <= PROVABLE else 1 - OPENING_SHARE) * search.remaining())
    if search.best is None:
        return
    if isinstance(annealing, LotAnnealing) and setups > TINY:
        spells = RelaxationSpells(search, annealing)
        spells.first_look()
        annealing.take_prices()
        if not is_for_trees(search, annealing):  # a tree's root is as tight
            (spells.main_spell if setups > SMALL else spells.short_spell)()
    if not search.is_over():
        attempt_proofs(search, annealing)
        annealing.improve(search.remaining())
