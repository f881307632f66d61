"""How large a lot can usefully be: the big-M values.

Among the best plans for any given setups, take one that makes least. None of its lots can shrink, so each is either
*forced* (by a minimum lot or run, or by being firm), *needed* (the stock comes down to a level worth keeping some time
after it arrives), or *uses up* components that could not have been avoided. Each of the three has a limit.
"""

from dataclasses import dataclass

import numpy as np

from lotcore._base.arrays import Floats, sum_by
from lotcore._problem.instance import Instance
from lotcore._problem.instance.tables import NO_STATE
from lotcore._problem.periods import earlier, from_here_on, later
from lotcore._solver.model.pace import lot_that_keeps_pace

# What is left of a difference of sums that should have been 0.
ROUNDING_NOISE = 1e-9


@dataclass(frozen=True, eq=False)
class LotLimits:
    lot: Floats  # [process, period]
    left_over: Floats  # [process, period]: the part of a lot that serves no demand on time
    drawn: Floats  # [item, period]: what leaves the stock


def output_in(instance: Instance, time: Floats, *, after_changeover: bool = False) -> Floats:
    """[process, period]: the largest lot that fits, with its setups, in the `time` of each resource."""
    uses, groups = instance.uses, instance.groups
    room = time[uses.resource] - uses.setup_time
    for group, resource, setup_time in zip(groups.use_group, groups.use_resource, groups.use_time, strict=True):
        members = groups.member_process[groups.member_group == group]
        room[(uses.resource == resource) & np.isin(uses.process, members)] -= setup_time
    if after_changeover:
        has_state = uses.state != NO_STATE
        room[has_state] -= instance.states.setup_time[uses.state[has_state]]
    fits = np.divide(room.clip(min=0), uses.unit_time, out=np.full_like(room, np.inf), where=uses.unit_time > 0)
    most = instance.processes.max_lot.copy()
    np.minimum.at(most, uses.process, fits)
    return most


def lot_limits(instance: Instance) -> LotLimits:
    return _Reasoning(instance).limits()


class _Reasoning:
    def __init__(self, instance: Instance) -> None:
        self.instance, self.items, self.materials = instance, instance.items, instance.materials
        processes, resources = instance.processes, instance.resources
        self.item_of = processes.item
        self.is_firm = ~np.isnan(processes.firm_lot)
        arrives = self.when_made(np.ones_like(self.items.demand)) > 0
        possible = np.where(arrives, output_in(instance, resources.capacity + resources.max_overtime), 0.0)
        self.possible = np.where(self.is_firm, processes.firm_lot, possible)
        least = np.maximum(processes.min_lot, processes.min_run[:, None]).clip(max=self.possible)
        self.forced = np.where(self.is_firm, processes.firm_lot, least)
        self.entering = earlier(self.items.min_stock, self.items.initial_stock)
        self.most_backlog = earlier(self.items.demand.cumsum(axis=1)) * self.items.may_backlog[:, None]
        self.ceiling = np.minimum(self.items.stock_ceiling, self.alone_in_storage(instance.storages.capacity))
        self.depth = int(self.materials.levels(len(self.items)).max())

    def limits(self) -> LotLimits:
        instance, items = self.instance, self.items
        used_up = self.used_up()
        taken = taken_from_here = np.zeros_like(items.demand)
        # Each pass settles one more level of the bills of materials, from the top.
        for _ in range(self.depth + 1):
            drawn = items.demand + self.most_backlog + taken
            kept = self.worth_keeping(drawn)
            needed = later(self.needed(kept, taken_from_here), -items.lead_time)
            useful = np.maximum(self.forced, np.maximum(needed, used_up[:, None])[self.item_of])
            total = needed + used_up[:, None] + from_here_on(self.by_item(self.forced))
            if instance.within_period in ("uniform", "worst-case"):
                # Here a larger lot comes in sooner, which is one more reason to make it.
                useful = np.maximum(useful, lot_that_keeps_pace(instance, drawn + kept))
                useful[np.isin(self.item_of, self.materials.parent)] = total[:] = np.inf
            lot = np.minimum.reduce([useful, self.possible, self.when_made(self.room(drawn))])
            lot = np.where(self.is_firm, self.possible, np.where(lot > ROUNDING_NOISE, lot, 0.0))
            taken = self.for_components(self.by_item(lot))
            taken_from_here = self.for_components(np.minimum(total, from_here_on(self.by_item(lot))))
        return LotLimits(lot, self.left_over(kept, used_up), drawn)

    def worth_keeping(self, drawn: Floats) -> Floats:
        """[item, period]: above this level, less stock breaks no rule and costs no more."""
        instance, items, storages = self.instance, self.items, self.instance.storages
        kept = np.maximum(items.min_stock, items.safety_stock * (items.deficit_cost > 0))
        kept[:, -1] = kept[:, -1].clip(min=instance.min_total_ending_stock / items.weight)
        kept = kept.clip(max=self.ceiling)
        for volume, floor in zip(storages.volume, storages.min_volume, strict=True):
            if instance.within_period == "worst-case":
                floor = floor + (floor > 0) * (volume[:, None] * drawn).sum(axis=0)
            stored = volume > 0
            kept[stored] = np.maximum(kept[stored], floor / volume[stored, None])
        return kept

    def needed(self, kept: Floats, taken_from_here: Floats) -> Floats:
        """[item, period]: if more than this arrives, the stock stays above what is worth keeping for good."""
        net = (self.items.demand - self.items.receipts).cumsum(axis=1)
        peak = from_here_on(kept + net, np.maximum)
        since_start = peak - self.items.initial_stock[:, None] + taken_from_here[:, :1]
        since_here = peak - earlier(net) - self.entering + self.most_backlog + taken_from_here
        return np.minimum(since_start, since_here).clip(min=0)

    def room(self, drawn: Floats) -> Floats:
        """[item, period]: the most that can arrive within the stock limits and the shelf life."""
        items, periods = self.items, self.instance.period_count
        room = self.ceiling + drawn - self.entering - items.receipts
        drawn_by = drawn.cumsum(axis=1)
        while_fresh = later(drawn_by, -items.shelf_life) - earlier(drawn_by)
        expires = np.arange(periods) + items.shelf_life[:, None] < periods
        return np.where(expires, np.minimum(room, while_fresh), room).clip(min=0)

    def used_up(self) -> Floats:
        """[item]: the most that is made in all only to be rid of components that are dear to hold, or may not be."""
        items, materials = self.items, self.materials
        # With limits inside periods, the stock can be down to what is worth keeping twice a period.
        kept = self.worth_keeping(items.demand) * (2 if self.instance.within_period else 1)
        unavoidable = items.initial_stock + (items.receipts + self.by_item(self.forced) + kept).sum(axis=1)
        used_up = np.zeros(len(items))
        for _ in range(self.depth):
            used_up = sum_by(
                materials.parent, (unavoidable + used_up)[materials.component] / materials.quantity, len(items)
            )
        return used_up

    def left_over(self, kept: Floats, used_up: Floats) -> Floats:
        most = np.broadcast_to(self.ceiling[self.item_of, -1:], self.forced.shape)
        if self.instance.within_period is None:
            spare = np.maximum(from_here_on(kept, np.maximum), used_up[:, None])
            most = np.minimum(most, np.maximum(self.forced, self.when_made(spare)))
        has_other_outlets = self.items.may_backlog[self.item_of] | np.isin(self.item_of, self.materials.component)
        return np.where(has_other_outlets[:, None], np.inf, most)

    def alone_in_storage(self, capacity: Floats) -> Floats:
        most = np.full_like(self.items.demand, np.inf)
        for volume, room in zip(self.instance.storages.volume, capacity, strict=True):
            stored = volume > 0
            most[stored] = np.minimum(most[stored], room / volume[stored, None])
        return most

    def when_made(self, by_arrival: Floats) -> Floats:
        """From [item, period of arrival] to [process, period of the lot]."""
        return later(by_arrival, -self.items.lead_time)[self.item_of]

    def by_item(self, lots: Floats) -> Floats:
        return sum_by(self.item_of, lots, len(self.items))

    def for_components(self, made: Floats) -> Floats:
        materials = self.materials
        return sum_by(materials.component, materials.quantity[:, None] * made[materials.parent], len(self.items))
