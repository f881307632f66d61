"""A plan as a planner reads it: what is short and why, how full each resource is, where more time would pay."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lotcore import Instance
from lotcore._platform.files import (
    STILL_OWED,
    Changeover,
    Shortage,
    changeovers,
    good_quantities,
    scrapped,
    shortages,
    still_owed,
)
from lotcore._platform.jobs import NO_STATE, Flags, Floats, ProcessPlan, ProductionPlan, ResourcePlan, sum_by
from lotcore_web.pages.preview import share_of

# The last percent of a period seldom has room for another setup.
FULL = 0.99
BOTTLENECKS_SHOWN = 6
FIGURES = {
    "production": "Production",
    "good": "Good quantity",
    "stock": "Stock",
    "demand": "Demand",
    "lost": "Lost sales",
    "backlog": "Backlog",
    "scrap": "Scrap",
}


class ShortItem(NamedTuple):
    row: int
    name: str
    kind: str
    quantity: float
    """Lost in all, owed at the end, or late or below the safety stock at the worst."""
    periods: list[str]

    @property
    def is_left_over(self) -> bool:
        return self.kind == STILL_OWED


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
        own = range(*instance.items.first_process[short.row : short.row + 2])
        sources = instance.by_products.parent[instance.by_products.component == short.row]
        if len(sources) and not instance.processes.max_lot[own].any():
            return f"it only comes as a by-product of {' or '.join(instance.items.names[row] for row in sources)}"
        if made_by < 0:
            return "no lot can arrive this early"
        if np.isfinite(instance.processes.firm_lot[own, : made_by + 1]).all():
            return "its lots up to then are firm"
        blocking = [
            self._without_room(process, way, made_by)
            for process, way in zip(own, self.plan.items[short.row].processes, strict=True)
        ]
        if not all(blocking):
            limits = "lots, campaigns" if instance.processes.has_campaigns.any() else "lots"
            lacking = "a component is lacking, " if short.row in instance.materials.parent else ""
            return f"cheaper than another lot, {lacking}or a limit on {limits} or stock applies"
        names = list(dict.fromkeys(names[0] for names in blocking))
        return f"no room on {' or '.join(names)} in {self._named(made_by)}"

    def _without_room(self, process: int, plan: ProcessPlan, period: int) -> list[str]:
        """The process's resources that are full, or have too little left for the least that it could add."""
        uses, ways = self.instance.uses, self.instance.processes
        least = 0 if plan.setup[period] else ways.min_lot[process, period]
        if multiple := ways.lot_multiple[process]:
            least = multiple * max(1, np.ceil(round(least / multiple, 9)))
        names = []
        for use in np.flatnonzero(uses.process == process):
            row, state = uses.resource[use], uses.state[use]
            resource = self.plan.resources[row]
            needed = uses.unit_time[use, period] * least
            if not plan.setup[period]:
                needed += uses.setup_time[use, period] + self._least_changeover_time(resource, state, period)
            left = resource.capacity[period] - self._used[row, period]
            has_room = left >= needed if least else left > needed
            if self._is_full[row, period] or not has_room:
                names.append(resource.name)
        return names

    def _least_changeover_time(self, resource: ResourcePlan, state: int, period: int) -> float:
        """From any of the states that the resource is in during the period."""
        states, listed = self.instance.states, self.instance.changeovers
        if state == NO_STATE or not resource.opening_state or not resource.changeovers:
            return 0.0
        visited = [resource.opening_state[period], *resource.changeovers[period]]
        if states.names[state] in visited:
            return 0.0
        rows = np.flatnonzero((listed.target == state) & ~np.isnan(listed.setup_time))
        times = {states.names[listed.source[row]]: listed.setup_time[row] for row in rows}
        return float(min(times.get(name or "", states.setup_time[state, period]) for name in visited))

    def _named(self, period: int) -> str:
        label = self.instance.periods[period]
        return f"period {label}" if label.isdigit() else label

    @cached_property
    def lost(self) -> float:
        return sum(sum(item.lost) for item in self.plan.items)

    @cached_property
    def on_time(self) -> float | None:
        """The share of the demand that is delivered in its own period."""
        demand = self.instance.items.demand
        # The oldest orders are served first, so what is lost or owed is the period's own demand before any other.
        unmet = np.array([np.add(item.lost, item.backlog or 0) for item in self.plan.items])
        return share_of((demand - unmet).clip(min=0).sum(), demand.sum())

    @cached_property
    def still_owed(self) -> float:
        return still_owed(self.plan)

    @cached_property
    def scrapped(self) -> float:
        return scrapped(self.plan)

    @cached_property
    def good(self) -> list[list[float]] | None:
        return good_quantities(self.plan, self.instance)

    def changeovers_on(self, resource: str) -> list[Changeover]:
        return [each for each in self._changeovers if each.resource == resource]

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

    @cached_property
    def titles(self) -> dict[str, str]:
        """The figures that this plan has for each item and period."""
        items = self.instance.items
        has = {
            "good": (self.instance.processes.good_share < 1).any(),
            "backlog": items.may_backlog.any(),
            "scrap": items.may_scrap.any(),
        }
        return {what: title for what, title in FIGURES.items() if has.get(what, True)}

    def figures(self, what: str, row: int) -> list[float]:
        if what == "demand":
            return self.instance.items.demand[row].tolist()
        if what == "good" and self.good:
            return self.good[row]
        return getattr(self.plan.items[row], what) or [0.0] * self.instance.period_count

    def matching(self, search: str, only_short: bool = False) -> list[int]:
        rows = sorted({item.row for item in self.short_items}) if only_short else range(len(self.plan.items))
        return [row for row in rows if search.casefold() in self.plan.items[row].name.casefold()]

    @cached_property
    def _changeovers(self) -> list[Changeover]:
        return changeovers(self.plan, self.instance)

    @cached_property
    def _used(self) -> Floats:
        return np.array([np.add(resource.setup_time, resource.run_time) for resource in self.plan.resources])

    @cached_property
    def _is_full(self) -> Flags:
        return self._used >= FULL * self.instance.resources.capacity
