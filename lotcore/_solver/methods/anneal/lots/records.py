"""Builds the kernels' tables of records."""

from typing import Any

import numpy as np

from lotcore._base.arrays import Indices
from lotcore._solver.kernels import Records
from lotcore._solver.kernels.terms import first_rows


def filled(kind: np.dtype, shape: Any, **fields: Any) -> Records:
    """A field that is shorter than the table fills its first rows."""
    table = np.zeros(shape, kind)
    for name, values in fields.items():
        if np.ndim(values) == 1 == table.ndim:
            table[name][: len(values)] = values
        else:
            table[name] = values
    return table


def lists_of(owner: Indices, count: int) -> tuple[Indices, Indices]:
    """The order that sorts rows by their owner, and where each owner's rows then start."""
    order = np.argsort(owner, kind="stable")
    return order, first_rows(owner[order], count)
