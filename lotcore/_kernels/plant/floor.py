"""The state of the shop floor, and the changes to it that can be undone.

Limits are soft. A load pays a price that rises by `stiffness` for each unit that it grows, which stands for the other
items giving way; this is an augmented Lagrangian. `energy` is the plan's cost plus those payments.
"""

from typing import NamedTuple

import numpy as np

from lotcore._arrays import Floats, Indices
from lotcore._kernels import Records, inlined, record, subroutine
from lotcore._kernels.terms import GroupTerms, Terms, stock_cost

# `limit` is where overtime starts; `hard_limit` where it ends. Beyond that, each unit also pays the `fine`.
LINK = record(load=float, limit=float, hard_limit=float, extra_cost=float, price=float, stiffness=float, fine=float)
# `users` counts the members that are set up, and a move that holds the setup open for them.
GATE = record(users=int, is_barred=bool)
# What a lot (row: a process) or a position (row: an item) was before a move.
ENTRY = record(is_lot=bool, row=int, period=int, amount=float, lost=float, is_set_up=bool)
TALLY = record(energy=float, entries=int, seed=np.uint64, troubled_resource=int, troubled_period=int)
OVERLOAD = 1e-7


class Floor(NamedTuple):
    terms: Terms
    groups: GroupTerms
    volume: Floats  # [store, item]
    process_item: Indices  # [process]
    typical_lot: Floats  # [item]
    lots: Records  # [process, period]
    positions: Records  # [item, period]
    links: Records  # [row, period]
    gates: Records  # [group, period]
    journal: Records
    tally: Records  # [1]


@inlined
def payment(link: Records, load: float) -> float:
    price = max(link.price + link.stiffness * (load - link.hard_limit), 0.0)
    beyond = link.extra_cost * max(load - link.limit, 0.0) + link.fine * max(load - link.hard_limit, 0.0)
    return price * price / (2 * link.stiffness) + beyond


@inlined
def marginal_price(link: Records) -> float:
    price = max(link.price + link.stiffness * (link.load - link.hard_limit), 0.0)
    return price + link.extra_cost * (link.load > link.limit) + link.fine * (link.load > link.hard_limit + OVERLOAD)


@inlined
def _add_load(link: Records, amount: float) -> float:
    before = payment(link, link.load)
    link.load += amount
    return payment(link, link.load) - before


@inlined
def add_users(floor: Floor, group: int, period: int, users: int) -> None:
    """The first user of a shared setup brings its cost and time, and the last takes them away."""
    gate, groups = floor.gates[group, period], floor.groups
    opened = int(gate.users + users > 0) - int(gate.users > 0)
    gate.users += users
    if opened:
        floor.tally[0].energy += opened * groups.setup_cost[group, period]
        for use in range(groups.first_use[group], groups.first_use[group + 1]):
            link = floor.links[groups.use_resource[use], period]
            floor.tally[0].energy += _add_load(link, opened * groups.use_time[use, period])


@inlined
def _write_lot(floor: Floor, process: int, period: int, quantity: float, is_set_up: bool) -> None:
    terms, lot, tally = floor.terms, floor.lots[process, period], floor.tally[0]
    more, opened = quantity - lot.quantity, int(is_set_up) - int(lot.is_set_up)
    lot.quantity, lot.is_set_up = quantity, is_set_up
    tally.energy += opened * terms.lots[process, period].setup_cost + more * terms.lots[process, period].unit_cost
    for use in range(terms.first_use[process], terms.first_use[process + 1]):
        time = opened * terms.uses[use, period].setup_time + more * terms.uses[use, period].unit_time
        tally.energy += _add_load(floor.links[terms.use_resource[use], period], time)
    if opened:
        for member in range(floor.groups.first_membership[process], floor.groups.first_membership[process + 1]):
            add_users(floor, floor.groups.member_group[member], period, opened)


@inlined
def _write_position(floor: Floor, item: int, period: int, net_stock: float, lost: float) -> None:
    terms, position, tally = floor.terms.stocks[item, period], floor.positions[item, period], floor.tally[0]
    tally.energy += stock_cost(terms, net_stock) - stock_cost(terms, position.net_stock)
    tally.energy += terms.lost_cost * (lost - position.lost)
    more = max(net_stock, terms.min_stock) - max(position.net_stock, terms.min_stock)
    position.net_stock, position.lost = net_stock, lost
    for store in range(len(floor.volume)):
        link = floor.links[len(floor.links) - len(floor.volume) + store, period]
        tally.energy += _add_load(link, floor.volume[store, item] * more)


@inlined
def _note(floor: Floor, is_lot: bool, row: int, period: int, amount: float) -> Records:
    entry = floor.journal[floor.tally[0].entries]
    floor.tally[0].entries += 1
    entry.is_lot, entry.row, entry.period, entry.amount = is_lot, row, period, amount
    return entry


@subroutine
def set_lot(floor: Floor, process: int, period: int, quantity: float, is_set_up: bool) -> None:
    lot = floor.lots[process, period]
    _note(floor, True, process, period, lot.quantity).is_set_up = lot.is_set_up
    _write_lot(floor, process, period, quantity, is_set_up)


@inlined
def set_position(floor: Floor, item: int, period: int, net_stock: float, lost: float) -> None:
    position = floor.positions[item, period]
    if position.net_stock != net_stock or position.lost != lost:
        _note(floor, False, item, period, position.net_stock).lost = position.lost
        _write_position(floor, item, period, net_stock, lost)


@inlined
def commit(floor: Floor) -> None:
    floor.tally[0].entries = 0


@subroutine
def undo(floor: Floor) -> None:
    for position in range(floor.tally[0].entries - 1, -1, -1):
        entry = floor.journal[position]
        if entry.is_lot:
            _write_lot(floor, entry.row, entry.period, entry.amount, entry.is_set_up)
        else:
            _write_position(floor, entry.row, entry.period, entry.amount, entry.lost)
    commit(floor)
