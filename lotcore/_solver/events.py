"""What a solve tells its watchers while it runs."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Event:
    """`kind` is `plan` or `bound` when either improves, `started` or `finished` for a subproblem, and, from a server,
    `state` when the job's state changes. Later releases may add kinds."""

    kind: str
    seconds: float
    cost: float | None = None
    bound: float | None = None
    gap: float | None = None
    worker: str | None = None
    label: str | None = None
    """What the worker is solving, what found the plan or bound, or the job's new state."""
