"""Chooses which setups a fix-and-optimize step frees: a window of periods, a set of items, or some resources."""

from collections.abc import Callable, Iterator

import numpy as np

from lotcore._arrays import Flags, Indices
from lotcore._checker import Ledger
from lotcore._instance import Instance

# A longer horizon is taken a stretch at a time, even when the step is about items.
LONGEST_STRETCH = 20


class Shapes:
    """Each shape takes a number of setups, and frees about as many."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        uses, groups, materials, item_of = instance.uses, instance.groups, instance.materials, instance.processes.item
        # A tie is a resource, a group or a bill of materials; its members are processes.
        bills = [
            np.flatnonzero(np.isin(item_of, pair)) for pair in zip(materials.parent, materials.component, strict=True)
        ]
        self._members: list[Indices] = [
            *(uses.process[uses.resource == resource] for resource in range(len(instance.resources))),
            *(groups.member_process[groups.member_group == group] for group in range(len(groups))),
            *bills,
        ]
        self._ties: list[list[int]] = [[] for _ in item_of]
        for tie, members in enumerate(self._members):
            for process in members:
                self._ties[process].append(tie)
        self.all: tuple[Callable[[Ledger, int, np.random.Generator], Flags], ...] = (
            self.periods,
            self.items,
            self.resources,
        )

    def periods(self, ledger: Ledger, size: int, random: np.random.Generator) -> Flags:
        length = max(int(random.integers(2, 7)), size // len(self._ties))
        return self._filled(self._whole_items(ledger, random), size, length, ledger, random)

    def items(self, ledger: Ledger, size: int, random: np.random.Generator) -> Flags:
        length = max(LONGEST_STRETCH, size // len(self._ties))
        return self._filled(self._whole_items(ledger, random), size, length, ledger, random)

    def resources(self, ledger: Ledger, size: int, random: np.random.Generator) -> Flags:
        length = max(int(random.integers(5, 13)), size // len(self._ties))
        return self._filled(self._whole_resources(ledger, random), size, length, ledger, random)

    def _filled(
        self, processes: Iterator[Indices], size: int, length: int, ledger: Ledger, random: np.random.Generator
    ) -> Flags:
        periods = self._instance.period_count
        length = min(length, periods)
        # Drawn beyond both ends and moved back in, so that the first and last periods get their turns.
        first = int(np.clip(random.integers(-length // 2, periods - length // 2 + 1), 0, periods - length))
        is_chosen = np.zeros(len(self._ties), bool)
        for some in processes:
            is_chosen[some] = True
            if is_chosen.sum() * length >= size:
                break
        free = np.zeros_like(ledger.plan.setup)
        free[is_chosen, first : first + length] = True
        return free

    def _whole_items(self, ledger: Ledger, random: np.random.Generator) -> Iterator[Indices]:
        """All the processes of one item after another. Each item is, if it can be, in the way of an earlier one."""
        instance, item_of = self._instance, self._instance.processes.item
        is_busy = ledger.plan.setup.any(axis=1)
        is_taken, taken = np.zeros(len(instance.items), bool), list[int]()
        strangers = (item for item in self._by_need(ledger, random) if not is_taken[item])
        while not is_taken.all():
            ties = self._ties[taken[random.integers(len(taken))]] if taken else []
            rivals = self._members[ties[random.integers(len(ties))]] if ties else item_of[:0]
            rivals = rivals[~is_taken[item_of[rivals]]]
            rivals = rivals[is_busy[rivals]] if is_busy[rivals].any() else rivals
            item = item_of[random.choice(rivals)] if len(rivals) else next(strangers)
            own = np.arange(*instance.items.first_process[item : item + 2])
            is_taken[item] = True
            taken.extend(own)
            yield own

    def _whole_resources(self, ledger: Ledger, random: np.random.Generator) -> Iterator[Indices]:
        """The processes on one resource after another, each with those that now make its item elsewhere."""
        instance, item_of = self._instance, self._instance.processes.item
        is_busy, seen = ledger.plan.setup.any(axis=1), set[int]()
        for item in self._by_need(ledger, random):
            waiting = [int(random.integers(*instance.items.first_process[item : item + 2]))]
            while waiting:
                process = waiting.pop(random.integers(len(waiting)))
                yield np.array([process])
                for tie in set(self._ties[process]) - seen:
                    seen.add(tie)
                    for member in random.permutation(self._members[tie]):
                        elsewhere = np.flatnonzero(is_busy & (item_of == item_of[member]))
                        waiting.extend(elsewhere)
                        yield np.append(elsewhere, member)

    def _by_need(self, ledger: Ledger, random: np.random.Generator) -> Indices:
        """The items in a random order that favours those which lose sales, and urgent ones above all."""
        items, lost = self._instance.items, ledger.plan.lost
        urgent = (lost - items.demand + items.urgent_demand).clip(min=0)
        weight = np.full(len(items), 1 / len(items))
        for amounts in (lost.sum(axis=1), urgent.sum(axis=1)):
            weight += amounts / (amounts.sum() + 1e-3)
        return np.argsort(random.exponential(size=len(items)) / weight)
