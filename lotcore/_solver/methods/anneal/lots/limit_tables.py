"""Lays out every limit that items share as a row: resources, stores, fill rates, and the ends of overtime."""

from typing import NamedTuple

import numpy as np

from lotcore._base.arrays import Floats, Indices, sum_by
from lotcore._problem.instance import Instance
from lotcore._problem.instance.uncertainty import allowed_shortage
from lotcore._solver.kernels import Records
from lotcore._solver.kernels.lots.plant import LIMIT, NONE, ROW
from lotcore._solver.kernels.terms import Coupling, coupling_of, first_rows
from lotcore._solver.methods.anneal.lots.records import filled, lists_of
from lotcore._solver.methods.anneal.lots.scales import Scales
from lotcore._solver.stock_curves import AT_ZERO

LEAST_PRICE = 0.5  # in what it costs to make a period early what the time would make
# A limit's size counts within these multiples of its usual load: a huge capacity only stands for none.
SIZES = (0.25, 20.0)
LEAST_FILL_PRICE = 0.3  # of the first guess
# In allowed shortages. One move changes a large share of that, and would always lose against a penalty to its scale.
FILL_SIZE = 4.0
NO_WEIGHT = 1e-12


class LimitTables(NamedTuple):
    rows: Records
    limits: Records
    row_users: Indices
    volume: Floats  # [store, item]; the stores' rows follow the resources'
    fill_row: Indices  # [item]


def limit_tables(instance: Instance, scales: Scales) -> LimitTables:
    limit, extra, extra_cost, volume = _with_minimums(instance)
    uses, item_of, periods = instance.uses, instance.processes.item, instance.period_count
    stored, store = np.nonzero(volume.T[item_of])
    user_row, user = np.append(uses.resource, len(instance.resources) + store), np.append(uses.process, stored)
    unit_load = np.append(uses.unit_time.mean(axis=1), np.abs(volume[store, item_of[stored]]))
    setup_load = np.append(uses.setup_time.mean(axis=1), np.zeros(len(store)))
    user_load = np.where(unit_load > 0, unit_load * scales.rate[item_of[user]], setup_load)

    load, size = sum_by(user_row, user_load, len(limit)), np.abs(np.nan_to_num(limit, posinf=0)).mean(axis=1)
    size = np.where(load > 0, size.clip(SIZES[0] * load, SIZES[1] * load), size).clip(min=1e-6)
    price, has_load = np.full(len(limit), np.inf), user_load > 0
    np.minimum.at(
        price, user_row[has_load], (scales.worth * scales.rate)[item_of[user[has_load]]] / user_load[has_load]
    )
    price = LEAST_PRICE * np.where(np.isfinite(price), price, scales.period_worth / size)

    # A fill rate limits the item's shortage over the whole horizon, which counts as a load on the last period.
    targets, fill_row = np.flatnonzero(instance.items.fill_rate), np.full(len(instance.items), NONE)
    fill_row[targets], allowed = len(limit) + np.arange(len(targets)), allowed_shortage(instance.items)[targets]
    room, fill_price = np.full((len(targets), periods), np.inf), scales.guess.fill_price[targets]
    if len(targets):
        room[:, -1] = allowed - scales.curves["shortage_intercept"][targets, :, AT_ZERO].sum(axis=1)
    limit, extra, extra_cost = (
        np.vstack(pair) for pair in ((limit, room), (extra, np.zeros_like(room)), (extra_cost, np.zeros_like(room)))
    )
    size, price = np.append(size, FILL_SIZE * allowed.clip(min=1e-6)), np.append(price, LEAST_FILL_PRICE * fill_price)
    served = np.flatnonzero(fill_row[item_of] != NONE)
    user_row, user = np.append(user_row, fill_row[item_of[served]]), np.append(user, served)

    # Where overtime ends, a second row holds the hard limit.
    capped = np.flatnonzero(((extra > 0) & np.isfinite(extra)).any(axis=1))
    source, hard_row = np.append(np.arange(len(limit)), capped), np.full(len(limit) + len(capped), NONE)
    hard_row[capped] = len(limit) + np.arange(len(capped))
    is_twice = np.isin(user_row, capped)
    order, first_user = lists_of(np.append(user_row, hard_row[user_row[is_twice]]), len(source))
    rows = filled(
        ROW,
        len(source) + 1,
        hard_row=hard_row,
        first_state=first_rows(instance.states.resource, len(source)),
        first_user=first_user,
        has_matrix=instance.has_matrix,
        least_price=price[source],
        size=size[source],
    )
    limits = filled(
        LIMIT,
        (len(source), periods),
        excess=-np.vstack([limit, (limit + extra)[capped]]),
        overtime_cost=np.vstack([np.where(extra > 0, extra_cost, np.inf), np.full((len(capped), periods), np.inf)]),
        quadratic_weight=NO_WEIGHT,
        half_inverse=0.5 / NO_WEIGHT,
    )
    limits["price"][fill_row[targets], -1] = fill_price
    return LimitTables(rows, limits, np.append(user, user[is_twice])[order], volume, fill_row)


def _with_minimums(instance: Instance) -> Coupling:
    """A minimum on a store is a limit on minus its volume. The items' own minimum stocks are taken off all stores."""
    coupling, storages = coupling_of(instance), instance.storages
    floors = storages.min_volume.any(axis=1)
    volume, none = np.vstack([coupling.volume, -storages.volume[floors]]), np.zeros_like(storages.min_volume[floors])
    limit = np.vstack([coupling.limit, np.where(storages.min_volume > 0, -storages.min_volume, np.inf)[floors]])
    limit[len(instance.resources) :] -= volume @ instance.items.min_stock
    return Coupling(limit, np.vstack([coupling.extra, none]), np.vstack([coupling.extra_cost, none]), volume)
