"""The rules for stock limits inside periods."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from lotcore._base.arrays import Floats, sum_by
from lotcore._problem.checker.ledger import Ledger
from lotcore._problem.checker.limits import Breach, each_item, each_resource, each_storage
from lotcore._problem.checker.registry import enforces
from lotcore._problem.checker.stock_profile import (
    Flow,
    StockProfile,
    limits_inside,
    opening_stock,
    pace,
    profiles_of,
    timed_lots,
    working_time,
)
from lotcore._problem.instance import Feature


class Extremes(NamedTuple):
    lowest: Floats  # [item, period]
    highest: Floats
    lowest_volume: Callable[[Floats], Floats]  # from the items' volumes to [period]
    highest_volume: Callable[[Floats], Floats]


@enforces(Feature.WITHIN_PERIOD)
def stock_within_periods(ledger: Ledger) -> Iterator[Breach]:
    instance, items, storages = ledger.instance, ledger.instance.items, ledger.instance.storages
    if instance.within_period is None:
        return
    if instance.within_period == "instantaneous":
        yield from _lots_fit_their_side(ledger)
    view = {"uniform": _uniform, "instantaneous": _instantaneous, "worst-case": _worst_case}[instance.within_period]
    extremes, rows = view(ledger), each_item(instance)
    floor, ceiling = limits_inside(items.min_stock, items.max_stock, items.initial_stock)
    yield from rows.at_least(extremes.lowest, floor, "inside the period the stock falls to {value}, below {limit}")
    closing = ledger.stock + ledger.plan.scrap  # goods are written off when the period is over
    highest = np.maximum(extremes.highest, closing)
    yield from rows.at_most(highest, ceiling, "inside the period the stock rises to {value}, above {limit}")
    if not len(storages):
        return
    rows = each_storage(instance)
    floor, ceiling = limits_inside(storages.min_volume, storages.capacity, storages.volume @ items.initial_stock)
    lowest = np.where(floor > 0, [extremes.lowest_volume(volume) for volume in storages.volume], 0)
    highest = np.maximum([extremes.highest_volume(volume) for volume in storages.volume], storages.volume @ closing)
    yield from rows.at_least(lowest, floor, "inside the period it holds {value}, below its minimum of {limit}")
    yield from rows.at_most(highest, ceiling, "inside the period it holds {value}, but has room for {limit}")


def _uniform(ledger: Ledger) -> Extremes:
    setup_share, _ = pace(ledger.instance)
    low, high = profiles_of(ledger, setup_share, np.ones_like(setup_share))
    return Extremes(low.extreme(), high.extreme(), low.extreme_volume, high.extreme_volume)


def _instantaneous(ledger: Ledger) -> Extremes:
    instance, opening, due = ledger.instance, opening_stock(ledger), ledger.instance.timing.start
    peak = opening + sum_by(instance.processes.item, timed_lots(ledger) * ledger.plan.before_demand, len(opening))
    trough = peak - ledger.drawn

    def lowest_volume(volume: Floats) -> Floats:
        levels = [volume @ np.where(due <= moment, trough, opening) for moment in due[volume > 0]]
        return np.min([volume @ ledger.stock, *levels], axis=0)

    def highest_volume(volume: Floats) -> Floats:
        levels = [volume @ np.where(due < moment, ledger.stock + ledger.plan.scrap, peak) for moment in due[volume > 0]]
        return np.max([volume @ ledger.stock, *levels], axis=0)

    return Extremes(trough, peak, lowest_volume, highest_volume)


def _lots_fit_their_side(ledger: Ledger) -> Iterator[Breach]:
    instance, plan, uses = ledger.instance, ledger.plan, ledger.instance.uses
    item = instance.processes.item[uses.process]
    time = uses.unit_time * plan.production[uses.process] + uses.setup_time * plan.setup[uses.process]
    time *= instance.items.lead_time[item, None] == 0
    length = working_time(instance)
    excess = np.zeros((2, *length.shape))
    for resource, period in np.argwhere(np.isfinite(length)):
        own = np.flatnonzero((uses.resource == resource) & (time[:, period] > 0))
        due, is_before = instance.timing.start[item[own], period], plan.before_demand[uses.process[own], period]
        # Lots after their demand are lots before it, with the period run backwards.
        for side, (deadline, is_here) in enumerate([(due, is_before), (1 - due, ~is_before)]):
            order = np.argsort(deadline[is_here])
            finished = time[own[is_here][order], period].cumsum()
            excess[side, resource, period] = (finished - deadline[is_here][order] * length[resource, period]).max(
                initial=0
            )
    for side, name in enumerate(("before", "after")):
        complaint = f"the lots made {name} their demand take {{value}} more time than there is"
        yield from each_resource(instance).at_most(excess[side], 0, complaint)


def _worst_case(ledger: Ledger) -> Extremes:
    """An item's processes count as one, with their summed rate and the shortest setup."""
    instance, items, timing = ledger.instance, ledger.instance.items, ledger.instance.timing
    opening, drawn, everyone = opening_stock(ledger), ledger.drawn, np.arange(len(items))
    made = sum_by(instance.processes.item, timed_lots(ledger), len(items))
    setup_share, unit_share = pace(instance)
    with np.errstate(divide="ignore"):
        rate = sum_by(instance.processes.item, 1 / unit_share, len(items))
    duration = made / rate
    first_start = np.minimum.reduceat(setup_share, items.first_process[:-1]) * np.isfinite(rate)

    of_demand = drawn / np.where(items.demand > 0, items.demand, np.inf)
    leaves_at_once = items.may_backlog | (items.initial_backlog > 0) | np.isin(everyone, instance.materials.component)
    early_end = timing.start + (timing.end - timing.start) * of_demand * ~leaves_at_once[:, None]
    late_span = timing.latest_end - timing.latest_start
    surely_leaves = drawn * ((items.demand > 0) | (late_span == 0)) * np.isfinite(rate)
    early = Flow(drawn, timing.start, early_end)
    late = Flow(surely_leaves, timing.latest_start, timing.latest_start + late_span * of_demand)
    low = StockProfile(opening, everyone, Flow(made, 1 - duration, np.ones_like(made)), early, is_low=True)
    high = StockProfile(opening, everyone, Flow(made, first_start, first_start + duration), late, is_low=False)
    return Extremes(
        low.extreme(),
        high.extreme(),
        lambda volume: volume @ (opening - drawn),
        lambda volume: volume @ (opening + made),
    )
