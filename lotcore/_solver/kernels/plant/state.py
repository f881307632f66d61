"""The state of the search, and the changes to it that can be undone.

Limits are soft. A load pays a price that rises by `quadratic_weight` for each unit that it grows, which stands for
the other items giving way; this is an augmented Lagrangian. `energy` is the plan's cost plus those penalties.
"""

from typing import NamedTuple

import numpy as np

from lotcore._base.arrays import Floats, Indices
from lotcore._solver.kernels import Records, inlined, record, subroutine
from lotcore._solver.kernels.terms import GroupTerms, Terms, stock_cost

# Overtime starts at `regular` and ends at `hard_limit`. Beyond that, each unit also pays the `linear_weight`.
LIMIT = record(
    load=float,
    regular=float,
    hard_limit=float,
    extra_cost=float,
    price=float,
    quadratic_weight=float,
    linear_weight=float,
)
# `users` counts the members that are set up, and a move that holds the setup open for them.
GROUP_SETUP = record(users=int, is_barred=bool)
# What a lot (row: a process) or a position (row: an item) was before a move.
ENTRY = record(is_lot=bool, row=int, period=int, amount=float, lost=float, is_set_up=bool)
CHAIN = record(energy=float, entries=int, seed=np.uint64, overloaded_resource=int, overloaded_period=int)
OVERLOAD = 1e-7


class SearchState(NamedTuple):
    terms: Terms
    groups: GroupTerms
    volume: Floats  # [store, item]
    process_item: Indices  # [process]
    typical_lot: Floats  # [item]
    lots: Records  # [process, period]
    positions: Records  # [item, period]
    limits: Records  # [row, period]
    group_setups: Records  # [group, period]
    journal: Records
    chain: Records  # [1]


@inlined
def penalty(limit: Records, load: float) -> float:
    price = max(limit.price + limit.quadratic_weight * (load - limit.hard_limit), 0.0)
    beyond = limit.extra_cost * max(load - limit.regular, 0.0) + limit.linear_weight * max(load - limit.hard_limit, 0.0)
    return price * price / (2 * limit.quadratic_weight) + beyond


@inlined
def marginal_price(limit: Records) -> float:
    price = max(limit.price + limit.quadratic_weight * (limit.load - limit.hard_limit), 0.0)
    return (
        price
        + limit.extra_cost * (limit.load > limit.regular)
        + limit.linear_weight * (limit.load > limit.hard_limit + OVERLOAD)
    )


@inlined
def _add_load(limit: Records, amount: float) -> float:
    before = penalty(limit, limit.load)
    limit.load += amount
    return penalty(limit, limit.load) - before


@inlined
def add_users(state: SearchState, group: int, period: int, users: int) -> None:
    """The first user of a shared setup brings its cost and time, and the last takes them away."""
    group_setup, groups = state.group_setups[group, period], state.groups
    opened = int(group_setup.users + users > 0) - int(group_setup.users > 0)
    group_setup.users += users
    if opened:
        state.chain[0].energy += opened * groups.setup_cost[group, period]
        for use in range(groups.first_use[group], groups.first_use[group + 1]):
            limit = state.limits[groups.use_resource[use], period]
            state.chain[0].energy += _add_load(limit, opened * groups.use_time[use, period])


@inlined
def _write_lot(state: SearchState, process: int, period: int, quantity: float, is_set_up: bool) -> None:
    terms, lot, chain = state.terms, state.lots[process, period], state.chain[0]
    more, opened = quantity - lot.quantity, int(is_set_up) - int(lot.is_set_up)
    lot.quantity, lot.is_set_up = quantity, is_set_up
    chain.energy += opened * terms.lots[process, period].setup_cost + more * terms.lots[process, period].unit_cost
    for use in range(terms.first_use[process], terms.first_use[process + 1]):
        time = opened * terms.uses[use, period].setup_time + more * terms.uses[use, period].unit_time
        chain.energy += _add_load(state.limits[terms.use_resource[use], period], time)
    if opened:
        for member in range(state.groups.first_membership[process], state.groups.first_membership[process + 1]):
            add_users(state, state.groups.member_group[member], period, opened)


@inlined
def _write_position(state: SearchState, item: int, period: int, net_stock: float, lost: float) -> None:
    terms, position, chain = state.terms.stocks[item, period], state.positions[item, period], state.chain[0]
    chain.energy += stock_cost(terms, net_stock) - stock_cost(terms, position.net_stock)
    chain.energy += terms.lost_cost * (lost - position.lost)
    more = max(net_stock, terms.min_stock) - max(position.net_stock, terms.min_stock)
    position.net_stock, position.lost = net_stock, lost
    for store in range(len(state.volume)):
        limit = state.limits[len(state.limits) - len(state.volume) + store, period]
        chain.energy += _add_load(limit, state.volume[store, item] * more)


@inlined
def _note(state: SearchState, is_lot: bool, row: int, period: int, amount: float) -> Records:
    entry = state.journal[state.chain[0].entries]
    state.chain[0].entries += 1
    entry.is_lot, entry.row, entry.period, entry.amount = is_lot, row, period, amount
    return entry


@subroutine
def set_lot(state: SearchState, process: int, period: int, quantity: float, is_set_up: bool) -> None:
    lot = state.lots[process, period]
    _note(state, True, process, period, lot.quantity).is_set_up = lot.is_set_up
    _write_lot(state, process, period, quantity, is_set_up)


@inlined
def set_position(state: SearchState, item: int, period: int, net_stock: float, lost: float) -> None:
    position = state.positions[item, period]
    if position.net_stock != net_stock or position.lost != lost:
        _note(state, False, item, period, position.net_stock).lost = position.lost
        _write_position(state, item, period, net_stock, lost)


@inlined
def commit(state: SearchState) -> None:
    state.chain[0].entries = 0


@subroutine
def undo(state: SearchState) -> None:
    for position in range(state.chain[0].entries - 1, -1, -1):
        entry = state.journal[position]
        if entry.is_lot:
            _write_lot(state, entry.row, entry.period, entry.amount, entry.is_set_up)
        else:
            _write_position(state, entry.row, entry.period, entry.amount, entry.lost)
    commit(state)
