"""The best checked plan of a search, and what has been proved about it."""

import math
from collections.abc import Sequence

from lotcore._problem.checker import Ledger, Score

# Two values this close are the same, as far as solvers can tell.
SAME_ABSOLUTE, SAME_RELATIVE = 1e-6, 1e-9
# Lost sales come out of an LP with noise that must not decide a ranking.
SAME_LOST_SALES = 1e-4
CLEARLY = 1e-5  # relative: more than any solver's tolerance explains


def is_better(score: Sequence[float], other: Sequence[float]) -> bool:
    """Compares level by level."""
    for level, (value, other_value) in enumerate(zip(score, other, strict=True)):
        noise = SAME_ABSOLUTE if level == len(score) - 1 else SAME_LOST_SALES
        if not math.isclose(value, other_value, rel_tol=SAME_RELATIVE, abs_tol=noise):
            return value < other_value
    return False


def relative_gap(value: float, bound: float) -> float:
    return (value - bound) / value if value - bound > SAME_ABSOLUTE else 0.0


class Incumbent:
    def __init__(self, levels: int) -> None:
        self.best: Ledger | None = None
        self._levels = levels
        # A level's bound holds for the plans within its caps, one cap for each earlier level.
        self._bounds: dict[tuple[float, ...], float] = {}

    def add_bound(self, value: float, caps: Sequence[float]) -> None:
        key = tuple(caps)
        self._bounds = {**self._bounds, key: max(value, self._bounds.get(key, 0.0))}

    @property
    def bounds(self) -> Score:
        """For each level, the bound on plans that are as good as the best one on the earlier levels."""
        score = self.best.score if self.best else (math.inf,) * self._levels
        bounds = [0.0] * self._levels  # no cost is negative
        for caps, value in self._bounds.items():
            if all(reached <= cap + SAME_LOST_SALES for reached, cap in zip(score, caps, strict=False)):
                bounds[len(caps)] = max(bounds[len(caps)], min(value, score[len(caps)]))
        return tuple(bounds)

    def drop_refuted_bounds(self) -> list[float]:
        """Forgets, and returns, any bound that the best plan is clearly below. Kept, it would pass for a proof."""
        score = self.best.score if self.best else (math.inf,) * self._levels
        refuted = {
            caps: value
            for caps, value in self._bounds.items()
            if all(reached <= cap for reached, cap in zip(score, caps, strict=False))
            and value > score[len(caps)] * (1 + CLEARLY) + 1e3 * SAME_ABSOLUTE
        }
        self._bounds = {caps: value for caps, value in self._bounds.items() if caps not in refuted}
        return list(refuted.values())

    def open_level(self, gap: float) -> int | None:
        """The first level that is not proved to within `gap`. None: the best plan is optimal."""
        if self.best is None:
            return 0
        for level, (value, bound) in enumerate(zip(self.best.score, self.bounds, strict=True)):
            is_noise = level < self._levels - 1 and value - bound <= 2 * SAME_LOST_SALES
            if relative_gap(value, bound) > gap + SAME_RELATIVE and not is_noise:
                return level
        return None
