"""Reduces an instance to the steady data of the cyclical model."""

import numpy as np

from lotcore._base.arrays import Floats, Indices, sum_by
from lotcore._base.errors import Fault, InputError
from lotcore._problem.instance import Instance
from lotcore._problem.instance.tables import NO_STATE
from lotcore._solver.ending_stock.cycles import CyclicalModel

# Beyond those that the bills of materials take, for the demand to settle among by-products.
MOST_EXTRA_PASSES = 1000


def cyclical_model(instance: Instance) -> CyclicalModel:
    """Raises InputError if the demand leaves a resource too little time for setups."""
    items, processes, resources = instance.items, instance.processes, instance.resources
    capacity, overtime = resources.capacity.mean(axis=1), resources.max_overtime.mean(axis=1)
    unit_time = _by_resource(instance, instance.uses.unit_time.mean(axis=1)) / processes.good_share
    # Where alternatives differ in yield, the components' demand depends on the shares, which start out even.
    share = _shares(instance, unit_time * gross_demand(instance, _even_parts(processes.item))[processes.item], capacity)
    demand = gross_demand(instance, share)
    run_time = unit_time * demand[processes.item]
    setup_cost, setup_time = _setups(instance)
    setup_time = sum_by(processes.item, (setup_time * share).T, len(items)).T
    free_time = capacity - run_time @ share
    longest_cycle = _longest_cycles(instance, demand)
    least_time = (setup_time * (demand > 0) / longest_cycle).sum(axis=1)
    has_no_time = (free_time + overtime <= 0) | (free_time + overtime < least_time)
    for resource in np.flatnonzero(has_no_time & (setup_time @ demand > 0)):
        cause = (
            f"an average period's demand takes {capacity[resource] - free_time[resource]:.6g} of its "
            f"{capacity[resource]:.6g}, which leaves too little time for setups to keep any stock up"
        )
        raise InputError(Fault(resources.names[resource], cause))
    return CyclicalModel(
        demand=demand,
        holding_cost=items.holding_cost.mean(axis=1),
        setup_cost=sum_by(processes.item, setup_cost * share, len(items)),
        setup_time=setup_time,
        free_time=free_time,
        longest_cycle=longest_cycle,
        overtime=overtime,
        overtime_cost=resources.overtime_cost.mean(axis=1),
    )


def gross_demand(instance: Instance, share: Floats) -> Floats:
    """Each item's mean demand, with what its parents take of it, and less what comes as a by-product."""
    processes, own = instance.processes, instance.items.demand.mean(axis=1)
    # Exactly 1 without a yield, however the shares are rounded.
    started = 1 + sum_by(processes.item, share * (1 / processes.good_share - 1), len(own))
    demand = own
    for _ in range(instance.materials.levels(len(own)).max() + MOST_EXTRA_PASSES):
        taken, given = (
            sum_by(lines.component, lines.quantity * (started * demand)[lines.parent], len(own))
            for lines in (instance.materials, instance.by_products)
        )
        before, demand = demand, (own + taken - given).clip(min=0)
        if np.allclose(demand, before, rtol=1e-12, atol=0):
            return demand
    raise InputError(Fault("by_products", "items give each other so much that there is no one steady way to make them"))


def base_stock(instance: Instance) -> Floats:
    """What each item holds beneath its cycle stock."""
    items = instance.items
    return np.maximum(items.min_stock[:, -1], items.safety_stock.mean(axis=1).clip(max=items.max_stock[:, -1]))


def _by_resource(instance: Instance, of_use: Floats) -> Floats:
    """[resource, process]"""
    table = np.zeros((len(instance.resources), len(instance.processes)))
    table[instance.uses.resource, instance.uses.process] = of_use
    return table


def _setups(instance: Instance) -> tuple[Floats, Floats]:
    """The cost and the times of each process's setup, with an even part of those that it shares with others."""
    uses, groups, count = instance.uses, instance.groups, len(instance.processes)
    cost = instance.processes.setup_cost.mean(axis=1)
    use_time = uses.setup_time.mean(axis=1)

    needy = np.flatnonzero(uses.state != NO_STATE)
    part = _even_parts(uses.state[needy])
    changeover_cost, changeover_time = _changeovers(instance)
    cost += sum_by(uses.process[needy], part * changeover_cost[uses.state[needy]], count)
    use_time[needy] += part * changeover_time[uses.state[needy]]

    part = _even_parts(groups.member_group)
    group_time = np.zeros((len(groups), len(instance.resources)))
    group_time[groups.use_group, groups.use_resource] = groups.use_time.mean(axis=1)
    cost += sum_by(groups.member_process, part * groups.setup_cost.mean(axis=1)[groups.member_group], count)
    shared_time = sum_by(groups.member_process, part[:, None] * group_time[groups.member_group], count)
    return cost, _by_resource(instance, use_time) + shared_time.T


def _changeovers(instance: Instance) -> Floats:
    """[cost or time, state]. With a matrix: from the state before it, on a short round of those that are needed."""
    states, pairs = instance.states, instance.changeovers
    figures = np.array([states.setup_cost.mean(axis=1), states.setup_time.mean(axis=1)])
    is_needed = np.isin(np.arange(len(states)), instance.uses.state)
    for resource in np.flatnonzero(instance.has_matrix):
        own = np.flatnonzero(is_needed & (states.resource == resource))
        if len(own) < 2:
            continue
        matrices = np.repeat(figures[:, None, own], len(own), axis=1)  # [cost or time, source, target]
        for matrix, listed in zip(matrices, (pairs.setup_cost, pairs.setup_time), strict=True):
            is_given = np.isin(pairs.source, own) & np.isin(pairs.target, own) & ~np.isnan(listed)
            matrix[own.searchsorted(pairs.source[is_given]), own.searchsorted(pairs.target[is_given])] = listed[
                is_given
            ]
        order = _nearest_neighbour_tour(np.sum([matrix / (matrix.max() or 1) for matrix in matrices], axis=0))
        figures[:, own[order]] = matrices[:, np.roll(order, 1), order]
    return figures


def _nearest_neighbour_tour(distance: Floats) -> list[int]:
    order, is_visited = [0], np.zeros(len(distance), bool)
    while len(order) < len(distance):
        is_visited[order[-1]] = True
        order.append(int(np.where(is_visited, np.inf, distance[order[-1]]).argmin()))
    return order


def _even_parts(shared: Indices) -> Floats:
    return 1 / np.bincount(shared)[shared]


def _shares(instance: Instance, run_time: Floats, capacity: Floats) -> Floats:
    """The share of its item that each process makes when the load is spread as evenly as it can be."""
    owner = instance.processes.item
    if len(owner) == len(instance.items):
        return np.ones(len(owner))
    from scipy import optimize, sparse  # slow to load, and only alternatives need it

    # The last variable is the highest share of a resource's capacity that is taken.
    whole_item = sparse.coo_array(
        (np.ones(len(owner)), (owner, np.arange(len(owner)))), (owner[-1] + 1, len(owner) + 1)
    )
    load = np.column_stack([run_time, -capacity.clip(min=1e-6)])
    peak = np.append(np.zeros(len(owner)), 1.0)
    solution = optimize.linprog(peak, load, np.zeros(len(load)), whole_item, np.ones(len(instance.items)))
    return solution.x[:-1] if solution.success else _even_parts(owner)


def _longest_cycles(instance: Instance, demand: Floats) -> Floats:
    """What shelf life and limits on stock and campaigns allow. What is free to hold is made once in the horizon."""
    items, processes, periods = instance.items, instance.processes, instance.period_count
    room = items.max_stock[:, -1] - base_stock(instance)
    by_room = 1 + np.divide(room, demand, out=np.zeros_like(room), where=demand > 0)
    by_life = np.where(items.shelf_life < periods, items.shelf_life + 1, np.inf)
    campaign = np.maximum.reduceat(processes.max_campaign * processes.good_share, items.first_process[:-1])
    by_campaign = np.divide(campaign, demand, out=np.ones_like(room), where=demand > 0).clip(min=1)
    return np.minimum.reduce([by_room, by_life, by_campaign, np.where(items.holding_cost.any(axis=1), np.inf, periods)])
