"""What a plan leads to, worked out from its decisions alone: stock, load, cost."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lotcore._base.arrays import Flags, Floats, sum_by
from lotcore._problem.checker.expectations import Expectations, linearised_expectations
from lotcore._problem.checker.worst_case import worst_excess
from lotcore._problem.instance import Instance
from lotcore._problem.plan import Plan
from lotcore._problem.sequence import Sequence, sequence_of

Score = tuple[float, ...]
PRIORITY_LEVELS = ("urgent lost sales", "other lost sales", "cost")


@dataclass(frozen=True, eq=False)
class Ledger:
    instance: Instance
    plan: Plan

    @cached_property
    def made(self) -> Floats:
        """[item, period]: what is started, by the period in which the lots are made."""
        return self._by_item(self.instance.processes.started_share)

    @cached_property
    def arrived(self) -> Floats:
        """[item, period]: what enters the stock."""
        items, periods = self.instance.items, self.instance.period_count
        arrived, good = items.receipts.copy(), self._by_item(self.instance.processes.good_share)
        for lead_time in np.unique(items.lead_time[items.lead_time < periods]):
            alike = items.lead_time == lead_time
            arrived[alike, lead_time:] += good[alike, : periods - lead_time]
        for source, output, quantity in zip(*vars(self.instance.by_products).values(), strict=True):
            lead_time = min(items.lead_time[source], periods)
            arrived[output, lead_time:] += quantity * self.made[source, : periods - lead_time]
        return arrived

    @cached_property
    def delivered(self) -> Floats:
        """[item, period]: what goes to customers, on time or late."""
        return self.instance.items.due - self.plan.lost - np.diff(self.plan.backlog, prepend=0)

    @cached_property
    def drawn(self) -> Floats:
        """[item, period]: what leaves the stock, for customers or as a component."""
        materials = self.instance.materials
        taken = materials.quantity[:, None] * self.made[materials.parent]
        return self.delivered + sum_by(materials.component, taken, len(self.instance.items))

    @cached_property
    def stock(self) -> Floats:
        return self.instance.items.initial_stock[:, None] + np.cumsum(
            self.arrived - self.drawn - self.plan.scrap, axis=1
        )

    @cached_property
    def net_stock(self) -> Floats:
        return self.stock - self.plan.backlog

    @cached_property
    def expected(self) -> Expectations:
        """It means something only for the items whose demand is stochastic."""
        return linearised_expectations(self.instance.items, self.net_stock)

    @cached_property
    def worst_excess(self) -> Floats:
        """[item, period]: how far the demand so far is above its forecast in a robust item's worst case."""
        return worst_excess(self.instance.items, self.net_stock)

    @cached_property
    def priced_stock(self) -> tuple[Floats, Floats]:
        """The stock and the backlog that are paid for: the plan's own, those to expect, or those of the worst case."""
        items, stock, backlog = self.instance.items, self.stock.clip(min=0), self.plan.backlog.copy()
        if (rows := items.is_stochastic).any():
            backlog[rows] = self.expected.backlog[rows]
            stock[rows] = (self.net_stock + backlog)[rows]
        if (rows := items.is_robust).any():
            left = (self.net_stock - self.worst_excess)[rows]
            stock[rows], backlog[rows] = left.clip(min=0), (-left).clip(min=0)
        return stock, backlog

    @cached_property
    def group_setup(self) -> Flags:
        groups = self.instance.groups
        return sum_by(groups.member_group, self.plan.setup[groups.member_process].astype(float), len(groups)) > 0

    @cached_property
    def sequence(self) -> Sequence:
        return sequence_of(self.instance, self.plan)

    @cached_property
    def changeover_time(self) -> Floats:
        """[state, period]"""
        return self._per_changeover(self.instance.states.setup_time, self.instance.changeovers.setup_time)

    @cached_property
    def changeover_cost(self) -> Floats:
        return self._per_changeover(self.instance.states.setup_cost, self.instance.changeovers.setup_cost)

    @cached_property
    def setup_time(self) -> Floats:
        """[resource, period]: the setups of lots and groups, and changeovers."""
        uses, groups, states = self.instance.uses, self.instance.groups, self.instance.states
        count = len(self.instance.resources)
        return (
            sum_by(uses.resource, uses.setup_time * self.plan.setup[uses.process], count)
            + sum_by(groups.use_resource, groups.use_time * self.group_setup[groups.use_group], count)
            + sum_by(states.resource, self.changeover_time, count)
        )

    @cached_property
    def run_time(self) -> Floats:
        uses = self.instance.uses
        return sum_by(uses.resource, uses.unit_time * self.plan.production[uses.process], len(self.instance.resources))

    @cached_property
    def overtime(self) -> Floats:
        resources = self.instance.resources
        return (self.setup_time + self.run_time - resources.capacity).clip(0, resources.max_overtime)

    @cached_property
    def moved(self) -> Floats:
        """[process, period]: how far each lot is from its earlier lot."""
        return np.abs(self.plan.production - self.instance.processes.earlier_lot)

    @cached_property
    def costs(self) -> dict[str, float]:
        return self.costs_in(slice(None))

    def costs_in(self, periods: slice) -> dict[str, float]:
        instance, plan, items = self.instance, self.plan, self.instance.items
        ending_shortfall = np.zeros((1, instance.period_count))
        ending_shortfall[0, -1] = max(0.0, instance.min_total_ending_stock - (items.weight * self.stock[:, -1]).sum())
        held, owed = self.priced_stock
        costs = {
            "setup": instance.processes.setup_cost * plan.setup,
            "group_setup": instance.groups.setup_cost * self.group_setup,
            "changeover": self.changeover_cost,
            "production": instance.processes.unit_cost * plan.production,
            "holding": items.holding_cost * held,
            "safety_deficit": items.deficit_cost * (items.safety_stock - self.stock.clip(min=0)).clip(min=0),
            "backlog": items.backlog_cost * owed,
            "lost_sales": items.lost_sale_cost * plan.lost,
            "scrap": items.scrap_cost * plan.scrap,
            "overtime": instance.resources.overtime_cost * self.overtime,
            "ending_shortfall": (instance.ending_shortfall_cost or 0.0) * ending_shortfall,
            "moved_lots": instance.processes.move_cost * self.moved,
        }
        return {kind: float(amounts[:, periods].sum()) for kind, amounts in costs.items()}

    @property
    def cost(self) -> float:
        return sum(self.costs.values())

    @cached_property
    def score(self) -> Score:
        """What plans are ranked by, the most important first. The last level is always the cost."""
        if self.instance.objective == "cost":
            return (self.cost,)
        items = self.instance.items
        # A period's ordinary demand is lost before its urgent demand.
        urgent_lost = (self.plan.lost - (items.demand - items.urgent_demand)).clip(min=0)
        urgent, lost = (float((items.weight[:, None] * table).sum()) for table in (urgent_lost, self.plan.lost))
        return (urgent, max(0.0, lost - urgent), self.cost)

    def _by_item(self, share: Floats) -> Floats:
        return sum_by(self.instance.processes.item, share[:, None] * self.plan.production, len(self.instance.items))

    def _per_changeover(self, own: Floats, listed: Floats) -> Floats:
        """What the matrix says, or else the state's own figure."""
        table, pairs, count = own * self.plan.changeover, self.instance.changeovers, len(own)
        if len(listed):
            state, period, previous = self.sequence
            keys, wanted = pairs.source * count + pairs.target, previous * count + state
            row = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
            is_listed = (keys[row] == wanted) & ~np.isnan(listed[row])
            table[state[is_listed], period[is_listed]] = listed[row[is_listed]]
        return table
