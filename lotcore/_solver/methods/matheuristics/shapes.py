"""Chooses which setups a fix-and-optimize step frees: a window of periods, a set of items, or some resources."""

from collections.abc import Iterator

import numpy as np

from lotcore._base.arrays import Flags, Indices
from lotcore._problem.checker import Ledger
from lotcore._problem.instance import Instance

# A longer horizon is taken a stretch at a time, even when the step is about items.
LONGEST_STRETCH = 20
# How much more often than by chance a step begins where sales are lost, and where urgent ones are.
PULL_OF_LOSS, PULL_OF_URGENT_LOSS = 1.0, 2.0


class Ties:
    """What makes processes get in each other's way: a resource, a group, or a line of a bill of materials."""

    def __init__(self, instance: Instance) -> None:
        uses, groups, materials, item_of = instance.uses, instance.groups, instance.materials, instance.processes.item
        lines = zip(materials.parent, materials.component, strict=True)
        self.members: list[Indices] = [
            *(uses.process[uses.resource == resource] for resource in range(len(instance.resources))),
            *(groups.member_process[groups.member_group == group] for group in range(len(groups))),
            *(np.flatnonzero(np.isin(item_of, pair)) for pair in lines),
        ]
        self.of_process: list[list[int]] = [[] for _ in item_of]
        for tie, members in enumerate(self.members):
            for process in members:
                self.of_process[process].append(tie)


class Shape:
    """One draw. Each way to make it frees about `size` setups, around an item and period that is in need."""

    def __init__(self, ledger: Ledger, ties: Ties, random: np.random.Generator) -> None:
        self._instance, self._ties, self._random = ledger.instance, ties, random
        self._item_of, self._is_busy = ledger.instance.processes.item, ledger.plan.setup.sum(axis=1) > 0
        items, lost = ledger.instance.items, ledger.plan.lost
        need = np.full(lost.shape, 1 / lost.size)
        urgent = (lost - items.demand + items.urgent_demand).clip(min=0)
        for pull, amounts in ((PULL_OF_LOSS, lost), (PULL_OF_URGENT_LOSS, urgent)):
            need += pull * amounts / (amounts.sum() + 1e-3)
        turn = random.exponential(size=need.shape) / need
        self._items_by_need = np.argsort(turn.min(axis=1))
        self._period = int(turn[self._items_by_need[0]].argmin())

    def periods(self, size: int) -> Flags:
        return self._filled(self._whole_items(), size, int(self._random.integers(2, 7)))

    def items(self, size: int) -> Flags:
        return self._filled(self._whole_items(), size, LONGEST_STRETCH)

    def resources(self, size: int) -> Flags:
        return self._filled(self._whole_resources(), size, int(self._random.integers(5, 13)))

    def _filled(self, processes: Iterator[Indices], size: int, length: int) -> Flags:
        periods, count = self._instance.period_count, len(self._item_of)
        length = min(max(length, size // count), periods)
        # Demand is met by what is made before it, so the window mostly lies before the period in need.
        first = int(np.clip(self._period + 1 - length + self._random.integers(length // 2 + 1), 0, periods - length))
        is_chosen = np.zeros(count, bool)
        for some in processes:
            is_chosen[some] = True
            if is_chosen.sum() * length >= size:
                break
        free = np.zeros((count, periods), bool)
        free[is_chosen, first : first + length] = True
        return free

    def _whole_items(self) -> Iterator[Indices]:
        """All the processes of one item after another. Each item is, if it can be, in the way of an earlier one."""
        random, item_of = self._random, self._item_of
        is_taken, ties = np.zeros(len(self._instance.items), bool), list[int]()
        strangers = (item for item in self._items_by_need if not is_taken[item])
        while not is_taken.all():
            rivals = self._ties.members[ties[random.integers(len(ties))]] if ties else item_of[:0]
            rivals = rivals[~is_taken[item_of[rivals]]]
            rivals = rivals[self._is_busy[rivals]] if self._is_busy[rivals].any() else rivals
            item = item_of[random.choice(rivals)] if len(rivals) else next(strangers)
            own = np.flatnonzero(item_of == item)
            is_taken[item] = True
            ties += (tie for process in own for tie in self._ties.of_process[process])
            yield own

    def _whole_resources(self) -> Iterator[Indices]:
        """The processes on one resource after another, each with those that now make its item elsewhere."""
        random, item_of, seen = self._random, self._item_of, set[int]()
        for item in self._items_by_need:
            waiting = [int(random.choice(np.flatnonzero(item_of == item)))]
            while waiting:
                process = waiting.pop(random.integers(len(waiting)))
                yield np.array([process])
                for tie in sorted(set(self._ties.of_process[process]) - seen):
                    seen.add(tie)
                    for member in random.permutation(self._ties.members[tie]):
                        elsewhere = np.flatnonzero(self._is_busy & (item_of == item_of[member]))
                        waiting.extend(elsewhere)
                        yield np.append(elsewhere, member)


SHAPES = (Shape.periods, Shape.items, Shape.resources)
