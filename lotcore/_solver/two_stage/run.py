"""The method `two-stage`: the first period's lots from the sampled program, and a whole plan that goes on from them."""

from dataclasses import replace

from lotcore._problem.futures.demand import error_paths
from lotcore._solver.methods.anneal.warm_up import warm_up
from lotcore._solver.nested import NestedSolver
from lotcore._solver.search import Search
from lotcore._solver.two_stage import TwoStageParameters
from lotcore._solver.two_stage.hedging import hedge
from lotcore._solver.two_stage.program import FirstStage

__all__ = ["run", "warm_up"]

SAMPLE_SHARE, REST_SHARE = 0.7, 0.8


def run(search: Search, parameters: TwoStageParameters) -> None:
    """It proves no bound: the sample's cost is only an estimate, and of another problem."""
    instance, items, seed = search.given, search.given.items, search.options.seed
    solver = NestedSolver(search.clock, {"seed": seed, "gap": search.options.gap})
    if refused := solver.refusal(instance):
        search.failure = f"the periods after the first cannot be planned: {refused}"
        return
    scenarios = parameters.scenarios if items.demand_sd.any() else 1
    demand = items.demand + items.demand_sd * error_paths(items, scenarios, seed)
    with search.working_on("the sampled program"):
        found = hedge(instance, demand, FirstStage(), solver, search.grant(SAMPLE_SHARE * search.remaining()))
    if found is None:
        search.failure = "no first period was found from which every scenario has a plan"
        return
    search.details["two_stage"] = {
        "scenarios": scenarios,
        "sample_cost": found.sample_cost,
        "sample_is_optimal": found.is_optimal,
    }
    firm_lot = instance.processes.firm_lot.copy()
    firm_lot[:, :1] = found.lots
    begun = replace(instance, processes=replace(instance.processes, firm_lot=firm_lot))
    with search.working_on("the later periods"):
        ledger = solver.solve(begun, search.grant(REST_SHARE * search.remaining()), found.start).ledger
    if ledger is None:
        search.failure = "no plan was found that goes on from the first period's lots"
    else:
        search.offer(search.units.converted_plan(ledger.plan), "the two-stage program")
