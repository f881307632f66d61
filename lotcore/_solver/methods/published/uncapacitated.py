"""The subproblem of section 4.5 of Charles's thesis: no capacity, no lost sales, and a total ending stock."""

import math
from typing import NamedTuple

import numpy as np

from lotcore._base.arrays import Floats, Indices
from lotcore._solver.kernels import kernel
from lotcore._solver.methods.published.one_line import DUST, Line


class Recursion(NamedTuple):
    """Wagner and Whitin's, from which the cost of any ending stock follows."""

    cost_before: Floats  # [item, period + 1]: of the demand before the period
    lot_before: Indices  # [item, period + 1]: where the last lot of that plan is
    last_lot_cost: Floats  # [item, period]: of all demand, with the last setup in the period
    ending_unit_cost: Floats  # [item, period]: of a unit that is made in the period and kept to the end


class Uncapacitated:
    def __init__(self, line: Line, demand: Floats, floor: float, ceilings: Floats) -> None:
        """The demand, the floor and the ceilings are net of the opening stock."""
        self._line, self._demand, self._floor = line, demand, floor
        self._ceilings = ceilings.clip(max=floor)
        wider = (len(demand), demand.shape[1] + 1)
        self._recursion = Recursion(np.zeros(wider), np.zeros(wider, np.int64), *np.zeros((2, *demand.shape)))

    def production_at(self, prices: Floats) -> Floats:
        recursion = self._recursion
        _recur(self._line, self._demand, prices, recursion)
        if not self._floor:
            ending = np.zeros_like(self._ceilings)
        elif np.ptp(self._ceilings) <= DUST:
            ending = self._cheapest_endings()
        else:
            ending = self._largest_endings()
        production, ending = np.zeros_like(self._demand), np.where(ending > DUST, ending, 0.0)
        last_lot = np.where(ending > 0, self._costs_by_last_lot(ending).argmin(axis=1), recursion.lot_before[:, -1])
        _trace(self._demand, recursion.lot_before, last_lot, ending, production)
        return production

    def _largest_endings(self) -> Floats:
        """Algorithm 4.4, a heuristic: the items with the highest ceilings take all they can."""
        order = np.argsort(-self._ceilings, kind="stable")
        ending = np.empty_like(self._ceilings)
        ending[order] = filled(self._ceilings[order], self._floor)
        return ending

    def _cheapest_endings(self) -> Floats:
        """Algorithm 4.5, exact for equal ceilings: some items end full, one takes the rest, the others end empty."""
        ceiling = float(self._ceilings.min())
        full_count = min(int((self._floor + DUST) / ceiling), len(self._ceilings))
        rest = self._floor - full_count * ceiling
        cost_of_full = self._extra_cost(ceiling)
        order = np.argsort(cost_of_full, kind="stable")
        ending = np.zeros_like(self._ceilings)
        ending[order[:full_count]] = ceiling
        if rest > DUST and full_count < len(order):
            # If one of the full items takes the rest, the next cheapest item is filled in its place.
            reserve = order[full_count]
            taker = np.argmin(self._extra_cost(rest) + (ending > 0) * (cost_of_full[reserve] - cost_of_full))
            ending[reserve] = ending[taker]
            ending[taker] = rest
        return ending

    def _extra_cost(self, ending: float) -> Floats:
        costs = self._costs_by_last_lot(np.full_like(self._ceilings, ending))
        return costs.min(axis=1) - self._recursion.cost_before[:, -1]

    def _costs_by_last_lot(self, ending: Floats) -> Floats:
        return self._recursion.last_lot_cost + ending[:, None] * self._recursion.ending_unit_cost


def filled(rooms: Floats, amount: float | Floats) -> Floats:
    """How much each room gets when the amount is poured into them in order, along the last axis."""
    return (amount - rooms.cumsum(axis=-1) + rooms).clip(0, rooms)


@kernel
def _recur(line: Line, demand: Floats, prices: Floats, recursion: Recursion) -> None:
    items, periods = demand.shape
    for item in range(items):
        cost_before, lot_before = recursion.cost_before[item], recursion.lot_before[item]
        for period in range(periods):
            cost_before[period + 1] = math.inf
        for lot in range(periods):
            setup_cost = line.setup_cost[item, lot] + prices[lot] * line.setup_time[item, lot]
            unit_cost = line.unit_cost[item, lot] + prices[lot] * line.unit_time[item, lot]
            cost, quantity = cost_before[lot], 0.0
            for period in range(lot, periods):
                cost += unit_cost * demand[item, period]
                quantity += demand[item, period]
                unit_cost += line.holding_cost[item, period]
                total = cost + setup_cost if quantity else cost
                if total <= cost_before[period + 1]:
                    cost_before[period + 1], lot_before[period + 1] = total, lot
            recursion.last_lot_cost[item, lot], recursion.ending_unit_cost[item, lot] = cost + setup_cost, unit_cost


@kernel
def _trace(demand: Floats, lot_before: Indices, last_lot: Indices, ending: Floats, production: Floats) -> None:
    for item in range(len(demand)):
        lot = last_lot[item]
        production[item, lot] = ending[item]
        for period in range(demand.shape[1] - 1, -1, -1):
            if period < lot:
                lot = lot_before[item, lot]
            production[item, lot] += demand[item, period]
