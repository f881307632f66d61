"""The instance that the next window is given: some of the periods, opening as the committed ones close."""

from typing import Any

import numpy as np

from lotcore._base.arrays import Floats
from lotcore._problem.instance import Instance
from lotcore._problem.instance.documents import Document, process_records
from lotcore._problem.tidy import without_residues
from lotcore._solver.rolling.commitments import Commitments
from lotcore._solver.rolling.under_way import campaign_so_far, run_must_end, run_so_far


def next_window(commitments: Commitments, length: int) -> Instance:
    """Only a window that reaches the instance's end has the instance's own limits on the ending stock."""
    instance = commitments.instance
    periods = slice(commitments.count, min(commitments.count + length, instance.period_count))
    document = cut(instance.to_dict(), periods)
    document["periods"] = list(instance.periods[periods])
    document["objective"] = instance.objective  # even if none of this window's demand is urgent
    document["frozen_periods"] = len(instance.periods[: instance.spec.frozen_periods][periods])
    if periods.stop < instance.period_count:
        _open_the_end(document)
    if commitments.count:
        _carry_stock(document, commitments, periods)
        _carry_backlog(document, commitments, periods)
        _carry_states(document, commitments)
        _carry_runs_and_campaigns(document, commitments)
    return Instance.from_dict(document)


def with_open_backlog(window: Instance, surcharge: float) -> Instance | None:
    """The window, but what must be delivered by its end may wait longer, at a price. None if nothing may wait."""
    items, document = window.items, window.to_dict()
    rows = np.flatnonzero(items.may_backlog & ~items.may_lose & ~items.may_end_late)
    for row in rows:
        *before, last = items.backlog_cost[row].tolist()
        document["items"][row] |= {"open_backlog": True, "backlog_cost": [*before, last + surcharge]}
    return Instance.from_dict(document) if len(rows) else None


def cut(value: Any, periods: slice) -> Any:
    """A copy of a document in which every list of numbers has only these periods."""
    if isinstance(value, dict):
        return {key: cut(inner, periods) for key, inner in value.items()}
    if not isinstance(value, list):
        return value
    is_by_period = value and not isinstance(value[0], dict | str)
    return value[periods] if is_by_period else [cut(inner, periods) for inner in value]


def _open_the_end(document: Document) -> None:
    document.pop("min_total_ending_stock", None)
    document.pop("ending_shortfall_cost", None)
    for item in document["items"]:
        item.pop("max_ending_stock", None)
        # A firm lot that arrives after the window is left to a later window.
        for process in item.get("processes") or [item]:
            if (lead_time := item.get("lead_time")) and process.get("firm_lots"):
                process["firm_lots"][-lead_time:] = [None] * lead_time


def _carry_stock(document: Document, commitments: Commitments, periods: slice) -> None:
    ledger, tolerance = commitments.ledger, commitments.instance.magnitudes.item.tolerance
    stock, arrived, expired = (
        without_residues(table.clip(min=0), tolerance)
        for table in (ledger.stock[:, [periods.start - 1]], ledger.arrived, _expired(commitments))
    )
    expiring = np.diff(expired[:, periods].clip(max=stock), prepend=0).clip(min=0)
    for row, item in enumerate(document["items"]):
        item["initial_stock"] = float(stock[row, 0])
        if arrived[row, periods].any():
            item["receipts"] = arrived[row, periods].tolist()
        if expiring[row].any() or "expiring_stock" in item:
            item["expiring_stock"] = expiring[row].tolist()


def _expired(commitments: Commitments) -> Floats:
    """[item, period]: how much of the stock that the committed periods leave must be gone by then."""
    items, ledger, last = commitments.instance.items, commitments.ledger, commitments.count - 1
    arrived_by = items.initial_stock[:, None] + ledger.arrived.cumsum(axis=1)
    last_stale = np.arange(commitments.instance.period_count) - items.shelf_life[:, None]
    stale = np.take_along_axis(arrived_by, last_stale.clip(0, last), axis=1) * (last_stale >= 0)
    gone = (arrived_by - ledger.stock)[:, [last]]
    expired = np.maximum(stale, items.expiring_stock.cumsum(axis=1)) - gone
    return np.where(expired > commitments.instance.magnitudes.item.tolerance[:, None] / 2, expired, 0.0)


def _carry_backlog(document: Document, commitments: Commitments, periods: slice) -> None:
    """Backlog from the committed periods' demand comes as demand, so that the window may still give it up. What is
    left of the instance's opening backlog may not be lost, and stays an opening backlog."""
    items, plan = commitments.instance.items, commitments.ledger.plan
    oldest = items.initial_backlog
    for period in range(commitments.count):
        # The newest demand counts as the one that waits.
        unlost = items.demand[:, period] - plan.lost[:, period]
        newer = (plan.backlog[:, period - 1] - oldest if period else 0.0) + unlost
        oldest = (plan.backlog[:, period] - newer).clip(0, oldest)
    backlog = plan.backlog[:, commitments.count - 1]
    for row, item in enumerate(document["items"]):
        if items.initial_backlog[row]:
            item["initial_backlog"] = float(oldest[row])
        if backlog[row] > oldest[row]:
            item["demand"] = items.demand[row, periods].tolist()
            item["demand"][0] += float(backlog[row] - oldest[row])


def _carry_states(document: Document, commitments: Commitments) -> None:
    states = commitments.instance.states
    for state in np.flatnonzero(commitments.ledger.plan.carried[:, commitments.count]):
        document["resources"][states.resource[state]]["initial_state"] = states.names[state]


def _carry_runs_and_campaigns(document: Document, commitments: Commitments) -> None:
    processes = commitments.instance.processes
    records = process_records(document)
    for process in np.flatnonzero(processes.min_run).tolist():
        record = records[process]
        record["initial_run"] = run_so_far(commitments, process)
        if run_must_end(commitments, process):
            record["firm_lots"] = [0, *(record.get("firm_lots") or [None] * len(document["periods"]))[1:]]
    for process in np.flatnonzero(processes.has_campaigns).tolist():
        records[process]["initial_campaign"] = campaign_so_far(commitments, process)
