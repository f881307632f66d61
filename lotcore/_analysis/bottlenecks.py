"""Finds where more time pays, by trying it. Every saving is that of a plan which the checker has passed.

The duals of the plan's own linear program say where to try. Setups and changeovers stay as they are, so a search
with the extra time can only save more.
"""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from lotcore._base.arrays import Floats
from lotcore._problem.checker import Ledger, broken_rules
from lotcore._problem.instance import Instance
from lotcore._problem.plan import Plan
from lotcore._problem.units import Units
from lotcore._solver.execution import Clock, OutOfTime

if TYPE_CHECKING:
    from lotcore._solver.model.extra_time import ExtraTimeProgram

MOST_TRIALS = 12
# About what a planner can find by a longer shift.
EXTRA_SHARE = 0.1
# Of the plan's cost, or of the demand: anything less is rounding.
LEAST_GAIN = 1e-6


class Bottleneck(NamedTuple):
    resource: int
    period: int
    hours: float
    """The extra time that the better plan uses."""
    saving: float
    urgent_rescued: float
    rescued: float
    """Units no longer lost. Under priorities they come first, and the saving may be negative."""


class Bottlenecks(NamedTuple):
    found: list[Bottleneck]
    """The best first."""
    is_complete: bool
    """False if the time ran out, or the plan's linear program could not be solved."""


def find_bottlenecks(ledger: Ledger, seconds: float) -> Bottlenecks:
    from lotcore._solver.model.extra_time import ExtraTimeProgram

    instance, clock, found = ledger.instance, Clock(seconds), []
    units = Units.for_solving(instance)
    try:
        program = ExtraTimeProgram(units.converted(instance), units.converted_plan(ledger.plan), clock)
        if (prices := program.prices(clock)) is None:
            return Bottlenecks([], is_complete=False)
        extra = _extra_time(ledger)
        promise = units.restored_prices(prices) * extra
        cells = np.argwhere(promise > LEAST_GAIN * ledger.cost).tolist()
        for resource, period in sorted(cells, key=lambda at: -promise[*at])[:MOST_TRIALS]:
            clock.raise_if_expired()
            if tried := _try(ledger, program, units, resource, period, _rounded_up(extra[resource, period]), clock):
                found.append(tried)
    except OutOfTime:
        pass
    is_ranked = instance.objective == "priorities"
    found.sort(key=lambda each: (each.urgent_rescued * is_ranked, each.rescued * is_ranked, each.saving), reverse=True)
    return Bottlenecks(found, is_complete=not clock.expired())


def with_more_time(instance: Instance, resource: int, period: int, hours: float) -> Instance:
    capacity = instance.resources.capacity.copy()
    capacity[resource, period] += hours
    return replace(instance, resources=replace(instance.resources, capacity=capacity))


def _extra_time(ledger: Ledger) -> Floats:
    """A closed period gets a share of the resource's longest."""
    capacity = ledger.instance.resources.capacity
    return EXTRA_SHARE * np.where(capacity > 0, capacity, capacity.max(axis=1, keepdims=True).clip(min=10))


def _try(
    ledger: Ledger, program: "ExtraTimeProgram", units: Units, resource: int, period: int, hours: float, clock: Clock
) -> Bottleneck | None:
    instance = ledger.instance
    without, with_it = program.tried(resource, period, hours / units.resource[resource], clock)
    if with_it is None:
        return None
    plan = units.restored_plan(with_it)
    after = Ledger(instance, plan)
    needed = (after.setup_time + after.run_time - instance.resources.capacity)[resource, period]
    if needed <= instance.magnitudes.resource.tolerance[resource]:
        return None
    hours = min(hours, _rounded_up(needed))
    after = Ledger(with_more_time(instance, resource, period, hours), plan)
    if broken_rules(after):
        return None
    # What better quantities save by themselves is not the extra time's doing.
    before = _better(ledger, units.restored_plan(without)) if without else ledger
    gains = np.subtract(before.score, after.score)
    scale = [instance.items.demand.sum()] * (len(gains) - 1) + [ledger.cost]
    gains[np.abs(gains) <= LEAST_GAIN * np.array(scale)] = 0
    if tuple(gains) <= (0,) * len(gains):
        return None
    rescued = max(0.0, round(float(before.plan.lost.sum() - plan.lost.sum()), 6))
    return Bottleneck(resource, period, hours, float(gains[-1]), float(gains[0]) if len(gains) > 1 else 0.0, rescued)


def _better(ledger: Ledger, plan: Plan) -> Ledger:
    other = Ledger(ledger.instance, plan)
    return other if np.round(other.score, 6).tolist() < np.round(ledger.score, 6).tolist() else ledger


def _rounded_up(hours: float) -> float:
    """To two digits."""
    step = 10.0 ** (math.floor(math.log10(hours)) - 1)
    return float(f"{math.ceil(round(hours / step, 6)) * step:.2g}")
