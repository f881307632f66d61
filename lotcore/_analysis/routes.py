"""Where each process is carried out, and what to call it. A document need say neither."""

import re
from collections import Counter
from functools import cached_property

import numpy as np

from lotcore._base.arrays import Flags, sum_by
from lotcore._problem.instance import Instance
from lotcore._problem.instance.tables import NO_STATE

NAME_OF_AN_UNNAMED_PROCESS = re.compile(r"process \d+")
NAME_OF_A_PURCHASE = re.compile(r"(buy|bought|purchased?|order)$|(supplier|vendor)\b", re.IGNORECASE)


class Routes:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._first_use = np.searchsorted(instance.uses.process, np.arange(len(instance.processes) + 1)).tolist()

    def uses(self, process: int) -> range:
        return range(self._first_use[process], self._first_use[process + 1])

    def resources(self, process: int) -> list[int]:
        """Its line first: the resource that it is named after, or else the first that it lists."""
        names, name = self._instance.resources.names, self._instance.processes.names[process]
        rows = self._instance.uses.resource[self._first_use[process] : self._first_use[process + 1]].tolist()
        return sorted(rows, key=lambda row: names[row] != name)

    def resource_names(self, process: int) -> list[str]:
        return [self._instance.resources.names[row] for row in self.resources(process)]

    def given_name(self, process: int) -> str | None:
        name = self._instance.processes.names[process]
        return None if NAME_OF_AN_UNNAMED_PROCESS.fullmatch(name) else name

    def labels(self, item: int) -> list[str]:
        """For each of the item's processes its name or, if it was given none, where it is carried out."""
        seen: Counter[str] = Counter()
        labels = []
        for process in range(*self._instance.items.first_process[item : item + 2]):
            nowhere = "purchase" if self.is_purchase[process] else "no line"
            label = self.given_name(process) or " and ".join(self.resource_names(process)) or nowhere
            seen[label] += 1
            labels.append(label if seen[label] == 1 else f"{label} ({seen[label]})")
        return labels

    @cached_property
    def lines(self) -> list[int]:
        """The resources that orders go to."""
        return sorted({row for process in range(len(self._instance.processes)) for row in self.resources(process)[:1]})

    @cached_property
    def is_purchase(self) -> Flags:
        """[process]: it takes no components, and either no time or only that of a supplier."""
        instance, processes = self._instance, self._instance.processes
        is_timeless = sum_by(instance.uses.process, self._occupies, len(processes)) == 0
        is_named_so = [
            any(NAME_OF_A_PURCHASE.match(name) for name in (own, *self.resource_names(process)[:1]))
            for process, own in enumerate(processes.names)
        ]
        return (is_timeless | is_named_so) & ~np.isin(processes.item, instance.materials.parent)

    @cached_property
    def is_timed(self) -> Flags:
        """[resource]: whether anything can occupy it. A supplier without limits has no load to show."""
        instance, everyone = self._instance, np.arange(len(self._instance.resources))
        occupied = instance.uses.resource[self._occupies], instance.groups.use_resource, instance.states.resource
        return np.isin(everyone, np.concatenate(occupied))

    @cached_property
    def _occupies(self) -> Flags:
        uses = self._instance.uses
        return uses.unit_time.any(axis=1) | uses.setup_time.any(axis=1) | (uses.state != NO_STATE)
