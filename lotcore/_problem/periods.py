"""Moves tables along the periods. They may hold numbers or Pyomo expressions."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lotcore._base.arrays import Floats, Indices


def earlier(table: NDArray[Any], first: ArrayLike = 0) -> NDArray[Any]:
    """Each period gets the value of the one before it."""
    shifted = np.roll(table, 1, axis=1)
    shifted[:, 0] = first
    return shifted


def later(table: NDArray[Any], delay: Indices) -> NDArray[Any]:
    """Moves each row on by its own number of periods, or back if that is negative. Zeros fill the gap."""
    source = np.arange(table.shape[1]) - delay[:, None]
    inside = source.clip(0, table.shape[1] - 1)
    return np.where(source == inside, np.take_along_axis(table, inside, axis=1), 0)


def from_here_on(table: Floats, combine: np.ufunc = np.add) -> Floats:
    """The total, or with `np.maximum` the peak, over each period and all after it."""
    return combine.accumulate(table[:, ::-1], axis=1)[:, ::-1]
