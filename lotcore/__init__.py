"""Capacitated lot sizing: checked production plans with a proved bound.

The names in `__all__` are the whole public interface. They load on first use, so that the command line starts fast.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lotcore._analysis.simulation import simulate
    from lotcore._base.errors import InputError, LotcoreError
    from lotcore._client import Client, Job, ServerError
    from lotcore._files import from_tables, read, to_tables, write
    from lotcore._files.examples import example
    from lotcore._files.plan_reading import read_plan
    from lotcore._problem.instance import Instance
    from lotcore._problem.result import Result
    from lotcore._problem.result.check import check
    from lotcore._problem.result.freeze import freeze
    from lotcore._research.bench.benchmark import Benchmark
    from lotcore._research.generators import generate, generate_set
    from lotcore._solver.ending_stock import ending_stock_levels
    from lotcore._solver.events import Event
    from lotcore._solver.replanning import replan
    from lotcore._solver.solve import solve

__version__ = "0.2.0"

__all__ = [
    "Benchmark",
    "Client",
    "Event",
    "InputError",
    "Instance",
    "Job",
    "LotcoreError",
    "Result",
    "ServerError",
    "check",
    "ending_stock_levels",
    "example",
    "freeze",
    "from_tables",
    "generate",
    "generate_set",
    "read",
    "read_plan",
    "replan",
    "simulate",
    "solve",
    "to_tables",
    "write",
]

_HOMES = {
    "Benchmark": "_research.bench.benchmark",
    "Client": "_client",
    "Event": "_solver.events",
    "InputError": "_base.errors",
    "Instance": "_problem.instance",
    "Job": "_client",
    "LotcoreError": "_base.errors",
    "Result": "_problem.result",
    "ServerError": "_client",
    "check": "_problem.result.check",
    "ending_stock_levels": "_solver.ending_stock",
    "example": "_files.examples",
    "freeze": "_problem.result.freeze",
    "from_tables": "_files",
    "generate": "_research.generators",
    "generate_set": "_research.generators",
    "read": "_files",
    "read_plan": "_files.plan_reading",
    "replan": "_solver.replanning",
    "simulate": "_analysis.simulation",
    "solve": "_solver.solve",
    "to_tables": "_files",
    "write": "_files",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'lotcore' has no attribute {name!r}")
    return getattr(import_module(f"lotcore.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
