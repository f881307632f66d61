"""The ways to relax an instance. Each gives up one kind of constraint, and may put a price on breaking it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from lotcore._problem.instance import Feature, Instance


class Relaxation(NamedTuple):
    applies: Callable[[Instance], bool]
    relax: Callable[[Instance], Instance]
    remedy: str


def _with(instance: Instance, table: str, **values: Any) -> Instance:
    """Sets whole columns of a table to a value."""
    old = getattr(instance, table)
    columns = {name: np.full_like(getattr(old, name), value) for name, value in values.items()}
    return replace(instance, **{table: replace(old, **columns)})


def without_costs(instance: Instance) -> Instance:
    """Any plan is then optimal, and a price that a relaxation sets is the whole objective."""
    instance = _with(instance, "items", holding_cost=0, lost_sale_cost=0, backlog_cost=0, safety_stock=0, scrap_cost=0)
    instance = _with(instance, "changeovers", setup_cost=0)
    instance = _with(instance, "processes", setup_cost=0, unit_cost=0)
    instance = _with(_with(instance, "groups", setup_cost=0), "states", setup_cost=0)
    price = None if instance.ending_shortfall_cost is None else 0.0
    return replace(_with(instance, "resources", overtime_cost=0), objective="cost", ending_shortfall_cost=price)


def _more_time(instance: Instance) -> Instance:
    """What overtime there is becomes free capacity, so that only the time beyond it is counted."""
    resources = instance.resources
    is_limited = np.isfinite(resources.max_overtime)
    capacity = resources.capacity + np.where(is_limited, resources.max_overtime, 0)
    unlimited = np.full_like(capacity, np.inf)
    return replace(
        instance,
        resources=replace(resources, capacity=capacity, overtime_cost=1.0 * is_limited, max_overtime=unlimited),
    )


def _lost_sales(instance: Instance) -> Instance:
    items = instance.items
    price = np.ones_like(items.demand) * ~items.may_lose[:, None]
    return replace(instance, items=replace(items, may_lose=np.ones_like(items.may_lose), lost_sale_cost=price))


def _using(feature: Feature, remedy: str, relax: Callable[[Instance], Instance]) -> Relaxation:
    return Relaxation(lambda instance: feature in instance.features, relax, remedy)


# More time would also change the pace inside periods, so it would not say how much is missing.
MORE_TIME = Relaxation(lambda instance: instance.within_period is None, _more_time, "add capacity or overtime")
LOST_SALES = Relaxation(lambda instance: not instance.items.may_lose.all(), _lost_sales, "allow lost sales")
RELAXATIONS = (
    MORE_TIME,
    _using(
        Feature.WITHIN_PERIOD, "hold stock limits only at the ends of periods", lambda i: replace(i, within_period=None)
    ),
    LOST_SALES,
    _using(Feature.FIRM_LOTS, "release firm lots or frozen periods", lambda i: _with(i, "processes", firm_lot=np.nan)),
    Relaxation(
        lambda instance: instance.min_total_ending_stock > 0 and instance.ending_shortfall_cost is None,
        lambda instance: replace(instance, ending_shortfall_cost=1.0),
        "lower min_total_ending_stock, or make it soft with ending_shortfall_cost",
    ),
    Relaxation(lambda i: bool(i.items.min_stock.any()), lambda i: _with(i, "items", min_stock=0), "lower min_stock"),
    Relaxation(
        lambda instance: bool(np.isfinite(instance.items.stock_ceiling).any()),
        lambda instance: _with(instance, "items", max_stock=np.inf, max_ending_stock=np.inf),
        "raise max_stock or max_ending_stock",
    ),
    _using(
        Feature.SHARED_STORAGE,
        "widen the storage limits",
        lambda i: _with(i, "storages", capacity=np.inf, min_volume=0),
    ),
    _using(Feature.SHELF_LIFE, "allow a longer shelf life", lambda i: _with(i, "items", shelf_life=i.period_count)),
    _using(Feature.MIN_LOTS, "lower min_lot", lambda i: _with(i, "processes", min_lot=0)),
    _using(Feature.MIN_RUNS, "lower min_run", lambda i: _with(i, "processes", min_run=0)),
    Relaxation(
        lambda instance: Feature.MAX_LOTS in instance.features and instance.within_period is None,
        lambda instance: _with(instance, "processes", max_lot=np.inf),
        "raise max_lot",
    ),
)
