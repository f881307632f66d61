"""Monte Carlo simulation of a fixed plan."""

from lotcore._analysis.simulation.records import USUAL_FUTURES, Simulation, SimulationOptions
from lotcore._analysis.simulation.report import report
from lotcore._analysis.simulation.tally import Tally, storage_cells
from lotcore._base.errors import Fault, InputError
from lotcore._problem.checker import Ledger
from lotcore._problem.futures.demand import NO_SPREAD, as_forecast, items_with_error
from lotcore._problem.instance import Feature, Instance
from lotcore._problem.result import Result
from lotcore._problem.result.check import check
from lotcore._problem.result.reporting import decisions

# They only bind the lots, which do not change.
OF_THE_LOTS = {
    Feature.SETUP_TIMES,
    Feature.OVERTIME,
    Feature.MIN_LOTS,
    Feature.MAX_LOTS,
    Feature.FIRM_LOTS,
    Feature.SEVERAL_RESOURCES,
    Feature.ALTERNATIVE_PROCESSES,
    Feature.GROUP_SETUPS,
    Feature.SETUP_STATES,
    Feature.MIN_RUNS,
    Feature.CHANGEOVER_MATRICES,
    Feature.MIN_CAMPAIGNS,
    Feature.MAX_CAMPAIGNS,
    Feature.LOT_MULTIPLES,
    Feature.MOVE_COSTS,
}
SIMULATED = OF_THE_LOTS | {
    Feature.UNCERTAIN_DEMAND,
    Feature.FILL_RATES,
    Feature.DEVIATION_BUDGETS,
    Feature.LOST_SALES,
    Feature.BACKLOG,
    Feature.OPENING_BACKLOG,
    Feature.OPEN_BACKLOG,
    Feature.PRIORITIES,
    Feature.OPENING_STOCK,
    Feature.ENDING_STOCK,
    Feature.SOFT_ENDING_STOCK,
    Feature.SAFETY_STOCK,
    Feature.STOCK_LIMITS,
    Feature.SHARED_STORAGE,
    Feature.STORAGE_MINIMUM,
    Feature.MATERIALS,
    Feature.LEAD_TIMES,
    Feature.RECEIPTS,
    Feature.SHELF_LIFE,
    Feature.YIELD,
    Feature.BY_PRODUCTS,
    Feature.SCRAP,
}
MOST_STORAGE_CELLS = 25_000_000
MOST_FAULTS_SHOWN = 5


def simulate(
    instance: Instance,
    result: Result,
    *,
    futures: int = USUAL_FUTURES,
    seed: int = 0,
    error_percent: float | None = None,
) -> Simulation:
    """Tries the result's plan against random futures of demand, and reports its cost, fill rates and shortages.

    Demand varies by each item's `demand_sd` or, if it is given, by `error_percent` of each period's forecast. One of
    the two is needed. The same seed gives the same futures, whatever the plan.
    """
    if not isinstance(instance, Instance) or not isinstance(result, Result):
        raise TypeError("simulate takes an Instance and the Result of solving it")
    options = SimulationOptions.parse({"futures": futures, "seed": seed, "error_percent": error_percent})
    if refused := sorted(instance.features - SIMULATED):
        raise InputError(Fault("", f"the simulation cannot honour {', '.join(refused)}"))
    if error_percent is None and not instance.items.demand_sd.any():
        raise InputError(Fault("error_percent", NO_SPREAD))
    if storage_cells(instance, futures) > MOST_STORAGE_CELLS:
        most = MOST_STORAGE_CELLS // storage_cells(instance, 1)
        raise InputError(Fault("futures", f"with this many storages and periods, there is room for {most:,}"))
    # The plan may have been made without the spread, and then has another cost and misses the fill rates.
    certain = as_forecast(instance)
    if faults := check(certain, result.model_copy(update={"cost": None})):
        heading = Fault("result", f"this is not a valid plan for {instance.name}")
        raise InputError(heading, *(Fault("", fault) for fault in faults[:MOST_FAULTS_SHOWN]))
    assert result.plan is not None
    ledger = Ledger(certain, decisions(certain, result.plan))
    return report(Tally(ledger, items_with_error(instance, error_percent), futures, seed), options)
