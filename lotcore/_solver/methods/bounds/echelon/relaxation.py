"""The Lagrangian relaxation of a plant, with prices on capacity and on opening a period in only one state.

A lot that needs a state pays for a changeover or for the opening state, whichever is less. A state or a group that
several processes need is split among them in shares that add up to one. Limits on lots and stock are left out.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from lotcore._base.arrays import Floats, Indices
from lotcore._problem.instance import Instance
from lotcore._problem.instance.tables import NO_STATE
from lotcore._solver.kernels.single_item.zangwill import COVER, Needs, Sources, plan_items
from lotcore._solver.methods.bounds.echelon.changeovers import Changeovers, least_changeover_cost
from lotcore._solver.methods.bounds.echelon.costs import echelon_costs
from lotcore._solver.methods.bounds.echelon.stochastic import Priced, StochasticItems, on_curves
from lotcore._solver.model.requirements import requirements_of

ROUNDING = 1e-11  # relative to the terms of a bound
SETUP_FREQUENCY, HOLDING_PERIODS = 0.1, 0.3


class Multipliers(NamedTuple):
    prices: Floats  # [2, resource, period]: of time, and of the opening state
    shares: Floats  # [need, period]: the part of a state's or a group's setup that a process bears
    potential: Floats  # [state]
    fill_prices: Floats  # [item that is planned on its curves]


class Answer(NamedTuple):
    bound: float
    overuse: Floats  # as the prices
    is_set_up: Floats  # as the shares
    excess_leaving: Floats  # as the potential
    shortage_ratio: Floats  # as the fill prices


class EchelonRelaxation:
    def __init__(self, instance: Instance) -> None:
        self._instance, items, processes, uses = instance, instance.items, instance.processes, instance.uses
        resources, groups, states = instance.resources, instance.groups, instance.states
        requirements, self.changeovers = requirements_of(instance), Changeovers(instance)
        arrives = np.arange(instance.period_count) + items.lead_time[processes.item, None] < instance.period_count
        may_make = arrives & (processes.firm_lot != 0)
        self._costs = costs = echelon_costs(instance, requirements, may_make)
        self._setup_cost = np.where(may_make, processes.setup_cost, np.inf)
        is_on_curves = on_curves(instance)
        self._stochastic = StochasticItems(instance, costs) if is_on_curves.any() else None
        required = requirements.by_period * ~is_on_curves[:, None]
        self._needs = Needs(required * (required > instance.magnitudes.item.tolerance[:, None]), costs.shortfall)
        self._set_sources()
        charges = self.changeovers.charges(np.zeros(len(states)))
        self._first_charges, self.least_cost = charges.cost, least_changeover_cost(instance, requirements, charges)

        needy, state_count = np.flatnonzero(uses.state != NO_STATE), len(states)
        self._needed: Indices = np.concatenate([uses.state[needy], state_count + groups.member_group])
        """[need]: the state, or the group as numbered on from the states."""
        self._needing = np.concatenate([uses.process[needy], groups.member_process])
        self._by_process = _adding(uses.process, len(processes)), _adding(self._needing, len(processes))
        self._by_resource = [
            _adding(own, len(resources)) for own in (uses.resource, states.resource, groups.use_resource)
        ]
        self._by_group = _adding(groups.use_group, len(groups))
        self._by_needed = _adding(self._needed, state_count + len(groups))
        self._may_open = np.ones(states.setup_cost.shape, bool)
        self._may_open[:, 0] = states.is_initial

        has_states = np.isin(np.arange(len(resources)), states.resource)[:, None] * np.ones(instance.period_count)
        is_limited, has_no_end = np.isfinite(resources.capacity), np.isinf(resources.max_overtime)
        self.limit = np.stack([np.where(is_limited, resources.capacity + self.changeovers.spared_time, 0), has_states])
        self._overtime = np.where(has_no_end, 0.0, resources.max_overtime)
        highest = np.where(has_no_end, resources.overtime_cost, np.inf)
        self.highest_price = np.where(
            np.stack([is_limited, has_states > 0]), np.stack([highest, highest + np.inf]), 0.0
        )

    @property
    def typical_cost(self) -> float:
        """About what a resource causes in a period. It only sets the scale of the steps."""
        instance, count = self._instance, self.limit[0].size
        setups = instance.processes.setup_cost.sum() + instance.groups.setup_cost.sum() + self._first_charges.sum()
        holding = (instance.items.holding_cost * self._needs.quantity).sum()
        return float(SETUP_FREQUENCY * setups + HOLDING_PERIODS * holding) / count or 1.0

    def _set_sources(self) -> None:
        """An item's processes, and then its relief if it has any, which needs no setup."""
        items, item_of, relief = self._instance.items, self._instance.processes.item, self._costs.relief
        has_relief = np.isfinite(relief).any(axis=1)
        first = items.first_process + np.append(0, has_relief.cumsum())
        self._source = np.arange(len(item_of)) + (first - items.first_process)[item_of]
        self._sources = Sources(first, *np.zeros((2, first[-1], self._instance.period_count)))
        self._sources.setup_cost[first[1:][has_relief] - 1] = np.where(np.isinf(relief), np.inf, 0.0)[has_relief]
        self._sources.unit_cost[first[1:][has_relief] - 1] = np.nan_to_num(relief[has_relief], posinf=0.0)

    def start(self) -> Multipliers:
        """Time is free, and the opening state is worth an average changeover."""
        prices, count = np.zeros_like(self.limit), self._by_resource[1].sum(axis=1).clip(min=1)
        prices[1] = self._by_resource[1] @ self._first_charges / count[:, None]
        shares = self.normalised(np.ones((len(self._needed), self._instance.period_count)))
        fill_prices = self._stochastic.first_prices if self._stochastic else np.zeros(0)
        return Multipliers(prices, shares, np.zeros(len(self._first_charges)), fill_prices)

    def normalised(self, weights: Floats) -> Floats:
        return weights / (self._by_needed @ weights)[self._needed]

    def answer(self, multipliers: Multipliers) -> Answer:
        instance, (time_price, state_price), shares = self._instance, multipliers.prices, multipliers.shares
        uses, groups, states, resources = instance.uses, instance.groups, instance.states, instance.resources
        charges = self.changeovers.charges(multipliers.potential)
        changeover = charges.cost + time_price[states.resource] * self.changeovers.time
        opens = self._may_open & (state_price[states.resource] < changeover)
        group = groups.setup_cost + self._by_group @ (time_price[groups.use_resource] * groups.use_time)
        shared = np.vstack([np.where(opens, state_price[states.resource], changeover), group])[self._needed] * shares
        price, (of_uses, of_needs) = time_price[uses.resource], self._by_process
        setup_cost = self._setup_cost + of_uses @ (price * uses.setup_time) + of_needs @ shared
        unit_cost = self._costs.lot + of_uses @ (price * uses.unit_time)
        paid, lots, shortage_ratio = self._plan(setup_cost, unit_cost, multipliers.fill_prices)

        is_set_up = 1.0 * (lots > 0)
        of_states, of_groups = np.split(self._by_needed @ (shares * is_set_up[self._needing]), [len(states)])
        times = (
            uses.unit_time * lots[uses.process] + uses.setup_time * is_set_up[uses.process],
            self.changeovers.time * of_states * ~opens,
            groups.use_time * of_groups[groups.use_group],
        )
        load = sum(adding @ time for adding, time in zip(self._by_resource, times, strict=True))
        bought = self._overtime * (time_price > resources.overtime_cost)
        overuse = np.stack([load - bought, self._by_resource[1] @ (of_states * opens)]) - self.limit
        earned = (multipliers.prices * self.limit).sum() + (bought * (time_price - resources.overtime_cost)).sum()
        bound = paid - ROUNDING * abs(paid) - earned + self._costs.constant - charges.spared
        excess_leaving = self.changeovers.excess_leaving(charges, of_states * ~opens)
        return Answer(float(bound), overuse, is_set_up[self._needing], excess_leaving, shortage_ratio)

    def _plan(self, setup_cost: Floats, unit_cost: Floats, fill_prices: Floats) -> Priced:
        """Of all items, each on its own."""
        sources, periods = self._sources, self._instance.period_count
        sources.setup_cost[self._source], sources.unit_cost[self._source] = setup_cost, unit_cost
        lots = np.zeros_like(sources.unit_cost)
        paid = plan_items(sources, self._needs, np.zeros(periods + 1, COVER), lots)
        lots = lots[self._source]
        if self._stochastic is None:
            return Priced(paid, lots, np.zeros(0))
        own = self._stochastic.processes
        value, lots[own], shortage_ratio = self._stochastic.plan(setup_cost[own], unit_cost[own], fill_prices)
        return Priced(paid + value, lots, shortage_ratio)


def _adding(owner: Indices, count: int) -> sparse.csr_array:
    """The matrix that adds up the rows of each owner."""
    return sparse.csr_array((np.ones(len(owner)), (owner, np.arange(len(owner)))), shape=(count, len(owner)))
