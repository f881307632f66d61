"""Relaxations that let goods be late, lost or written off, or bring them in from outside."""

from dataclasses import dataclass, replace

import numpy as np

from lotcore._base.arrays import Floats
from lotcore._problem.checker import Ledger
from lotcore._problem.instance import Instance
from lotcore._solver.diagnosis.relaxations.base import Elastic, Relaxation, Remedy, beyond, changed
from lotcore._solver.diagnosis.wording import by_how_much, item_names, named


@dataclass(frozen=True, eq=False)
class Permission(Elastic):
    """Allows some items what they were not allowed. The advice has {} for their names."""

    flag: str
    cost: str
    decision: str
    """The plan's table that shows whether the permission is used."""
    first_period: int = 0

    def relaxed(self, instance: Instance) -> Instance:
        cost = getattr(instance.items, self.cost).copy()
        cost[self.where, self.first_period :] = self.penalty[self.where]
        return changed(
            instance, "items", **{self.flag: getattr(instance.items, self.flag) | self.where, self.cost: cost}
        )

    def remedy(self, instance: Instance, ledger: Ledger) -> Remedy | None:
        used = getattr(ledger.plan, self.decision)[:, self.first_period :]
        is_needed = self.where & beyond(used, ledger.instance.magnitudes.item.tolerance).any(axis=1)
        if not is_needed.any():
            return None
        advice = self.advice.format(named(item_names(instance), is_needed))
        return Remedy(advice, replace(self, where=is_needed).relaxed(instance))


@dataclass(frozen=True, eq=False)
class Supply(Relaxation):
    """Receipts in place of what cannot be made in time."""

    receipts: Floats

    def relaxed(self, instance: Instance) -> Instance:
        return changed(instance, "items", receipts=instance.items.receipts + np.where(self.where, self.receipts, 0))

    def remedy(self, instance: Instance, ledger: Ledger) -> Remedy | None:
        places = by_how_much(self.receipts, item_names(instance), instance.periods, "unit", sums=True)
        return Remedy(f"raise the receipts of {places}", self.relaxed(instance))
