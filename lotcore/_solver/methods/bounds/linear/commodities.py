"""Chooses what the facility-location form follows, and how far, so that it stays within a given size.

A commodity is one period's net requirement of an item, or what a parent's commodity takes of a component. The second
kind is *pegged*. It is much tighter (the multi-commodity form), but a component then has commodities for every way up
the bills of materials. A component with too many ways gets its echelon requirement instead.
"""

from typing import NamedTuple

import numpy as np

from lotcore._base.arrays import Floats, Indices, sum_by
from lotcore._problem.instance import Instance
from lotcore._problem.instance.tables import NO_STATE
from lotcore._solver.methods.bounds.linear.sparse_program import joined, pairs_with
from lotcore._solver.model.requirements import Requirements, needs_setup

NO_PARENT = -1
NEGLIGIBLE = 1e-8  # of an item's total requirement
# In the order of preference: the most ways up for a pegged component, and the reach in economic cycles.
CHOICES = (
    *(
        (ways, cycles)
        for ways, spans in ((64, (32, 16, 12, 8, 6, 4, 3)), (16, (4, 3)), (4, (4, 3)))
        for cycles in spans
    ),
    *((1, 3), (0, 3), (0, 2), (0, 1.5)),
)
SHORTEST_CYCLE, LONGEST_CYCLE, LATE_SHARE = 1.5, 10, 0.5
AWAITED_PER_SHARE = 8  # a late share is in a row for each period that it is awaited; so many take as much as a share
MOST_GIVEN_SHARE = 0.2  # of a pegged component's requirement; netting deals better with more opening stock


class Commodities(NamedTuple):
    item: Indices
    due: Indices  # the last period in which a lot is in time for it
    quantity: Floats
    early: Indices  # it is followed to the lots from so many periods before that
    late: Indices  # to so many after
    parent: Indices  # a commodity, or NO_PARENT


def choose_commodities(instance: Instance, requirements: Requirements, most_shares: float) -> tuple[Commodities, bool]:
    """There is a share for each commodity, process and period of its reach. The flag: nothing had to be cut down."""
    ways, periods = np.diff(instance.items.first_process), instance.period_count
    cycle = _economic_cycles(instance, requirements)
    for most_ways, cycles in CHOICES:
        commodities = _commodities(instance, requirements, most_ways, cycles * cycle.clip(max=LONGEST_CYCLE))
        early, late = (
            np.minimum(commodities.early, commodities.due),
            np.minimum(commodities.late, periods - 1 - commodities.due),
        )
        awaited = (commodities.parent == NO_PARENT) * late**2 / 2
        if (ways[commodities.item] * (early + 1 + late + awaited / AWAITED_PER_SHARE)).sum() <= most_shares:
            break
    return commodities, (most_ways, cycles) == CHOICES[0]


def _commodities(instance: Instance, requirements: Requirements, most_ways: int, reach: Floats) -> Commodities:
    items, materials, level = instance.items, instance.materials, requirements.level
    total, count = requirements.so_far[:, -1], len(items)
    is_followed = np.logical_or.reduceat(needs_setup(instance), items.first_process[:-1])
    given = items.initial_stock + items.receipts.sum(axis=1)
    may_peg = (level > 0) & ~items.due.any(axis=1) & (given <= MOST_GIVEN_SHARE * total)
    ways_up, is_pegged = np.ones(count), np.zeros(count, bool)
    for depth in range(1, level.max() + 1):
        through_parents = sum_by(materials.component, ways_up[materials.parent], count)
        is_pegged |= (level == depth) & may_peg & (through_parents <= most_ways)
        ways_up = np.where(is_pegged, through_parents, 1.0)
    reach = reach * is_followed
    for _ in range(level.max()):
        lines = (is_pegged & is_followed)[materials.component]
        is_followed[materials.parent[lines]] = True
        np.maximum.at(reach, materials.parent[lines], reach[materials.component[lines]])

    required = requirements.by_period * (is_followed & ~is_pegged)[:, None]
    item, due = np.nonzero(required > NEGLIGIBLE * total[:, None])
    early, late = np.ceil([reach, LATE_SHARE * reach * requirements.may_fall_short]).clip(max=instance.period_count - 1)
    parts = [
        Commodities(
            item,
            due,
            required[item, due],
            early[item].astype(int),
            late[item].astype(int),
            np.full(len(due), NO_PARENT),
        )
    ]
    pegged_lines = np.flatnonzero((is_pegged & is_followed)[materials.component])
    pegged_lines = pegged_lines[np.argsort(materials.parent[pegged_lines], kind="stable")]
    while len((above := parts[-1]).item):
        parent, position = pairs_with(above.item, materials.parent[pegged_lines])
        line, first = pegged_lines[position], sum(len(part.item) for part in parts[:-1])
        item, quantity = materials.component[line], requirements.usage[line] * above.quantity[parent]
        due = above.due[parent] - items.lead_time[item]
        parts.append(Commodities(item, due, quantity, above.early[parent], above.late[parent], first + parent))
    return joined(parts)


def _economic_cycles(instance: Instance, requirements: Requirements) -> Floats:
    """[item]: about how many periods a lot covers."""
    items, uses, groups = instance.items, instance.uses, instance.groups
    setup_cost, needy = instance.processes.setup_cost.mean(axis=1), uses.state != NO_STATE
    np.add.at(setup_cost, uses.process[needy], instance.states.setup_cost.mean(axis=1)[uses.state[needy]])
    np.add.at(setup_cost, groups.member_process, groups.setup_cost.mean(axis=1)[groups.member_group])
    setup_cost = np.maximum.reduceat(setup_cost, items.first_process[:-1])
    holding = items.holding_cost.mean(axis=1) * requirements.so_far[:, -1] / instance.period_count
    squared = np.divide(2 * setup_cost, holding, out=np.full(len(items), np.inf), where=holding > 0)
    return np.sqrt(squared).clip(min=SHORTEST_CYCLE)
