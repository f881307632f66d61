"""Tries making more of an item in each period up to a deadline, with the other items' lots left as they are.

What the extra quantity leaves over is taken off the process's next lot, so a late lot is tried as an earlier one.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from lotcore._analysis.extra_setups import ExtraSetups
from lotcore._analysis.routes import Routes
from lotcore._base.arrays import Floats, Indices
from lotcore._base.figures import number
from lotcore._problem.checker import Ledger
from lotcore._problem.instance.tables import NO_STATE

# Less than this share of what is wanted is no help: it is what rounding leaves of a full period.
LEAST_HELP = 0.02
NEARLY_FULL = 0.005


class Limit(NamedTuple):
    most: Floats
    """By period, how much more it lets the process make."""
    words: Callable[[int], str]
    """For a period in which that is too little. A resource's leave the period to the caller."""
    resource: int | None = None
    component: int | None = None


class ExtraLots:
    """For one process, and goods that are wanted in the period `due`. Arrays are by the period of the extra lot."""

    def __init__(self, ledger: Ledger, routes: Routes, setups: ExtraSetups, process: int, due: int, wanted: float):
        instance, processes = ledger.instance, ledger.instance.processes
        self._ledger, self._routes, self._setups, self._due = ledger, routes, setups, due
        self.process, self._item = process, int(processes.item[process])
        self._lead_time, self._yield = int(instance.items.lead_time[self._item]), processes.good_share[process]
        self._count = due - self._lead_time + 1
        self._starts, self._periods = np.arange(self._count), np.arange(instance.period_count)
        self._multiple, self._lots = processes.lot_multiple[process], ledger.plan.production[process]
        self._bill = np.flatnonzero(instance.materials.parent == self._item)
        later = np.flatnonzero((self._lots > 0) & (self._periods >= self._count))
        self._next = int(later[0]) if len(later) else instance.period_count

        smallest = np.maximum(
            processes.min_lot[process], max(processes.min_run[process], processes.min_campaign[process])
        )
        self._minimum = (smallest * ~ledger.plan.setup[process])[: self._count]
        self.least = self._whole(np.maximum(self._minimum, LEAST_HELP * wanted / self._yield), np.ceil)
        self._limits = [*self._lot_limits(), *self._time_limits(), *self._stock_limits(), *self._component_limits()]
        most = self._whole(np.min([limit.most for limit in self._limits], axis=0).clip(0, 1e15), np.floor)
        self.is_possible = most >= self.least * (1 - 1e-9)
        enough = self._whole(np.maximum(self.least, wanted / self._yield), np.ceil)
        self.quantity = np.minimum(enough, most) * self.is_possible

    def obstacle(self, period: int) -> Limit:
        """The first limit that rules the period out."""
        return next(
            (limit for limit in self._limits if limit.most[period] < self.least[period] * (1 - 1e-9)),
            min(self._limits, key=lambda limit: limit.most[period]),
        )

    def effects(self) -> tuple[dict[str, Floats], Floats]:
        """What each extra lot costs, by kind, and what it saves on shortages."""
        ledger, instance, item, process = self._ledger, self._ledger.instance, self._item, self.process
        items, processes, plan, count = instance.items, instance.processes, ledger.plan, self._count
        arrived = self._periods >= self._starts[:, None] + self._lead_time
        good, is_before_next = self.quantity * self._yield, self._periods < self._next + self._lead_time
        sold = np.minimum(good[:, None], np.cumsum(plan.lost[item] * arrived * is_before_next, axis=1))
        cut = self._cut((good - sold[:, -1]) / self._yield)
        left = (good[:, None] - sold - np.outer(cut * self._yield, ~is_before_next)) * arrived
        sooner = np.minimum(left, plan.backlog[item])
        held = left - sooner
        safer = np.minimum(held, (items.safety_stock[item] - ledger.stock[item]).clip(0))
        saving = np.diff(sold, prepend=0) @ items.lost_sale_cost[item]
        saving += sooner @ items.backlog_cost[item] + safer @ items.deficit_cost[item]

        costs = {
            "setups": self._setups.of(process).cost[:count],
            "production": processes.unit_cost[process, :count] * self.quantity,
            "overtime": self._overtime_cost(),
            "moving lots": self._move_cost(self._starts, self.quantity),
            "holding": held @ items.holding_cost[item],
        }
        if self._next < instance.period_count:
            is_dropped = cut >= self._lots[self._next]
            costs["setups"] = costs["setups"] - processes.setup_cost[process, self._next] * is_dropped
            costs["moving lots"] += self._move_cost(np.full(count, self._next), -cut)
            costs["production"] -= processes.unit_cost[process, self._next] * cut
        if len(self._bill):
            used = self.quantity[:, None] * (self._periods >= self._starts[:, None])
            used -= np.outer(cut, self._periods >= self._next)
            bill = instance.materials
            costs["holding"] -= used @ (bill.quantity[self._bill] @ items.holding_cost[bill.component[self._bill]])
        return costs, saving

    def _move_cost(self, periods: Indices, change: Floats) -> Floats:
        processes = self._ledger.instance.processes
        away = (self._lots - processes.earlier_lot[self.process])[periods]
        return processes.move_cost[self.process, periods] * (np.abs(away + change) - np.abs(away))

    def _cut(self, surplus: Floats) -> Floats:
        """How much of the surplus the next lot can do without."""
        processes, process = self._ledger.instance.processes, self.process
        if self._next == len(self._periods) or not np.isnan(processes.firm_lot[process, self._next]):
            return np.zeros_like(surplus)
        lot = self._lots[self._next]
        spare = max(0.0, lot - processes.min_lot[process, self._next])
        return np.where(surplus >= lot, lot, self._whole(np.minimum(surplus, spare), np.floor))

    def _whole(self, quantity: Floats, rounded: Callable[[Floats], Floats]) -> Floats:
        return self._multiple * rounded((quantity / self._multiple).round(9)) if self._multiple else quantity

    def _hours(self, resource: int, quantity: Floats) -> Floats:
        return self._setups.of(self.process).hours[resource][: self._count] + self._unit_time(resource) * quantity

    def _unit_time(self, resource: int) -> Floats:
        uses = self._ledger.instance.uses
        own = [use for use in self._routes.uses(self.process) if uses.resource[use] == resource]
        return uses.unit_time[own, : self._count].sum(axis=0)

    def _overtime_cost(self) -> Floats:
        ledger, resources, cost = self._ledger, self._ledger.instance.resources, np.zeros(self._count)
        for row in self._setups.of(self.process).hours:
            idle = (resources.capacity[row] - ledger.setup_time[row] - ledger.run_time[row])[: self._count].clip(0)
            cost += (self._hours(row, self.quantity) - idle).clip(0) * resources.overtime_cost[row, : self._count]
        return cost

    def _lot_limits(self) -> Iterator[Limit]:
        processes, process, lots = self._ledger.instance.processes, self.process, self._lots[: self._count]
        firm, largest = processes.firm_lot[process, : self._count], processes.max_lot[process, : self._count]
        yield Limit(
            np.where(np.isnan(firm), np.inf, 0),
            lambda at: f"the lot is firm at {number(firm[at])}" if firm[at] else "a lot is forbidden",
        )
        yield Limit(
            largest - lots, lambda at: f"the lot is {number(lots[at])}, and may be {number(largest[at])} at most"
        )
        if np.isfinite(longest := processes.max_campaign[process]):
            made = self._campaign_sizes()[: self._count]
            yield Limit(
                longest - made, lambda at: f"the campaign makes {number(made[at])}, and may make {number(longest)}"
            )

    def _campaign_sizes(self) -> Floats:
        """By period, all that is made in the campaign that a lot would be part of."""
        instance, plan, process = self._ledger.instance, self._ledger.plan, self.process
        states = [state for state in instance.uses.state[self._routes.uses(process)] if state != NO_STATE]
        goes_on = plan.carried[states].all(axis=0) if states else np.append(True, plan.setup[process, :-1])
        campaign = np.cumsum(~goes_on)
        so_far = np.nan_to_num(instance.processes.initial_campaign[process])
        return np.bincount(campaign, self._lots)[campaign] + so_far * (campaign == 0)

    def _time_limits(self) -> Iterator[Limit]:
        return map(self._time_limit, self._setups.of(self.process).hours)

    def _time_limit(self, row: int) -> Limit:
        resources, free = self._ledger.instance.resources, self._setups.free_hours[row, : self._count]
        left, unit_time = free - self._hours(row, np.zeros(self._count)), self._unit_time(row)
        most = np.divide(left, unit_time, out=np.where(left < 0, 0, np.inf), where=unit_time > 0)

        def words(at: int) -> str:
            there_is = resources.capacity[row, at] + resources.max_overtime[row, at]
            hours = f"{number(there_is)} hours{' with overtime' if resources.max_overtime[row, at] else ''}"
            if free[at] <= NEARLY_FULL * there_is:
                return f"{number(there_is - free[at])} of its {hours} are taken"
            step, needed = "the setup alone", free[at] - left[at]
            if left[at] >= 0:
                step = f"{'the smallest lot,' if self._minimum[at] else 'even'} {number(self.least[at])}"
                step, needed = step + ("," if self._minimum[at] else " more"), self._hours(row, self.least)[at]
            return f"{number(free[at])} of its {hours} are free, and {step} takes {number(needed)}"

        return Limit(most, words, resource=row)

    def _stock_limits(self) -> Iterator[Limit]:
        ledger, item, items, storages = (
            self._ledger,
            self._item,
            self._ledger.instance.items,
            self._ledger.instance.storages,
        )
        if (life := items.shelf_life[item]) < len(self._periods):
            age = self._due - self._starts - self._lead_time
            yield Limit(np.where(age > life, 0, np.inf), lambda _: f"it would not keep: its shelf life is {life}")
        if np.isfinite(ceiling := items.stock_ceiling[item]).any():
            yield self._room(ceiling, ledger.stock[item], 1.0, "its stock")
        for row in np.flatnonzero(storages.volume[:, item]):
            volume = storages.volume[row]
            yield self._room(
                storages.capacity[row], volume @ ledger.stock, volume[item], f"the stock in {storages.names[row]}"
            )

    def _room(self, ceiling: Floats, level: Floats, volume: float, what: str) -> Limit:
        """From its arrival until the next lot's, all of an extra lot is in stock but what has been delivered."""
        plan, item = self._ledger.plan, self._item
        arrived = self._periods >= self._starts[:, None] + self._lead_time
        delivered = np.cumsum(plan.lost[item] * arrived, axis=1) + plan.backlog[item]
        is_held = arrived & (self._periods < self._next + self._lead_time)
        room = np.where(is_held, (ceiling - level) / volume + delivered, np.inf) / self._yield

        def words(at: int) -> str:
            tightest = room[at].argmin()
            return (
                f"{what} is {number(max(0, level[tightest]))} and may be {number(ceiling[tightest])}, "
                f"which leaves no room for {number(self.least[at])} more"
            )

        return Limit(room.min(axis=1), words)

    def _component_limits(self) -> Iterator[Limit]:
        return map(self._component_limit, self._bill.tolist())

    def _component_limit(self, line: int) -> Limit:
        ledger, items, bill = self._ledger, self._ledger.instance.items, self._ledger.instance.materials
        row, each = int(bill.component[line]), bill.quantity[line]
        spare = ledger.stock[row] - np.maximum(items.min_stock[row], items.safety_stock[row])
        # What is only brought forward is needed until the next lot; what would be sold, for good.
        until = len(spare) if ledger.plan.lost[self._item, self._due] else self._next
        spare = np.minimum.accumulate(spare[:until][::-1])[::-1][: self._count].clip(0).round(6)

        def words(at: int) -> str:
            if not spare[at]:
                return f"its component {items.names[row]} has nothing to spare"
            needed = f"{number(each * self.least[at])} that {number(self.least[at])} more would take"
            return f"its component {items.names[row]} has {number(spare[at])} to spare of the {needed}"

        return Limit(spare / each if each else np.full(self._count, np.inf), words, component=row)
