"""How large a lot can usefully be: the big-M values.

Among the best plans for any given setups, take one that makes least. None of its lots can shrink, so each is either
*forced* (by a minimum lot, run or campaign, by its earlier lot, or firm), *needed* (the stock comes down to a level
worth keeping some time after it arrives), or *uses up* components that could not have been avoided. Each of the three
has a limit, which is rounded up to the lot multiple.
"""

from dataclasses import dataclass

import numpy as np

from lotcore._base.arrays import Flags, Floats, sum_by
from lotcore._problem.instance import Instance
from lotcore._problem.instance.tables import NO_STATE
from lotcore._problem.periods import earlier, from_here_on, later
from lotcore._solver.model.pace import lot_that_keeps_pace
from lotcore._solver.stock_curves import highest_safety_stock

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
        longest = instance.states.setup_time.copy()
        np.fmax.at(longest, instance.changeovers.target, instance.changeovers.setup_time[:, None])
        room[has_state] -= longest[uses.state[has_state]]
    fits = np.divide(room.clip(min=0), uses.unit_time, out=np.full_like(room, np.inf), where=uses.unit_time > 0)
    most = instance.processes.max_lot.copy()
    np.minimum.at(most, uses.process, fits)
    return in_multiples(instance, most, up=False)


def in_multiples(instance: Instance, lots: Floats, *, up: bool) -> Floats:
    is_batched, rounded = instance.processes.lot_multiple > 0, lots.copy()
    multiple = instance.processes.lot_multiple[is_batched, None]
    batches = lots[is_batched] / multiple
    rounded[is_batched] = multiple * (np.ceil(batches - ROUNDING_NOISE) if up else np.floor(batches + ROUNDING_NOISE))
    return rounded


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
        # One lot can end a campaign and make up the next, if its state is left and entered again in between.
        campaigns = 1 + np.isin(np.arange(len(processes)), instance.uses.process[instance.uses.state != NO_STATE])
        possible = in_multiples(instance, possible.clip(max=(campaigns * processes.max_campaign)[:, None]), up=False)
        self.possible = np.where(self.is_firm, processes.firm_lot, possible)
        least = np.maximum.reduce([processes.min_run, campaigns * processes.min_campaign, processes.lot_multiple])
        least = np.maximum(np.maximum(processes.min_lot, processes.earlier_lot), least[:, None])
        least = in_multiples(instance, least, up=True).clip(max=self.possible)
        self.forced = np.where(self.is_firm, processes.firm_lot, least)
        self.entering = earlier(self.items.min_stock, self.items.initial_stock)
        self.most_backlog = earlier(self.items.due.cumsum(axis=1)) * self.items.may_backlog[:, None]
        self.ceiling = np.minimum(self.items.stock_ceiling, self.alone_in_storage(instance.storages.capacity))
        self.depth = int(self.materials.levels(len(self.items)).max())

    def limits(self) -> LotLimits:
        instance, items = self.instance, self.items
        used_up, is_unbounded = self.used_up(), self.tied_by_by_products()
        most_started = np.maximum.reduceat(instance.processes.started_share, items.first_process[:-1])
        taken = taken_from_here = np.zeros_like(items.demand)
        # Each pass settles one more level of the bills of materials, from the top.
        for _ in range(self.depth + 1):
            drawn = items.due + self.most_backlog + taken
            kept = self.worth_keeping(drawn)
            needed = self.needed(kept, taken_from_here)
            if instance.within_period:
                needed = np.maximum(needed, self.for_by_products(needed + drawn + kept))
            needed = later(np.maximum(needed, self.for_by_products(needed)), -items.lead_time)
            useful = np.maximum(self.forced, np.maximum(needed, used_up[:, None])[self.item_of])
            total = needed + used_up[:, None] + from_here_on(self.by_item(self.forced))
            if instance.within_period in ("uniform", "worst-case"):
                # Here a larger lot comes in sooner, which is one more reason to make it.
                useful = np.maximum(useful, lot_that_keeps_pace(instance, drawn + kept))
                useful[np.isin(self.item_of, self.materials.parent)] = total[:] = np.inf
            useful[is_unbounded[self.item_of]] = total[is_unbounded] = np.inf
            # What is written off may be made again, and a source now for its by-product and then for itself.
            total[items.may_scrap] = total[instance.by_products.parent] = np.inf
            room = in_multiples(instance, self.when_made(self.room(drawn)), up=False)
            lot = np.minimum.reduce([in_multiples(instance, useful, up=True), self.possible, room])
            lot = np.where(self.is_firm, self.possible, np.where(lot > ROUNDING_NOISE, lot, 0.0))
            started = self.by_item(lot * instance.processes.started_share[:, None])
            taken = self.for_components(started)
            taken_from_here = self.for_components(np.minimum(total * most_started[:, None], from_here_on(started)))
        return LotLimits(lot, self.left_over(kept, used_up), drawn)

    def worth_keeping(self, drawn: Floats) -> Floats:
        """[item, period]: above this level, less stock breaks no rule and costs no more."""
        instance, items, storages = self.instance, self.items, self.instance.storages
        kept = np.maximum(items.min_stock, items.safety_stock * (items.deficit_cost > 0))
        kept = np.maximum(kept, highest_safety_stock(instance) * items.may_backlog[:, None])
        if items.is_robust.any():
            kept = np.maximum(kept, items.max_deviation.cumsum(axis=1))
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
        is_lasting = ~self.items.may_scrap[:, None]  # what is there already may have to be written off
        net = (self.items.due - is_lasting * self.items.receipts).cumsum(axis=1)
        peak = from_here_on(kept + net, np.maximum)
        since_start = peak - is_lasting * self.items.initial_stock[:, None] + taken_from_here[:, :1]
        since_here = peak - earlier(net) - is_lasting * self.entering + self.most_backlog + taken_from_here
        return np.minimum(since_start, since_here).clip(min=0)

    def room(self, drawn: Floats) -> Floats:
        """[item, period]: the most that can arrive within the stock limits and the shelf life."""
        items, periods = self.items, self.instance.period_count
        room = self.ceiling + drawn - self.entering - items.receipts
        drawn_by = drawn.cumsum(axis=1)
        while_fresh = later(drawn_by, -items.shelf_life) - earlier(drawn_by)
        expires = np.arange(periods) + items.shelf_life[:, None] < periods
        room = np.where(expires, np.minimum(room, while_fresh), room).clip(min=0)
        return np.where(items.may_scrap[:, None], np.inf, room)

    def for_by_products(self, needed: Floats) -> Floats:
        """[item, period]: what must be started so that as much arrives of each of its by-products."""
        lines, started = self.instance.by_products, np.zeros_like(needed)
        np.maximum.at(started, lines.parent, needed[lines.component] / lines.quantity[:, None])
        return started

    def tied_by_by_products(self) -> Flags:
        """[item]: a by-product that is also a component can make any amount of its source, or its users, pay."""
        lines, materials = self.instance.by_products, self.materials
        is_tied, takers = np.zeros(len(self.items), bool), lines.component
        is_tied[lines.parent[np.isin(lines.component, materials.component)]] = True
        for _ in range(self.depth):
            takers = materials.parent[np.isin(materials.component, takers)]
            is_tied[takers] = True
        return is_tied

    def used_up(self) -> Floats:
        """[item]: the most that is made in all only to be rid of components that are dear to hold, or may not be."""
        items, materials = self.items, self.materials
        # With limits inside periods, the stock can be down to what is worth keeping twice a period.
        kept = self.worth_keeping(items.due) * (2 if self.instance.within_period else 1)
        unavoidable = items.initial_stock + (items.receipts + self.by_item(self.forced) + kept).sum(axis=1)
        unavoidable += self.for_by_products(items.due + kept).sum(axis=1)
        is_tied = self.tied_by_by_products()
        unavoidable[is_tied] += self.by_item(self.possible)[is_tied].sum(axis=1)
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
            rounding = self.instance.processes.lot_multiple[:, None]
            most = np.minimum(most, np.maximum(self.forced, self.when_made(spare) + rounding))
        items, lines = self.items, self.instance.by_products
        has_other_outlets = (
            items.may_backlog | items.may_scrap | (items.initial_backlog > 0) | self.tied_by_by_products()
        )
        has_other_outlets[np.concatenate([self.materials.component, lines.parent, lines.component])] = True
        return np.where(has_other_outlets[self.item_of, None], np.inf, most)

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
