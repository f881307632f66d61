"""The optimum of a tiny instance, by trying every pattern of setups and changeovers with a linear program.

It has no big-M: without a setup a lot is fixed at 0, and with one it is open. It shares no code with the model.
"""

from functools import cache
from itertools import combinations, groupby, product

import numpy as np

from tests.support.enumeration_inside import limit_stock_inside_periods
from tests.support.linear_program import ZERO, LinearProgram, equal


def optimum(instance):
    """The cost of the best plan, or None if there is no plan."""
    score = best_score(instance)
    return None if score is None else score[-1]


def best_score(instance):
    """The best plan's cost in a tuple, after its urgent and other lost sales if the objective is `priorities`."""
    problem, best = _Problem(instance), None
    for setups in product(*map(problem.choices, problem.lot)):
        pattern = dict(zip(problem.lot, setups, strict=True))
        run_rows = problem.fix_setups(pattern)
        for changeovers in problem.least_changeovers(pattern):
            for cell, variable in problem.changeover.items():
                problem.program.fix(variable, cell in changeovers)
            best = problem.program.least(problem.levels, run_rows, best) or best
    return best


class _Problem:
    def __init__(self, instance):
        self.instance, self.program, self.periods = instance, LinearProgram(), range(instance.period_count)
        self.cost = self.urgent = self.all_lost = ZERO
        self.lot = self.priced(instance.processes.unit_cost)
        self.setup = self.priced(instance.processes.setup_cost)
        self.group_setup = self.priced(instance.groups.setup_cost)
        self.changeover = self.priced(instance.states.setup_cost)
        self.stock = self.priced(instance.items.holding_cost)
        self.drawn, self.arrived = {}, {}
        self.add_lots()
        for item in range(len(instance.items)):
            self.add_item(item)
        self.add_shared_limits()
        if instance.within_period:
            limit_stock_inside_periods(self)
        ranked = instance.objective == "priorities"
        self.levels = [self.urgent, self.all_lost - self.urgent, self.cost] if ranked else [self.cost]
        self.ways_to_be_ready = cache(self.ways_to_be_ready)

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

    def add_lots(self):
        processes = self.instance.processes
        for cell, lot in self.lot.items():
            self.program.require((lot >= processes.min_lot[cell] * self.setup[cell]) + (lot <= processes.max_lot[cell]))
            if processes.firm_lot[cell] > 0:
                self.program.require(equal(lot, processes.firm_lot[cell]))

    def add_item(self, item):
        items, materials, require = self.instance.items, self.instance.materials, self.program.require
        previous, owed = ZERO + items.initial_stock[item], ZERO
        for period in self.periods:
            cell, is_last = (item, period), period == self.periods[-1]
            stock, demand = self.stock[cell], items.demand[cell]
            lost = self.paid(items.lost_sale_cost[cell], (np.inf if is_last else demand) if items.may_lose[item] else 0)
            backlog = self.paid(items.backlog_cost[cell], np.inf if items.may_backlog[item] and not is_last else 0)
            delivered = demand + owed - lost - backlog
            lines = np.flatnonzero(materials.component == item)
            self.drawn[cell] = delivered + sum(
                materials.quantity[n] * self.made(materials.parent[n], period) for n in lines
            )
            self.arrived[cell] = self.made(item, period - items.lead_time[item]) + items.receipts[cell]
            require(equal(stock, previous + self.arrived[cell] - self.drawn[cell]) + (delivered >= 0))
            require((stock >= items.min_stock[cell]) + (stock <= items.max_stock[cell]))
            require(stock <= (items.max_ending_stock[item] if is_last else np.inf))
            require(stock + self.paid(items.deficit_cost[cell], items.safety_stock[cell]) >= items.safety_stock[cell])
            if (expired := period - items.shelf_life[item]) >= 0:
                old = items.initial_stock[item] + sum(self.arrived[item, then] for then in range(expired + 1))
                require(sum(self.drawn[item, then] for then in range(period + 1)) >= old)
            if self.instance.objective == "priorities":
                urgent = self.program.variable()
                require(lost - urgent <= demand - items.urgent_demand[cell])
                self.urgent, self.all_lost = self.urgent + urgent, self.all_lost + lost
            previous, owed = stock, backlog

    def add_shared_limits(self):
        instance, require = self.instance, self.program.require
        uses, groups, states, storages = instance.uses, instance.groups, instance.states, instance.storages
        for (resource, period), capacity in np.ndenumerate(instance.resources.capacity):
            load = sum((self.time_of(use, period) for use in np.flatnonzero(uses.resource == resource)), ZERO)
            for use in np.flatnonzero(groups.use_resource == resource):
                load += groups.use_time[use, period] * self.group_setup[groups.use_group[use], period]
            for state in np.flatnonzero(states.resource == resource):
                load += states.setup_time[state, period] * self.changeover[state, period]
            cell = resource, period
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
            for is_run, run in groupby(self.periods, lambda period, process=process: pattern[process, period]):
                rows += self.run_rows(process, list(run)) if is_run else []
        return rows

    def run_rows(self, process, run):
        due = min_run = self.instance.processes.min_run[process]
        if run[-1] == self.last_period(process):
            due = min(min_run, sum(self.flat_out(process, period, period == run[0]) for period in run))
        rows = sum(self.lot[process, period] for period in run) >= due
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
                time -= instance.states.setup_time[uses.state[use], period]
            most = min(most, max(time, 0) / uses.unit_time[use, period])
        return most

    def least_changeovers(self, pattern):
        """Each set of (state, period) that makes the pattern possible and has no changeover to spare."""
        uses, states = self.instance.uses, self.instance.states
        by_resource = []
        for resource in np.unique(states.resource):
            needy = np.flatnonzero((uses.resource == resource) & (uses.state >= 0))
            needs = tuple(frozenset(uses.state[n] for n in needy if pattern[uses.process[n], t]) for t in self.periods)
            own = tuple(np.flatnonzero(states.resource == resource))
            by_resource.append(self.ways_to_be_ready(own, next((s for s in own if states.is_initial[s]), None), needs))
        return [frozenset().union(*sets) for sets in product(*by_resource)]

    def ways_to_be_ready(self, states, opening, needs):
        if not needs:
            return [frozenset()]
        period, found = len(self.periods) - len(needs), set()
        for changed in (subset for size in range(len(states) + 1) for subset in combinations(states, size)):
            for closing in (changed or [opening]) if needs[0] <= {opening, *changed} else []:
                now = frozenset((state, period) for state in changed)
                found |= {now | rest for rest in self.ways_to_be_ready(states, closing, needs[1:])}
        return [way for way in found if not any(other < way for other in found)]
