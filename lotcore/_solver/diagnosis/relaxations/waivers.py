"""Relaxations of the rules that an instance cannot put a price on: they are kept, or waived."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from lotcore._problem.checker import Ledger, all_breaches
from lotcore._problem.checker.limits import process_name
from lotcore._problem.instance import Instance
from lotcore._solver.diagnosis.relaxations.base import Relaxation, Remedy, changed
from lotcore._solver.diagnosis.wording import item_names, named


@dataclass(frozen=True, eq=False)
class Waiver(Relaxation):
    """Sets cells of a table to harmless values. The advice has {} for the names of their rows."""

    table: str
    harmless: dict[str, Any]
    """By column. `where` has the shape of the first, and the others follow it row by row."""

    @classmethod
    def of(cls, instance: Instance, advice: str, table: str, **harmless: Any) -> Self:
        """Wherever the rule is in force."""
        name, value = next(iter(harmless.items()))
        column = getattr(getattr(instance, table), name)
        return cls(advice, ~np.isclose(column, value, rtol=0, atol=0, equal_nan=True), table, harmless)

    def relaxed(self, instance: Instance) -> Instance:
        table = getattr(instance, self.table)
        columns = {name: np.where(self.where, value, getattr(table, name)) for name, value in self.harmless.items()}
        return changed(instance, self.table, **columns)

    def remedy(self, instance: Instance, ledger: Ledger) -> Remedy | None:
        names, subjects = self._names(instance), {breach.subject for _, breach in all_breaches(ledger)}
        is_needed = np.array([name in subjects for name in names]) & self.where.reshape(len(names), -1).any(axis=1)
        if not is_needed.any():
            return None
        narrower = replace(self, where=(self.where.T & is_needed).T)
        return Remedy(self.advice.format(named(names, is_needed)), narrower.relaxed(instance))

    def _names(self, instance: Instance) -> list[str]:
        """As the checker calls the rows."""
        if self.table == "processes":
            return [process_name(instance, process) for process in range(len(instance.processes))]
        return item_names(instance) if self.table == "items" else list(getattr(instance, self.table).names)


class EndsOfPeriodsOnly(Relaxation):
    def relaxed(self, instance: Instance) -> Instance:
        return replace(instance, within_period=None)

    def remedy(self, instance: Instance, ledger: Ledger) -> Remedy | None:
        return Remedy(self.advice, self.relaxed(instance))
