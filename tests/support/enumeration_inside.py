"""The enumeration's rows for stock limits inside periods, a period at a time."""

import numpy as np

from tests.support.linear_program import ZERO, equal


def limit_stock_inside_periods(problem):
    for period in problem.periods:
        view = _Period(problem, period)
        {"uniform": view.uniform, "instantaneous": view.instantaneous, "worst-case": view.worst_case}[
            problem.instance.within_period
        ]()


def _share(moment, start, end, includes_jump):
    if end > start:
        return min(1.0, max(0.0, (moment - start) / (end - start)))
    return float(moment > start or (moment == start and includes_jump))


class _Period:
    def __init__(self, problem, period):
        self.problem, self.instance, self.program, self.period = problem, problem.instance, problem.program, period
        instance, items = self.instance, self.instance.items
        self.items = range(len(items))
        self.length = (instance.resources.capacity + instance.resources.max_overtime)[:, period]
        self.ways = [problem.ways(item) if items.lead_time[item] == 0 else [] for item in self.items]
        self.drawn = [problem.drawn[item, period] for item in self.items]
        self.good_share = instance.processes.good_share
        self.made = [sum((self.good_share[way] * problem.lot[way, period] for way in ways), ZERO) for ways in self.ways]
        self.closing = [problem.stock[item, period] + problem.scrap[item, period] for item in self.items]
        self.opening = [self.closing[item] + self.drawn[item] - self.made[item] for item in self.items]
        self.floor = self.looser(min, items.min_stock, items.initial_stock)
        self.ceiling = self.looser(max, items.max_stock, items.initial_stock)
        timing = instance.timing
        self.start, self.end = timing.start[:, period], timing.end[:, period]
        self.latest_start, self.latest_end = timing.latest_start[:, period], timing.latest_end[:, period]
        self.hold(self.closing, self.closing)

    def looser(self, pick, limits, opening):
        before = limits[:, self.period - 1] if self.period else opening
        return list(map(pick, limits[:, self.period], before))

    def slowest(self, process, times):
        uses = self.instance.uses
        own = np.flatnonzero((uses.process == process) & (self.length[uses.resource] > 0))
        return max((times[use, self.period] / self.length[uses.resource[use]] for use in own), default=0.0)

    def hold(self, low, high, *, each=True, jointly=True):
        for item in self.items if each else []:
            self.program.require((low[item] >= self.floor[item]) + (high[item] <= self.ceiling[item]))
        storages = self.instance.storages
        opening = storages.volume @ self.instance.items.initial_stock
        floors, ceilings = self.looser(min, storages.min_volume, opening), self.looser(max, storages.capacity, opening)
        for volume, floor, ceiling in zip(storages.volume, floors, ceilings, strict=True) if jointly else []:
            self.program.require(sum(size * level for size, level in zip(volume, high, strict=True)) <= ceiling)
            if floor:
                self.program.require(sum(size * level for size, level in zip(volume, low, strict=True)) >= floor)

    def uniform(self):
        begins = [
            min(1.0, self.slowest(way, self.instance.uses.setup_time)) for way in range(len(self.instance.processes))
        ]

        def level(item, moment, start, end, is_low):
            lots = (
                self.problem.lot[way, self.period] * self.good_share[way] * _share(moment, begins[way], 1, not is_low)
                for way in self.ways[item]
            )
            return self.opening[item] + sum(lots) - self.drawn[item] * _share(moment, start[item], end[item], is_low)

        for moment in {0, 1, *begins, *self.start, *self.end, *self.latest_start, *self.latest_end}:
            self.hold(
                [level(item, moment, self.start, self.end, True) for item in self.items],
                [level(item, moment, self.latest_start, self.latest_end, False) for item in self.items],
            )

    def instantaneous(self):
        problem, uses, period = self.problem, self.instance.uses, self.period
        early = {way: (self.program.variable(), self.program.variable()) for ways in self.ways for way in ways}
        for way, (lot, setup) in early.items():
            whole_lot, whole_setup = problem.lot[way, period], problem.setup[way, period]
            self.program.require((lot <= whole_lot) + (setup <= whole_setup))
            self.program.either((lot <= 0) + (setup <= 0), equal(lot, whole_lot) + equal(setup, whole_setup))
        peak = [
            self.opening[item] + sum(early[way][0] * self.good_share[way] for way in self.ways[item])
            for item in self.items
        ]
        trough = [peak[item] - self.drawn[item] for item in self.items]
        self.hold(trough, peak, jointly=False)
        for moment in set(self.start):
            self.hold(
                [trough[item] if self.start[item] <= moment else self.opening[item] for item in self.items],
                [self.closing[item] if self.start[item] < moment else peak[item] for item in self.items],
                each=False,
            )
            for resource in np.flatnonzero(np.isfinite(self.length)):
                before = after = ZERO
                for use in np.flatnonzero((uses.resource == resource) & np.isin(uses.process, list(early))):
                    (lot, setup), due = (
                        early[uses.process[use]],
                        self.start[self.instance.processes.item[uses.process[use]]],
                    )
                    time = uses.unit_time[use, period] * lot + uses.setup_time[use, period] * setup
                    before += time * float(due <= moment)
                    after += (problem.time_of(use, period) - time) * float(due >= moment)
                self.program.require(
                    (before <= moment * self.length[resource]) + (after <= (1 - moment) * self.length[resource])
                )

    def worst_case(self):
        """In the times at which things happen, where the model's rows are in quantities."""
        items, uses = self.instance.items, self.instance.uses
        low = [self.opening[item] - self.drawn[item] for item in self.items]
        high = [self.opening[item] + self.made[item] for item in self.items]
        self.hold(low, high, each=False)
        for item in self.items:
            made, drawn, demand = self.made[item], self.drawn[item], items.demand[item, self.period]
            paces = [self.slowest(way, uses.unit_time) / self.good_share[way] for way in self.ways[item]]
            pace = 1 / sum(1 / pace for pace in paces) if paces and all(paces) else 0.0
            floor_options, ceiling_options = [low[item] >= self.floor[item]], [high[item] <= self.ceiling[item]]
            if pace:
                is_sudden = (
                    items.may_backlog[item]
                    or items.initial_backlog[item]
                    or item in self.instance.materials.component
                    or not demand
                )
                leaving = 0.0 if is_sudden else (self.end[item] - self.start[item]) / demand
                spare, lot_starts = self.opening[item] - self.floor[item], 1 - pace * made
                spare_is_gone, all_has_left = (self.start[item] + leaving * amount for amount in (spare, drawn))
                floor_options.append(
                    (lot_starts <= spare_is_gone) + (lot_starts + pace * (drawn - spare) <= all_has_left)
                )
            span = self.latest_end[item] - self.latest_start[item]
            if pace and np.isfinite(self.ceiling[item]) and (demand or not span):
                room = self.ceiling[item] - self.opening[item]
                lot_starts = min(1.0, *(self.slowest(way, uses.setup_time) for way in self.ways[item]))
                excess_has_left = self.latest_start[item] + (made - room) * (span / demand if span else 0.0)
                in_time = (lot_starts + pace * room >= self.latest_start[item]) + (
                    lot_starts + pace * made >= excess_has_left
                )
                ceiling_options.append((room >= 0) + in_time)
            self.program.either(*floor_options)
            self.program.either(*ceiling_options)
