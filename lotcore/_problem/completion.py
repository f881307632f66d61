"""Makes a whole plan of lots that a person has chosen: the setups, changeovers and shortages that they lead to.

It changes no lot and mends nothing. What the lots break is for the checker to say.
"""

from dataclasses import replace

import numpy as np

from lotcore._base.arrays import Flags, Floats, sum_by
from lotcore._problem.checker import Ledger
from lotcore._problem.instance import Instance
from lotcore._problem.instance.tables import NO_STATE
from lotcore._problem.periods import from_here_on
from lotcore._problem.plan import Plan
from lotcore._problem.sequence import sequence_of, with_sequence


def with_lots(instance: Instance, plan: Plan, production: Floats, earlier_stock: Floats | None = None) -> Plan:
    """The plan with other lots. An item whose stock still comes to `earlier_stock` keeps its shortages and scrap."""
    is_same = production == plan.production
    setup = np.where(is_same, plan.setup, production > 0) & (instance.processes.firm_lot != 0) | (production > 0)
    edited = replace(plan, production=production, setup=setup, before_demand=plan.before_demand & setup)
    if len(instance.states):
        edited = _with_changeovers(instance, edited, _needed(instance, plan.setup))
    is_kept = np.zeros(len(instance.items), bool)
    if earlier_stock is not None:
        distance = np.abs(Ledger(instance, edited).stock - earlier_stock).max(axis=1)
        is_kept = distance <= instance.magnitudes.item.tolerance
    served = _served(instance, edited)
    tables: dict = {
        name: np.where(is_kept[:, None], getattr(plan, name), getattr(served, name)) for name in Plan.ITEM_QUANTITIES
    }
    return replace(edited, **tables)


def _needed(instance: Instance, setup: Flags) -> Flags:
    """[state, period]"""
    uses, needy = instance.uses, instance.uses.state != NO_STATE
    return sum_by(uses.state[needy], setup[uses.process[needy]], len(instance.states)) > 0


def _with_changeovers(instance: Instance, plan: Plan, was_needed: Flags) -> Plan:
    """The plan's own order stays. A state that has lost its lots goes, and a new one comes before the period's last."""
    is_needed, old = _needed(instance, plan.setup), sequence_of(instance, plan)
    resource_of, steps = instance.states.resource, []
    # A changeover made ahead serves the next period's lot.
    was_used, is_used = (
        table[old.state, old.period] | (table & plan.carried)[old.state, (old.period + 1) % instance.period_count]
        for table in (was_needed, is_needed)
    )
    orders: dict[tuple[int, int], list[int]] = {}
    for state, period in zip(*(column[is_used | ~was_used].tolist() for column in old[:2]), strict=True):
        orders.setdefault((int(resource_of[state]), period), []).append(state)
    for resource in np.unique(resource_of).tolist():
        own = np.flatnonzero(resource_of == resource)
        present = next(iter(own[instance.states.is_initial[own]].tolist()), NO_STATE)
        for period in range(instance.period_count):
            order = orders.get((resource, period), [])
            missing = [state for state in own[is_needed[own, period]].tolist() if state not in (present, *order)]
            order = [*order[:-1], *missing, *order[-1:]]
            steps += [(state, period) for state in order]
            present = order[-1] if order else present
    states, periods = np.array(steps, np.int64).reshape(-1, 2).T
    return with_sequence(instance, plan, states, periods)


def _served(instance: Instance, plan: Plan) -> Plan:
    """Demand is met as early as it can be. The rest waits or is lost, and what cannot stay is written off, for the
    items that allow it."""
    items, idle = instance.items, Plan.idle(instance)
    ledger = Ledger(instance, replace(plan, lost=idle.lost, backlog=idle.backlog, scrap=idle.scrap))
    lost, backlog, scrap, last = idle.lost.copy(), idle.backlog.copy(), idle.scrap.copy(), instance.period_count - 1
    supply = ledger.stock + items.due.cumsum(axis=1)
    # Later parents and minimums come before today's customers.
    free = from_here_on(supply - items.min_stock, np.minimum)
    arrived_by = items.initial_stock[:, None] + ledger.arrived.cumsum(axis=1)
    last_stale = np.arange(instance.period_count) - items.shelf_life[:, None]
    stale = np.take_along_axis(arrived_by, last_stale.clip(min=0), axis=1) * (last_stale >= 0)
    most = np.minimum(items.stock_ceiling, arrived_by - np.maximum(stale, items.expiring_stock.cumsum(axis=1)))
    gone, owed, tolerance = np.zeros(len(items)), np.zeros(len(items)), instance.magnitudes.item.tolerance
    for period, (due, may_wait) in enumerate(zip(items.due.T, items.may_wait.T, strict=True)):
        wanted = owed + due
        short = (wanted - (free[:, period] - gone).clip(min=0)).clip(min=0)
        short *= short > tolerance
        losable = np.where(items.may_backlog & (period == last), wanted, items.demand[:, period])
        backlog[:, period] = owed = short * may_wait
        lost[:, period] = np.minimum(short, losable) * (items.may_lose & ~may_wait)
        gone += wanted - owed - lost[:, period]
        excess = supply[:, period] - gone - most[:, period]
        scrap[:, period] = np.where(items.may_scrap & (excess > tolerance), excess, 0.0)
        gone += scrap[:, period]
    return replace(plan, lost=lost, backlog=backlog, scrap=scrap)
