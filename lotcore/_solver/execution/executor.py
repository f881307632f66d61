"""The seam between a method and the slots that work for it."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, Protocol

from lotcore._solver.execution.clock import Clock
from lotcore._solver.execution.subproblem import Subproblem, Workbench

# How long after the clock's end a helper's answer is still waited for.
GRACE_SECONDS = 0.25


class Answer(NamedTuple):
    position: int
    """The subproblem's place in its batch."""
    value: Any
    worker: str


OnStart = Callable[[int, str], None]


class Executor(Protocol):
    own_name: str
    """What events call the caller's own slot."""

    @property
    def slots(self) -> int:
        """How many subproblems can be solved at once, the caller's own slot included."""

    def run(
        self, batch: Sequence[Subproblem], workbench: Workbench, clock: Clock, on_start: OnStart
    ) -> Iterator[Answer]:
        """Yields each subproblem's answer once, as they come.

        The caller's own slot solves, in the batch's order, what no helper has taken or a lost helper has left. Nothing
        starts after the clock has expired, so answers can be missing then, and only then. A helper's clock ends and
        stops with the caller's. An error in a subproblem is raised here. `on_start(position, worker)` may be called
        from any thread.
        """


class InlineExecutor:
    """Solves everything in the caller's own slot."""

    slots = 1

    def __init__(self, name: str = "main") -> None:
        self.own_name = name

    def run(
        self, batch: Sequence[Subproblem], workbench: Workbench, clock: Clock, on_start: OnStart
    ) -> Iterator[Answer]:
        for position, subproblem in enumerate(batch):
            if clock.expired():
                return
            on_start(position, self.own_name)
            yield Answer(position, subproblem.solve(workbench, clock), self.own_name)
