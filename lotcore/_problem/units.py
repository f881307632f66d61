"""Gives each item, resource and storage, and money, a unit in which the solvers' absolute tolerances mean the same.

The model and the kernels only ever see an instance in these units. They are powers of two, so that nothing
is rounded, except that a lot is counted by what it yields.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from lotcore._base.arrays import Floats
from lotcore._problem.instance import Instance
from lotcore._problem.instance.columns import columns_of
from lotcore._problem.instance.magnitudes import Magnitude
from lotcore._problem.instance.tables import Materials
from lotcore._problem.plan import Plan

# HiGHS keeps a row to 1e-6 or 1e-7, and a stock adds up the errors of all the periods before it.
TOLERANCE, LEAST_TOLERANCE = 1e-5, 2e-6
# Data within these limits keeps its own units.
LARGEST_FIGURE = 2e4
SMALLEST_COST, TYPICAL_COST, LARGEST_COST = 10.0, 1e3, 1e6
# Costs further apart than this cannot both count, so the smaller give way.
COST_RANGE = 1e10


@dataclass(frozen=True, eq=False)
class Units:
    """Each is the size of a new unit in the old ones."""

    item: Floats
    lot: Floats  # [process]
    resource: Floats
    storage: Floats
    total: float
    """For the sums over items: the ending stock, and the lost sales under priorities."""
    money: float

    @classmethod
    def for_solving(cls, instance: Instance) -> Self:
        item, resource, storage = map(_unit_for, instance.magnitudes)
        is_sold = instance.items.demand.any(axis=1)
        total = float(item[is_sold].min() if is_sold.any() else item.min())
        lot = item[instance.processes.item] / instance.processes.good_share
        return cls(item, lot, resource, storage, total, _money_unit(instance))

    @classmethod
    def as_given(cls, instance: Instance) -> Self:
        """The user's own, but with lots counted by what reaches the stock, as the model needs them."""
        item, resource, storage = (np.ones_like(magnitude.largest) for magnitude in instance.magnitudes)
        return cls(item, 1 / instance.processes.good_share, resource, storage, 1, 1)

    @classmethod
    def for_adding_items(cls, instance: Instance) -> Self:
        """Every item in the unit of the totals."""
        item = 1 / instance.items.weight
        return replace(cls.as_given(instance), item=item, lot=item[instance.processes.item])

    @property
    def change_nothing(self) -> bool:
        return all(np.all(unit == 1) for unit in vars(self).values())

    def converted(self, instance: Instance) -> Instance:
        """The instance with its tables in these units. Its document stays as it was given."""
        if self.change_nothing:
            return instance
        uses, groups, states, processes = instance.uses, instance.groups, instance.states, instance.processes
        volume = instance.storages.volume * self.item / self.storage[:, None]
        shortfall_cost, lot_in_items = instance.ending_shortfall_cost, self.lot / self.item[processes.item]
        shares = {
            "good_share": (processes.good_share * lot_in_items).round(14),
            "started_share": processes.started_share * lot_in_items,
        }
        return replace(
            instance,
            items=self._table(instance.items, self.item, weight=instance.items.weight * self.item / self.total),
            processes=self._table(processes, self.lot, **shares),
            resources=self._table(instance.resources, time=self.resource),
            uses=self._table(uses, self.lot[uses.process], self.resource[uses.resource]),
            groups=self._table(groups, time=self.resource[groups.use_resource]),
            states=self._table(states, time=self.resource[states.resource]),
            changeovers=self._table(
                instance.changeovers, time=self.resource[states.resource[instance.changeovers.target]]
            ),
            storages=self._table(instance.storages, self.storage, volume=volume),
            materials=self._materials(instance.materials),
            by_products=self._materials(instance.by_products),
            min_total_ending_stock=instance.min_total_ending_stock / self.total,
            ending_shortfall_cost=shortfall_cost and shortfall_cost * self.total / self.money,
        )

    def converted_plan(self, plan: Plan) -> Plan:
        return _times(plan, 1 / self.lot, 1 / self.item)

    def restored_plan(self, plan: Plan) -> Plan:
        return _times(plan, self.lot, self.item)

    def restored_prices(self, capacity_prices: Floats) -> Floats:
        return capacity_prices * self.money / self.resource[:, None]

    def _materials(self, lines: Materials) -> Materials:
        return replace(lines, quantity=lines.quantity * self.item[lines.parent] / self.item[lines.component])

    def _table(self, table: Any, quantity: Floats | None = None, time: Floats | None = None, **others: Any) -> Any:
        for name, column in columns_of(type(table)).items():
            unit: Any = self.money**column.money
            for row_unit, power in ((quantity, column.quantity), (time, column.time)):
                if power:
                    assert row_unit is not None, f"the rows of {name} have no such unit"
                    unit = unit * (row_unit[:, None] if column.is_by_period else row_unit) ** power
            others[name] = getattr(table, name) / unit
        return replace(table, **others)


def _times(plan: Plan, lot: Floats, item: Floats) -> Plan:
    by_item = {name: getattr(plan, name) * item[:, None] for name in plan.ITEM_QUANTITIES}
    return replace(plan, production=plan.production * lot[:, None], **by_item)


def _power_of_two_near(value: Any) -> Any:
    return np.exp2(np.log2(value).round())


def _unit_for(magnitude: Magnitude) -> Floats:
    is_handy = (magnitude.tolerance >= LEAST_TOLERANCE) & (magnitude.largest <= LARGEST_FIGURE)
    return np.where(is_handy, 1.0, _power_of_two_near(magnitude.tolerance / TOLERANCE))


def _money_unit(instance: Instance) -> float:
    """Goes by the cheapest kind of cost, which a solver would be the first to overlook."""
    item, resource, _ = (magnitude.largest for magnitude in instance.magnitudes)
    typical_costs = []
    for table, quantity, time in (
        (instance.items, item, 1),
        (instance.processes, item[instance.processes.item], 1),
        (instance.resources, 1, resource),
        (instance.groups, 1, 1),
        (instance.states, 1, 1),
        (instance.changeovers, 1, 1),
    ):
        for name, column in columns_of(type(table)).items():
            if column.money:
                costs = getattr(table, name).T * quantity**-column.quantity * time**-column.time
                typical_costs += [np.median(costs[costs > 0])] if (costs > 0).any() else []
    if shortfall_cost := (instance.ending_shortfall_cost or 0) * instance.min_total_ending_stock:
        typical_costs.append(shortfall_cost)
    typical = max(min(typical_costs), max(typical_costs) / COST_RANGE) if typical_costs else TYPICAL_COST
    return 1.0 if SMALLEST_COST <= typical <= LARGEST_COST else float(_power_of_two_near(typical / TYPICAL_COST))
