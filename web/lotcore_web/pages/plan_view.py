"""A plan as a planner reads it: what is short and why, how full each resource is, where more time would pay."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lotcore import Instance
from lotcore._platform.files import Shortage, shortages
from lotcore._platform.jobs import NO_STATE, Flags, Floats, ProcessPlan, ProductionPlan, ResourcePlan, sum_by
from lotcore_web.pages.preview import share_of

# The last percent of a period seldom has room for another setup.
FULL = 0.99
BOTTLENECKS_SHOWN = 6


class ShortItem(NamedTuple):
    row: int
    name: str
    kind: str
    quantity: float
    """Lost in all, or late or below the safety stock at the worst."""
    periods: list[str]


class Load(NamedTuple):
    row: int
    resource: ResourcePlan
    share: float | None
    full_periods: int


class Bottleneck(NamedTuple):
    resource: str
    period: str
    share: float | None
    worth: float | None


@dataclass(frozen=True)
class PlanView:
    instance: Instance
    plan: ProductionPlan

    @cached_property
    def short_items(self) -> list[ShortItem]:
        """Lost sales first, and of each kind the largest first."""
        by_item: dict[tuple[str, str], list[Shortage]] = defaultdict(list)
        for shortage in shortages(self.plan, self.instance):
            by_item[shortage.kind, shortage.item].append(shortage)
        rows = {name: row for row, name in enumerate(self.instance.items.names)}
        ranks = list(dict.fromkeys(kind for kind, _ in by_item))
        found = []
        for (kind, name), own in by_item.items():
            quantities = [each.quantity for each in own]
            quantity = sum(quantities) if kind == "Lost" else max(quantities)
            found.append(ShortItem(rows[name], name, kind, quantity, [each.period for each in own]))
        return sorted(found, key=lambda item: (ranks.index(item.kind), -item.quantity))

    def cause(self, short: ShortItem) -> str:
        """What stands in the way in the first period in which the item is short."""
        instance, period = self.instance, self.instance.periods.index(short.periods[0])
        made_by = period - int(instance.items.lead_time[short.row])
        if made_by < 0:
            return "no lot can arrive this early"
        own = range(*instance.items.first_process[short.row : short.row + 2])
        if np.isfinite(instance.processes.firm_lot[own, : made_by + 1]).all():
            return "its lots up to then are firm"
        blocking = [
            self._without_room(process, way, made_by)
            for process, way in zip(own, self.plan.items[short.row].processes, strict=True)
        ]
        if not all(blocking):
            return "cheaper than another lot, or a limit on lots or stock applies"
        names = list(dict.fromkeys(names[0] for names in blocking))
        return f"no room on {' or '.join(names)} in {self._named(made_by)}"

    def _without_room(self, process: int, plan: ProcessPlan, period: int) -> list[str]:
        """The process's resources that are full, or have too little left for a setup and the smallest lot."""
        uses, states = self.instance.uses, self.instance.states
        names = []
        for use in np.flatnonzero(uses.process == process):
            row, state = uses.resource[use], uses.state[use]
            resource = self.plan.resources[row]
            needed = (
                uses.setup_time[use, period]
                + uses.unit_time[use, period] * self.instance.processes.min_lot[process, period]
            )
            if state != NO_STATE and resource.opening_state and resource.opening_state[period] != states.names[state]:
                needed += states.setup_time[state, period]
            left = resource.capacity[period] - self._used[row, period]
            if self._is_full[row, period] or (not plan.setup[period] and left <= needed):
                names.append(resource.name)
        return names

    def _named(self, period: int) -> str:
        label = self.instance.periods[period]
        return f"period {label}" if label.isdigit() else label

    @cached_property
    def lost(self) -> float:
        return sum(sum(item.lost) for item in self.plan.items)

    @cached_property
    def on_time(self) -> float | None:
        """The share of the demand that is delivered in its own period."""
        late = 0.0
        for row, item in enumerate(self.plan.items):
            if item.backlog:
                # The oldest orders are served first, so a backlog holds the period's own demand before any other.
                late += np.minimum(item.backlog, self.instance.items.demand[row] - item.lost).clip(min=0).sum()
        demand = self.instance.items.demand.sum()
        return share_of(demand - self.lost - late, demand)

    @cached_property
    def lots(self) -> int:
        return sum(sum(way.setup) for item in self.plan.items for way in item.processes)

    @cached_property
    def loads(self) -> list[Load]:
        """The busiest resource first."""
        loads = [
            Load(row, resource, share_of(self._used[row].sum(), sum(resource.capacity)), int(self._is_full[row].sum()))
            for row, resource in enumerate(self.plan.resources)
        ]
        return sorted(loads, key=lambda load: -(load.share or 0))

    @cached_property
    def bottlenecks(self) -> list[Bottleneck]:
        """Where one more unit of time is worth most or, without prices, where most sales are lost for want of it."""
        uses, resources = self.instance.uses, self.plan.resources
        lost = np.array([item.lost for item in self.plan.items])[self.instance.processes.item[uses.process]]
        lost = sum_by(uses.resource, lost, len(resources))
        prices = np.array([resource.price or np.zeros(self.instance.period_count) for resource in resources])
        found = zip(*np.nonzero(self._is_full | (prices > 1e-6 * prices.max())), strict=True)
        return [
            Bottleneck(
                resources[row].name,
                self.instance.periods[period],
                share_of(self._used[row, period], resources[row].capacity[period]),
                float(prices[row, period]) if resources[row].price else None,
            )
            for row, period in sorted(found, key=lambda at: (-prices[at], -lost[at]))[:BOTTLENECKS_SHOWN]
        ]

    def figures(self, what: str, row: int) -> list[float]:
        """An item's production, stock, lost sales or demand."""
        return self.instance.items.demand[row].tolist() if what == "demand" else getattr(self.plan.items[row], what)

    def matching(self, search: str, only_short: bool = False) -> list[int]:
        rows = sorted({item.row for item in self.short_items}) if only_short else range(len(self.plan.items))
        return [row for row in rows if search.casefold() in self.plan.items[row].name.casefold()]

    @cached_property
    def _used(self) -> Floats:
        return np.array([np.add(resource.setup_time, resource.run_time) for resource in self.plan.resources])

    @cached_property
    def _is_full(self) -> Flags:
        return self._used >= FULL * self.instance.resources.capacity
