"""An instance as the kernels see it: for each item and period, what stock costs and which lots can be made.

An item's state is its net stock: stock minus backlog. Backlog is taken to arise only when the stock is down to its
minimum. That is exact unless it pays to keep customers waiting in order to build up stock; then the terms come in two
versions, one that relaxes the instance, for bounds, and one that restricts it, for plans.
"""

from typing import NamedTuple

import numpy as np

from lotcore._base.arrays import Floats, Indices, sum_by
from lotcore._problem.instance import Instance
from lotcore._solver.kernels import Records, inlined, record
from lotcore._solver.stock_curves import highest_safety_stock, least_net_stock, stock_curves

STOCK_TERMS = record(
    demand=float,
    lost_cost=float,
    max_lost=float,
    floor=float,
    min_stock=float,
    safety_stock=float,
    ceiling=float,
    holding_cost=float,
    deficit_cost=float,
    backlog_cost=float,
    is_curved=bool,  # its holding and backlog costs are 0 here, and in its curve instead
)
# A lot with max_lot below min_lot is impossible.
LOT_TERMS = record(setup_cost=float, unit_cost=float, min_lot=float, max_lot=float, is_forced=bool)
USE = record(unit_time=float, setup_time=float)
IMPOSSIBLE = -1.0
# In the solver's units, less than this is what is left of a difference that should have been 0.
RESIDUE = 2e-8


class Terms(NamedTuple):
    stocks: Records  # [item, period]
    lots: Records  # [process, period]
    initial_stock: Floats  # [item]
    first_process: Indices  # [item + 1]
    uses: Records  # [use, period]
    use_resource: Indices  # [use]
    first_use: Indices  # [process + 1]
    curves: Records  # [item, period, segment], or empty


class GroupTerms(NamedTuple):
    setup_cost: Floats  # [group, period]
    member_group: Indices  # [membership]
    first_membership: Indices  # [process + 1]
    use_time: Floats  # [use, period]
    use_resource: Indices  # [use]
    first_use: Indices  # [group + 1]


class Coupling(NamedTuple):
    """The constraints that tie items together, all as upper limits: a row for each resource, then one for each store.

    The floor on the total ending stock is a last store, in which every unit takes minus its weight.
    """

    limit: Floats  # [row, period]; infinite where there is none
    extra: Floats  # [row, period]: how much more can be bought, as overtime or as a shortfall of ending stock
    extra_cost: Floats  # [row, period]
    volume: Floats  # [store, item]


@inlined
def stock_cost(terms: Records, net_stock: float) -> float:
    stock = max(net_stock, terms.min_stock)
    deficit = max(terms.safety_stock - stock, 0.0)
    return terms.holding_cost * stock + terms.deficit_cost * deficit + terms.backlog_cost * (stock - net_stock)


def relaxed_terms(instance: Instance) -> Terms:
    """No plan of the instance is cheaper than the best under these terms."""
    return _terms(instance, is_relaxed=True)


def restricted_terms(instance: Instance) -> Terms:
    """What an item may do under these terms, it may do in the instance, at the same cost."""
    return _terms(instance, is_relaxed=False)


def group_terms(instance: Instance) -> GroupTerms:
    groups = instance.groups
    return GroupTerms(
        setup_cost=groups.setup_cost,
        member_group=groups.member_group,
        first_membership=first_rows(groups.member_process, len(instance.processes)),
        use_time=groups.use_time,
        use_resource=groups.use_resource,
        first_use=first_rows(groups.use_group, len(groups)),
    )


def coupling_of(instance: Instance) -> Coupling:
    resources, storages = instance.resources, instance.storages
    limit, volume = np.vstack([resources.capacity, storages.capacity]), storages.volume
    if floor := instance.min_total_ending_stock:
        limit = np.vstack([limit, np.append(np.full(instance.period_count - 1, np.inf), -floor)])
        volume = np.vstack([volume, -instance.items.weight])
    extra, extra_cost = np.zeros_like(limit), np.zeros_like(limit)
    extra[: len(resources)], extra_cost[: len(resources)] = resources.max_overtime, resources.overtime_cost
    if floor and instance.ending_shortfall_cost is not None:
        extra[-1, -1], extra_cost[-1, -1] = np.inf, instance.ending_shortfall_cost
    return Coupling(limit, extra, extra_cost, volume)


def first_rows(owner: Indices, count: int) -> Indices:
    """Where each owner's rows start in a table that is sorted by owner, and where the last one's end."""
    return np.searchsorted(owner, np.arange(count + 1))


def _terms(instance: Instance, *, is_relaxed: bool) -> Terms:
    uses = np.empty(instance.uses.unit_time.shape, USE)
    uses["unit_time"], uses["setup_time"] = instance.uses.unit_time, instance.uses.setup_time
    return Terms(
        stocks=_stock_terms(instance, is_relaxed),
        lots=_lot_terms(instance),
        initial_stock=instance.items.initial_stock,
        first_process=instance.items.first_process,
        uses=uses,
        use_resource=instance.uses.resource,
        first_use=first_rows(instance.uses.process, len(instance.processes)),
        curves=stock_curves(instance),
    )


def _stock_terms(instance: Instance, is_relaxed: bool) -> Records:
    items = instance.items
    terms = np.zeros(items.demand.shape, STOCK_TERMS)
    for field in ("demand", "min_stock", "safety_stock", "holding_cost", "deficit_cost", "backlog_cost"):
        terms[field] = getattr(items, field)
    terms["lost_cost"], terms["max_lost"] = items.lost_sale_cost, items.demand * items.may_lose[:, None]
    terms["ceiling"], terms["is_curved"] = _useful_ceiling(instance), items.is_stochastic[:, None]
    terms["holding_cost"][items.is_stochastic] = terms["backlog_cost"][items.is_stochastic] = 0.0

    may_wait = np.repeat(items.may_backlog[:, None], instance.period_count, axis=1)
    may_wait[:, -1] = False
    loses_backlog = items.may_backlog & items.may_lose
    if is_relaxed:
        # A deficit can be avoided by holding a unit and owing one.
        terms["deficit_cost"][may_wait] = items.deficit_cost.clip(max=items.holding_cost + items.backlog_cost)[may_wait]
    else:
        # Where stock is wanted for its own sake, net stock would let backlog or lost sales create it from nothing.
        may_wait &= np.diff(items.min_stock, prepend=items.initial_stock[:, None]) <= RESIDUE
        wants_ending_stock = items.safety_stock[:, -1] + items.min_stock[:, -1] + instance.min_total_ending_stock > 0
        loses_backlog &= ~wants_ending_stock
    demand_so_far = items.demand.cumsum(axis=1)
    terms["floor"] = np.where(may_wait, items.min_stock - demand_so_far, items.min_stock)
    if items.fill_rate.any():
        terms["floor"] = np.maximum(terms["floor"], np.minimum(least_net_stock(instance), terms["ceiling"]))
    terms["max_lost"][loses_backlog, -1] = demand_so_far[loses_backlog, -1]
    return terms


def _useful_ceiling(instance: Instance) -> Floats:
    """A finite limit on the stock that cuts off no optimum.

    Above all remaining demand, plus the most stock that is ever asked for, plus a minimum lot, the last lot that is not
    firm could be made smaller or dropped, at no loss.
    """
    items, processes = instance.items, instance.processes
    demand_after = items.demand.sum(axis=1, keepdims=True) - items.demand.cumsum(axis=1)
    wanted = np.maximum.reduce([items.safety_stock, items.min_stock, highest_safety_stock(instance)]).max(axis=1)
    wanted = wanted.clip(min=instance.min_total_ending_stock / items.weight)
    largest_min_lot = np.maximum.reduceat(processes.min_lot.max(axis=1), items.first_process[:-1])
    firm = sum_by(processes.item, np.nansum(processes.firm_lot, axis=1), len(items))
    useful = np.maximum(demand_after + (wanted + largest_min_lot)[:, None], items.initial_stock[:, None])
    hard = items.stock_ceiling
    # Stock that later demand cannot bring down to a later limit is too much already.
    implied = np.minimum.accumulate((hard - demand_after)[:, ::-1], axis=1)[:, ::-1] + demand_after
    return np.minimum.reduce([useful + firm[:, None], hard, implied])


def _lot_terms(instance: Instance) -> Records:
    processes = instance.processes
    terms = np.zeros(processes.setup_cost.shape, LOT_TERMS)
    is_firm = processes.firm_lot > 0
    least = np.where(is_firm, processes.firm_lot, processes.min_lot)
    most = np.minimum(np.where(is_firm, processes.firm_lot, processes.max_lot), _most_that_fits(instance))
    is_possible = (most >= least - RESIDUE) & (processes.firm_lot != 0)
    terms["setup_cost"], terms["is_forced"] = processes.setup_cost, is_firm
    terms["unit_cost"] = processes.unit_cost
    terms["min_lot"] = least
    terms["max_lot"] = np.where(is_possible, np.maximum(most, least), IMPOSSIBLE)
    return terms


def _most_that_fits(instance: Instance) -> Floats:
    """The largest lot that the capacity allows after its own and its groups' setups. Negative: they do not fit."""
    uses, groups, resources = instance.uses, instance.groups, instance.resources
    time = (resources.capacity + resources.max_overtime)[uses.resource] - uses.setup_time
    use_row = {pair: row for row, pair in enumerate(zip(uses.process.tolist(), uses.resource.tolist(), strict=True))}
    first_use = first_rows(groups.use_group, len(groups))
    for process, group in zip(groups.member_process.tolist(), groups.member_group, strict=True):
        for shared in range(first_use[group], first_use[group + 1]):
            if (row := use_row.get((process, groups.use_resource[shared]))) is not None:
                time[row] -= groups.use_time[shared]
    fits = np.divide(time.clip(min=0), uses.unit_time, out=np.full_like(time, np.inf), where=uses.unit_time > 0)
    fits[time < -RESIDUE] = IMPOSSIBLE
    most = np.full(instance.processes.max_lot.shape, np.inf)
    np.minimum.at(most, uses.process, fits)
    return most
