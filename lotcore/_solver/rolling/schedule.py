"""Which periods each window plans.

A window's end is no real one, yet no lot may arrive after it, and runs and campaigns end with it. So a window is made
long enough that all of this can happen after the periods which it commits.
"""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from lotcore._problem.checker.runs import most_made
from lotcore._problem.instance import Instance


class Span(NamedTuple):
    periods: int
    committed: int


def schedule(instance: Instance, window: int, step: int) -> Iterator[Span]:
    """The window that reaches the last period commits all of its periods."""
    for first, span in zip(count(0, step), schedule_to_the_end(instance, window, step), strict=False):
        if first + span.periods == instance.period_count:
            yield Span(span.periods, span.periods)
            return
        yield span


def schedule_to_the_end(instance: Instance, window: int, step: int, fixed_setups: int = 0) -> Iterator[Span]:
    """For when each step brings news: the last windows get shorter, and commit no more than the others."""
    processes, lead_time = instance.processes, longest_lead_time(instance)
    least = np.maximum(processes.min_run, processes.min_campaign)
    limited = np.flatnonzero(least).tolist()
    flat_out = np.array([most_made(instance, process, after_changeover=False) for process in limited])
    flat_out = flat_out.reshape(-1, instance.period_count)
    for first in range(0, instance.period_count, step):
        is_short = flat_out[:, first + step :].cumsum(axis=1) < least[limited, None]
        finishing = (1 + is_short.sum(axis=1)).max(where=flat_out[:, first:].any(axis=1), initial=0)
        periods = max(window, max(step + int(finishing), fixed_setups) + lead_time)
        left = instance.period_count - first
        yield Span(min(periods, left), min(step, left))


def longest_lead_time(instance: Instance) -> int:
    """From the start of a lot to the arrival of the last thing that is made from it, or from its by-products."""
    lead_time, materials, by_products = instance.items.lead_time, instance.materials, instance.by_products
    after_arrival = np.zeros_like(lead_time)

    def pass_down() -> None:
        for _ in range(materials.levels(len(lead_time)).max()):
            np.maximum.at(after_arrival, materials.component, (lead_time + after_arrival)[materials.parent])

    pass_down()
    # Only once, since a by-product may go back into its own source.
    np.maximum.at(after_arrival, by_products.parent, after_arrival[by_products.component])
    pass_down()
    return int((lead_time + after_arrival).max())
