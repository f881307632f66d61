"""The linear relaxation of lots, stock and capacity. A setup is 1 exactly where there is a lot.

Runs and limits within periods are left out, and of lot multiples only the smallest lot is kept. That can only lower the
cost. Lots keep to `lot_limits`, which some best plan does.
"""

from typing import NamedTuple

import numpy as np

from lotcore._base.arrays import Floats, Indices, sum_by
from lotcore._problem.instance import Instance
from lotcore._problem.instance.tables import NO_STATE
from lotcore._problem.instance.uncertainty import allowed_shortage
from lotcore._problem.periods import earlier, later
from lotcore._solver.methods.bounds.linear.sparse_program import ABSENT, ProgramWriter, pairs_with
from lotcore._solver.model.lot_limits import lot_limits
from lotcore._solver.model.requirements import Requirements, needs_setup
from lotcore._solver.stock_curves import OWING, outward_segments

OVERTIME_SIZE = 0.05  # of a period


class Occupants(NamedTuple):
    """Rows which say that a fraction of a setup, a group or a state gets only that fraction of a resource's period."""

    row: Indices
    capacity: Indices  # the period's own row
    columns: Indices  # [row, 2]: they add up to 1 where it is set up


class Aggregate:
    def __init__(self, program: ProgramWriter, instance: Instance, requirements: Requirements) -> None:
        self.program, self.instance, self.requirements = program, instance, requirements
        self.most_lot = lot_limits(instance).lot
        rate = requirements.so_far[:, -1] / instance.period_count
        self.rate = np.maximum(rate, instance.magnitudes.item.largest / instance.period_count**2)[:, None]
        """[item, 1]: about what is needed in a period."""
        self.occupants: list[Occupants] = []
        self.decisions: list[Indices] = []
        """Tables of the columns that are 0 or 1 in a plan."""
        self._add_lots()
        self._add_shortages()
        self._add_stock()
        if instance.items.is_stochastic.any():
            self._add_expected_stock()
        self._add_shared_stock()
        self._add_capacity()
        self._add_groups()

    def _add_lots(self) -> None:
        program, processes, most = self.program, self.instance.processes, self.most_lot
        firm = np.nan_to_num(processes.firm_lot)
        self.lot = program.variables(most, lower=firm, cost=processes.unit_cost, size=self.rate[processes.item])
        self.setup = program.variables(most > 0, lower=firm > 0, cost=processes.setup_cost)
        self.decisions.append(self.setup)
        program.rows(most > 0, (most, self.setup), (-1, self.lot))
        least = np.maximum(processes.min_lot, processes.lot_multiple[:, None])
        program.rows((most > 0) & (least > 0) & (firm == 0), (1, self.lot), (-least, self.setup))
        # Without a setup, all of the earlier lot has moved.
        before, is_priced = processes.earlier_lot, processes.move_cost > 0
        size = self.rate[processes.item]
        moved = program.variables(is_priced * np.maximum(most, before), cost=processes.move_cost, size=size)
        program.rows(is_priced, (1, moved), (1, self.lot), least=before)
        program.rows(is_priced, (1, moved), (-1, self.lot), (2 * before, self.setup), least=before)

    def _add_shortages(self) -> None:
        program, items = self.program, self.instance.items
        most_backlog = items.due.cumsum(axis=1) * items.may_wait
        self.most_lost = items.demand * items.may_lose[:, None]
        self.most_lost[:, -1] += (
            earlier(most_backlog, items.initial_backlog * items.may_backlog)[:, -1] * items.may_lose
        )
        self.lost = program.variables(self.most_lost, cost=items.lost_sale_cost, size=self.rate)
        self.backlog = program.variables(most_backlog, cost=items.backlog_cost, size=self.rate)
        waits = (1, earlier(self.backlog)), (-1, self.backlog), (-1, self.lost)
        program.rows(self._each_period(items.may_backlog), *waits, least=-items.due)

    def _add_stock(self) -> None:
        program, instance, items = self.program, self.instance, self.instance.items
        item_of, lines = instance.processes.item, instance.by_products
        most_started = sum_by(item_of, instance.processes.started_share[:, None] * self.most_lot, len(items))
        most_given = later(lines.quantity[:, None] * most_started[lines.parent], items.lead_time[lines.parent])
        self.most_given = sum_by(lines.component, most_given, len(items))
        """[item, period]: as a by-product."""
        given = items.receipts.copy()
        given[:, 0] += items.initial_stock
        most_made = later(sum_by(item_of, self.most_lot, len(items)), items.lead_time)
        most_supplied = (given + self.most_given + most_made).cumsum(axis=1)
        most_stock = np.minimum(most_supplied, items.stock_ceiling).clip(min=items.min_stock)
        self.stock = program.variables(most_stock, lower=items.min_stock, cost=items.holding_cost, size=self.rate)
        scrap = program.variables(most_supplied * items.may_scrap[:, None], cost=items.scrap_cost, size=self.rate)
        stock = (1, earlier(self.stock)), (-1, self.stock), (-1, scrap)
        unmet = (1, self.lost), (1, self.backlog), (-1, earlier(self.backlog))
        balance = program.rows(np.ones(given.shape, bool), *stock, *unmet, least=items.due - given, exactly=True)
        self.add_arrivals(balance)
        line, process = self._processes_of(instance.materials.parent)
        taken = instance.materials.quantity[line] * instance.processes.started_share[process]
        program.add(balance[instance.materials.component[line]], -taken[:, None], self.lot[process])

        self.deficit = program.variables(items.safety_stock, cost=items.deficit_cost, size=self.rate)
        program.rows(items.safety_stock > 0, (1, self.stock), (1, self.deficit), least=items.safety_stock)
        self._add_shelf_life()

    def _add_expected_stock(self) -> None:
        """The stock and the backlog of the stochastic items are split into the segments of their curves."""
        program, items, segments = self.program, self.instance.items, outward_segments(self.instance)
        is_curved = self._each_period(items.is_stochastic)
        program.variables(is_curved, lower=is_curved, cost=segments.cost_at_zero)
        # The last segment changes nothing, so the stock may go on beyond the others.
        width = segments.width.copy()
        width[..., 0], width[..., -1] = np.minimum(width[..., 0], items.due.cumsum(axis=1)), 0.0
        part = program.variables(width, cost=segments.cost, size=np.minimum(width, self.rate[..., None]))
        program.add(program.rows(is_curved, (1, self.stock))[..., None], -1, part[..., ~OWING])
        owed = program.rows(is_curved & items.may_wait, (1, self.backlog), exactly=True)
        program.add(owed[..., None], -1, part[..., OWING])
        room = allowed_shortage(items) - segments.shortage_at_zero.sum(axis=1)
        program.add(program.rows(items.fill_rate > 0, least=-room)[:, None, None], -segments.shortage, part)

    def _add_shelf_life(self) -> None:
        """The stock is no more than what has lately arrived."""
        items, life = self.instance.items, self.instance.items.shelf_life
        may_be_stale = np.arange(self.instance.period_count) >= life[:, None]
        received = items.receipts.cumsum(axis=1)
        fresh = self.program.rows(may_be_stale, (-1, self.stock), least=later(received, life) - received)
        for age in range(life[may_be_stale.any(axis=1)].max(initial=0)):
            self.add_arrivals(later(np.where(age < life[:, None], fresh, ABSENT), np.full(len(items), -age)))

    def add_arrivals(self, rows: Indices) -> None:
        """Adds to rows [item, period] what arrives from lots, as their own item or as a by-product."""
        item_of = self.instance.processes.item
        self.program.add(rows[item_of], 1, later(self.lot, self.instance.items.lead_time[item_of]))
        self.add_by_products(rows)

    def add_by_products(self, rows: Indices) -> None:
        instance, lines = self.instance, self.instance.by_products
        line, process = self._processes_of(lines.parent)
        given = lines.quantity[line] * instance.processes.started_share[process]
        arriving = later(self.lot[process], instance.items.lead_time[lines.parent[line]])
        self.program.add(rows[lines.component[line]], given[:, None], arriving)

    def _add_shared_stock(self) -> None:
        program, instance, storages = self.program, self.instance, self.instance.storages
        storage, item = np.nonzero(storages.volume)
        volume = storages.volume[storage, item, None]
        room = program.rows(np.isfinite(storages.capacity), least=-storages.capacity)
        program.add(room[storage], -volume, self.stock[item])
        filled = program.rows(storages.min_volume > 0, least=storages.min_volume)
        program.add(filled[storage], volume, self.stock[item])
        floor, price = np.array([instance.min_total_ending_stock]), instance.ending_shortfall_cost
        shortfall = program.variables(floor * (price is not None), cost=price or 0.0, size=floor)
        program.add(program.rows(floor > 0, (1, shortfall), least=floor), instance.items.weight, self.stock[:, -1])

    def _add_capacity(self) -> None:
        program, resources, uses = self.program, self.instance.resources, self.instance.uses
        most_overtime = np.minimum(resources.max_overtime, (self._most_load() - resources.capacity).clip(min=0))
        length = self.instance.magnitudes.resource.largest[:, None]
        self.overtime = program.variables(most_overtime, cost=resources.overtime_cost, size=OVERTIME_SIZE * length)
        is_limited = np.isfinite(resources.capacity)
        self.length = np.where(is_limited, resources.capacity, 0.0)
        self.capacity = program.rows(is_limited, (1, self.overtime), least=-self.length)
        self.take_time(self.capacity[uses.resource], np.arange(len(uses.process)))
        # A state has a tighter row.
        use = np.flatnonzero((uses.state == NO_STATE) & needs_setup(self.instance)[uses.process])
        resource, setup = uses.resource[use], self.setup[uses.process[use]]
        takes_time = is_limited[resource] & (setup != ABSENT) & (uses.unit_time[use] + uses.setup_time[use] > 0)
        rows = program.rows(takes_time, (self.length[resource], setup), (1, self.overtime[resource]))
        self.take_time(rows, use)
        self.note_occupants(rows, resource, setup)

    def note_occupants(self, rows: Indices, resource: Indices, first: Indices, second: Indices | None = None) -> None:
        columns, exists = np.stack([first, first * ABSENT if second is None else second], axis=2), rows != ABSENT
        self.occupants.append(Occupants(rows[exists], self.capacity[resource][exists], columns[exists]))

    def take_time(self, rows: Indices, use: Indices) -> None:
        """Subtracts from rows [one for each of `use`, period] what its lot and its own setup take."""
        uses = self.instance.uses
        self.program.add(rows, -uses.unit_time[use], self.lot[uses.process[use]])
        self.program.add(rows, -uses.setup_time[use], self.setup[uses.process[use]])

    def _add_groups(self) -> None:
        program, groups, uses = self.program, self.instance.groups, self.instance.uses
        shared = program.variables(np.ones_like(groups.setup_cost), cost=groups.setup_cost)
        self.decisions.append(shared)
        members = self.setup[groups.member_process]
        program.rows(members != ABSENT, (1, shared[groups.member_group]), (-1, members))
        program.add(self.capacity[groups.use_resource], -groups.use_time, shared[groups.use_group])
        member, use = pairs_with(groups.member_process, uses.process)
        count = len(self.length)
        keys, row = np.unique(groups.member_group[member] * count + uses.resource[use], return_inverse=True)
        group, resource = np.divmod(keys, count)
        share = (self.length[resource], shared[group]), (1, self.overtime[resource])
        rows = program.rows(self.capacity[resource] != ABSENT, *share)
        timed, own_row = pairs_with(groups.use_group * count + groups.use_resource, keys)
        program.add(rows[own_row], -groups.use_time[timed], shared[groups.use_group[timed]])
        self.take_time(rows[row], use)
        self.note_occupants(rows, resource, shared[group])

    def _most_load(self) -> Floats:
        instance, uses, groups, states = self.instance, self.instance.uses, self.instance.groups, self.instance.states
        count, longest = len(instance.resources), states.setup_time.copy()
        np.fmax.at(longest, instance.changeovers.target, instance.changeovers.setup_time[:, None])
        lots = sum_by(uses.resource, uses.unit_time * self.most_lot[uses.process] + uses.setup_time, count)
        return lots + sum_by(groups.use_resource, groups.use_time, count) + sum_by(states.resource, longest, count)

    def _processes_of(self, items: Indices) -> tuple[Indices, Indices]:
        return pairs_with(items, self.instance.processes.item)

    def _each_period(self, flags: np.ndarray) -> np.ndarray:
        return np.repeat(flags[:, None], self.instance.period_count, axis=1)
