"""Minimum runs: an unbroken stretch of setups makes at least so much, and goes flat out between its two ends."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from lotcore._base.arrays import Floats
from lotcore._problem.periods import earlier
from lotcore._solver.model.builder import Builder
from lotcore._solver.model.lot_limits import ROUNDING_NOISE, output_in


def add(model: Builder) -> None:
    instance = model.instance
    limited = np.flatnonzero(instance.processes.min_run)
    flat_out = output_in(instance, instance.resources.capacity).clip(max=instance.processes.min_run[:, None])
    starting = output_in(instance, instance.resources.capacity, after_changeover=True)

    setup, least = model.setup[limited], flat_out[limited, :-1]
    is_inside = (
        earlier(setup, 1 * (instance.processes.initial_run[limited] > 0))[:, :-1] + setup[:, :-1] + setup[:, 1:] - 2
    )
    least[:, :1] *= instance.processes.initial_run[limited, None] > 0
    model.require("flat_out_inside_run", model.lot[limited, :-1] - least * is_inside, at_least=0, where=least > 0)
    rows = (
        row for process in limited.tolist() for row in _run_rows(model, process, starting[process], flat_out[process])
    )
    model.require("min_run", np.fromiter(model.watching_clock(rows), object), at_least=0)


def _run_rows(model: Builder, process: int, starting: Floats, flat_out: Floats) -> Iterator[Any]:
    """For each period in which a run may start, and each by which it may have ended: what it makes, less its due."""
    instance, lot, setup = model.instance, model.lot[process], model.setup[process]
    min_run = float(instance.processes.min_run[process])
    horizon = instance.period_count - instance.items.lead_time[instance.processes.item[process]]
    starts = setup - earlier(setup[None])[0]
    if (so_far := float(instance.processes.initial_run[process])) and horizon > 0:
        if so_far < min_run - instance.magnitudes.item.tolerance[instance.processes.item[process]]:
            yield setup[0] - 1
        starting = np.append(flat_out[0], starting[1:])
    for first in range(horizon):
        owed = min_run - (so_far if first == 0 else 0.0)
        for end in range(first + 1, horizon + 1):
            if flat_out[first + 1 : end - 1].sum() >= owed:
                break  # a run this long makes enough between its ends
            if end == horizon:
                # A run that the horizon cuts off only owes what could be made by then.
                due = min(owed, float(starting[first] + flat_out[first + 1 : end].sum()))
                yield sum(lot[first:end]) - due * starts[first]
            elif model.limits.lot[process, first:end].sum() < owed * (1 - ROUNDING_NOISE):
                yield setup[end] - starts[first]
            else:
                yield sum(lot[first:end]) - owed * (starts[first] - setup[end])
