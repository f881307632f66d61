"""Solves an instance on this machine."""

import os
import threading
from collections.abc import Callable
from typing import Any

from lotcore._problem.instance import Instance
from lotcore._problem.result import Result
from lotcore._solver.catalogue import read_options
from lotcore._solver.events import Event
from lotcore._solver.execution.processes import ProcessExecutor
from lotcore._solver.run import Run


def solve(
    instance: Instance,
    method: str = "auto",
    *,
    start: Result | None = None,
    on_event: Callable[[Event], None] | None = None,
    stop: threading.Event | None = None,
    **options: Any,
) -> Result:
    """Returns the best plan found, checked, with a lower bound on the cost of any plan.

    `options` are `time_limit` (10 s), `work_limit`, `gap` (1e-4), `workers` (all cores), `seed` (0) and the method's
    own. `start` is an earlier result to start from, even if the data has changed since. `on_event` is called, from
    another thread, as the search goes. Setting `stop` ends the search early with the best plan so far.
    """
    if not isinstance(instance, Instance):
        raise TypeError("solve takes an Instance: make one with lotcore.read or lotcore.Instance.from_dict")
    parsed = read_options({"method": method, **options})
    parsed.require_support(instance)
    with ProcessExecutor(instance, parsed.workers or usable_cores(), parsed.method.name) as executor:
        return Run(instance, parsed, executor, start=start, on_event=on_event, stop=stop).finish()


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
