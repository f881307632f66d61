"""Cuts the setups into the windows of a relax-and-fix."""

from typing import NamedTuple

import numpy as np

from lotcore._base.arrays import Flags, Indices
from lotcore._problem.instance import Instance
from lotcore._solver.methods.matheuristics.parameters import RelaxAndFix, Split


class Window(NamedTuple):
    label: str
    decided: Flags  # [process, period]: whole numbers while this window is solved
    settled: Flags  # the part of them that is fixed afterwards; the rest is overlap
    position: Indices  # [process, period]: the period, item or resource of each setup, in the windows' order
    end: int


def windows_of(instance: Instance, parameters: RelaxAndFix, usual_count: int) -> list[Window]:
    """Without a window size in the parameters, there are about `usual_count` windows."""
    position = np.broadcast_to(_positions(instance, parameters.split), instance.processes.setup_cost.shape)
    count = int(position.max()) + 1
    usual_step = -(-count // usual_count)
    if parameters.window is None:
        overlap = (usual_step + 1) // 2 if parameters.overlap is None else parameters.overlap
        size = usual_step + overlap
    else:
        size = parameters.window
        overlap = size // 3 if parameters.overlap is None else parameters.overlap
    windows = []
    for first in range(0, max(1, count - overlap), size - overlap):
        end = min(first + size, count)
        decided = (first <= position) & (position < end)
        settled = decided if end == count else decided & (position < end - overlap)
        label = f"{parameters.split}s {first + 1}-{end}" if end - first > 1 else f"{parameters.split} {end}"
        windows.append(Window(label, decided, settled, position, end))
    return windows


def _positions(instance: Instance, split: Split) -> Indices:
    processes, uses = instance.processes, instance.uses
    if split == "period":
        return np.arange(instance.period_count)
    if split == "item":
        # The items with most demand go first, while there is still room for them.
        rank = np.argsort(np.argsort(-instance.items.demand.sum(axis=1), kind="stable"))
        return rank[processes.item, None]
    # A process goes with the first resource that it names.
    home = np.full(len(processes), -1)
    using, first_use = np.unique(uses.process, return_index=True)
    home[using] = uses.resource[first_use]
    return np.unique(home, return_inverse=True)[1][:, None]
