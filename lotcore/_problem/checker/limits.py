"""Compares a table with its limit, and says in the planner's words where it is passed."""

import math
from collections.abc import Callable, Iterator
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from lotcore._base.arrays import Floats
from lotcore._base.errors import Fault
from lotcore._problem.instance import Instance

# Of the limit. It comes on top of the row's own tolerance.
RELATIVE_TOLERANCE = 1e-7
MOST_FAULTS_PER_RULE = 10


class Breach(Fault):
    """A fault in one period of one item, process, resource or storage."""

    subject: str
    period: str
    amount: float | None
    """How far the limit is passed, for a rule that has one."""

    def __new__(cls, subject: str, period: str, cause: str, amount: float | None = None) -> Self:
        breach = super().__new__(cls, f"{subject}, period {period}", cause)
        breach.subject, breach.period, breach.amount = subject, period, amount
        return breach


class Rows:
    """The rows of a table, such as the items, for rules that hold in every period."""

    def __init__(self, instance: Instance, name_of: Callable[[int], str], tolerance: ArrayLike = 0.0) -> None:
        self._periods = instance.periods
        self._name_of = name_of
        self._tolerance = np.reshape(tolerance, (-1, 1))

    def at_most(self, value: ArrayLike, limit: ArrayLike, complaint: str) -> Iterator[Breach]:
        """`complaint` may hold {value} and {limit}."""
        return self._passed(value, limit, 1, complaint)

    def at_least(self, value: ArrayLike, limit: ArrayLike, complaint: str) -> Iterator[Breach]:
        return self._passed(value, limit, -1, complaint)

    def never(self, is_wrong: ArrayLike, complaint: str) -> Iterator[Breach]:
        return self.at_most(np.where(is_wrong, np.inf, 0.0), 0.0, complaint)

    def _passed(self, value: ArrayLike, limit: ArrayLike, sign: int, complaint: str) -> Iterator[Breach]:
        values, limits = np.broadcast_arrays(value, limit)
        # Written as "not within", so that NaN fails.
        passed = ~(sign * (values - limits) <= self._tolerance + RELATIVE_TOLERANCE * np.abs(limits))
        if not passed.any():
            return
        for row, period in np.argwhere(passed):
            found, allowed = float(values[row, period]), float(limits[row, period])
            cause = complaint.format(value=f"{found:.10g}", limit=f"{allowed:.10g}")
            amount = float(f"{abs(found - allowed):.10g}") if math.isfinite(found - allowed) else None
            yield Breach(self._name_of(row), self._periods[period], cause, amount)


def each_item(instance: Instance) -> Rows:
    return Rows(instance, lambda item: f"item {instance.items.names[item]}", instance.magnitudes.item.tolerance)


def each_process(instance: Instance) -> Rows:
    tolerance = lot_tolerance(instance)
    return Rows(instance, lambda process: process_name(instance, process), tolerance)


def one_process(instance: Instance, process: int) -> Rows:
    tolerance = lot_tolerance(instance)[process]
    return Rows(instance, lambda _: process_name(instance, process), tolerance)


def each_resource(instance: Instance) -> Rows:
    return Rows(instance, instance.resources.names.__getitem__, instance.magnitudes.resource.tolerance)


def each_storage(instance: Instance) -> Rows:
    return Rows(instance, instance.storages.names.__getitem__, instance.magnitudes.storage.tolerance)


def lot_tolerance(instance: Instance) -> Floats:
    return instance.magnitudes.item.tolerance[instance.processes.item] / instance.processes.good_share


def process_name(instance: Instance, process: int) -> str:
    return f"item {instance.items.names[instance.processes.item[process]]} on {instance.processes.names[process]}"
