"""Puts each period's lots in a sequence at full rate, and measures how far the stock then leaves its limits.

This is the reconstruction of Charles 2021, 3.5.1. A few dispatching rules are tried for each period and the best is
kept, so a cleverer schedule may do better.
"""

from typing import Any, NamedTuple

import numpy as np

from lotcore._base.arrays import Floats, Indices
from lotcore._problem.checker import Ledger
from lotcore._problem.checker.stock_profile import limits_inside, opening_stock, pace, profiles_of, timed_lots
from lotcore._problem.tidy import without_residues


class Jobs(NamedTuple):
    """[process, period], in shares of the period."""

    setup: Floats
    duration: Floats
    release: Floats
    """If the setup starts sooner, the stock goes over its ceiling."""
    deadline: Floats
    """If it starts later, the stock goes under its floor."""


def plan_details(ledger: Ledger) -> dict[str, Any]:
    """What a result says of a plan beyond its tables."""
    instance = ledger.instance
    if instance.within_period is None and all(item.timing is None for item in instance.spec.items):
        return {}
    tolerance = instance.magnitudes.item.tolerance
    deficit, surplus = (
        without_residues(table * (table > tolerance[:, None]), tolerance) for table in errors_inside_periods(ledger)
    )
    items = {
        name: {"deficit": below.tolist(), "surplus": above.tolist()}
        for name, below, above in zip(instance.items.names, deficit, surplus, strict=True)
        if below.any() or above.any()
    }
    return {"within_period": {"deficit": float(deficit.sum()), "surplus": float(surplus.sum()), "items": items}}


def errors_inside_periods(ledger: Ledger) -> Floats:
    """[deficit or surplus, item, period]"""
    items = ledger.instance.items
    floor, ceiling = limits_inside(items.min_stock, items.max_stock, items.initial_stock)
    jobs = _jobs(ledger, floor, ceiling)
    due = ledger.instance.timing.start[ledger.instance.processes.item]
    finish_by = jobs.deadline + jobs.duration
    rules = (
        finish_by,
        jobs.deadline,
        jobs.release + finish_by,
        # The lots that cannot wait come first, and the others as they are released.
        np.where(finish_by < 1 - 1e-9, finish_by, 1 + jobs.release),
        np.where(ledger.plan.before_demand, due, 1 + due),
    )
    errors = []
    for rule in rules:
        start = _starts(ledger, jobs, np.argsort(rule, axis=0, kind="stable"))
        low, high = profiles_of(ledger, start + jobs.setup, start + jobs.duration)
        errors.append([floor - low.extreme(), high.extreme() - ceiling])
    by_rule = np.clip(errors, 0, None)
    best = by_rule.sum(axis=(1, 2)).argmin(axis=0)
    return np.take_along_axis(by_rule, best[None, None, None], axis=0)[0]


def _jobs(ledger: Ledger, floor: Floats, ceiling: Floats) -> Jobs:
    """Each lot's window, as if it were its item's only lot in the period."""
    instance, item = ledger.instance, ledger.instance.processes.item
    lots = ledger.plan.production * instance.processes.good_share[:, None]
    setup_share, unit_share = pace(instance)
    setup = setup_share * ledger.plan.setup
    duration = setup + unit_share * lots
    opening, drawn, timing = opening_stock(ledger), ledger.drawn, instance.timing
    per_unit = 1 / np.where(drawn > 0, drawn, np.inf)

    spare = opening - floor
    spare_is_gone = timing.start + (timing.end - timing.start) * spare * per_unit
    short = (drawn - spare)[item].clip(max=timed_lots(ledger))
    deadline = np.minimum(spare_is_gone[item], timing.end[item] - unit_share * short) - setup

    room = np.minimum((ceiling - opening)[item], lots)
    excess = (timed_lots(ledger) - room).clip(min=0)
    excess_has_left = timing.latest_start[item] + ((timing.latest_end - timing.latest_start) * per_unit)[item] * excess
    release = np.maximum(timing.latest_start[item] - unit_share * room, excess_has_left - unit_share * lots) - setup
    tolerance = instance.magnitudes.item.tolerance[item, None]
    # Just after, not at the same moment: a lot that takes no time must not arrive before the demand has left.
    release = np.where(excess > tolerance, release + 1e-12, 0.0)
    deadline = np.where(short > tolerance, deadline - 1e-12, 1.0)
    return Jobs(setup, duration, release.clip(min=0), np.minimum(deadline, 1 - duration))


def _starts(ledger: Ledger, jobs: Jobs, order: Indices) -> Floats:
    """A lot waits for its release unless that would make it, or a lot after it, late. `order` is [rank, period]."""
    instance, uses = ledger.instance, ledger.instance.uses
    first_use = np.searchsorted(uses.process, np.arange(len(instance.processes) + 1))
    resources_of = [part.tolist() for part in np.split(uses.resource, first_use[1:-1])]
    start = np.zeros_like(jobs.duration)
    for period, ranked in enumerate(order.T):
        duration, release, latest = (
            table[:, period].tolist() for table in (jobs.duration, jobs.release, jobs.deadline)
        )
        sequence = ranked[ledger.plan.setup[ranked, period]].tolist()
        needed_from = [1.0] * len(instance.resources)
        for lot in reversed(sequence):
            latest[lot] = min([latest[lot], *(needed_from[used] - duration[lot] for used in resources_of[lot])])
            for used in resources_of[lot]:
                needed_from[used] = latest[lot]
        free_from = [0.0] * len(instance.resources)
        for lot in sequence:
            begins = max([0.0, min(release[lot], latest[lot]), *(free_from[used] for used in resources_of[lot])])
            start[lot, period] = begins
            for used in resources_of[lot]:
                free_from[used] = begins + duration[lot]
    return start
