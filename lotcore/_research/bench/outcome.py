"""What a benchmark keeps of a run, and how far a benchmark has come."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, Literal

from pydantic import Field

from lotcore._problem.result import Part, Result, Status
from lotcore._research.bench.design import Design, Trial

# A plan that closes less of the distance to the run's last plan is left out of its curve.
LEAST_STEP = 0.02


class Outcome(Part):
    """A run that has ended."""

    instance: str
    configuration: str
    seed: int
    status: Status | Literal["failed"]
    cost: float | None = None
    bound: float | None = None
    seconds: float | None = None
    lost_sales: float | None = None
    """In units."""
    urgent_lost_sales: float | None = None
    """For an instance whose plans are ranked by priorities."""
    plan_seconds: list[float] = Field(default_factory=list)
    """When better plans were found."""
    plan_costs: list[float] = Field(default_factory=list)
    job: str | None = None
    """The job's id or, for a run without a server, its result file."""
    attempts: int = 1
    host: str | None = None
    cpu: str | None = None
    versions: dict[str, str] = Field(default_factory=dict)
    message: str | None = None
    """Why it failed."""

    @property
    def trial(self) -> Trial:
        return Trial(self.instance, self.configuration, self.seed)

    @property
    def score(self) -> tuple[float, ...] | None:
        """What the plan is ranked by, the most important first."""
        if self.cost is None:
            return None
        if self.urgent_lost_sales is None:
            return (self.cost,)
        return self.urgent_lost_sales, (self.lost_sales or 0.0) - self.urgent_lost_sales, self.cost


def figures_of(result: Result) -> dict[str, Any]:
    """The fields of an outcome that come from the result. They are kept apart, so that a report reads no plan."""
    curve: list[tuple[float, float]] = []
    for point in result.history:
        if point.cost is None or result.cost is None:
            continue
        if not curve or abs(point.cost - curve[-1][1]) > LEAST_STEP * abs(curve[-1][1] - result.cost):
            curve.append((point.seconds, point.cost))
    return {
        **result.model_dump(include={"status", "cost", "bound", "seconds", "versions"}),
        "lost_sales": sum(sum(item.lost) for item in result.plan.items) if result.plan else None,
        "urgent_lost_sales": result.priorities[0].value if result.priorities else None,
        "plan_seconds": [seconds for seconds, _ in curve],
        "plan_costs": [cost for _, cost in curve],
    }


class Progress(Part):
    """How far a benchmark has come."""

    id: str
    name: str
    state: Literal["running", "stopped", "done"]
    """`stopped`: some runs are missing, and none is queued."""
    created_at: datetime = Field(strict=False)
    instances: int
    configurations: list[str]
    seeds: int
    runs: int
    ended: int
    """Runs that have ended, the failed ones included."""
    failed: int
    slots: int
    """How many slots there are to run on, now."""
    worst_case_seconds: float | None
    """How long the rest takes on these slots if every run uses its whole limit. Null without a slot."""
    seconds_left: float | None
    """The same, if the rest take as long as earlier runs did."""


def progress_of(
    design: Design,
    benchmark_id: str,
    created_at: datetime,
    *,
    done: int,
    failed: int,
    is_running: bool,
    slots: int,
    slot_seconds: Sequence[float],
) -> Progress:
    left = max(0, design.run_count - done - failed)
    worst_case = _worst_case(design, left, slots) if slots or not left else None
    estimate = worst_case
    if worst_case and slot_seconds:
        estimate = min(worst_case, left * sum(slot_seconds) / len(slot_seconds) / min(slots, left))
    return Progress(
        id=benchmark_id,
        name=design.name or benchmark_id,
        state="running" if is_running else "stopped" if left else "done",
        created_at=created_at,
        instances=len(design.instances),
        configurations=list(design.configurations),
        seeds=len(design.seeds),
        runs=design.run_count,
        ended=done + failed,
        failed=failed,
        slots=slots,
        worst_case_seconds=worst_case,
        seconds_left=estimate,
    )


def _worst_case(design: Design, left: int, slots: int) -> float:
    """Takes the runs that are left to be those that hold the pool longest."""
    loads = [
        (design.limit(name) / max(1, slots // options["workers"]), design.limit(name))
        for name, options in design.configurations.items()
    ]
    total = longest = 0.0
    for pool_seconds, limit in sorted(loads, reverse=True):
        if count := min(left, len(design.instances) * len(design.seeds)):
            total, longest, left = total + count * pool_seconds, max(longest, limit), left - count
    return max(total, longest)
