"""Capacitated lot sizing: checked production plans with a proved bound.

The names in `__all__` are the whole public interface. They load on first use, so that the command line starts fast.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lotcore._bench.benchmark import Benchmark
    from lotcore._check import check
    from lotcore._client import Client, Job, ServerError
    from lotcore._ending_stock import ending_stock_levels
    from lotcore._errors import InputError, LotcoreError
    from lotcore._events import Event
    from lotcore._examples import example
    from lotcore._formats import from_tables, read, to_tables, write
    from lotcore._freeze import freeze
    from lotcore._generators import generate, generate_set
    from lotcore._instance import Instance
    from lotcore._result import Result
    from lotcore._solve import solve

__version__ = "0.1.0"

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
    "solve",
    "to_tables",
    "write",
]

_HOMES = {
    "Benchmark": "_bench.benchmark",
    "Client": "_client",
    "Event": "_events",
    "InputError": "_errors",
    "Instance": "_instance",
    "Job": "_client",
    "LotcoreError": "_errors",
    "Result": "_result",
    "ServerError": "_client",
    "check": "_check",
    "ending_stock_levels": "_ending_stock",
    "example": "_examples",
    "freeze": "_freeze",
    "from_tables": "_formats",
    "generate": "_generators",
    "generate_set": "_generators",
    "read": "_formats",
    "solve": "_solve",
    "to_tables": "_formats",
    "write": "_formats",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'lotcore' has no attribute {name!r}")
    return getattr(import_module(f"lotcore.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
