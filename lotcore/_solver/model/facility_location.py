"""The facility-location form: says which lot serves which period's demand, so that a small setup carries little.

It is added to the aggregate model and takes nothing away from it, so it holds under every feature. A lot is followed
only so many periods ahead; what is left of it then joins the opening stock and the receipts as old stock, which may
serve any demand. So the reach decides how tight the model is, and never which plans it has.
"""

import numpy as np

from lotcore._base.arrays import Floats, Indices
from lotcore._problem.instance import Feature, Instance
from lotcore._problem.periods import earlier, from_here_on, later
from lotcore._solver.model.builder import Builder, Terms, total_by
from lotcore._solver.model.model import Scope

# About two seconds of Pyomo. Beyond this the relaxation is too slow to be worth its strength.
MOST_DELIVERIES = 60_000
SHORTEST_REACH, SETUPS_OF_HOLDING = 6, 3


def add_facility_location(model: Builder) -> None:
    items, item_of = model.instance.items, model.instance.processes.item
    reach = _useful_reach(model.instance)
    most = _most_delivered(model, reach)
    if most.shape[2] == 0:
        return
    reach = reach.clip(max=most.shape[2])
    delivery = model.variables("delivery", Scope.PROCESS, most, only_tightens=True)
    process, period, ahead = cells = np.nonzero(most)
    setup = np.where(ahead == 0, model.setup_in_time[process, period], model.setup[process, period])
    model.require("delivery_needs_setup", delivery[cells] + -most[cells] * setup, at_most=0)

    left = model.lot.copy()
    np.add.at(left, (process, period), -delivery[cells])
    is_followed = most.any(axis=2)
    beyond_reach = later(from_here_on(items.demand), -items.lead_time - reach)[item_of]
    most_left = model.limits.left_over + beyond_reach
    model.require("lot_covers_deliveries", left, at_least=0, at_most=np.where(most_left, np.inf, 0), where=is_followed)
    is_tighter = is_followed & (most_left > 0) & (most_left < model.limits.lot)
    model.require("left_over", left[is_tighter] - most_left[is_tighter] * model.setup[is_tighter], at_most=0)

    covered = model.lost + model.backlog + _from_old_stock(model, left, items.lead_time + reach)
    item = item_of[process]
    np.add.at(covered, (item, period + items.lead_time[item] + ahead), delivery[cells])
    exactly = np.where(items.may_backlog[:, None], np.inf, items.demand)
    model.require("demand_is_covered", covered, at_least=items.demand, at_most=exactly, where=items.demand > 0)


def _useful_reach(instance: Instance) -> Indices:
    """[item]: so many periods ahead, holding a period's demand costs several setups, and no relaxation wants to."""
    items, processes = instance.items, instance.processes
    if instance.features & {Feature.SETUP_STATES, Feature.GROUP_SETUPS, Feature.PRIORITIES}:
        return np.full(len(items), instance.period_count)  # a setup's own cost says little then
    setup_cost = np.maximum.reduceat(processes.setup_cost.max(axis=1), items.first_process[:-1])
    holding = (items.holding_cost * items.demand).sum(axis=1) / np.count_nonzero(items.demand, axis=1).clip(min=1)
    reach = np.divide(
        SETUPS_OF_HOLDING * setup_cost, holding, out=np.full(len(items), np.inf), where=holding * setup_cost > 0
    )
    return np.ceil(reach.clip(SHORTEST_REACH, instance.period_count)).astype(np.int64)


def _most_delivered(model: Builder, reach: Indices) -> Floats:
    """[process, period, periods ahead of the arrival], as far ahead as the budget of variables goes."""
    items, item_of = model.instance.items, model.instance.processes.item
    layers, count = [np.zeros((*model.lot.shape, 0))], 0
    for ahead in range(reach.max()):
        due = later(items.demand, -items.lead_time - ahead) * (ahead < reach[:, None])
        layer = np.minimum(due[item_of], model.limits.lot)
        count += np.count_nonzero(layer) + layer.size // 100  # even an empty layer takes memory
        if count > MOST_DELIVERIES:
            break
        layers.append(layer[..., None])
    return np.concatenate(layers, axis=2)


def _from_old_stock(model: Builder, left: Terms, age: Indices) -> Terms:
    items = model.instance.items
    given = items.receipts.copy()
    given[:, 0] += items.initial_stock
    exists = (given.cumsum(axis=1) > 0) | (np.arange(model.instance.period_count) >= age[:, None])
    exists[model.instance.by_products.component] = True
    taken = model.variables("from_old_stock", Scope.ITEM, items.demand * exists, only_tightens=True)
    old = model.variables("old_stock", Scope.ITEM, np.where(exists, np.inf, 0), only_tightens=True)
    aged = later(total_by(model.instance.processes.item, left, len(items)), age) + (model.given - items.receipts)
    model.require("old_stock_balance", aged + earlier(old) - old - taken, at_least=-given, where=exists)
    return taken
