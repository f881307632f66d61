"""Simulates a stored plan in the web process, within limits on its time and memory."""

import threading

from werkzeug.exceptions import ServiceUnavailable

import lotcore
from lotcore import InputError, Instance, Result
from lotcore._platform.simulation import (
    BLOCK_CELLS,
    FEWEST_FUTURES,
    THREADS,
    USUAL_FUTURES,
    Simulation,
    items_with_error,
    storage_cells,
)
from lotcore._platform.text import Fault
from lotcore_web.memory_budget import reserve
from lotcore_web.messages import SimulationQuery

# Futures times periods times uncertain items: a few seconds.
MOST_DRAWS = 60_000_000
PATIENCE_SECONDS = 5
# Measured at their peaks, and rounded up. A reported cell has seven figures, each an object and then JSON.
BYTES_PER_REPORTED_CELL, BYTES_PER_BLOCK_CELL, BYTES_PER_STORAGE_CELL = 1200, 250, 12

# Requests that ran side by side would only slow each other, and take all of the server's threads.
_one_at_a_time = threading.Lock()


def simulated(instance: Instance, result: Result, query: SimulationQuery) -> Simulation:
    futures = _futures(instance, query)
    reserve(
        BYTES_PER_REPORTED_CELL * instance.items.demand.size
        + BYTES_PER_BLOCK_CELL * THREADS * max(BLOCK_CELLS, futures)
        + BYTES_PER_STORAGE_CELL * storage_cells(instance, futures)
    )
    if not _one_at_a_time.acquire(timeout=PATIENCE_SECONDS):
        raise ServiceUnavailable("the server is busy with other simulations; try again", retry_after=5)
    try:
        return lotcore.simulate(instance, result, futures=futures, seed=query.seed, error_percent=query.error_percent)
    finally:
        _one_at_a_time.release()


def _futures(instance: Instance, query: SimulationQuery) -> int:
    uncertain = int(items_with_error(instance, query.error_percent).demand_sd.any(axis=1).sum())
    most = MOST_DRAWS // (max(uncertain, 1) * instance.period_count + 3 * storage_cells(instance, 1))
    if most < FEWEST_FUTURES:
        raise InputError(Fault("", "this plan is too large to simulate on the server: use `lotcore simulate`"))
    if query.futures is not None and query.futures > most:
        cause = f"the server draws at most {most:,} for a plan of this size; `lotcore simulate` draws more"
        raise InputError(Fault("futures", cause))
    return query.futures or min(USUAL_FUTURES, most)
