"""What has been decided for good, and the instance that the next window is given that."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from lotcore._problem.checker import Ledger
from lotcore._problem.instance import Instance
from lotcore._problem.plan import Plan
from lotcore._problem.tidy import without_residues


class Commitments:
    def __init__(self, instance: Instance) -> None:
        self._instance, self._document = instance, instance.to_dict()
        self._plan = Plan.idle(instance)
        self._opening_states = instance.states.is_initial
        self.count = 0
        """How many periods are committed."""

    def commit(self, window: Plan, count: int) -> None:
        """Takes over the window's first `count` periods."""
        for field in fields(Plan):
            getattr(self._plan, field.name)[:, self.count : self.count + count] = getattr(window, field.name)[:, :count]
        self.count += count
        if count < window.carried.shape[1]:
            self._opening_states = window.carried[:, count]
            return
        # The window does not say which of its last changeovers came last, so any will do.
        resource, self._opening_states = self._instance.states.resource, window.carried[:, -1].copy()
        for state in np.flatnonzero(window.changeover[:, -1]):
            self._opening_states[resource == resource[state]] = False
            self._opening_states[state] = True

    def plan(self) -> Plan:
        """The committed plan. A window takes an inherited backlog for new demand, and may lose it; it is then shown
        as lost in the latest periods that it was due in."""
        plan, demand = self._plan, self._instance.items.demand
        lost, backlog = plan.lost.copy(), plan.backlog.copy()
        for period in range(self.count - 1, 0, -1):
            inherited = (lost[:, period] - demand[:, period]).clip(0, backlog[:, period - 1])
            lost[:, period] -= inherited
            lost[:, period - 1] += inherited
            backlog[:, period - 1] -= inherited
        return replace(plan, lost=lost, backlog=backlog)

    def next_window(self, length: int) -> Instance:
        """Only a window that reaches the instance's end has the instance's own limits on the ending stock."""
        instance = self._instance
        periods = slice(self.count, min(self.count + length, instance.period_count))
        document = _cut(self._document, periods)
        document["periods"] = list(instance.periods[periods])
        document["objective"] = instance.objective  # even if none of this window's demand is urgent
        document["frozen_periods"] = len(instance.periods[: instance.spec.frozen_periods][periods])
        if periods.stop < instance.period_count:
            _open_the_end(document)
        if self.count:
            self._carry_over(document, periods)
        return Instance.from_dict(document)

    def _carry_over(self, document: dict[str, Any], periods: slice) -> None:
        items, states, ledger = self._instance.items, self._instance.states, Ledger(self._instance, self._plan)
        stock, arrived = (
            without_residues(table.clip(min=0), self._instance.magnitudes.item.tolerance)
            for table in (ledger.stock, ledger.arrived)
        )
        backlog = self._plan.backlog[:, self.count - 1]
        for row, item in enumerate(document["items"]):
            item["initial_stock"] = float(stock[row, self.count - 1])
            if backlog[row]:
                item["demand"] = items.demand[row, periods].tolist()
                item["demand"][0] += float(backlog[row])
            if items.lead_time[row]:
                item["receipts"] = arrived[row, periods].tolist()
        for state in np.flatnonzero(self._opening_states):
            document["resources"][states.resource[state]]["initial_state"] = states.names[state]


def _cut(value: Any, periods: slice) -> Any:
    """A copy of a document in which every list of numbers has only these periods."""
    if isinstance(value, dict):
        return {key: _cut(inner, periods) for key, inner in value.items()}
    if not isinstance(value, list):
        return value
    is_by_period = value and not isinstance(value[0], dict | str)
    return value[periods] if is_by_period else [_cut(inner, periods) for inner in value]


def _open_the_end(document: dict[str, Any]) -> None:
    document.pop("min_total_ending_stock", None)
    document.pop("ending_shortfall_cost", None)
    for item in document["items"]:
        item.pop("max_ending_stock", None)
        # A firm lot that arrives after the window is left to a later window.
        for process in item.get("processes") or [item]:
            if (lead_time := item.get("lead_time")) and process.get("firm_lots"):
                process["firm_lots"][-lead_time:] = [None] * lead_time
