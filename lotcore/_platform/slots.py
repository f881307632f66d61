"""For a process that solves: running a job, and sharing its subproblems with other slots."""

from lotcore._solver.execution import Answer, Clock, InlineExecutor, Subproblem, Workbench, wire
from lotcore._solver.execution.executor import GRACE_SECONDS, OnStart
from lotcore._solver.run import SEARCH_THREAD, Run, versions
from lotcore._solver.solve import usable_cores

__all__ = [
    "GRACE_SECONDS",
    "SEARCH_THREAD",
    "Answer",
    "Clock",
    "InlineExecutor",
    "OnStart",
    "Run",
    "Subproblem",
    "Workbench",
    "usable_cores",
    "versions",
    "wire",
]
