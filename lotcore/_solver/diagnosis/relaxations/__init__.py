"""The ways to relax an instance, in the order in which a planner would give its rules up."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lotcore._base.arrays import Floats
from lotcore._problem.instance import Instance
from lotcore._solver.diagnosis.relaxations.base import Elastic, Relaxation, Remedy, beyond, needs_lot_limits
from lotcore._solver.diagnosis.relaxations.goods import Permission, Supply
from lotcore._solver.diagnosis.relaxations.limits import EndingFloor, Room, StockCeiling, StockFloor, Time, missing_time
from lotcore._solver.diagnosis.relaxations.penalties import penalties_for
from lotcore._solver.diagnosis.relaxations.service import FillRates
from lotcore._solver.diagnosis.relaxations.waivers import EndsOfPeriodsOnly, Waiver
from lotcore._solver.diagnosis.totals import Totals

__all__ = ["Elastic", "Relaxation", "Relaxations", "Remedy", "Waiver", "missing_time", "relaxations_of"]

# In an item's largest figure over the whole horizon. A limit above this only stands for none.
OUT_OF_REACH = 4


class Relaxations(NamedTuple):
    """Only those that change the instance, so that nothing is advised that is allowed already."""

    opening: list[Relaxation]
    """Only where the opening stock, with what is firmly on its way, is outside its limits or will expire."""
    stock: list[Relaxation]
    time: list[Relaxation]
    scrap: list[Relaxation]
    delay: list[Relaxation]
    loss: list[Relaxation]
    waivers: list[Relaxation]
    supply: list[Relaxation]
    """For remedies only: a plan that counts on goods which are not there is of no use."""

    @property
    def by_preference(self) -> list[Relaxation]:
        return [*self.stock, *self.time, *self.scrap, *self.delay, *self.loss, *self.waivers]


def relaxations_of(instance: Instance) -> Relaxations:
    items, storages, totals, penalty = instance.items, instance.storages, Totals(instance), penalties_for(instance)
    out_of_reach = OUT_OF_REACH * instance.period_count * instance.magnitudes.item.largest[:, None]
    is_sure = ~items.is_uncertain
    has_ending_floor = np.array(instance.min_total_ending_stock > 0 and instance.ending_shortfall_cost is None)
    ending = EndingFloor("lower min_total_ending_stock", has_ending_floor, penalty.stock)
    floor = StockFloor("lower the minimum stock (min_stock)", items.min_stock > 0, penalty.stock)
    has_ceiling = (items.stock_ceiling < out_of_reach) & is_sure[:, None]
    ceiling = StockCeiling("raise max_stock or max_ending_stock", has_ceiling, penalty.stock)
    # An elastic ceiling is written as a safety stock, which an item with uncertain demand cannot have.
    waived_ceilings = [
        Waiver(f"drop {field} of {{}}", (np.isfinite(getattr(items, field)).T & ~is_sure).T, "items", {field: np.inf})
        for field in ("max_stock", "max_ending_stock")
    ]
    room = Room("raise the capacity of the storages", np.isfinite(storages.capacity), penalty.volume)
    service = FillRates("lower the fill rates", items.fill_rate > 0, penalty.stock)
    scrap = Permission(
        "give {} a scrap_cost", ~items.may_scrap & is_sure, penalty.goods, "may_scrap", "scrap_cost", "scrap"
    )
    late = Permission(
        "allow backlog of {}", ~items.may_backlog, penalty.goods, "may_backlog", "backlog_cost", "backlog"
    )
    left_open = replace(
        late,
        advice="let {} end the last period with orders still open",
        where=items.may_backlog & ~items.may_end_late & (is_sure | (instance.min_total_ending_stock == 0)),
        flag="may_end_late",
        first_period=-1,
    )
    lost = Permission(
        "allow lost sales of {}", ~items.may_lose & is_sure, penalty.goods, "may_lose", "lost_sale_cost", "lost"
    )
    # More time would also change the pace inside periods, so it would not say how much is missing.
    may_add_time = np.isfinite(instance.resources.max_overtime) & (instance.within_period is None)

    tolerance, left = instance.magnitudes.item.tolerance, totals.stock_left(totals.required.taken)
    opens_short = (items.initial_stock < items.min_stock[:, 0])[:, None]
    opening = [
        replace(floor, where=floor.where & opens_short),
        replace(ceiling, where=(beyond(left - items.stock_ceiling, tolerance) > 0) & is_sure[:, None]),
        replace(room, where=storages.volume @ np.maximum(left, items.min_stock) > storages.capacity),
        replace(scrap, where=beyond(totals.expired(totals.required.taken), tolerance).max(axis=1) > 0),
    ]
    missing = beyond(np.diff(np.maximum.accumulate(totals.shortage, axis=1), prepend=0), tolerance)
    return Relaxations(
        opening=_in_force(*opening),
        stock=_in_force(
            service,
            ending,
            floor,
            Waiver.of(instance, "lower min_volume of {}", "storages", min_volume=0),
            ceiling,
            room,
        ),
        time=_in_force(Time("add capacity", may_add_time, penalty.time)),
        scrap=_in_force(scrap),
        delay=_in_force(late, left_open),
        loss=_in_force(lost),
        waivers=_in_force(*waived_ceilings, *_waivers(instance, out_of_reach)),
        supply=_in_force(Supply("add receipts", missing > 0, missing)),
    )


def _waivers(instance: Instance, out_of_reach: Floats) -> list[Relaxation]:
    processes = instance.processes
    ample = np.maximum(processes.max_lot, out_of_reach[processes.item]) if needs_lot_limits(instance) else np.inf
    return [
        EndsOfPeriodsOnly("hold stock limits only at the ends of periods", np.array(bool(instance.within_period))),
        Waiver.of(instance, "lower min_lot of {}", "processes", min_lot=0),
        Waiver.of(instance, "raise max_lot of {}", "processes", max_lot=ample),
        Waiver.of(instance, "drop the lot multiple of {}", "processes", lot_multiple=0),
        Waiver.of(instance, "lower min_run of {}", "processes", min_run=0, initial_run=0),
        Waiver.of(instance, "lower min_campaign of {}", "processes", min_campaign=0),
        Waiver.of(instance, "raise max_campaign of {}", "processes", max_campaign=np.inf),
        Waiver.of(instance, "allow a longer shelf life of {}", "items", shelf_life=instance.period_count),
        Waiver.of(instance, "put off the dates in expiring_stock of {}", "items", expiring_stock=0),
        Waiver.of(instance, "lower max_deviation of {}", "items", max_deviation=0),
        Waiver.of(instance, "release the firm lots or frozen periods of {}", "processes", firm_lot=np.nan),
    ]


def _in_force(*relaxations: Relaxation) -> list[Relaxation]:
    return [relaxation for relaxation in relaxations if relaxation.where.any()]
