"""Rewrites the cost of stock and shortages in terms of each item's own lots, so that the levels come apart.

Give a unit in stock a value that falls from period to period by no more than its holding cost. Adding up the stock
balances at those values shows that every plan costs at least a constant, plus its lots at the value that they add, plus
its backlog and lost sales. A shortage also spares components, so its cost is shared out down the bills of materials.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lotcore._base.arrays import Flags, Floats, Indices, sum_by
from lotcore._problem.instance import Instance
from lotcore._problem.periods import from_here_on, later
from lotcore._solver.model.requirements import Requirements

OWN_SHARE = 0.1  # of a shortage's cost, the least that stays with the item itself


@dataclass(frozen=True, eq=False)
class EchelonCosts:
    """All by the period in which lots are made, and none negative but the constant."""

    constant: float
    lot: Floats  # [process, period], for a unit
    shortfall: Floats  # [item, period]; infinite where there can be none
    relief: Floats  # [item, period]; infinite where there can be none
    # These two are by the period of the stock.
    holding: Floats  # [item, period]: the part of its holding cost that is in the lots' costs
    passed_on: Floats  # [item, period]: the part of a shortfall's cost that its components bear


def echelon_costs(instance: Instance, requirements: Requirements, may_make: Flags) -> EchelonCosts:
    items, processes, materials = instance.items, instance.processes, instance.materials
    value = _stock_values(instance, requirements, may_make)
    taken = sum_by(materials.parent, materials.quantity[:, None] * value[materials.component], len(items))
    lot = later(value, -items.lead_time)[processes.item] - processes.started_share[:, None] * taken[processes.item]
    holding = -np.diff(value, append=0.0)
    constant = (value * (items.receipts - items.due)).sum() + (value[:, 0] * items.initial_stock).sum()
    constant += ((items.holding_cost - holding) * items.min_stock).sum()

    waiting = np.where(items.may_wait, items.backlog_cost + holding, np.inf)
    waiting = np.minimum(waiting, np.where(items.safety_stock > 0, items.deficit_cost, np.inf))
    losing = np.where(items.may_lose[:, None], items.lost_sale_cost + value, np.inf)
    losing[instance.by_products.component] = 0.0
    shortfall, passed_on = _shared_out(instance, requirements, waiting, holding, _shortfall_when_made)
    relief, _ = _shared_out(instance, requirements, losing, value, _relief_when_made)
    return EchelonCosts(float(constant), (processes.unit_cost + lot).clip(min=0), shortfall, relief, holding, passed_on)


def _stock_values(instance: Instance, requirements: Requirements, may_make: Flags) -> Floats:
    """[item, period]: the holding cost to the end, but less where using or scrapping a unit would otherwise gain."""
    items, processes, materials = instance.items, instance.processes, instance.materials
    full = from_here_on(items.holding_cost)
    full[instance.by_products.component] = 0.0
    taken = sum_by(materials.parent, materials.quantity[:, None] * full[materials.component], len(items))
    most = np.where(items.may_scrap[:, None], np.minimum(full, items.scrap_cost), full)
    value = np.zeros_like(full)
    for depth in range(requirements.level.max() + 1):
        own = requirements.level == depth
        # The highest values under that limit which neither rise nor fall faster than the full ones.
        limit = np.minimum.accumulate(most[own], axis=1)
        value[own] = full[own] + from_here_on(limit - full[own], np.minimum)
        worth = (processes.unit_cost + later(value, -items.lead_time)[processes.item]) / processes.started_share[
            :, None
        ]
        worth = np.minimum.reduceat(np.where(may_make, worth, np.inf), items.first_process[:-1])
        share = np.divide(worth, taken, out=np.ones_like(taken), where=taken > 0).clip(max=1)
        lines = own[materials.parent]
        component = materials.component[lines]
        np.minimum.at(most, component, share[materials.parent[lines]] * full[component])
    return value.clip(min=0)


def _shared_out(
    instance: Instance,
    requirements: Requirements,
    cost: Floats,
    weight: Floats,
    when_made: Callable[[Indices, Floats], Floats],
) -> tuple[Floats, Floats]:
    """Each item's own part of the `cost` of a unit that does not arrive, and the rest, which its components bear."""
    lead_time, materials, usage = instance.items.lead_time, instance.materials, requirements.usage[:, None]
    whole, weight = cost.copy(), weight + 1e-9 * (weight.max() or 1.0)
    below = sum_by(materials.parent, usage * weight[materials.component], len(cost))
    total = np.maximum(later(weight, -lead_time), below / (1 - OWN_SHARE))
    for depth in range(requirements.level.max()):
        lines = requirements.level[materials.parent] == depth
        parent, component = materials.parent[lines], materials.component[lines]
        np.minimum.at(whole, component, when_made(lead_time, whole)[parent] * weight[component] / total[parent])
    passed_on = sum_by(materials.parent, usage * np.nan_to_num(whole, posinf=0.0)[materials.component], len(cost))
    made_in = (np.arange(instance.period_count) - lead_time[:, None]).clip(min=0)
    passed_on = np.minimum(np.take_along_axis(passed_on, made_in, axis=1), whole)
    return when_made(lead_time, whole - passed_on), passed_on * np.isfinite(whole)


def _shortfall_when_made(lead_time: Indices, cost: Floats) -> Floats:
    """Periods whose lots would arrive too late have the last one's shortfall again, which is paid for already."""
    arrives = np.arange(cost.shape[1]) + lead_time[:, None] < cost.shape[1]
    return np.where(arrives, later(cost, -lead_time), np.where(np.isinf(cost[:, -1:]), np.inf, 0.0))


def _relief_when_made(lead_time: Indices, cost: Floats) -> Floats:
    """Relief from before any lot could arrive counts for the first period."""
    period = np.arange(cost.shape[1])
    shifted = np.where(period + lead_time[:, None] < len(period), later(cost, -lead_time), np.inf)
    shifted[:, 0] = np.where(period <= lead_time[:, None], cost, np.inf).min(axis=1)
    return shifted
