"""One future of demand, and what a planner knows of it at the start of each period."""

from dataclasses import replace

import numpy as np

from lotcore._base.arrays import Flags, Floats
from lotcore._problem.futures.demand import error_paths
from lotcore._problem.instance import Instance
from lotcore._problem.instance.documents import Document
from lotcore._problem.instance.tables import Items

UNCERTAIN_FIELDS = ("demand_sd", "demand_correlation", "fill_rate", "urgent_demand")
# A policy's scenarios must not give the truth away.
TRUTH, SCENARIOS = 1, 2


def waiting(items: Items) -> Flags:
    """[item]: those whose demand waits when it cannot be met."""
    return items.may_backlog | (items.demand_sd.any(axis=1) & ~items.may_lose)


def unpriced(items: Items) -> Flags:
    return waiting(items) & ~items.backlog_cost.any(axis=1)


class Future:
    def __init__(self, instance: Instance, items: Items, seed: int, number: int) -> None:
        """`items` are the instance's, with the spread to draw from."""
        self.instance, self.items, self._seed, self._number = instance, items, seed, number
        [self._errors] = error_paths(items, 1, seed, TRUTH, number)
        self.demand = items.demand + items.demand_sd * self._errors
        """What comes true. A negative one is a return."""

    def known_at(self, now: int) -> Instance:
        """A certain instance: the demand so far, then the forecast. What chance leaves unmet may wait for ever."""
        items, document = self.items, self.instance.to_dict()
        demand = np.column_stack([self.demand[:, :now], self.forecast(now)])
        waits = waiting(items)
        may_end_late = items.may_end_late | (items.demand_sd.any(axis=1) & ~items.may_lose)
        for row, item in enumerate(document["items"]):
            _make_certain(item, demand[row], items.receipts[row])
            if waits[row]:
                item["backlog_cost"] = items.backlog_cost[row].tolist()
                item["open_backlog"] = bool(may_end_late[row])
        return Instance.from_dict(document)

    def forecast(self, now: int) -> Floats:
        """[item, period from now]: the conditional mean, since a part of the latest error will last."""
        latest = self._errors[:, [now - 1]]
        return (self.items.demand[:, now:] + self.items.demand_sd[:, now:] * self._memory(now) * latest).clip(min=0)

    def spread(self, now: int) -> Floats:
        """[item, period from now]: the conditional standard deviation."""
        return self.items.demand_sd[:, now:] * np.sqrt(1 - self._memory(now) ** 2)

    def sampled_errors(self, now: int, periods: int, count: int) -> Floats:
        """[scenario, item, period from now]: errors of that forecast, in units."""
        ahead = replace(self.items, demand=np.zeros((len(self.items), 1 + periods)))
        paths = error_paths(ahead, count, self._seed, SCENARIOS, self._number, now)
        unforeseen = paths[:, :, 1:] - self._memory(now)[:, :periods] * paths[:, :, :1]
        return self.items.demand_sd[:, now : now + periods] * unforeseen

    def _memory(self, now: int) -> Floats:
        """How much of the latest error each period to come keeps. Before the first period there is none to keep."""
        steps = np.arange(1, self.instance.period_count - now + 1)
        return self.items.demand_correlation[:, None] ** steps * (now > 0)


def _make_certain(item: Document, demand: Floats, receipts: Floats) -> None:
    for field in UNCERTAIN_FIELDS:
        item.pop(field, None)
    item["demand"] = demand.clip(min=0).tolist()
    if (returns := (-demand).clip(min=0)).any():
        item["receipts"] = (receipts + returns).tolist()
