"""Means over runs, and paired comparisons over instances."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from statistics import NormalDist, fmean
from typing import NamedTuple, Self

import numpy as np

from lotcore._base.arrays import Indices
from lotcore._research.bench.scoring import SAME_COST, Scored

SIGNIFICANCE = 0.05
# Up to this many pairs the test uses the exact distribution of its statistic.
MOST_EXACT_PAIRS = 50
# Plans that are called optimal may differ by the usual gap.
SAME_WHEN_PROVED = 1e-4
# Times within this factor, or this many seconds, are the same: a machine's own speed varies as much.
SAME_TIME_FACTOR, SAME_SECONDS = 1.25, 0.1


class Tally(NamedTuple):
    """What a set of runs comes to. The gaps and lost sales are means over the runs that have a plan."""

    runs: int
    no_plan: int
    failed: int
    optimal: int
    at_best: int
    gap_to_best: float | None
    worst_gap_to_best: float | None
    proved_gap: float | None
    lost_sales: float | None
    seconds: float | None
    primal_integral: float | None

    @classmethod
    def of(cls, runs: Sequence[Scored]) -> Self:
        gaps = [run.gap_to_best for run in runs if run.gap_to_best is not None]
        statuses = [run.outcome.status for run in runs]
        return cls(
            runs=len(runs),
            no_plan=len(runs) - len(gaps),
            failed=statuses.count("failed"),
            optimal=statuses.count("optimal"),
            at_best=sum(gap <= 0 for gap in gaps),
            gap_to_best=_mean(gaps),
            worst_gap_to_best=max(gaps, default=None),
            proved_gap=_mean(run.proved_gap for run in runs),
            lost_sales=_mean(run.outcome.lost_sales for run in runs),
            seconds=_mean(run.outcome.seconds for run in runs),
            primal_integral=_mean(run.primal_integral for run in runs),
        )


def _mean(values: Iterable[float | None]) -> float | None:
    present = [value for value in values if value is not None]
    return fmean(present) if present else None


class PairedComparison(NamedTuple):
    """How a challenger did against a baseline, instance by instance. An instance's seeds are averaged first."""

    differences: list[float]
    """Challenger less baseline: below 0 is a win, 0 a tie."""

    @property
    def record(self) -> tuple[int, int, int]:
        """Wins, ties and losses."""
        wins, ties = sum(difference < 0 for difference in self.differences), self.differences.count(0)
        return wins, ties, len(self.differences) - wins - ties

    def p_value(self, is_one_sided: bool = False) -> float:
        """Of Wilcoxon's signed-rank test. One-sided, it asks whether the challenger is worse.

        SciPy has the test, but is not exact under ties, and takes longer to load than a report's page may.
        """
        decided = np.array([difference for difference in self.differences if difference])
        _, size_order, ties = np.unique(np.abs(decided), return_inverse=True, return_counts=True)
        # Twice the mean rank of a tie is a whole number.
        ranks = (2 * np.cumsum(ties) - ties + 1)[size_order]
        worse, better = (_chance_of_at_least(ranks[side].sum(), ranks) for side in (decided > 0, decided < 0))
        return worse if is_one_sided else min(1.0, 2 * min(worse, better))


def _chance_of_at_least(total: int, ranks: Indices) -> float:
    """If each rank is counted on the toss of a coin."""
    if len(ranks) > MOST_EXACT_PAIRS:
        return NormalDist().cdf(float((ranks.sum() - 2 * total) / np.linalg.norm(ranks)))
    chances = np.ones(1)
    for rank in ranks:
        chances = (np.pad(chances, (0, rank)) + np.pad(chances, (rank, 0))) / 2
    return float(chances[total:].sum())


Judge = Callable[[list[Scored], list[Scored]], float | None]


def compare_paired(challenger: Sequence[Scored], baseline: Sequence[Scored], judge: Judge) -> PairedComparison:
    ours, theirs = _by_instance(challenger), _by_instance(baseline)
    verdicts = (judge(runs, theirs[instance]) for instance, runs in ours.items() if instance in theirs)
    return PairedComparison([verdict for verdict in verdicts if verdict is not None])


def by_cost(ours: list[Scored], theirs: list[Scored]) -> float:
    """By the primal gap, so that a run without a plan loses to any plan."""
    difference = sum(run.primal_gap for run in ours) / len(ours) - sum(run.primal_gap for run in theirs) / len(theirs)
    is_proved = all(run.outcome.status == "optimal" for run in (*ours, *theirs))
    return 0.0 if abs(difference) <= (SAME_WHEN_PROVED if is_proved else SAME_COST) else difference


def by_time_to_prove(ours: list[Scored], theirs: list[Scored]) -> float | None:
    """On instances that either side always solves to optimality. The other side may have used its whole limit."""
    if not any(all(run.outcome.status == "optimal" for run in side) for side in (ours, theirs)):
        return None
    if any(run.outcome.cost is None for run in (*ours, *theirs)):
        return None
    our_time, their_time = (fmean(run.outcome.seconds or 0.0 for run in side) for side in (ours, theirs))
    quick, slow = sorted((our_time, their_time))
    is_same = slow <= quick * SAME_TIME_FACTOR or slow - quick <= SAME_SECONDS
    return 0.0 if is_same else (our_time - their_time) / slow


def _by_instance(runs: Sequence[Scored]) -> dict[str, list[Scored]]:
    grouped = defaultdict(list)
    for run in runs:
        grouped[run.outcome.instance].append(run)
    return grouped
