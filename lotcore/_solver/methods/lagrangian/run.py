"""The `lagrangian` method: runs of subgradient steps on every slot, column generation, and a repair to a plan."""

from importlib import import_module
from types import ModuleType

from lotcore._solver.methods.anneal.flow_chain import is_flow
from lotcore._solver.methods.anneal.flow_rounds import FlowAnnealing
from lotcore._solver.methods.anneal.lots.rounds import LotAnnealing
from lotcore._solver.methods.anneal.warm_up import warm_up
from lotcore._solver.methods.bounds.dual import Dual
from lotcore._solver.methods.lagrangian import LagrangianParameters
from lotcore._solver.search import Search

__all__ = ["run", "warm_up", "warm_up_for"]

PUBLISHED = {"thesis": "thesis_lagrangian", "aks": "aks"}
RACE_SHARE, CLOSING_SHARE = 0.2, 0.7
RACE_ITERATIONS = 60
REPAIR_SECONDS_PER_CELL = 5e-4


def warm_up_for(parameters: LagrangianParameters) -> None:
    if parameters.variant in PUBLISHED and (ready := getattr(_published(parameters), "warm_up", None)):
        ready()


def run(search: Search, parameters: LagrangianParameters) -> None:
    if parameters.variant in PUBLISHED:
        _published(parameters).run(search, parameters)
        return
    dual = Dual(search, parameters.pricing_blocks)
    dual.race(RACE_ITERATIONS, RACE_SHARE * search.remaining())
    dual.solve(CLOSING_SHARE * search.remaining())
    repair = FlowAnnealing(search, dual) if is_flow(search.instance) else LotAnnealing(search)
    repair.first_plan()
    amount = REPAIR_SECONDS_PER_CELL * search.instance.processes.setup_cost.size + 0.05
    repair.improve(amount)
    while search.best is None and not search.is_over() and amount < search.remaining():
        amount *= 2
        repair.improve(amount)


def _published(parameters: LagrangianParameters) -> ModuleType:
    return import_module(f"lotcore._solver.methods.published.{PUBLISHED[parameters.variant]}")
