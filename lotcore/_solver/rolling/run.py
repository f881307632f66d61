"""The method `roll`. Each window is a solve of its own, in the search's own slot."""

import math

import numpy as np

from lotcore._base.errors import InputError
from lotcore._problem.checker import Ledger
from lotcore._problem.instance import Instance
from lotcore._problem.result import Result
from lotcore._solver.ending_stock import ending_stock_levels
from lotcore._solver.execution import InlineExecutor
from lotcore._solver.rolling.budget import window_shares
from lotcore._solver.rolling.commitments import Commitments
from lotcore._solver.rolling.parameters import RollParameters
from lotcore._solver.rolling.report import Report
from lotcore._solver.run import Run
from lotcore._solver.search import Search

# Below 1, so that no sale is lost for the sake of the ending stock.
SHORTFALL_PER_LOST_SALE = 0.9
RETRY_FACTOR = 3


def warm_up_for(parameters: RollParameters) -> None:
    inner = parameters.options()
    inner.method.load(inner.parameters)


def run(search: Search, parameters: RollParameters) -> None:
    instance = search.given
    try:
        levels = ending_stock_levels(instance) if parameters.window_ending == "recommended" else None
    except InputError as error:
        search.failure = f"no ending stock can be recommended: {error}"
        return
    shortfall_cost = parameters.window_shortfall_cost
    if shortfall_cost is None:
        shortfall_cost = default_shortfall_cost(instance, parameters.window)
    commitments, report, previous = Commitments(instance), Report(parameters.step), None
    windows = 1 + max(0, math.ceil((instance.period_count - parameters.window) / parameters.step))
    for number, share in enumerate(window_shares(search, windows), 1):
        window = commitments.next_window(parameters.window)
        if levels is not None and number < windows:
            window = levels.apply(window, shortfall_cost)
        label = f"periods {window.periods[0]} to {window.periods[-1]}"
        search.failure = f"the limit was reached at {label}; allow more time, or commit more periods at a time"
        with search.working_on(label):
            ledger, previous = _solve(search, parameters, window, share, previous)
        if ledger is None or previous is None:
            if previous is not None and search.remaining() > 0:
                given = ", given what was committed before them" if commitments.count else " on their own"
                search.failure = f"{label} have no plan{given}: {previous.reason}"
            return
        commitments.commit(ledger.plan, parameters.step if number < windows else window.period_count)
        report.add_window(ledger, previous)
        search.details["roll"] = report.to_dict()
    plan = commitments.plan()
    search.details["roll"] = report.to_dict(Ledger(instance, plan))
    search.failure = None
    search.offer(search.units.converted_plan(plan), "the committed plan")


def _solve(
    search: Search, parameters: RollParameters, window: Instance, share: float, start: Result | None
) -> tuple[Ledger | None, Result | None]:
    """A window that finds no plan within its share of the budget tries again with more."""
    result = None
    while (amount := min(share, search.remaining())) > 0:
        limits: dict[str, float | None] = {"time_limit": amount}
        if not search.is_timed:
            limits = {"work_limit": amount, "time_limit": search.options.time_limit and max(search.clock.left(), 1e-3)}
        options = parameters.options(gap=search.options.gap, seed=search.options.seed, **limits)
        window_run = Run(window, options, InlineExecutor(), start=start, stop=search.clock.stop)
        result = window_run.finish()
        unspent = window_run.search.remaining()
        search.grant(amount - unspent)
        if result.status != "unknown" or unspent > amount / 2:
            return window_run.search.checked, result
        share *= RETRY_FACTOR
    return None, result


def default_shortfall_cost(instance: Instance, window: int) -> float:
    items, processes = instance.items, instance.processes
    if items.may_lose.any():
        return SHORTFALL_PER_LOST_SALE * float(items.lost_sale_cost[items.may_lose].min())
    # No sale can be lost, so the cost only has to outweigh that of making a unit and keeping it to the window's end.
    demand = items.demand.mean(axis=1)[processes.item].clip(min=1)
    making = processes.unit_cost.max(axis=1) + processes.setup_cost.max(axis=1) / demand
    return 1 + 2 * float(np.max(making + window * items.holding_cost.max(axis=1)[processes.item]))
