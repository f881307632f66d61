"""A plan as a planner reads it: what is short and why, and how full each resource is."""

from collections import defaultdict
from collections.abc import Iterable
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
from lotcore._platform.jobs import Flags, Floats, ProductionPlan, ResourcePlan
from lotcore._platform.plans import FULL, NO_LIMIT, Analysis, limit_of, utilisation
from lotcore._platform.text import percent

FIGURES = {
    "production": "Production",
    "good": "Good quantity",
    "stock": "Stock",
    "demand": "Demand",
    "taken": "Used as a component",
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
    worst: Shortage

    @property
    def is_left_over(self) -> bool:
        return self.kind == STILL_OWED


class Load(NamedTuple):
    row: int
    resource: ResourcePlan
    share: float | None
    full_periods: int

    @property
    def has_limit(self) -> bool:
        return limit_of(min(self.resource.capacity)) is not None

    @property
    def in_all(self) -> str:
        return percent(self.share, 0) if self.has_limit else NO_LIMIT


@dataclass(frozen=True)
class PlanView:
    instance: Instance
    plan: ProductionPlan

    @cached_property
    def analysis(self) -> Analysis:
        return Analysis(self.instance, self.plan)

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
            worst = own[quantities.index(max(quantities))]
            found.append(ShortItem(rows[name], name, kind, quantity, [each.period for each in own], worst))
        return sorted(found, key=lambda item: (ranks.index(item.kind), -item.quantity))

    def causes(self, short: ShortItem) -> list[str]:
        """What stands in the way in the period in which the item is shortest, in sentences."""
        period = self.instance.periods.index(short.worst.period)
        return self.analysis.causes.sentences(short.row, period, short.worst.quantity)

    @cached_property
    def lost(self) -> float:
        return sum(sum(item.lost) for item in self.plan.items)

    @cached_property
    def on_time(self) -> float | None:
        """The share of the demand that is, or is expected to be, delivered in its own period."""
        demand = self.instance.items.demand
        # The oldest orders are served first, so what is lost or owed is the period's own demand before any other.
        unmet = np.array([np.add(item.lost, item.backlog or 0) for item in self.plan.items])
        met = (demand - unmet).clip(min=0).sum(axis=1)
        for row in self.by_fill_rate:
            met[row] = self.plan.items[row].fill_rate * demand[row].sum()
        return float(met.sum() / demand.sum()) if demand.any() else None

    @cached_property
    def by_fill_rate(self) -> list[int]:
        """The items with stochastic demand, the worst served first."""
        rated = [(item.fill_rate, row) for row, item in enumerate(self.plan.items) if item.fill_rate is not None]
        return [row for _, row in sorted(rated)]

    @cached_property
    def still_owed(self) -> float:
        return still_owed(self.plan)

    @cached_property
    def scrapped(self) -> float:
        return scrapped(self.plan)

    @cached_property
    def good(self) -> list[list[float]] | None:
        return good_quantities(self.plan, self.instance)

    def changeovers_on(self, resource: ResourcePlan) -> list[Changeover]:
        return changeovers(self.plan, [resource], self.analysis.ledger) if resource.changeovers else []

    @cached_property
    def lots(self) -> int:
        return sum(sum(way.setup) for item in self.plan.items for way in item.processes)

    @cached_property
    def loads(self) -> list[Load]:
        """The busiest resource first, and none that nothing can occupy."""
        is_timed = self.analysis.routes.is_timed
        loads = [
            Load(row, resource, utilisation(self._used[row].tolist(), resource.capacity), int(self._is_full[row].sum()))
            for row, resource in enumerate(self.plan.resources)
            if is_timed[row] or not is_timed.any()
        ]
        return sorted(loads, key=lambda load: -(load.share or 0))

    def resource_names(self, rows: Iterable[int]) -> list[str]:
        return [self.instance.resources.names[row] for row in rows]

    def share(self, resource: int, period: int) -> float | None:
        return utilisation([self._used[resource, period]], [self.instance.resources.capacity[resource, period]])

    @cached_property
    def titles(self) -> dict[str, str]:
        """The figures that this plan has for each item and period."""
        items = self.instance.items
        has = {
            "good": (self.instance.processes.good_share < 1).any(),
            "taken": len(self.instance.materials.parent) > 0,
            "backlog": items.may_backlog.any(),
            "scrap": items.may_scrap.any(),
        }
        return {what: title for what, title in FIGURES.items() if has.get(what, True)}

    def figures(self, what: str, row: int) -> list[float]:
        if what == "demand":
            return self.instance.items.demand[row].tolist()
        if what == "taken":
            return self.analysis.taken_by_parents[row].tolist()
        if what == "good" and self.good:
            return self.good[row]
        return getattr(self.plan.items[row], what) or [0.0] * self.instance.period_count

    def matching(self, search: str, only_short: bool = False) -> list[int]:
        rows = sorted({item.row for item in self.short_items}) if only_short else range(len(self.plan.items))
        return [row for row in rows if search.casefold() in self.plan.items[row].name.casefold()]

    @cached_property
    def _used(self) -> Floats:
        return np.array([np.add(resource.setup_time, resource.run_time) for resource in self.plan.resources])

    @cached_property
    def _is_full(self) -> Flags:
        return (self._used > 0) & (self._used >= FULL * self.instance.resources.capacity)
