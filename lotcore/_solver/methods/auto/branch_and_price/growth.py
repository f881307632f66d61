"""Predicts the work of a pass from the earlier ones: it grows about exponentially with the cutoff."""

import math

# From one pass to the next. With less, too much is done again; with more, the prediction is poor.
GROWTH = 6.0
FIRST_STEP = 0.05  # of the distance to the goal
LONGEST_STEP = 1.0  # in the distance already covered
# Passes differ by chance too, so the rate of growth is taken over at least this factor.
TELLING_GROWTH = 12.0
ROOT_WORK = 200.0  # about; work is counted in pricings


class Growth:
    def __init__(self, bound: float) -> None:
        self._start = self._reached = bound
        self._passes = [(bound, ROOT_WORK)]
        self.step: float | None = None
        """How far the cutoff rises while the work grows by a factor of e. None: it has hardly grown so far."""

    @property
    def last_work(self) -> float:
        return self._passes[-1][1]

    def record(self, cutoff: float, work: float) -> None:
        self._reached, work = max(self._reached, cutoff), max(work, ROOT_WORK)
        steps = [
            (cutoff - earlier_cutoff) / math.log(work / earlier_work)
            for earlier_cutoff, earlier_work in self._passes
            if TELLING_GROWTH * earlier_work <= work and earlier_cutoff < cutoff
        ]
        if steps:
            self.step = (steps[0] + steps[-1]) / 2  # from the root, which is steady, and of late
        self._passes.append((cutoff, work))

    def reach(self, work: float) -> float:
        """The cutoff that one more pass is expected to prove with this much work."""
        return math.inf if self.step is None else self._reached + self.step * math.log(max(work, 1) / self.last_work)

    def next_cutoff(self, goal: float, work: float) -> float:
        """For the first of as many passes as make the most of this much work."""
        longest = max(FIRST_STEP * (goal - self._start), LONGEST_STEP * (self._reached - self._start))
        end = min(goal, self.reach(work))
        if self.step is not None and (passes := round((end - self._reached) / self.step / math.log(GROWTH))) > 1:
            end = self._reached + (end - self._reached) / passes
        return min(end, self._reached + longest)

    def tempered(self, cutoff: float, work: float, patience: float) -> float:
        """The cutoff for a pass that has taken `work`: lower, if that is over `patience` times the prediction."""
        step = self.step or (cutoff - self._reached) / math.log(TELLING_GROWTH)
        overrun = math.log(max(work, 1) / self.last_work / patience) - (cutoff - self._reached) / step
        return max(self._reached, cutoff - step * max(overrun, 0.0))
