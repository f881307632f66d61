"""The baseline: the textbook MIP that an engineer would write for an instance, given to HiGHS as it comes.

It covers the features of the benchmark sets and refuses the others.
usage: plain_highs.py FILE SECONDS aggregate|facility
"""

import json
import sys
import time

import highspy
import numpy as np

import lotcore
from lotcore._problem.instance import Feature, Instance

COVERED = {
    Feature.SETUP_TIMES,
    Feature.LOST_SALES,
    Feature.OPENING_STOCK,
    Feature.ENDING_STOCK,
    Feature.SAFETY_STOCK,
    Feature.MIN_LOTS,
    Feature.MAX_LOTS,
    Feature.SEVERAL_RESOURCES,
    Feature.ALTERNATIVE_PROCESSES,
    Feature.GROUP_SETUPS,
}
Terms = list[tuple[int, float]]


class TextbookModel:
    def __init__(self, instance: Instance, facility_location: bool) -> None:
        if beyond := instance.features - COVERED:
            raise SystemExit(f"the baseline does not model {', '.join(sorted(beyond))}")
        self.instance = instance
        self.periods = range(instance.period_count)
        self.columns: list[tuple[float, float, bool]] = []
        self.rows: list[tuple[float, Terms, float]] = []
        processes, items = instance.processes, instance.items
        self.lot = self.variables(processes.unit_cost, processes.max_lot)
        self.setup = self.variables(processes.setup_cost, 1, binary=True)
        self.stock = self.variables(items.holding_cost, items.stock_ceiling)
        self.lost = self.variables(items.lost_sale_cost, items.demand * items.may_lose[:, None])
        self.group_setup = self.variables(instance.groups.setup_cost, 1, binary=True)
        self.add_setups()
        self.add_capacity()
        for item in range(len(items)):
            self.add_balance(item)
            if facility_location:
                self.add_deliveries(item)
        self.rows.append((instance.min_total_ending_stock, [(last, 1) for last in self.stock[:, -1]], np.inf))

    def variable(self, cost: float = 0, upper: float = np.inf, binary: bool = False) -> int:
        self.columns.append((cost, upper, binary))
        return len(self.columns) - 1

    def variables(self, cost: np.ndarray, upper: np.ndarray | float, binary: bool = False) -> np.ndarray:
        return np.reshape([self.variable(*pair, binary) for pair in np.broadcast(cost, upper)], cost.shape)

    def add_setups(self) -> None:
        instance, items, uses = self.instance, self.instance.items, self.instance.uses
        processes = instance.processes
        spare = np.maximum(items.max_ending_stock.clip(max=instance.min_total_ending_stock), items.safety_stock.max(1))
        needed = items.demand[:, ::-1].cumsum(axis=1)[:, ::-1] + spare[:, None]
        most = np.maximum(needed[processes.item], processes.min_lot).clip(max=processes.max_lot)
        room = (instance.resources.capacity[uses.resource] - uses.setup_time).clip(min=0)
        fits = np.divide(room, uses.unit_time, out=np.full_like(room, np.inf), where=uses.unit_time > 0)
        np.minimum.at(most, uses.process, fits)
        for cell in np.ndindex(most.shape):
            self.rows.append((-np.inf, [(self.lot[cell], 1), (self.setup[cell], -most[cell])], 0))
            if least := processes.min_lot[cell]:
                self.rows.append((0, [(self.lot[cell], 1), (self.setup[cell], -least)], np.inf))
        for process, group in zip(instance.groups.member_process, instance.groups.member_group, strict=True):
            for member, shared in zip(self.setup[process], self.group_setup[group], strict=True):
                self.rows.append((-np.inf, [(member, 1), (shared, -1)], 0))

    def add_capacity(self) -> None:
        uses, groups = self.instance.uses, self.instance.groups
        for (resource, period), capacity in np.ndenumerate(self.instance.resources.capacity):
            own, shared = uses.resource == resource, groups.use_resource == resource
            terms = [
                *zip(self.lot[uses.process[own], period], uses.unit_time[own, period], strict=True),
                *zip(self.setup[uses.process[own], period], uses.setup_time[own, period], strict=True),
                *zip(self.group_setup[groups.use_group[shared], period], groups.use_time[shared, period], strict=True),
            ]
            self.rows.append((-np.inf, terms, capacity))

    def ways(self, item: int) -> range:
        return range(*self.instance.items.first_process[item : item + 2])

    def add_balance(self, item: int) -> None:
        items, stock = self.instance.items, self.stock[item]
        for period in self.periods:
            terms = [(self.lot[way, period], 1.0) for way in self.ways(item)]
            terms += [(self.lost[item, period], 1), (stock[period], -1)] + ([(stock[period - 1], 1)] if period else [])
            due = items.demand[item, period] - (0 if period else items.initial_stock[item])
            self.rows.append((due, terms, due))
            if target := items.safety_stock[item, period]:
                deficit = self.variable(items.deficit_cost[item, period])
                self.rows.append((target, [(deficit, 1), (stock[period], 1)], np.inf))

    def add_deliveries(self, item: int) -> None:
        """Says which lot serves which period, which makes the relaxation much tighter."""
        demand, opening = self.instance.items.demand[item], self.instance.items.initial_stock[item]
        sources: dict[int, Terms] = {due: [(self.lost[item, due], 1)] for due in self.periods if demand[due]}

        def share_out(first_period: int) -> dict[int, int]:
            parts = {due: self.variable() for due in sources if due >= first_period}
            for due, part in parts.items():
                sources[due].append((part, 1))
            return parts

        if opening:
            self.rows.append((-np.inf, [(part, 1) for part in share_out(0).values()], opening))
        for way in self.ways(item):
            for period in self.periods:
                parts = share_out(period)
                self.rows.append((-np.inf, [*((part, 1) for part in parts.values()), (self.lot[way, period], -1)], 0))
                for due, part in parts.items():
                    self.rows.append((-np.inf, [(part, 1), (self.setup[way, period], -demand[due])], 0))
        self.rows += [(demand[due], terms, demand[due]) for due, terms in sources.items()]

    def to_highs(self) -> highspy.Highs:
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        cost, upper, binary = map(np.array, zip(*self.columns, strict=True))
        highs.addCols(len(cost), cost, np.zeros(len(cost)), upper, 0, [], [], [])
        highs.changeColsIntegrality(len(cost), np.arange(len(cost)), binary.astype(np.uint8))
        low, terms, high = zip(*self.rows, strict=True)
        starts = np.cumsum([0, *map(len, terms[:-1])])
        columns, coefficients = zip(*(term for row in terms for term in row), strict=True)
        highs.addRows(len(low), low, high, len(columns), starts, columns, coefficients)
        return highs


def solve(instance: Instance, seconds: float, formulation: str) -> dict[str, float | None]:
    """Building the model is outside the time limit, in the baseline's favour."""
    highs = TextbookModel(instance, formulation == "facility").to_highs()
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("time_limit", seconds)
    started = time.monotonic()
    highs.run()
    info = highs.getInfo()
    has_plan = info.primal_solution_status == highspy.kSolutionStatusFeasible
    return {
        "cost": info.objective_function_value if has_plan else None,
        "bound": max(0.0, info.mip_dual_bound),
        "seconds": time.monotonic() - started,
    }


if __name__ == "__main__":
    print(json.dumps(solve(lotcore.read(sys.argv[1]), float(sys.argv[2]), sys.argv[3])))
