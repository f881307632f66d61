"""The demand-insertion heuristic of Almeder (2017)."""

import math

import numpy as np

from lotcore._problem.instance import Instance
from lotcore._solver.kernels import Records
from lotcore._solver.methods.anneal.lots.rounding import keeper_for
from lotcore._solver.methods.anneal.warm_up import ready
from lotcore._solver.methods.published.insertion_rules import DEMAND, PROGRESS, Drafts, build, swap_neighbours
from lotcore._solver.methods.published.one_line import SLICE, Schedule, line_of, net_demand, plan_of, sample_instance
from lotcore._solver.methods.published.parameters import InsertionParameters
from lotcore._solver.search import Search

INSERTIONS_PER_WORK = 1e7
WORK_PER_SLICE = 3e-5
DEMANDS_MOVED_AT_RESTART = 2


class OrderSearch:
    """An order of the demands, and the plan that the rules make of it."""

    def __init__(self, instance: Instance) -> None:
        self._line = line_of(instance)
        table = instance.items.demand
        schedules = (Schedule(np.zeros_like(table), np.zeros_like(table), np.zeros_like(table[0])) for _ in range(3))
        self._drafts = Drafts._make([*schedules, np.zeros_like(table)])
        self._progress = np.zeros(1, PROGRESS)
        self._progress["max_overtime"] = instance.resources.max_overtime[0, 0]
        self._progress["overtime_cost"] = instance.resources.overtime_cost[0, 0]
        self.demands = np.zeros(0, DEMAND)
        self.production = self._drafts.best

    @property
    def score(self) -> tuple[float, float]:
        """The overtime beyond what is allowed, and the cost."""
        return float(self._progress["excess"][0]), float(self._progress["cost"][0])

    @property
    def is_local_optimum(self) -> bool:
        return bool(self._progress["swaps_since_gain"][0] >= len(self.demands) - 1)

    def start(self, demands: Records) -> None:
        self.demands = demands
        build(self._line, demands, self._drafts, self._progress)

    def improve(self, work: float) -> float:
        """Returns the work that it took."""
        effort = int(work * INSERTIONS_PER_WORK)
        return swap_neighbours(self._line, self.demands, self._drafts, self._progress, effort) / INSERTIONS_PER_WORK


def warm_up(instance: Instance | None) -> None:
    orders = OrderSearch(sample_instance())
    orders.start(orders.demands)
    orders.improve(0)
    if instance is None or instance.processes.lot_multiple.any():
        ready("lots")


def run(search: Search, parameters: InsertionParameters) -> None:
    orders, keeper = OrderSearch(search.instance), keeper_for(search)
    orders.start(listed_demands(search.instance, parameters.order, search.random))
    best_score, best_order = (math.inf, math.inf), orders.demands
    while True:
        if orders.score < best_score and not orders.score[0]:
            keeper.offer(plan_of(search.instance, orders.production), "insertion")
        if orders.score <= best_score:
            best_score, best_order = orders.score, orders.demands.copy()
        if search.is_over() or not parameters.improve:
            break
        if not orders.is_local_optimum:
            search.grant(orders.improve(SLICE) + WORK_PER_SLICE)
        elif parameters.restart and len(best_order) > 1:
            orders.start(_disturbed(best_order, search.random))
        else:
            break
    if best_score[0]:
        overload = best_score[0] * search.units.resource[0]
        search.failure = (
            f"the best order that was found overloads the first period by {overload:.6g}; "
            "allow overtime, or try restart, another order or auto"
        )


def listed_demands(instance: Instance, order: str, random: np.random.Generator) -> Records:
    table = net_demand(instance)
    item, period = np.nonzero(table)
    demands = np.zeros(len(item), DEMAND)
    demands["item"], demands["period"], demands["quantity"] = item, period, table[item, period]
    keys = {
        "period": period,
        "reverse-period": -period,
        "largest": -demands["quantity"] * instance.items.weight[item],
        "item": item,
        "random": random.permutation(len(item)),
    }
    return demands[np.argsort(keys[order], kind="stable")]


def _disturbed(demands: Records, random: np.random.Generator) -> Records:
    places = np.arange(len(demands), dtype=float)
    moved = random.integers(len(demands), size=DEMANDS_MOVED_AT_RESTART)
    places[moved] = random.uniform(-1, len(demands), len(moved))
    return demands[np.argsort(places, kind="stable")]
