"""Turns a valid document in long form into tables of arrays."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import numpy as np

from lotcore._base.arrays import Floats, Indices
from lotcore._problem.instance import tables
from lotcore._problem.instance.columns import columns_of
from lotcore._problem.instance.schema import InstanceSpec, TimingSpec

Table = TypeVar("Table")

EVEN_DEMAND = TimingSpec.model_construct(start=0.0, end=1.0)


class Tabulator:
    def __init__(self, spec: InstanceSpec) -> None:
        self._spec = spec
        self._processes = [process for item in spec.items for process in item.processes or []]
        self._states = [(resource, state) for resource in spec.resources for state in resource.states]
        self._state_row = {(resource.name, state.name): row for row, (resource, state) in enumerate(self._states)}
        self._resource_row = _rows(spec.resources)

    def items(self) -> tables.Items:
        items, periods = self._spec.items, self._spec.period_count
        return self._filled(
            tables.Items,
            items,
            names=_names(items),
            may_lose=np.array([item.lost_sale_cost is not None for item in items]),
            may_backlog=np.array([item.backlog_cost is not None or item.fill_rate is not None for item in items]),
            may_end_late=np.array([item.open_backlog for item in items]),
            may_scrap=np.array([item.scrap_cost is not None for item in items]),
            lead_time=_indices(item.lead_time for item in items),
            shelf_life=_column(items, "shelf_life", absent=periods).clip(max=periods).astype(np.int64),
            weight=np.ones(len(items)),
            first_process=np.cumsum([0, *(len(item.processes or []) for item in items)]),
        )

    def timing(self) -> tables.Timing:
        if not any(item.timing for item in self._spec.items):
            shape = len(self._spec.items), self._spec.period_count
            start, end = np.broadcast_to(0.0, shape), np.broadcast_to(1.0, shape)
            return tables.Timing(start, end, start, end)
        timings = [item.timing or EVEN_DEMAND for item in self._spec.items]
        # Each moment is at least the ones before it, which is also its default.
        start = self._table(timings, "start")
        end = np.maximum(self._table(timings, "end"), start)
        latest_start = np.maximum(self._table(timings, "latest_start"), start)
        latest_end = np.maximum.reduce([self._table(timings, "latest_end"), end, latest_start])
        return tables.Timing(start, end, latest_start, latest_end)

    def processes(self) -> tables.Processes:
        processes = self._processes
        firm_lot = self._table(processes, "firm_lots", absent=np.nan)
        np.nan_to_num(firm_lot[:, : self._spec.frozen_periods], copy=False)
        earlier_lot, move_cost = self._moves()
        return self._filled(
            tables.Processes,
            processes,
            names=_names(processes),
            item=_indices(row for row, item in enumerate(self._spec.items) for _ in item.processes or []),
            good_share=_column(processes, "yield_"),
            started_share=np.ones(len(processes)),
            firm_lot=firm_lot,
            earlier_lot=earlier_lot,
            move_cost=move_cost,
        )

    def _moves(self) -> tuple[Floats, Floats]:
        """The earlier lots, and the cost of leaving them. Neither counts without the other."""
        processes = self._processes
        earlier_lot, move_cost = np.zeros((2, len(processes), self._spec.period_count))
        rows = [row for row, process in enumerate(processes) if process.move_cost]
        priced = [processes[row] for row in rows]
        lots = self._table(priced, "earlier_lots", absent=np.nan)
        move_cost[rows] = costs = self._table(priced, "move_cost") * ~np.isnan(lots)
        earlier_lot[rows] = np.where(costs > 0, lots, 0.0)
        return earlier_lot, move_cost

    def resources(self) -> tables.Resources:
        resources = self._spec.resources
        max_overtime = self._table(resources, "max_overtime", absent=np.inf)
        max_overtime[[resource.overtime_cost is None for resource in resources]] = 0
        return self._filled(
            tables.Resources,
            resources,
            names=_names(resources),
            max_overtime=max_overtime,
        )

    def uses(self) -> tables.Uses:
        state_row = self._state_row
        uses = [(row, name, use) for row, process in enumerate(self._processes) for name, use in process.uses.items()]
        return self._filled(
            tables.Uses,
            [use for *_, use in uses],
            process=_indices(row for row, _, _ in uses),
            resource=_indices(self._resource_row[name] for _, name, _ in uses),
            state=_indices(state_row[name, use.state] if use.state else tables.NO_STATE for _, name, use in uses),
        )

    def groups(self) -> tables.Groups:
        groups = self._spec.groups
        group_row = _rows(groups)
        members = [(row, group_row[name]) for row, process in enumerate(self._processes) for name in process.groups]
        uses = [(row, name, time) for row, group in enumerate(groups) for name, time in group.setup_time.items()]
        return self._filled(
            tables.Groups,
            groups,
            names=_names(groups),
            member_process=_indices(process for process, _ in members),
            member_group=_indices(group for _, group in members),
            use_group=_indices(row for row, _, _ in uses),
            use_resource=_indices(self._resource_row[name] for _, name, _ in uses),
            use_time=self._by_period([time for *_, time in uses]),
        )

    def states(self) -> tables.States:
        states = [state for _, state in self._states]
        return self._filled(
            tables.States,
            states,
            names=_names(states),
            resource=_indices(self._resource_row[resource.name] for resource, _ in self._states),
            is_initial=np.array([state.name == resource.initial_state for resource, state in self._states], bool),
        )

    def changeovers(self) -> tables.Changeovers:
        pairs = {
            (self._state_row[resource.name, pair.from_], self._state_row[resource.name, pair.to]): pair
            for resource in self._spec.resources
            for pair in resource.changeovers
            if pair.from_ != pair.to
        }
        ends = sorted(pairs)
        source, target = np.array(ends, np.int64).reshape(-1, 2).T.copy()
        return self._filled(tables.Changeovers, [pairs[key] for key in ends], source=source, target=target)

    def storages(self) -> tables.Storages:
        storages, items = self._spec.storages, self._spec.items
        volume = [[item.volume.get(storage.name, 0.0) for item in items] for storage in storages]
        return self._filled(
            tables.Storages,
            storages,
            names=_names(storages),
            volume=np.array(volume, float).reshape(len(storages), len(items)),
        )

    def materials(self, field: str) -> tables.Materials:
        item_row = _rows(self._spec.items)
        lines = [
            (row, item_row[name], quantity)
            for row, item in enumerate(self._spec.items)
            for name, quantity in getattr(item, field).items()
            if quantity
        ]
        return tables.Materials(
            parent=_indices(parent for parent, _, _ in lines),
            component=_indices(component for _, component, _ in lines),
            quantity=np.array([quantity for *_, quantity in lines], float),
        )

    def _filled(self, table: type[Table], records: Sequence[Any], **worked_out: Any) -> Table:
        """The table's other columns come straight from the records."""
        columns = {
            name: (self._table if column.is_by_period else _column)(records, name, column.absent)
            for name, column in columns_of(table).items()
            if name not in worked_out
        }
        return table(**columns, **worked_out)

    def _table(self, records: Sequence[Any], field: str, absent: float = 0.0) -> Floats:
        return self._by_period([getattr(record, field) for record in records], absent)

    def _by_period(self, values: Sequence[Any], absent: float = 0.0) -> Floats:
        # Zeros take no memory until they are written, and most fields are never given.
        shape = len(values), self._spec.period_count
        table = np.full(shape, absent) if absent else np.zeros(shape)
        for row, value in enumerate(values):
            if value is not None and value != absent:
                table[row] = value
        return table


def _column(records: Sequence[Any], field: str, absent: float = 0.0) -> Floats:
    values = (getattr(record, field) for record in records)
    return np.array([absent if value is None else value for value in values], float)


def _indices(values: Iterable[int]) -> Indices:
    return np.fromiter(values, np.int64)


def _names(records: Sequence[Any]) -> tuple[str, ...]:
    return tuple(record.name for record in records)


def _rows(records: Sequence[Any]) -> dict[str, int]:
    return {record.name: row for row, record in enumerate(records)}
