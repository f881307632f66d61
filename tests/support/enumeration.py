"""The optimum of a tiny instance, by trying every pattern of setups and changeovers with a linear program.

It has no big-M: without a setup a lot is fixed at 0, and with one it is open. It shares no code with the model.
"""

from itertools import groupby, product

import numpy as np

from tests.support.enumeration_inside import limit_stock_inside_periods
from tests.support.enumeration_timelines import (
    campaign_rows,
    every_timeline,
    shortest_timelines,
    steps_of,
    stretch_rows,
)
from tests.support.linear_program import ZERO, LinearProgram, equal


def optimum(instance):
    """The cost of the best plan, or None if there is no plan."""
    score = best_score(instance)
    return None if score is None else score[-1]


def best_score(instance):
    """The best plan's cost in a tuple, after its urgent and other lost sales if the objective is `priorities`."""
    problem, best = _Problem(instance), None
    lasting_alternatives = problem.program.alternatives
    for setups in product(*map(problem.choices, problem.lot)):
        pattern = dict(zip(problem.lot, setups, strict=True))
        run_rows = problem.fix_setups(pattern)
        problem.fix_timelines([])
        problem.program.alternatives = lasting_alternatives
        if len(instance.states) and problem.program.least(problem.levels, run_rows, best) is None:
            continue  # not even with free changeovers
        for timelines in problem.timelines(pattern):
            rows, alternatives = problem.fix_timelines(timelines)
            problem.program.alternatives = lasting_alternatives + alternatives
            best = problem.program.least(problem.levels, run_rows + rows, best) or best
    return best


def cost_by_setups(instance):
    """The least cost of each pattern of setups, infinite if it has no plan. For an instance without setup states."""
    problem, costs = _Problem(instance), {}
    problem.fix_timelines([])
    for setups in product(*map(problem.choices, problem.lot)):
        score = problem.program.least(problem.levels, problem.fix_setups(dict(zip(problem.lot, setups, strict=True))))
        costs[setups] = np.inf if score is None else score[-1]
    return costs


class _Problem:
    def __init__(self, instance):
        self.instance, self.program, self.periods = instance, LinearProgram(), range(instance.period_count)
        self.cost = self.urgent = self.all_lost = ZERO
        self.lot = self.priced(instance.processes.unit_cost)
        self.setup = self.priced(instance.processes.setup_cost)
        self.group_setup = self.priced(instance.groups.setup_cost)
        self.changeover_time, self.changeover_cost = self.priced(0 * instance.resources.capacity), self.paid(1.0)
        self.campaign_uses = np.flatnonzero(
            instance.processes.has_campaigns[instance.uses.process] & (instance.uses.state >= 0)
        )
        self.old_part = {(use, period): self.paid(0.0) for use in self.campaign_uses for period in self.periods}
        self.stock = self.priced(instance.items.holding_cost)
        self.drawn, self.arrived, self.scrap = {}, {}, {}
        self.add_lots()
        for item in range(len(instance.items)):
            self.add_item(item)
        self.add_shared_limits()
        if instance.within_period:
            limit_stock_inside_periods(self)
        ranked = instance.objective == "priorities"
        self.levels = [self.urgent, self.all_lost - self.urgent, self.cost] if ranked else [self.cost]

    def priced(self, prices):
        return {cell: self.paid(price) for cell, price in np.ndenumerate(prices)}

    def paid(self, price, upper=np.inf):
        if upper == 0:
            return ZERO
        variable = self.program.variable(upper)
        self.cost += price * variable
        return variable

    def ways(self, item):
        return np.flatnonzero(self.instance.processes.item == item)

    def made(self, item, period):
        return sum((self.lot[way, period] for way in self.ways(item) if period >= 0), ZERO)

    def good(self, item, period):
        share = self.instance.processes.good_share
        return sum((share[way] * self.lot[way, period] for way in self.ways(item) if period >= 0), ZERO)

    def add_lots(self):
        processes = self.instance.processes
        for (use, period), part in self.old_part.items():
            self.program.require(part <= self.lot[self.instance.uses.process[use], period])
        for cell, lot in self.lot.items():
            self.program.require((lot >= processes.min_lot[cell] * self.setup[cell]) + (lot <= processes.max_lot[cell]))
            if multiple := processes.lot_multiple[cell[0]]:
                self.program.whole(lot * (1 / multiple))
            if processes.move_cost[cell]:
                moved, earlier = self.paid(processes.move_cost[cell]), processes.earlier_lot[cell]
                self.program.require((moved + lot >= earlier) + (lot - moved <= earlier))
            if processes.firm_lot[cell] > 0:
                self.program.require(equal(lot, processes.firm_lot[cell]))

    def add_item(self, item):
        items, materials, require = self.instance.items, self.instance.materials, self.program.require
        previous, owed = ZERO + items.initial_stock[item], ZERO + items.initial_backlog[item]
        for period in self.periods:
            cell, is_last = (item, period), period == self.periods[-1]
            stock, demand = self.stock[cell], items.demand[cell]
            lost = self.paid(
                items.lost_sale_cost[cell],
                (np.inf if is_last and items.may_backlog[item] else demand) if items.may_lose[item] else 0,
            )
            backlog = self.paid(
                items.backlog_cost[cell],
                np.inf if items.may_backlog[item] and (items.may_end_late[item] or not is_last) else 0,
            )
            self.scrap[cell] = self.paid(items.scrap_cost[cell], np.inf if items.may_scrap[item] else 0)
            delivered = demand + owed - lost - backlog
            lines = np.flatnonzero(materials.component == item)
            self.drawn[cell] = delivered + sum(
                materials.quantity[n] * self.made(materials.parent[n], period) for n in lines
            )
            self.arrived[cell] = self.good(item, period - items.lead_time[item]) + items.receipts[cell]
            for source, output, quantity in zip(*vars(self.instance.by_products).values(), strict=True):
                self.arrived[cell] += quantity * (output == item) * self.made(source, period - items.lead_time[source])
            require(
                equal(stock, previous + self.arrived[cell] - self.drawn[cell] - self.scrap[cell]) + (delivered >= 0)
            )
            require((stock >= items.min_stock[cell]) + (stock <= items.max_stock[cell]))
            require(stock <= (items.max_ending_stock[item] if is_last else np.inf))
            require(stock + self.paid(items.deficit_cost[cell], items.safety_stock[cell]) >= items.safety_stock[cell])
            gone = sum(self.drawn[item, then] + self.scrap[item, then] for then in range(period + 1))
            require(gone >= items.expiring_stock[item, : period + 1].sum())
            if (expired := period - items.shelf_life[item]) >= 0:
                old = items.initial_stock[item] + sum(self.arrived[item, then] for then in range(expired + 1))
                require(gone >= old)
            if self.instance.objective == "priorities":
                urgent = self.program.variable()
                require(lost - urgent <= demand - items.urgent_demand[cell])
                self.urgent, self.all_lost = self.urgent + urgent, self.all_lost + lost
            previous, owed = stock, backlog

    def add_shared_limits(self):
        instance, require = self.instance, self.program.require
        uses, groups, storages = instance.uses, instance.groups, instance.storages
        for (resource, period), capacity in np.ndenumerate(instance.resources.capacity):
            load = sum((self.time_of(use, period) for use in np.flatnonzero(uses.resource == resource)), ZERO)
            for use in np.flatnonzero(groups.use_resource == resource):
                load += groups.use_time[use, period] * self.group_setup[groups.use_group[use], period]
            cell = resource, period
            load += self.changeover_time[cell]
            require(
                load - self.paid(instance.resources.overtime_cost[cell], instance.resources.max_overtime[cell])
                <= capacity
            )
        for (storage, period), capacity in np.ndenumerate(storages.capacity):
            volume = sum(size * self.stock[item, period] for item, size in enumerate(storages.volume[storage]))
            require((volume <= capacity) + (volume >= storages.min_volume[storage, period]))
        price = instance.ending_shortfall_cost
        total = sum(self.stock[item, self.periods[-1]] for item in range(len(instance.items)))
        require(total + (ZERO if price is None else self.paid(price)) >= instance.min_total_ending_stock)

    def time_of(self, use, period):
        uses = self.instance.uses
        cell = uses.process[use], period
        return uses.unit_time[use, period] * self.lot[cell] + uses.setup_time[use, period] * self.setup[cell]

    def last_period(self, process):
        return self.periods[-1] - self.instance.items.lead_time[self.instance.processes.item[process]]

    def choices(self, cell):
        firm = self.instance.processes.firm_lot[cell]
        if firm == 0 or cell[1] > self.last_period(cell[0]):
            return [False]
        return [True] if firm > 0 else [False, True]

    def fix_setups(self, pattern):
        """Returns the rows of the pattern's runs."""
        groups = self.instance.groups
        for cell, is_set_up in pattern.items():
            self.program.fix(self.setup[cell], is_set_up)
            self.program.free(self.lot[cell]) if is_set_up else self.program.fix(self.lot[cell], 0)
        for (group, period), variable in self.group_setup.items():
            members = groups.member_process[groups.member_group == group]
            self.program.fix(variable, any(pattern[member, period] for member in members))
        rows = []
        for process in np.flatnonzero(self.instance.processes.min_run):
            is_under_way = self.instance.processes.initial_run[process] > 0 and self.last_period(process) >= 0
            periods = [-1] * int(is_under_way) + list(self.periods)
            for is_run, run in groupby(periods, lambda period, process=process: period < 0 or pattern[process, period]):
                rows += self.run_rows(process, list(run)) if is_run else []
        limited = np.flatnonzero(self.instance.processes.has_campaigns)
        for process in np.setdiff1d(limited, self.instance.uses.process[self.campaign_uses]):
            rows += stretch_rows(self, process, pattern)
        return rows

    def run_rows(self, process, run):
        due = min_run = self.instance.processes.min_run[process]
        so_far, planned = self.instance.processes.initial_run[process] * (run[0] < 0), run[run[0] < 0 :]
        if run[-1] == self.last_period(process):
            due = min(min_run, so_far + sum(self.flat_out(process, period, period == run[0]) for period in planned))
        rows = sum((self.lot[process, period] for period in planned), ZERO + so_far) >= due
        for period in run[1:-1]:
            rows += self.lot[process, period] >= min(min_run, self.flat_out(process, period, False))
        return rows

    def flat_out(self, process, period, changes_over):
        instance, uses, groups = self.instance, self.instance.uses, self.instance.groups
        most = instance.processes.max_lot[process, period]
        for use in np.flatnonzero((uses.process == process) & (uses.unit_time[:, period] > 0)):
            time = instance.resources.capacity[uses.resource[use], period] - uses.setup_time[use, period]
            for group in groups.member_group[groups.member_process == process]:
                time -= groups.use_time[
                    (groups.use_group == group) & (groups.use_resource == uses.resource[use]), period
                ].sum()
            if changes_over and uses.state[use] >= 0:
                listed = instance.changeovers.setup_time[instance.changeovers.target == uses.state[use]]
                time -= np.nanmax([instance.states.setup_time[uses.state[use], period], *listed])
            most = min(most, max(time, 0) / uses.unit_time[use, period])
        multiple = instance.processes.lot_multiple[process]
        return (most + 1e-9) // multiple * multiple if multiple and most < np.inf else most

    def timelines(self, pattern):
        """For each resource with states, one timeline that makes the pattern possible."""
        instance, uses, states = self.instance, self.instance.uses, self.instance.states
        by_resource = []
        for resource in np.unique(states.resource):
            needy = np.flatnonzero((uses.resource == resource) & (uses.state >= 0))
            needs = tuple(frozenset(uses.state[n] for n in needy if pattern[uses.process[n], t]) for t in self.periods)
            own = tuple(np.flatnonzero(states.resource == resource))
            opening = next((state for state in own if states.is_initial[state]), None)
            is_plain = not (instance.has_matrix[resource] or instance.has_campaigns[resource])
            found = (shortest_timelines if is_plain else every_timeline)(own, opening, needs)
            by_resource.append([(resource, opening, timeline) for timeline in found])
        return product(*by_resource)

    def fix_timelines(self, timelines):
        """Returns the rows of their campaigns, and those campaigns' alternatives."""
        instance, states, pairs = self.instance, self.instance.states, self.instance.changeovers
        time, cost, rows, alternatives = np.zeros(instance.resources.capacity.shape), 0.0, [], []
        for resource, opening, timeline in timelines:
            for period, source, target in steps_of(opening, timeline):
                pair = (pairs.source == source) & (pairs.target == target)
                time[resource, period] += _first_given(*pairs.setup_time[pair], states.setup_time[target, period])
                cost += _first_given(*pairs.setup_cost[pair], states.setup_cost[target, period])
            for use in self.campaign_uses[instance.uses.resource[self.campaign_uses] == resource]:
                for at_most, options in campaign_rows(self, use, opening, timeline):
                    rows += at_most + (options[0] if len(options) == 1 else [])
                    alternatives += [options] * (len(options) > 1)
        for cell, variable in self.changeover_time.items():
            self.program.fix(variable, time[cell])
        self.program.fix(self.changeover_cost, cost)
        return rows, alternatives


def _first_given(*figures):
    return next(figure for figure in figures if not np.isnan(figure))
