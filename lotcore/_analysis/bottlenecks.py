"""Finds where more time pays, by trying it. Every saving is that of a plan which the checker has passed.

The duals of the plan's own linear program say where to try. Setups and changeovers stay as they are, so a search
with the extra time can only save more.
"""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from lotcore._base.arrays import Floats, Indices
from lotcore._problem.checker import Ledger, broken_rules
from lotcore._problem.instance import Instance
from lotcore._problem.plan import Plan
from lotcore._problem.result import Result
from lotcore._problem.result.reporting import report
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
    period: int
    hours: dict[int, float]
    """By resource, the extra time that the better plan uses. A machine and its mould may only gain together."""
    saving: float
    urgent_rescued: float
    rescued: float
    """Units no longer lost. Under priorities they come first, and the saving may be negative."""
    edits: dict[str, tuple[Indices, np.ndarray]]
    """By field, where the better plan differs and what it has there. Whole plans would be too much to keep."""


class Bottlenecks(NamedTuple):
    found: list[Bottleneck]
    """The best first."""
    is_complete: bool
    """False if the time ran out, or the plan's linear program could not be solved."""


def find_bottlenecks(ledger: Ledger, seconds: float) -> Bottlenecks:
    from lotcore._solver.model.extra_time import ExtraTimeProgram

    instance, clock, found = ledger.instance, Clock(seconds), list[Bottleneck]()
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
            if any(each.period == period and resource in each.hours for each in found):
                continue
            for rows in dict.fromkeys([(resource,), _with_partners(ledger, resource, period, extra)]):
                hours = {row: _rounded_up(extra[row, period]) for row in rows}
                if tried := _try(ledger, program, units, period, hours, clock):
                    found.append(tried)
                    break
    except OutOfTime:
        pass
    is_ranked = instance.objective == "priorities"
    found.sort(key=lambda each: (each.urgent_rescued * is_ranked, each.rescued * is_ranked, each.saving), reverse=True)
    return Bottlenecks(found, is_complete=not clock.expired())


def better_plan(ledger: Ledger, bottleneck: Bottleneck) -> Result:
    """The plan that gave the saving. A search that starts from it cannot save less."""
    tables = {field: table.copy() for field, table in vars(ledger.plan).items()}
    for field, (cells, values) in bottleneck.edits.items():
        tables[field].flat[cells] = values
    return Result(status="feasible", plan=report(Ledger(ledger.instance, Plan(**tables))))


def _edits(old: Plan, new: Plan) -> dict[str, tuple[Indices, np.ndarray]]:
    cells = {field: np.flatnonzero(table != getattr(old, field)) for field, table in vars(new).items()}
    return {field: (where, getattr(new, field).flat[where]) for field, where in cells.items()}


def _as_table(instance: Instance, period: int, hours: dict[int, float]) -> Floats:
    table = np.zeros_like(instance.resources.capacity)
    table[[*hours], period] = [*hours.values()]
    return table


def _with_partners(ledger: Ledger, resource: int, period: int, extra: Floats) -> tuple[int, ...]:
    """And the other resources that its lots need then, if they could not keep up with it."""
    uses, capacity = ledger.instance.uses, ledger.instance.resources.capacity
    lots = uses.process[(uses.resource == resource) & ledger.plan.setup[uses.process, period]]
    is_tight = (ledger.setup_time + ledger.run_time + extra > capacity)[:, period]
    needed = uses.resource[np.isin(uses.process, lots) & (uses.unit_time[:, period] > 0) & is_tight[uses.resource]]
    return tuple(sorted({resource, *needed.tolist()}))


def _extra_time(ledger: Ledger) -> Floats:
    """A closed period gets a share of the resource's longest."""
    capacity = ledger.instance.resources.capacity
    return EXTRA_SHARE * np.where(capacity > 0, capacity, capacity.max(axis=1, keepdims=True).clip(min=10))


def _try(
    ledger: Ledger, program: "ExtraTimeProgram", units: Units, period: int, offered: dict[int, float], clock: Clock
) -> Bottleneck | None:
    instance, resources = ledger.instance, ledger.instance.resources
    without, with_it = program.tried(_as_table(instance, period, offered) / units.resource[:, None], clock)
    if with_it is None:
        return None
    plan = units.restored_plan(with_it)
    after = Ledger(instance, plan)
    needed = (after.setup_time + after.run_time - resources.capacity)[:, period]
    is_needed = needed > instance.magnitudes.resource.tolerance
    if not (hours := {row: min(most, _rounded_up(needed[row])) for row, most in offered.items() if is_needed[row]}):
        return None
    capacity = resources.capacity + _as_table(instance, period, hours)
    after = Ledger(replace(instance, resources=replace(resources, capacity=capacity)), plan)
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
    urgent = float(gains[0]) if len(gains) > 1 else 0.0
    return Bottleneck(period, hours, float(gains[-1]), urgent, rescued, _edits(ledger.plan, plan))


def _better(ledger: Ledger, plan: Plan) -> Ledger:
    other = Ledger(ledger.instance, plan)
    return other if np.round(other.score, 6).tolist() < np.round(ledger.score, 6).tolist() else ledger


def _rounded_up(hours: float) -> float:
    """To two digits."""
    step = 10.0 ** (math.floor(math.log10(hours)) - 1)
    return float(f"{math.ceil(round(hours / step, 6)) * step:.2g}")
