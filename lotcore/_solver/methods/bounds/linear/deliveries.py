"""The facility-location form: says which lot makes which share of each commodity.

Number the units that a plan makes, hand them to the requirements in that order, and trace the components that went into
each: those shares keep every row here. Lots from before a commodity's reach come from a pool, and those after it are
only known to leave a shortfall until then. So the reach decides how tight the form is, and never which plans it has.
"""

from typing import NamedTuple

import numpy as np

from lotcore._base.arrays import Floats, Indices, sum_by
from lotcore._problem.periods import earlier, from_here_on, later
from lotcore._solver.methods.bounds.linear.aggregate import Aggregate
from lotcore._solver.methods.bounds.linear.commodities import NO_PARENT, Commodities
from lotcore._solver.methods.bounds.linear.sparse_program import ABSENT, pairs_with
from lotcore._solver.model.requirements import needs_setup

SHARE_SIZE = 0.5


class Shares(NamedTuple):
    """A row for each commodity and process of its item, and a column for each period of the longest reach."""

    process: Indices  # [row]
    first_period: Indices  # [row]; it may lie before the horizon
    columns: Indices
    by_lot: tuple[Indices, Indices, Floats]
    """Each share's column, its lot's in ascending order, and how much of the lot a whole share is."""


class Deliveries:
    def __init__(self, aggregate: Aggregate, commodities: Commodities) -> None:
        self._aggregate, self._program, self._commodities = aggregate, aggregate.program, commodities
        self._instance, self._requirements = aggregate.instance, aggregate.requirements
        self._delay = np.arange(-commodities.early.max(initial=0), commodities.late.max(initial=0) + 1)
        self._period = commodities.due[:, None] + self._delay
        self._is_in_reach = (self._delay >= -commodities.early[:, None]) & (self._delay <= commodities.late[:, None])
        self._is_top = commodities.parent == NO_PARENT
        self._is_followed = np.isin(np.arange(len(self._instance.items)), commodities.item)
        self._is_pegged = np.isin(np.arange(len(self._instance.items)), commodities.item[~self._is_top])
        self._add_shares()
        self._add_old_lots()
        self._add_relief()
        self._add_requirements()
        self._add_pegging()

    def _add_shares(self) -> None:
        aggregate, program, commodities = self._aggregate, self._program, self._commodities
        item_of, periods = self._instance.processes.item, self._instance.period_count
        self._commodity, process = pairs_with(commodities.item, item_of)
        period, quantity = self._period[self._commodity], commodities.quantity[self._commodity, None]
        lot = process[:, None], period.clip(0, periods - 1)
        most = (self._is_in_reach[self._commodity] & (period == lot[1])) * (aggregate.most_lot[lot] / quantity).clip(
            max=1
        )
        share = program.variables(most, size=SHARE_SIZE)
        is_tied = (share != ABSENT) & needs_setup(self._instance)[process, None]
        program.rows(is_tied, (most, aggregate.setup[lot]), (-1, share))
        self._divided = program.rows((aggregate.lot != ABSENT) & self._is_followed[item_of, None], (1, aggregate.lot))
        program.add(self._divided[lot], -quantity, share)
        row, place = np.nonzero(share)
        order = np.argsort(lots := aggregate.lot[lot][row, place], kind="stable")
        by_lot = share[row, place][order], lots[order], quantity[row, 0][order]
        self.shares = Shares(process, period[:, 0].copy(), share, by_lot)  # a view would compile its kernel anew

    def _add_old_lots(self) -> None:
        """What is left of a lot joins its item's pool in the next period."""
        aggregate, program, commodities = self._aggregate, self._program, self._commodities
        item_of, first = self._instance.processes.item, commodities.due - commodities.early
        self._old = program.variables(first > 0, size=SHARE_SIZE)
        pool_cell = commodities.item, first.clip(min=0)
        wanted = np.zeros(self._instance.items.demand.shape)
        np.add.at(wanted, pool_cell, commodities.quantity * (first > 0))
        wanted_later = later(from_here_on(wanted), np.full(len(wanted), -1))
        left = program.variables(np.minimum(wanted_later[item_of], aggregate.most_lot), size=aggregate.rate[item_of])
        program.add(self._divided, -1, left)
        wanted_later[:, 0] = 0
        pool = program.variables(wanted_later, size=aggregate.rate)
        pooled = program.rows(wanted + wanted_later > 0, (1, earlier(pool)), (-1, pool))
        program.add(pooled[item_of], 1, earlier(left))
        program.add(pooled[pool_cell], -commodities.quantity, self._old)

    def _add_relief(self) -> None:
        """Shares that no lot makes. They count as there from the start, whenever they come."""
        aggregate, program, commodities, items = self._aggregate, self._program, self._commodities, self._instance.items
        materials, usage, count = self._instance.materials, self._requirements.usage, len(items)
        most = own = (aggregate.most_lost + aggregate.most_given).sum(axis=1)
        for _ in range(self._requirements.level.max()):
            most = own + sum_by(materials.component, usage * most[materials.parent], count)
        relief = program.variables(most, size=aggregate.rate[:, 0])
        rows = program.rows(most > 0, (-1, relief))
        program.add(rows[:, None], 1, aggregate.lost)
        aggregate.add_by_products(rows[:, None])
        program.add(rows[materials.component], usage, relief[materials.parent])
        # A pegged component's opening stock and receipts are not netted, and its parents' relief has passed it by.
        given = (items.initial_stock + items.receipts.sum(axis=1)) * self._is_pegged
        has_relief = self._is_followed & (np.where(self._is_pegged, given + own, most) > 0)
        self._relieved = program.variables(has_relief[commodities.item], size=SHARE_SIZE)
        rows = program.rows(has_relief, (~self._is_pegged, relief), least=-given)
        aggregate.add_by_products((rows * self._is_pegged)[:, None])
        program.add(rows[commodities.item], -commodities.quantity, self._relieved)

    def _add_requirements(self) -> None:
        """Each is covered. What comes late is a part of the shortfall while it is awaited."""
        program, commodities, periods = self._program, self._commodities, self._instance.period_count
        beyond = program.variables(self._is_top & self._requirements.may_fall_short[commodities.item], size=SHARE_SIZE)
        covered = program.rows(self._is_top, (1, self._old), (1, self._relieved), (1, beyond), least=1, exactly=True)
        program.add(covered[self._commodity, None], 1, self.shares.columns)
        self._add_shortfalls()
        is_top = self._is_top[self._commodity]
        commodity, share = self._commodity[is_top], self.shares.columns[is_top]
        for waited in range(self._delay[-1] + 1):
            period = commodities.due + waited
            rows = self._awaited[commodities.item, period.clip(0, periods - 1)]
            rows *= (waited <= commodities.late) & (period < periods)
            program.add(rows, -commodities.quantity, beyond)
            program.add(rows[commodity, None], -commodities.quantity[commodity, None], share[:, self._delay > waited])

    def _add_shortfalls(self) -> None:
        aggregate, program, requirements = self._aggregate, self._program, self._requirements
        materials, most = self._instance.materials, requirements.so_far * requirements.may_fall_short[:, None]
        shortfall = program.variables(most, size=aggregate.rate)
        own = (np.take_along_axis(table, requirements.arrival, 1) for table in (aggregate.backlog, aggregate.deficit))
        explained = program.rows(most > 0, (-1, shortfall), *((1, table) for table in own))
        parents = np.take_along_axis(shortfall[materials.parent], requirements.arrival[materials.component], axis=1)
        program.add(explained[materials.component], requirements.usage[:, None], parents)
        self._awaited = program.rows((most > 0) & (self._is_followed & ~self._is_pegged)[:, None], (1, shortfall))

    def _add_pegging(self) -> None:
        """A component's share is there by the time that its parent's is made. The first column is for old lots."""
        program, commodities, share = self._program, self._commodities, self.shares.columns
        pegged = np.flatnonzero(~self._is_top)
        parent, period = commodities.parent[pegged], self._period[commodities.parent[pegged]]
        is_taken = self._is_in_reach[pegged] & (period >= 0) & (period < self._instance.period_count)
        has_old = (self._old[pegged] != ABSENT) | (self._old[parent] != ABSENT) | (self._relieved[pegged] != ABSENT)
        exists = np.column_stack([has_old, is_taken])
        waiting = program.variables(
            exists & (exists.cumsum(axis=1) < exists.sum(axis=1, keepdims=True)), size=SHARE_SIZE
        )
        rows = program.rows(exists, (-1, waiting))
        first = rows[np.arange(len(rows)), is_taken.argmax(axis=1) + 1] * is_taken.any(axis=1)
        program.add(first, 1, waiting[:, 0])
        program.add(rows[:, 2:], 1, waiting[:, 1:-1])
        for factor, columns in ((1, self._old[pegged]), (1, self._relieved[pegged]), (-1, self._old[parent])):
            program.add(rows[:, 0], factor, columns)
        for factor, owner in ((1, pegged), (-1, parent)):
            position, row = pairs_with(owner, self._commodity)
            program.add(rows[position, 1:], factor, share[row])
