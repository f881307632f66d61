"""Elastic limits on stock, room and time, each written with the soft rules that an instance already has."""

from dataclasses import replace

import numpy as np

from lotcore._base.arrays import Floats
from lotcore._problem.checker import Ledger
from lotcore._problem.instance import Feature, Instance
from lotcore._solver.diagnosis.relaxations.base import Elastic, Remedy, beyond, changed, needs_lot_limits
from lotcore._solver.diagnosis.wording import amount, by_how_much, item_names

# Times the capacity, where overtime has to have a limit.
AMPLE_OVERTIME = 20


class StockFloor(Elastic):
    """The minimum becomes a safety stock."""

    def relaxed(self, instance: Instance) -> Instance:
        items = instance.items
        return changed(
            instance,
            "items",
            min_stock=items.min_stock * ~self.where,
            safety_stock=np.where(self.where, items.min_stock, items.safety_stock),
            deficit_cost=np.where(self.where, self.penalty + items.holding_cost, items.deficit_cost),
        )

    def remedy(self, instance: Instance, ledger: Ledger) -> Remedy | None:
        floor = instance.items.min_stock
        short = beyond(floor - ledger.stock.clip(min=0), ledger.instance.magnitudes.item.tolerance)
        if not short.any():
            return None
        advice = f"lower the minimum stock (min_stock) of {_of_items(instance, short)}"
        return Remedy(advice, changed(instance, "items", min_stock=floor - short))


class StockCeiling(Elastic):
    """The penalty is charged for holding, and for each unit short of the limit: together, a constant up to there."""

    def relaxed(self, instance: Instance) -> Instance:
        items, penalty = instance.items, self.penalty * self.where
        # An item has one safety stock, and an elastic floor needs it more.
        holds_floor = items.deficit_cost >= self.penalty
        return changed(
            instance,
            "items",
            max_stock=np.where(self.where, np.inf, items.max_stock),
            max_ending_stock=np.where(self.where[:, -1], np.inf, items.max_ending_stock),
            holding_cost=items.holding_cost + penalty,
            safety_stock=np.where(self.where & ~holds_floor, items.stock_ceiling, items.safety_stock),
            deficit_cost=items.deficit_cost * (holds_floor | ~self.where) + penalty,
        )

    def remedy(self, instance: Instance, ledger: Ledger) -> Remedy | None:
        items, tolerance = instance.items, ledger.instance.magnitudes.item.tolerance
        over, over_at_the_end = beyond(ledger.stock - items.max_stock, tolerance), np.zeros_like(ledger.stock)
        over_at_the_end[:, -1:] = beyond(ledger.stock[:, -1:] - items.max_ending_stock[:, None], tolerance)
        limits = {"the maximum stock (max_stock)": over, "max_ending_stock": over_at_the_end}
        advice = [f"raise {name} of {_of_items(instance, excess)}" for name, excess in limits.items() if excess.any()]
        if not advice:
            return None
        ending = items.max_ending_stock + over_at_the_end[:, -1]
        widened = changed(instance, "items", max_stock=items.max_stock + over, max_ending_stock=ending)
        return Remedy(" and ".join(advice), widened)


class EndingFloor(Elastic):
    def relaxed(self, instance: Instance) -> Instance:
        return replace(instance, ending_shortfall_cost=float(self.penalty.max()))

    def remedy(self, instance: Instance, ledger: Ledger) -> Remedy | None:
        total = max(0.0, float(instance.items.weight @ ledger.stock[:, -1]))
        short = instance.min_total_ending_stock - total
        if short <= ledger.instance.magnitudes.item.tolerance.max():
            return None
        advice = f"lower min_total_ending_stock by {amount(short, 'unit')}"
        return Remedy(advice, replace(instance, min_total_ending_stock=total))


class Room(Elastic):
    """A storage charges for all that it holds. That is exact in the periods in which it cannot but be overfull."""

    def relaxed(self, instance: Instance) -> Instance:
        storages = instance.storages
        rent = storages.volume.T @ (self.penalty * self.where)
        instance = changed(instance, "items", holding_cost=instance.items.holding_cost + rent)
        return changed(instance, "storages", capacity=np.where(self.where, np.inf, storages.capacity))

    def remedy(self, instance: Instance, ledger: Ledger) -> Remedy | None:
        storages = instance.storages
        over = beyond(storages.volume @ ledger.stock - storages.capacity, ledger.instance.magnitudes.storage.tolerance)
        if not over.any():
            return None
        advice = f"raise the capacity of {by_how_much(over, storages.names, instance.periods, 'unit')}"
        return Remedy(advice, changed(instance, "storages", capacity=storages.capacity + over))


class Time(Elastic):
    """What overtime there is becomes capacity, so that only the time beyond it is charged for.

    Minimum runs go flat out at the capacity, so with them that stays as it is, and the remedy is overtime.
    """

    def relaxed(self, instance: Instance) -> Instance:
        resources = instance.resources
        allowed = np.where(self.where, resources.max_overtime, 0)
        most = np.full(len(resources), np.inf)
        if needs_lot_limits(instance):
            available = (resources.capacity + allowed).max(axis=1)
            most = AMPLE_OVERTIME * np.maximum(available, instance.magnitudes.resource.largest)
        return changed(
            instance,
            "resources",
            capacity=resources.capacity + allowed * (Feature.MIN_RUNS not in instance.features),
            overtime_cost=np.where(self.where, self.penalty, resources.overtime_cost),
            max_overtime=np.where(self.where, most[:, None], resources.max_overtime),
        )

    def remedy(self, instance: Instance, ledger: Ledger) -> Remedy | None:
        resources, missing = instance.resources, missing_time(ledger)
        if not missing.any():
            return None
        places = by_how_much(missing, resources.names, instance.periods, "hour", sums=True)
        if Feature.MIN_RUNS in instance.features:
            widened = changed(instance, "resources", max_overtime=resources.max_overtime + missing)
            return Remedy(f"raise the overtime (max_overtime) of {places}", widened)
        widened = changed(instance, "resources", capacity=resources.capacity + missing)
        return Remedy(f"raise the capacity of {places}", widened)


def missing_time(ledger: Ledger) -> Floats:
    resources = ledger.instance.resources
    missing = ledger.setup_time + ledger.run_time - resources.capacity - resources.max_overtime
    return beyond(missing, ledger.instance.magnitudes.resource.tolerance)


def _of_items(instance: Instance, excess: Floats) -> str:
    return by_how_much(excess, item_names(instance), instance.periods, "unit")
