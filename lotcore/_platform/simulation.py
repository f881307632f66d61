"""For trying a stored plan against random demand."""

from lotcore._analysis.simulation.records import (
    FEWEST_FUTURES,
    USUAL_FUTURES,
    FutureCount,
    ItemRisk,
    Seed,
    Simulation,
)
from lotcore._analysis.simulation.tally import BLOCK_CELLS, THREADS, storage_cells
from lotcore._problem.futures.demand import ErrorPercent, items_with_error

__all__ = [
    "BLOCK_CELLS",
    "FEWEST_FUTURES",
    "THREADS",
    "USUAL_FUTURES",
    "ErrorPercent",
    "FutureCount",
    "ItemRisk",
    "Seed",
    "Simulation",
    "items_with_error",
    "storage_cells",
]
