"""Predicts the work of a pass from the earlier ones: it grows about exponentially with the cutoff."""

import math

# From one pass to the next. With less, too much is done again; with more, the prediction is poor.
GROWTH = 6.0
FIRST_STEP = 0.08  # of the distance to the goal
LONGEST_STEP = 1.5  # in the distance already covered
# Passes differ by chance too, so the rate of growth is taken over at least this factor.
TELLING_GROWTH = 8.0


class Growth:
    def __init__(self, bound: float) -> None:
        self._start = bound
        self._passes: list[tuple[float, float]] = []

    @property
    def reached(self) -> float:
        return self._passes[-1][0] if self._passes else self._start

    def record(self, cutoff: float, work: float) -> None:
        self._passes.append((cutoff, max(work, 1.0)))

    def reach(self, work: float) -> float:
        """The cutoff that one more pass is expected to prove with this much work."""
        step = self._step_per_log()
        return math.inf if step is None else self.reached + step * math.log(max(work, 1.0) / self._passes[-1][1])

    def next_cutoff(self, goal: float, work: float) -> float:
        """For the first of as many passes as make the most of this much work."""
        step = self._step_per_log()
        if step is None:
            return min(goal, self.reached + max(FIRST_STEP * (goal - self._start), self.reached - self._start))
        end = min(goal, self.reach(work))
        passes = max(1, round((end - self.reached) / step / math.log(GROWTH)))
        cutoff = end if passes == 1 else self.reached + (end - self.reached) / passes
        return min(cutoff, self.reached + LONGEST_STEP * (self.reached - self._start))

    def _step_per_log(self) -> float | None:
        """How far the cutoff rises while the work grows by a factor of e. None: it has hardly grown so far."""
        for cutoff, work in reversed(self._passes):
            if TELLING_GROWTH * work <= self._passes[-1][1] and cutoff < self.reached:
                return (self.reached - cutoff) / math.log(self._passes[-1][1] / work)
        return None
