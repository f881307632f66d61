"""The limits hold wherever in the period a lot is made at full rate (Charles 2021, 3.6.2).

Each side has one binary: either the opening stock, or the room above it, covers everything; or production and demand
overlap soon enough, which two linear rows say: one for the start of the overlap and one for its end.
"""

import numpy as np

from lotcore._base.arrays import Flags, Floats, sum_by
from lotcore._solver.model.builder import Builder, Terms
from lotcore._solver.model.features.within_period.period import Period
from lotcore._solver.model.model import Scope
from lotcore._solver.model.pace import is_on_the_clock, item_rate, setup_share


def add_worst_case(model: Builder) -> None:
    instance, period = model.instance, Period(model)
    made = period.made(model.lot)
    most_made = sum_by(instance.processes.item, model.limits.lot * is_on_the_clock(instance), len(instance.items))
    # What takes no time may come at any moment, so only being covered will do.
    rate = np.nan_to_num(item_rate(instance), posinf=0.0)
    _hold_floor(model, period, made, most_made, rate)
    _hold_ceiling(model, period, made, most_made, rate)

    def once(stored: Flags) -> Floats:
        return np.zeros((1, instance.period_count))

    period.limit_storages(once, lambda _: period.opening - model.drawn, once, lambda _: period.opening + made)


def _hold_floor(model: Builder, period: Period, made: Terms, most_made: Floats, rate: Floats) -> None:
    """The lot ends with the period, and demand comes at its earliest."""
    items, timing = model.instance.items, model.instance.timing
    # Late deliveries and components have no rate of their own: they leave at once.
    is_paced = ~(
        items.may_backlog
        | (items.initial_backlog > 0)
        | np.isin(np.arange(len(items)), model.instance.materials.component)
    )
    unit_share = _ratio((timing.end - timing.start) * is_paced[:, None], items.demand)
    most_short = np.minimum(most_made, model.limits.drawn) * (rate > 0)
    overlaps = model.variables("overlaps_at_floor", Scope.ITEM, most_short > 0)
    spare, time_left = period.opening - period.floor, (1 - timing.start) * overlaps
    model.require("floor_is_covered", spare - model.drawn + most_short * overlaps, at_least=0)
    when_spare_is_gone = spare + _ratio(1, unit_share) * (_ratio(1, rate) * made - time_left)
    model.require("floor_as_overlap_starts", when_spare_is_gone, at_least=0, where=most_short * unit_share > 0)
    when_all_has_left = spare + made - model.drawn + rate * (unit_share * model.drawn - time_left)
    model.require("floor_as_overlap_ends", when_all_has_left, at_least=0, where=most_short > 0)


def _hold_ceiling(model: Builder, period: Period, made: Terms, most_made: Floats, rate: Floats) -> None:
    """The lot starts right after its setup, and demand comes at its latest."""
    instance, items, timing = model.instance, model.instance.items, model.instance.timing
    is_limited = np.isfinite(period.ceiling)
    duration = timing.latest_end - timing.latest_start
    leaving_rate = _ratio(items.demand, duration)
    head_start = timing.latest_start - np.minimum.reduceat(setup_share(instance), items.first_process[:-1])
    may_overlap = is_limited & (rate > 0) & ((items.demand > 0) | (duration == 0))
    most_over = np.minimum(most_made, model.limits.drawn) * may_overlap
    overlaps = model.variables("overlaps_at_ceiling", Scope.ITEM, most_over > 0)
    room = np.where(is_limited, period.ceiling, 0) - period.opening
    time_alone = head_start.clip(min=0) * overlaps
    model.require("ceiling_is_covered", room - made + most_over * overlaps, at_least=0, where=is_limited)
    model.require("ceiling_as_overlap_starts", room - rate * time_alone, at_least=0, where=most_over > 0)
    when_lot_ends = room - made + leaving_rate * (_ratio(1, rate) * made - time_alone - head_start.clip(max=0))
    model.require("ceiling_as_overlap_ends", when_lot_ends, at_least=0, where=most_over * duration > 0)


def _ratio(numerator: Floats | float, denominator: Floats) -> Floats:
    """0 where there is nothing to divide by: no row uses those cells."""
    return np.divide(numerator, denominator, out=np.zeros_like(denominator), where=denominator > 0)
