"""What each item is needed at and is worth, from which the search takes its penalties and its temperature."""

import numpy as np

from lotcore._base.arrays import Floats
from lotcore._problem.instance import Instance
from lotcore._solver.stock_curves import guess_for, stock_curves

# Under priorities: a lost unit against the dearest other cost of a unit, and an urgent unit against another.
LOSS_RATIO, URGENCY_RATIO = 10.0, 10.0
# A unit is worth at least these shares of a period's shortage of it, and of what the average item is worth.
OF_SHORTAGE, OF_AVERAGE = 1 / 6, 1 / 100


class Scales:
    def __init__(self, instance: Instance) -> None:
        self._instance, items, materials = instance, instance.items, instance.materials
        self.level, rate = materials.levels(len(items)), items.due.mean(axis=1)
        for depth in range(1, self.level.max() + 1):
            parent, component, quantity = (
                column[self.level[materials.component] == depth] for column in vars(materials).values()
            )
            np.add.at(rate, component, quantity * rate[parent])
        self.rate = np.where(rate > 0, rate, instance.magnitudes.item.largest / instance.period_count)
        """[item]: what is needed in a period, by customers and parents."""
        self.lost_cost, self.urgent_cost = self._shortage_costs()
        self.worth = self._unit_worth()
        """[item]: about what it costs to have a unit a period early."""
        self.curves = stock_curves(instance)
        self.guess = guess_for(instance)
        self.period_worth = float(np.mean(self.worth * self.rate))

    def _shortage_costs(self) -> tuple[Floats, Floats]:
        """Under priorities, lost sales weigh so much that the cost only breaks ties."""
        instance, items, processes = self._instance, self._instance.items, self._instance.processes
        if instance.objective != "priorities":
            return items.lost_sale_cost, np.zeros_like(items.demand)
        setups = (processes.setup_cost, instance.states.setup_cost, instance.groups.setup_cost)
        unit = np.maximum(items.lost_sale_cost, items.holding_cost * self._instance.period_count).max(axis=1)
        unit += sum(cost.max(initial=0) for cost in setups) / (self._instance.period_count * self.rate)
        loss = (
            LOSS_RATIO
            * (np.mean(unit / items.weight) or 1.0)
            * items.weight[:, None]
            * np.ones(self._instance.period_count)
        )
        return items.lost_sale_cost + loss, URGENCY_RATIO * loss

    def _unit_worth(self) -> Floats:
        items = self._instance.items
        worth = items.holding_cost.mean(axis=1)
        shortage = np.maximum(items.backlog_cost, self.lost_cost / self._instance.period_count).mean(axis=1)
        period_costs = np.maximum(worth, shortage / 10) * self.rate
        usual = period_costs.mean() or self._instance.processes.setup_cost.mean() / self._instance.period_count or 1.0
        return np.maximum.reduce([worth, shortage * OF_SHORTAGE, OF_AVERAGE * usual / self.rate])
