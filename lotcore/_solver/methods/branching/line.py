"""An instance with one resource, as the tree search sees it."""

from dataclasses import replace

import numpy as np

from lotcore._base.arrays import Floats
from lotcore._problem.instance import Feature, Instance
from lotcore._solver.kernels import Records
from lotcore._solver.kernels.branching.tables import LOT, MOST_CHOICES, NEVER, REQUIREMENT, ROW, Line
from lotcore._solver.kernels.terms import RESIDUE
from lotcore._solver.methods.bounds.relaxation import typical_period_cost

# With these, some mix of plans that make a lot only when the stock has run out is optimal for any given setups.
EXACT = frozenset(
    {
        Feature.SETUP_TIMES,
        Feature.LOST_SALES,
        Feature.OPENING_STOCK,
        Feature.ENDING_STOCK,
        Feature.SOFT_ENDING_STOCK,
        Feature.OVERTIME,
        Feature.YIELD,
    }
)
# The tree leaves these out. That can only lower the cost, so its bound holds, but it may stop short of a proof.
RELAXED = frozenset({Feature.MIN_LOTS, Feature.MAX_LOTS, Feature.LOT_MULTIPLES})
# Beyond these, a tree gains next to nothing on the Lagrangian bound, and its dense bases grow large.
MOST_SETUPS, MOST_ITEMS = 1500, 150
LONGEST_KEPT_PERIOD = 100  # in the time that all demand takes


def is_branchable(instance: Instance) -> bool:
    items, periods = instance.items, instance.period_count
    has_states = _has_plain_carry_over(instance)
    if periods * (1 + has_states) > MOST_CHOICES or len(items) > MOST_ITEMS or len(items) * periods > MOST_SETUPS:
        return False
    unit_time = instance.uses.unit_time
    if instance.features - EXACT - RELAXED - ({Feature.SETUP_STATES} if has_states else set()) or len(unit_time) != len(
        items
    ):
        return False
    if not unit_time.all() or (unit_time != unit_time[:, :1]).any():
        return False
    # The opening stock must serve the first demands: it may not pay to lose one of them for the sake of a later one.
    lost_cost = (items.lost_sale_cost - _holding_before(instance)[:, :-1]) * items.may_lose[:, None]
    cheapest_so_far = np.minimum.accumulate(np.where(_served_from_stock(instance) > 0, lost_cost, np.inf), axis=1)
    return bool((lost_cost <= cheapest_so_far)[items.demand > 0].all())


def _has_plain_carry_over(instance: Instance) -> bool:
    """Each item has a state of its own, and no other setup. A period that one item keeps must have a known length."""
    uses, resources = instance.uses, instance.resources
    if sorted(uses.state) != list(range(len(instance.states))) or len(resources) > 1:
        return False
    if len(uses.state) != len(instance.items):
        return False
    has_own_setups = instance.processes.setup_cost.any() or uses.setup_time.any()
    is_in_scale = resources.capacity.max() <= LONGEST_KEPT_PERIOD * (instance.items.demand * uses.unit_time).sum()
    return bool(is_in_scale and not has_own_setups and not resources.max_overtime.any())


class ScaledLine:
    """The kernels' tables, in units in which a period's load and a period's cost are about 1."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        items, unit_time = instance.items, instance.uses.unit_time[:, :1]
        setup_cost, setup_time = instance.processes.setup_cost, instance.uses.setup_time
        if len(states := instance.states):
            setup_cost, setup_time = states.setup_cost[instance.uses.state], states.setup_time[instance.uses.state]
        self.money = typical_period_cost(
            replace(instance, processes=replace(instance.processes, setup_cost=setup_cost))
        )
        load = (items.demand * unit_time + setup_time).sum(axis=0).mean()
        self._time = float(load) or float(instance.resources.capacity.max()) or 1.0
        self._unit_time = unit_time / self._time
        self._held = _holding_before(instance)
        self._served = _served_from_stock(instance)
        self._left = items.initial_stock[:, None] - self._served.cumsum(axis=1)
        requirements, self._fixed_cost = self._requirements()
        lots = np.zeros(items.demand.shape, LOT)
        lots["setup_cost"] = setup_cost / self.money
        lots["setup_time"] = setup_time / self._time
        if len(states):
            lots["whole_period"], lots["may_open"] = instance.resources.capacity / self._time, True
            lots["may_open"][:, 0] = states.is_initial[instance.uses.state]
        lots["rate"] = self._rate(instance.processes.unit_cost - self._held[:, :-1])
        self.tables = Line(requirements, lots, self._rows(requirements))

    def scaled(self, cost: float) -> float:
        return (cost - self._fixed_cost) / self.money

    def cost(self, scaled: float) -> float:
        return scaled * self.money + self._fixed_cost

    def _rate(self, cost_per_unit: Floats) -> Floats:
        return (cost_per_unit / self._unit_time / self.money).clip(max=NEVER)

    def _requirements(self) -> tuple[Records, float]:
        """With the cost that every plan has on top of its rates."""
        items, periods = self._instance.items, self._instance.period_count
        lost_cost = np.where(items.may_lose[:, None], items.lost_sale_cost - self._held[:, :-1], np.inf)
        ending, ending_lost_cost = self._ending_parts(lost_cost)
        quantity = np.hstack([items.demand - self._served, ending])
        quantity[quantity <= RESIDUE] = 0.0
        held = self._held[:, np.arange(quantity.shape[1]).clip(max=periods)]
        requirements = np.zeros(quantity.shape, REQUIREMENT)
        requirements["time"] = quantity * self._unit_time
        requirements["lost_rate"] = self._rate(np.hstack([lost_cost, ending_lost_cost]))
        requirements["unfilled_rate"] = self._rate(-held)
        requirements["unfilled_rate"][:, :periods] = NEVER
        requirements["ending_weight"][:, periods:] = items.weight[:, None] / self._unit_time / self._ending_unit
        return requirements, float((quantity * held).sum() + (self._left * items.holding_cost).sum())

    @property
    def _ending_unit(self) -> float:
        return float(self._instance.min_total_ending_stock) or 1.0

    def _ending_parts(self, lost_cost: Floats) -> tuple[Floats, Floats]:
        """The room for ending stock, in parts, and what it costs to fill each by losing a sale of the opening stock."""
        items = self._instance.items
        most = np.minimum(items.max_ending_stock, self._instance.min_total_ending_stock / items.weight)
        room = (most - self._left[:, -1]).clip(min=0)[:, None]
        cost = np.where(self._served > 0, lost_cost, np.inf)
        order = np.argsort(cost, axis=1, kind="stable")
        cost, served = np.take_along_axis(cost, order, 1), np.take_along_axis(self._served, order, 1)
        filled = np.minimum((served * np.isfinite(cost)).cumsum(axis=1), room)
        parts = np.diff(np.hstack([filled, room]), axis=1, prepend=0.0)
        is_used = (parts > RESIDUE).any(axis=0)
        return parts[:, is_used], np.hstack([cost, np.full_like(room, np.inf)])[:, is_used]

    def _rows(self, requirements: Records) -> Records:
        """Overtime is the overrun of one row, and its limit is another row."""
        instance, resources = self._instance, self._instance.resources
        may_hold = (requirements["time"] * requirements["ending_weight"]).sum()
        lacking = (instance.min_total_ending_stock - self._left[:, -1] @ instance.items.weight) / self._ending_unit
        if instance.ending_shortfall_cost is None:
            rows = [(instance.period_count, max(may_hold - lacking, 0.0), NEVER)]
        else:
            rows = [
                (
                    instance.period_count,
                    may_hold - lacking,
                    instance.ending_shortfall_cost * self._ending_unit / self.money,
                )
            ]
        for period, capacity in enumerate(resources.capacity[0] / self._time):
            overtime = resources.max_overtime[0, period] / self._time
            if overtime > 0 and np.isfinite(capacity):
                rows.append((period, capacity, resources.overtime_cost[0, period] * self._time / self.money))
            if np.isfinite(capacity + overtime):
                rows.append((period, capacity + overtime, NEVER))
        if len(instance.states):
            rows += [(instance.period_count + 1 + period, 1.0, NEVER) for period in range(instance.period_count)]
        return np.array(rows, ROW)


def _holding_before(instance: Instance) -> Floats:
    """[item, period + 1]: what holding a unit through all earlier periods costs."""
    return np.pad(instance.items.holding_cost.cumsum(axis=1), ((0, 0), (1, 0)))


def _served_from_stock(instance: Instance) -> Floats:
    items = instance.items
    earlier = items.demand.cumsum(axis=1) - items.demand
    return (items.initial_stock[:, None] - earlier).clip(0, items.demand)
