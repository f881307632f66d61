"""The hot loops, compiled by Numba. They work on arrays of records, so that a field is read by its name."""

import functools
import logging
import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np

from lotcore._solver.kernels.subroutines import as_subroutine

Function = TypeVar("Function", bound=Callable[..., Any])
# An array of records, or one record of it. The fields are those of the dtype that the array was made with.
Records = Any

_last_edit: dict[str, float] = {}


def record(**fields: type) -> np.dtype:
    kinds = {float: np.float64, int: np.int64, bool: np.bool_}
    return np.dtype([(name, kinds.get(kind, kind)) for name, kind in fields.items()], align=True)


def kernel(function: Function) -> Function:
    """Compiles a function that allocates nothing: its caller brings the work space, and no references are counted."""
    return _compiled(function, _nrt=False)


def inlined(function: Function) -> Function:
    """A kernel that only other kernels call, and so small that a call would cost more than its body."""
    return as_subroutine(function, is_inlined=True)


def subroutine(function: Function) -> Function:
    """A kernel that only other kernels call. It is cached as a part of them."""
    return as_subroutine(function, is_inlined=False)


def allocating_kernel(function: Function) -> Function:
    """A kernel that may make arrays."""
    return _compiled(function)


def _compiled(function: Function, **options: bool) -> Function:
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    try:
        compiled.enable_caching()
    except RuntimeError:
        return compiled  # no cache folder is writable, so every process compiles for itself
    _tolerate_faults(compiled._cache)
    # Numba only notices edits to a kernel's own file, not to the files of the kernels that it calls.
    name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
    for index in Path(compiled.stats.cache_path).glob(f"{name}-*.nbi"):
        try:
            if index.stat().st_mtime < _edited_at(function.__module__):
                index.unlink()
        except OSError:
            continue  # another process was first
    return compiled


def _tolerate_faults(cache: Any) -> None:
    """A cache that cannot be read or written, as on a full disk, only costs the time to compile again."""

    def tolerant(action: Callable[..., Any]) -> Callable[..., Any]:
        def attempt(*arguments: Any) -> Any:
            try:
                return action(*arguments)
            except (OSError, EOFError, pickle.UnpicklingError) as error:
                _warn_of_cache(getattr(error, "strerror", None) or "a file in it is damaged")
                return None

        return attempt

    cache.save_overload, cache.load_overload = tolerant(cache.save_overload), tolerant(cache.load_overload)


@functools.cache
def _warn_of_cache(cause: str) -> None:
    logging.getLogger("lotcore").warning("Numba's cache cannot be used (%s), so each start compiles again", cause)


def _edited_at(module_name: str) -> float:
    """When the module, or any that it takes kernels from, was last changed."""
    if module_name not in _last_edit:
        module = sys.modules[module_name]
        sources = {value.py_func.__module__ for value in vars(module).values() if hasattr(value, "py_func")}
        own = Path(str(module.__file__)).stat().st_mtime
        _last_edit[module_name] = max([own, *map(_edited_at, sources - {module_name})])
    return _last_edit[module_name]
