"""What every relaxation can do."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from lotcore._base.arrays import Flags, Floats
from lotcore._problem.checker import Ledger
from lotcore._problem.instance import Instance


class Remedy(NamedTuple):
    advice: str
    instance: Instance
    """With the advice taken."""


@dataclass(frozen=True, eq=False)
class Relaxation(ABC):
    """Gives up one kind of rule in some places. The result is an instance again, which any method can solve."""

    advice: str
    """The change in general terms. It also tells the kinds apart."""
    where: Flags

    @abstractmethod
    def relaxed(self, instance: Instance) -> Instance: ...

    @abstractmethod
    def remedy(self, instance: Instance, ledger: Ledger) -> Remedy | None:
        """Changes the instance no more than the ledger's plan needs. None: the plan keeps this kind of rule."""


@dataclass(frozen=True, eq=False)
class Elastic(Relaxation):
    """Puts a price on breaking the rule, so that a cheapest plan breaks it least."""

    penalty: Floats  # [row, 1]


def changed(instance: Instance, table: str, **columns: Any) -> Instance:
    edited: dict[str, Any] = {table: replace(getattr(instance, table), **columns)}
    return replace(instance, **edited)


def beyond(excess: Floats, tolerance: Floats) -> Floats:
    return np.where(excess > tolerance[:, None], excess, 0.0)


def needs_lot_limits(instance: Instance) -> bool:
    """Whether a lot that nothing limits could usefully be of any size, which no model can hold."""
    return instance.within_period is not None or len(instance.by_products.parent) > 0
