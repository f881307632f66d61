"""Measures each run against the best that is known of its instance."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from lotcore._research.bench.design import Design, Reference
from lotcore._research.bench.outcome import Outcome
from lotcore._solver.search.incumbent import SAME_LOST_SALES, is_better, relative_gap

# Costs this close are the same: a solver's own tolerances are no finer.
SAME_COST = 1e-6
# The gap of a run that has no plan to speak of.
WHOLE = 1.0


class Scored(NamedTuple):
    outcome: Outcome
    group: str
    best_known: float | None
    gap_to_best: float | None
    """(cost - best known) / best known. None without a plan."""
    proved_gap: float | None
    """(cost - bound) / cost."""
    primal_gap: float
    """(cost - best known) / cost, and 1 without a plan: every run has one."""
    primal_gaps: list[float]
    """Of the plans in the outcome's curve."""
    primal_integral: float
    """The primal gap summed over the time limit, in seconds."""
    error: str | None
    """How the run contradicts a reference or another run."""


def scored(design: Design, outcomes: Sequence[Outcome]) -> list[Scored]:
    """In the design's order."""
    by_instance = defaultdict(list)
    for outcome in outcomes:
        by_instance[outcome.instance].append(outcome)
    places = {name: place for place, name in enumerate(design.configurations)}
    horizons = {name: options.get("time_limit") for name, options in design.configurations.items()}
    runs = []
    for entry in design.instances:
        rivals = sorted(by_instance[entry.name], key=lambda outcome: (places[outcome.configuration], outcome.seed))
        yardstick = Yardstick(rivals, design.references.get(entry.name))
        runs += [yardstick.measure(outcome, entry.group, horizons[outcome.configuration]) for outcome in rivals]
    return runs


class Yardstick:
    """The best that is known of one instance."""

    def __init__(self, outcomes: Sequence[Outcome], reference: Reference | None) -> None:
        best: tuple[float, ...] | None = None
        for outcome in outcomes:
            if (score := outcome.score) is not None and (best is None or is_better(score, best)):
                best = score
        self._losses: tuple[float, ...] = best[:-1] if best else ()
        self._best_found: float | None = best[-1] if best else None
        self._reference = reference
        self._cost = self._best_found
        # A cost below an optimum is an error, and must not make the other runs look bad.
        if reference and (self._cost is None or reference.is_optimal or reference.cost < self._cost):
            self._cost = reference.cost

    def measure(self, outcome: Outcome, group: str, horizon: float | None) -> Scored:
        best, cost = self._cost, outcome.cost
        gap: float | None
        if cost is None or best is None:
            # Proving that there is no plan is as good as a run can do.
            gap, primal, curve = None, 0.0 if outcome.status == "infeasible" and best is None else WHOLE, []
        elif self._loses_more(outcome):
            gap, primal, curve = WHOLE, WHOLE, [WHOLE] * len(outcome.plan_costs)
        else:
            gap = 0.0 if _is_same(cost, best) else (cost - best) / best if best else WHOLE
            primal = 0.0 if gap <= 0 else 1 - best / cost
            curve = [1 - best / found if found > best else 0.0 for found in outcome.plan_costs]
        integral = _integral(outcome, curve, primal, horizon)
        proved = None if cost is None else relative_gap(cost, outcome.bound or 0.0)
        return Scored(outcome, group, best, gap, proved, primal, curve, integral, self._contradiction(outcome))

    def _loses_more(self, outcome: Outcome) -> bool:
        """Under priorities, such a plan's cost and bound say nothing about the best plan's."""
        if not self._losses:
            return False
        losses = (outcome.score or ())[:-1]
        return any(lost > least + SAME_LOST_SALES for lost, least in zip(losses, self._losses, strict=False))

    def _contradiction(self, outcome: Outcome) -> str | None:
        reference, cost, bound = self._reference, outcome.cost, outcome.bound
        if outcome.status == "infeasible" and self._cost is not None:
            return f"it is called infeasible, but a plan that costs {self._cost:.10g} is known"
        if self._loses_more(outcome) or (self._losses and cost is None):
            return None
        if reference and reference.is_optimal and _is_above(reference.cost, cost):
            return f"the cost {cost:.10g} is below the reference optimum {reference.cost:.10g}"
        if reference and _is_above(bound, reference.cost):
            kind = "optimum" if reference.is_optimal else "cost"
            return f"the bound {bound:.10g} is above the reference {kind} {reference.cost:.10g}"
        if _is_above(bound, self._best_found):
            return f"the bound {bound:.10g} is above the cost of a plan that was found, {self._best_found:.10g}"
        return None


def _is_same(cost: float, other: float) -> bool:
    return math.isclose(cost, other, rel_tol=SAME_COST, abs_tol=1e-12)


def _is_above(cost: float | None, other: float | None) -> bool:
    return cost is not None and other is not None and cost > other and not _is_same(cost, other)


def _integral(outcome: Outcome, gaps: Sequence[float], last_gap: float, horizon: float | None) -> float:
    """A run that ends early keeps its last gap to the time limit. Without a time limit, the sum ends with the run."""
    ended = outcome.seconds or 0.0
    horizon = horizon or ended
    area, since, gap = 0.0, 0.0, WHOLE
    for moment, next_gap in zip(outcome.plan_seconds, gaps, strict=False):
        if moment >= horizon:
            break
        area, since, gap = area + gap * (moment - since), moment, next_gap
    ended = max(since, min(ended, horizon))
    return area + gap * (ended - since) + last_gap * (horizon - ended)
