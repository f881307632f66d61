"""Turns an effort into numbers of moves for the passes of annealing on the flow."""

import math

from lotcore._problem.instance import Instance
from lotcore._solver.execution import Clock, Effort


def moves_per_second(instance: Instance) -> float:
    """An estimate from the instance alone: balancing looks at every item, and safety stock has no quick filter."""
    items = instance.items
    return 1e6 / (1 + len(items) / 100) / (4 if items.safety_stock.any() or items.may_backlog.any() else 1)


class MoveBudget:
    """How many more moves the effort allows."""

    def __init__(self, effort: Effort, clock: Clock, instance: Instance, speed: float) -> None:
        self.deadline = clock
        self._is_timed, self._clock = effort.is_timed, effort.limit(clock)
        self.speed = speed
        """Moves a second. Under a time limit, it follows what is measured."""
        self._moves_left = effort.amount * self.speed
        # What the steps of a pass cost even without a move.
        self._smallest_pass = 500 + instance.items.demand.size // 10
        self._passes = 0

    def moves(self) -> int:
        """For the next pass; 0 if there is no room for one."""
        left = self._clock.left() * self.speed if self._is_timed or self._clock.expired() else self._moves_left
        return int(left) if left >= self._smallest_pass or (left > 0 and not self._passes) else 0

    def spend(self, moves: int, seconds: float) -> None:
        self._moves_left -= moves + self._smallest_pass
        self._passes += 1
        if self._is_timed:
            self.speed = math.sqrt(self.speed * (moves + self._smallest_pass) / seconds)
