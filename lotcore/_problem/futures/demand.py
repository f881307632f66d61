"""Draws futures of demand, as `instance.uncertainty` defines them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from lotcore._base.arrays import Floats, Indices
from lotcore._problem.instance import Instance
from lotcore._problem.instance.tables import Items

ErrorPercent = Annotated[float, Field(ge=0, le=100)]
NO_SPREAD = "the instance has no demand_sd, so say how far off its forecast may be, in percent of a period's demand"


def items_with_error(instance: Instance, error_percent: float | None) -> Items:
    """The instance's items or, with an error, the same with that in place of every `demand_sd`."""
    items = instance.items
    return items if error_percent is None else replace(items, demand_sd=items.demand * error_percent / 100)


def as_forecast(instance: Instance) -> Instance:
    """Its tables, with the forecast taken as certain."""
    items = instance.items
    none = np.zeros_like(items.demand)
    certain = replace(items, demand_sd=none, max_deviation=none, fill_rate=0 * items.fill_rate)
    return replace(instance, items=certain)


def forecast_errors(items: Items, rows: Indices, futures: int, *seed: int) -> Iterator[Floats]:
    """[row, future], period by period: the errors in standard deviations, a stationary AR(1) process.

    Each item has a stream of its own, seeded by its name, so its futures do not depend on the other items.
    """
    streams = [np.random.default_rng([*seed, *items.names[row].encode(errors="replace")]) for row in rows]
    correlation = items.demand_correlation[rows, None]
    previous: Floats | None = None
    for _ in range(items.demand.shape[1]):
        error = np.empty((len(rows), futures))
        for stream, own in zip(streams, error, strict=True):
            stream.standard_normal(out=own)
        if previous is not None and correlation.any():
            error *= np.sqrt(1 - correlation**2)
            error += correlation * previous
        yield error
        previous = error


def error_paths(items: Items, futures: int, *seed: int) -> Floats:
    """[future, item, period]: the same, all at once."""
    return np.array(list(forecast_errors(items, np.arange(len(items)), futures, *seed))).transpose()
