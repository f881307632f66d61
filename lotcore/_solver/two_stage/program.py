"""The extensive form: the aggregate model once for each scenario, with the first stage's columns shared.

It is written straight into a sparse matrix. Pyomo would take longer over one scenario than a replanning step may take.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from lotcore._base.arrays import Floats, Indices
from lotcore._problem.instance import Instance
from lotcore._solver.model.program import Program


class FirstStage(NamedTuple):
    """For how many periods the decisions are the same in all scenarios."""

    lots: int = 1
    setups: int = 1


class ExtensiveForm:
    """Tables of columns and rows are [scenario, record, period]. The instance is in the solver's units."""

    def __init__(self, instance: Instance, demand: Floats, stage: FirstStage) -> None:
        self._instance, self._demand, self._stage = instance, demand, stage
        self._columns: list[Floats] = []  # each [lower, upper, cost] by column
        self._rows: list[Floats] = []  # each [lower, upper] by row
        self._entries: list[tuple[Indices, Indices, Floats]] = []
        self.lots, self.setups = self._add_lots()
        self._add_stock()
        self._add_capacity()
        self.program = self._assembled()

    def _add_lots(self) -> tuple[Indices, Indices]:
        processes, instance = self._instance.processes, self._instance
        firm, largest = processes.firm_lot, self._largest_lots()
        arrival = np.arange(instance.period_count) + instance.items.lead_time[processes.item, None]
        is_allowed = (firm != 0) & (arrival < instance.period_count)
        upper = np.where(np.isnan(firm), largest, firm) * is_allowed
        lots = self._new_columns(processes.unit_cost, np.nan_to_num(firm), upper, self._stage.lots)
        setups = self._new_columns(processes.setup_cost, firm > 0, is_allowed, self._stage.setups)
        needs_setup = self._new_rows(len(processes), -np.inf, 0)
        self._enter(needs_setup, lots, 1)
        self._enter(needs_setup, setups, -upper)
        if processes.min_lot.any():
            is_large_enough = self._new_rows(len(processes), 0, np.inf)
            self._enter(is_large_enough, lots, 1)
            self._enter(is_large_enough, setups, -processes.min_lot)
        return lots, setups

    def _largest_lots(self) -> Floats:
        """No more than fits on a resource, nor than the largest scenario can sell."""
        processes, uses, resources = self._instance.processes, self._instance.uses, self._instance.resources
        sales = self._demand.clip(min=0).sum(axis=2).max(axis=0) + self._instance.items.initial_backlog
        useful = (sales[processes.item] / processes.good_share)[:, None]
        largest = np.minimum(processes.max_lot, np.maximum(useful, processes.min_lot))
        time = ((resources.capacity + resources.max_overtime)[uses.resource] - uses.setup_time).clip(min=0)
        fitting = np.divide(time, uses.unit_time, out=np.full_like(time, np.inf), where=uses.unit_time > 0)
        np.minimum.at(largest, uses.process, fitting)
        return largest

    def _add_stock(self) -> None:
        items, processes, periods = self._instance.items, self._instance.processes, self._instance.period_count
        # No plan can promise to have caught up with a random demand by the last period.
        is_random = (self._demand != self._demand[0]).any(axis=(0, 2)) | items.demand_sd.any(axis=1)
        may_wait = items.may_wait | (items.may_backlog & ~items.may_lose & is_random)[:, None]
        losable = self._demand.clip(min=0)
        losable[:, items.may_backlog, -1] = np.inf
        stock = self._new_columns(items.holding_cost, 0, np.inf)
        backlog = self._new_columns(items.backlog_cost, 0, np.where(may_wait, np.inf, 0))
        lost = self._new_columns(items.lost_sale_cost, 0, np.where(items.may_lose[:, None], losable, 0))
        needed = self._demand - items.receipts
        needed[:, :, 0] += items.initial_backlog - items.initial_stock
        balance = self._new_rows(len(items), needed, needed)
        for columns, sign in ((stock, -1), (backlog, 1)):
            self._enter(balance, columns, sign)
            self._enter(balance[:, :, 1:], columns[:, :, :-1], -sign)
        self._enter(balance, lost, 1)
        for process, item in enumerate(processes.item):
            lead_time = min(items.lead_time[item], periods)
            in_time = self.lots[:, process, : periods - lead_time]
            self._enter(balance[:, item, lead_time:], in_time, processes.good_share[process])

    def _add_capacity(self) -> None:
        resources, uses = self._instance.resources, self._instance.uses
        load = self._new_rows(len(resources), -np.inf, resources.capacity)
        self._enter(load[:, uses.resource], self.lots[:, uses.process], uses.unit_time)
        self._enter(load[:, uses.resource], self.setups[:, uses.process], uses.setup_time)
        self._enter(load, self._new_columns(resources.overtime_cost, 0, resources.max_overtime), -1)

    def _new_columns(self, cost: Floats, lower: ArrayLike, upper: ArrayLike, shared_periods: int = 0) -> Indices:
        shape = (len(self._demand), *cost.shape)
        is_own = np.ones(shape, bool)
        is_own[1:, :, :shared_periods] = False
        columns = sum(part.shape[1] for part in self._columns) + is_own.cumsum().reshape(shape) - 1
        columns[:, :, :shared_periods] = columns[0, :, :shared_periods]
        probability = np.where(np.arange(cost.shape[1]) < shared_periods, 1, 1 / len(self._demand))
        tables = lower, upper, cost * probability
        self._columns.append(np.array([np.broadcast_to(table, shape)[is_own] for table in tables], float))
        return columns

    def _new_rows(self, records: int, lower: ArrayLike, upper: ArrayLike) -> Indices:
        shape = (len(self._demand), records, self._instance.period_count)
        first = sum(part.shape[1] for part in self._rows)
        self._rows.append(np.array([np.broadcast_to(limit, shape).ravel() for limit in (lower, upper)], float))
        return first + np.arange(np.prod(shape)).reshape(shape)

    def _enter(self, rows: Indices, columns: Indices, coefficient: ArrayLike) -> None:
        values = np.broadcast_to(np.asarray(coefficient, float), rows.shape)
        self._entries.append((rows[values != 0], columns[values != 0], values[values != 0]))

    def _assembled(self) -> Program:
        lower, upper, cost = np.hstack(self._columns)
        row_lower, row_upper = np.hstack(self._rows)
        rows, columns, values = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        places = rows.astype(np.int32), columns.astype(np.int32)
        matrix = sparse.csc_array((values, places), shape=(len(row_lower), len(cost)))
        is_integer = np.isin(np.arange(len(cost)), self.setups)
        return Program(matrix, row_lower, row_upper, lower, upper, is_integer, cost)
