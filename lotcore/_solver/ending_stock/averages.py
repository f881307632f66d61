"""Reduces an instance to the steady data of the cyclical model."""

import numpy as np

from lotcore._base.arrays import Floats, Indices, sum_by
from lotcore._base.errors import Fault, InputError
from lotcore._problem.instance import Instance
from lotcore._problem.instance.tables import NO_STATE
from lotcore._solver.ending_stock.cycles import CyclicalModel


def cyclical_model(instance: Instance) -> CyclicalModel:
    """Raises InputError if the demand leaves a resource too little time for setups."""
    items, processes, resources = instance.items, instance.processes, instance.resources
    demand = gross_demand(instance)
    capacity, overtime = resources.capacity.mean(axis=1), resources.max_overtime.mean(axis=1)
    run_time = _by_resource(instance, instance.uses.unit_time.mean(axis=1)) * demand[processes.item]
    share = _shares(instance, run_time, capacity)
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


def gross_demand(instance: Instance) -> Floats:
    """Each item's mean demand, with what its parents take of it."""
    materials, own = instance.materials, instance.items.demand.mean(axis=1)
    demand = passed_down = own
    while passed_down.any():
        passed_down = sum_by(materials.component, materials.quantity * passed_down[materials.parent], len(own))
        demand = demand + passed_down
    return demand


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
    uses, groups, states, count = instance.uses, instance.groups, instance.states, len(instance.processes)
    cost = instance.processes.setup_cost.mean(axis=1)
    use_time = uses.setup_time.mean(axis=1)

    needy = np.flatnonzero(uses.state != NO_STATE)
    part = _even_parts(uses.state[needy])
    cost += sum_by(uses.process[needy], part * states.setup_cost.mean(axis=1)[uses.state[needy]], count)
    use_time[needy] += part * states.setup_time.mean(axis=1)[uses.state[needy]]

    part = _even_parts(groups.member_group)
    group_time = np.zeros((len(groups), len(instance.resources)))
    group_time[groups.use_group, groups.use_resource] = groups.use_time.mean(axis=1)
    cost += sum_by(groups.member_process, part * groups.setup_cost.mean(axis=1)[groups.member_group], count)
    shared_time = sum_by(groups.member_process, part[:, None] * group_time[groups.member_group], count)
    return cost, _by_resource(instance, use_time) + shared_time.T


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
    """What shelf life and stock limits allow. What costs nothing to hold is made once in the horizon."""
    items, periods = instance.items, instance.period_count
    room = items.max_stock[:, -1] - base_stock(instance)
    by_room = 1 + np.divide(room, demand, out=np.zeros_like(room), where=demand > 0)
    by_life = np.where(items.shelf_life < periods, items.shelf_life + 1, np.inf)
    return np.minimum.reduce([by_room, by_life, np.where(items.holding_cost.any(axis=1), np.inf, periods)])
