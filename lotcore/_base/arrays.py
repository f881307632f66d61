"""Names for the kinds of array that the package passes around."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
RoughFloats = NDArray[np.float32]
Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]


def sum_by(owner: Indices, rows: Floats | Flags, count: int) -> Floats:
    """Adds up the rows that have the same owner: the lots of each item, say."""
    total = np.zeros((count, *rows.shape[1:]))
    np.add.at(total, owner, rows)
    return total
