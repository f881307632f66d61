"""A plan's lots as orders: to the shop floor for what is made, and to suppliers for what is bought."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lotcore._analysis.routes import Routes
from lotcore._analysis.schedule import Schedule


class ProductionOrder(NamedTuple):
    row: int
    """The item's."""
    item: str
    period: str
    ready: str
    """The period in which it reaches the stock."""
    quantity: float
    good: float
    components: dict[str, float]
    also_needs: list[str]
    """Resources beside its line."""
    line: str | None = None
    sequence: int | None = None
    """Its place among the line's lots of that period, from 1."""
    start: float | None = None
    """Of its setup, in hours from the period's start."""
    setup_hours: float = 0.0
    """With the changeovers and shared setups since the lot before."""
    run_hours: float = 0.0


class PurchaseOrder(NamedTuple):
    row: int
    item: str
    period: str
    due: str
    supplier: str | None
    quantity: float
    cost: float


class Orders:
    def __init__(self, schedule: Schedule, routes: Routes) -> None:
        self._schedule, self._routes = schedule, routes
        self._instance, self._lots = schedule.ledger.instance, schedule.ledger.plan.production
        self._bills: dict[int, dict[str, float]] = defaultdict(dict)
        bill = self._instance.materials
        for parent, component, quantity in zip(bill.parent, bill.component, bill.quantity.tolist(), strict=True):
            self._bills[parent][self._instance.items.names[component]] = quantity

    def production(self, period: int) -> Iterator[ProductionOrder]:
        """By line, and on each in its sequence."""
        made = np.flatnonzero((self._lots[:, period] > 0) & ~self._routes.is_purchase).tolist()
        line_of = {process: next(iter(self._routes.resources(process)), None) for process in made}
        for line in sorted({line for line in line_of.values() if line is not None}):
            free_from, sequence = 0.0, 0
            for step in self._schedule.steps(line, period):
                if step.kind != "run" or step.process is None:
                    continue
                sequence += 1
                if line_of.get(step.process) == line:
                    yield self._order(step.process, period, step.quantity)._replace(
                        line=self._instance.resources.names[line],
                        sequence=sequence,
                        start=_tidy(free_from),
                        setup_hours=_tidy(step.start - free_from),
                        run_hours=_tidy(step.hours),
                    )
                free_from = step.end
        yield from (self._order(process, period) for process in made if line_of[process] is None)

    def purchases(self, period: int) -> list[PurchaseOrder]:
        """By supplier."""
        processes, routes, orders = self._instance.processes, self._routes, []
        for process in np.flatnonzero((self._lots[:, period] > 0) & routes.is_purchase).tolist():
            lot = self._order(process, period)
            cost = processes.setup_cost[process, period] + processes.unit_cost[process, period] * lot.quantity
            supplier = next(iter(routes.resource_names(process)), routes.given_name(process))
            orders.append(PurchaseOrder(lot.row, lot.item, lot.period, lot.ready, supplier, lot.quantity, _tidy(cost)))
        return sorted(orders, key=lambda order: order.supplier or "")

    def _order(self, process: int, period: int, part: float | None = None) -> ProductionOrder:
        instance, row = self._instance, int(self._instance.processes.item[process])
        quantity = part or float(self._lots[process, period])
        arrival = period + instance.items.lead_time[row]
        return ProductionOrder(
            row,
            instance.items.names[row],
            instance.periods[period],
            instance.periods[arrival] if arrival < instance.period_count else "after the plan",
            quantity,
            _tidy(quantity * instance.processes.good_share[process]),
            {name: _tidy(each * quantity) for name, each in self._bills[row].items()},
            self._routes.resource_names(process)[1:],
        )


def _tidy(value: float) -> float:
    """With 0.3 for 0.30000000000000004."""
    return float(f"{value:.10g}")
