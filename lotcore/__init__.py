"""Capacitated lot sizing: checked production plans with a proved bound.

The names in `__all__` are the whole public interface. They load on first use, so that the command line starts fast.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lotcore._check import check
    from lotcore._client import Client, Job
    from lotcore._errors import InputError, LotcoreError
    from lotcore._events import Event
    from lotcore._formats import read
    from lotcore._instance import Instance
    from lotcore._result import Result
    from lotcore._solve import solve

__version__ = "0.1.0"

__all__ = ["Client", "Event", "InputError", "Instance", "Job", "LotcoreError", "Result", "check", "read", "solve"]

_HOMES = {
    "Client": "_client",
    "Event": "_events",
    "InputError": "_errors",
    "Instance": "_instance",
    "Job": "_client",
    "LotcoreError": "_errors",
    "Result": "_result",
    "check": "_check",
    "read": "_formats",
    "solve": "_solve",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'lotcore' has no attribute {name!r}")
    return getattr(import_module(f"lotcore.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
