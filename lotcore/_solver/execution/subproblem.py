"""A piece of work that any slot can solve, given the instance."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Self, TypeVar

from lotcore._problem.instance import Instance
from lotcore._problem.units import Units
from lotcore._solver.execution.clock import Clock, OutOfTime

Tool = TypeVar("Tool")
Solver = TypeVar("Solver", bound=Callable[..., Any])

_SOLVERS: dict[str, Callable[..., Any]] = {}


class Workbench:
    """A slot's copy of the instance, in the solver's units, and what it has built from it, which stays warm."""

    def __init__(self, instance: Instance) -> None:
        self.given = instance
        self.units = Units.for_solving(instance)
        self.instance = self.units.converted(instance)
        self._tools: dict[object, Any] = {}

    def keep(self, key: object, build: Callable[[], Tool]) -> Tool:
        if key not in self._tools:
            self._tools[key] = build()
        return self._tools[key]

    def tool(self, build: Callable[[Instance], Tool]) -> Tool:
        """`build(instance)`, made once."""
        return self.keep(build, lambda: build(self.instance))


def remote(solver: Solver) -> Solver:
    """Lets other slots call `solver(workbench, clock, **arguments)`. Arguments and answer must suit `wire`."""
    _SOLVERS[_kind_of(solver)] = solver
    return solver


def _kind_of(solver: Callable[..., Any]) -> str:
    return f"{solver.__module__}:{solver.__name__}"


@dataclass(frozen=True, eq=False)
class Subproblem:
    kind: str
    label: str
    """For people: "periods 4-6"."""
    arguments: dict[str, Any]

    @classmethod
    def of(cls, solver: Callable[..., Any], label: str, **arguments: Any) -> Self:
        return cls(_kind_of(solver), label, arguments)

    def solve(self, workbench: Workbench, clock: Clock) -> Any:
        """The solver's answer, or None if it ran out of time before it had one."""
        # A message can only reach a function marked `remote`, and can only import our own methods.
        if self.kind not in _SOLVERS and self.kind.startswith(("lotcore._solver.methods.", "lotcore._solver.rolling.")):
            import_module(self.kind.partition(":")[0])
        try:
            return _SOLVERS[self.kind](workbench, clock, **self.arguments)
        except OutOfTime:
            return None
