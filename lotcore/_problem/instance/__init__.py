"""A validated lot-sizing problem: the document as it was given, and its data as arrays."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from lotcore._base.arrays import Flags
from lotcore._base.errors import InputError
from lotcore._problem.instance import tables
from lotcore._problem.instance.consistency import faults_in
from lotcore._problem.instance.features import Feature, features_of
from lotcore._problem.instance.long_form import long_form
from lotcore._problem.instance.magnitudes import Magnitudes, magnitudes_of
from lotcore._problem.instance.schema import FORMAT, InstanceSpec, Objective, WithinPeriod
from lotcore._problem.instance.tabulate import Tabulator

__all__ = ["Feature", "Instance"]


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A lot-sizing problem. Make one with `lotcore.read` or `Instance.from_dict`.

    `name`, `periods`, `features`, `from_dict` and `to_dict` are public; the tables serve the solver.
    """

    spec: InstanceSpec
    name: str
    periods: tuple[str, ...]
    items: tables.Items
    timing: tables.Timing
    processes: tables.Processes
    resources: tables.Resources
    uses: tables.Uses
    groups: tables.Groups
    states: tables.States
    changeovers: tables.Changeovers
    storages: tables.Storages
    materials: tables.Materials
    by_products: tables.Materials
    min_total_ending_stock: float
    ending_shortfall_cost: float | None
    objective: Objective
    within_period: WithinPeriod | None

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> Self:
        """Validates a `lotcore/1` document. Raises InputError with every fault found."""
        spec = InstanceSpec.parse(document)
        if faults := faults_in(spec):
            raise InputError(*faults)
        tabulator = Tabulator(long_form(spec))
        items = tabulator.items()
        labels = map(str, range(1, spec.periods + 1)) if isinstance(spec.periods, int) else spec.periods
        return cls(
            spec=spec,
            name=spec.name,
            periods=tuple(labels),
            items=items,
            timing=tabulator.timing(),
            processes=tabulator.processes(),
            resources=tabulator.resources(),
            uses=tabulator.uses(),
            groups=tabulator.groups(),
            states=tabulator.states(),
            changeovers=tabulator.changeovers(),
            storages=tabulator.storages(),
            materials=tabulator.materials("components"),
            by_products=tabulator.materials("by_products"),
            min_total_ending_stock=float(spec.min_total_ending_stock),
            ending_shortfall_cost=spec.ending_shortfall_cost,
            objective=spec.objective or ("priorities" if np.any(items.urgent_demand) else "cost"),
            within_period=spec.within_period,
        )

    def to_dict(self) -> dict[str, Any]:
        """A fresh copy of the `lotcore/1` document, with the fields that were given and no others."""
        return {"format": FORMAT, "name": self.name, **self.spec.model_dump(exclude_unset=True)}

    @property
    def period_count(self) -> int:
        return len(self.periods)

    @cached_property
    def features(self) -> frozenset[Feature]:
        """The kinds of constraint in use. Each is a string, such as "lost sales"."""
        return features_of(self)

    @cached_property
    def has_matrix(self) -> Flags:
        """[resource]: whether what a changeover takes depends on the state before it."""
        return np.isin(np.arange(len(self.resources)), self.states.resource[self.changeovers.target])

    @cached_property
    def has_campaigns(self) -> Flags:
        """[resource]: whether its changeovers start and end campaigns that have a limit."""
        is_limited = self.processes.has_campaigns[self.uses.process] & (self.uses.state != tables.NO_STATE)
        return np.isin(np.arange(len(self.resources)), self.uses.resource[is_limited])

    @cached_property
    def magnitudes(self) -> Magnitudes:
        return magnitudes_of(self)

    def __repr__(self) -> str:
        size = f"{len(self.items)} items, {self.period_count} periods, {len(self.resources)} resources"
        return f"<Instance {self.name!r}: {size}>"
