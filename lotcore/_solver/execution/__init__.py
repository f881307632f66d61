"""How a method spreads its work: it hands batches of subproblems to an executor, and never knows which kind."""

from lotcore._solver.execution.clock import Clock, Effort, OutOfTime
from lotcore._solver.execution.executor import Answer, Executor, InlineExecutor
from lotcore._solver.execution.subproblem import Subproblem, Workbench, remote

__all__ = ["Answer", "Clock", "Effort", "Executor", "InlineExecutor", "OutOfTime", "Subproblem", "Workbench", "remote"]
