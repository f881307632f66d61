"""One resource, and one way to make each item: the problem that the published heuristics work on."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lotcore._base.arrays import Floats, sum_by
from lotcore._problem.instance import Instance
from lotcore._problem.plan import Plan
from lotcore._solver.kernels import inlined

# Smaller quantities and times are rounding.
DUST = 1e-7
# Kernels return to Python, where the clock is read, after about this many seconds or units of work.
SLICE = 0.02


class Line(NamedTuple):
    """All are [item, period], unless they say otherwise."""

    capacity: Floats  # [period]
    setup_time: Floats
    unit_time: Floats
    setup_cost: Floats
    unit_cost: Floats
    holding_cost: Floats
    safety_stock: Floats
    deficit_cost: Floats


class Schedule(NamedTuple):
    """A plan in the making. An item is set up wherever it is made."""

    production: Floats  # [item, period]
    stock: Floats  # [item, period]
    free: Floats  # [period]: the time left, which is negative in an overloaded period


def line_of(instance: Instance) -> Line:
    items, processes, uses = instance.items, instance.processes, instance.uses
    return Line(
        capacity=instance.resources.capacity[0],
        setup_time=sum_by(uses.process, uses.setup_time, len(items)),
        unit_time=sum_by(uses.process, uses.unit_time, len(items)),
        setup_cost=processes.setup_cost,
        unit_cost=processes.unit_cost,
        holding_cost=items.holding_cost,
        safety_stock=items.safety_stock,
        deficit_cost=items.deficit_cost,
    )


def schedule_of(line: Line, production: Floats, initial_stock: Floats, delivered: Floats) -> Schedule:
    stock = initial_stock[:, None] + (production - delivered).cumsum(axis=1)
    load = (line.setup_time * (production > 0) + line.unit_time * production).sum(axis=0)
    return Schedule(production, stock, line.capacity - load)


def plan_of(instance: Instance, production: Floats, lost: Floats | None = None) -> Plan:
    idle = Plan.idle(instance)
    return replace(idle, production=production.copy(), setup=production > 0, lost=idle.lost if lost is None else lost)


def net_demand(instance: Instance) -> Floats:
    """What is left of the demand when the opening stock has served the earliest."""
    items = instance.items
    uncovered = (items.demand.cumsum(axis=1) - items.initial_stock[:, None]).clip(0, items.demand)
    return np.where(uncovered > DUST, uncovered, 0.0)


def sample_instance() -> Instance:
    """Just enough to make Numba compile a kernel for the types that real instances have."""
    item = {"name": "item", "demand": [0, 3], "setup_time": 1, "lost_sale_cost": 1}
    return Instance.from_dict({"periods": 2, "resources": [{"name": "line", "capacity": 3}], "items": [item]})


@inlined
def room_for(line: Line, schedule: Schedule, item: int, period: int) -> float:
    """How many more units of the item fit in the period, after a setup if it has none."""
    time = schedule.free[period] - (0.0 if schedule.production[item, period] else line.setup_time[item, period])
    if time < -DUST:
        return 0.0
    return max(time, 0.0) / line.unit_time[item, period] if line.unit_time[item, period] else math.inf


@inlined
def change_lot(line: Line, schedule: Schedule, item: int, period: int, change: float) -> None:
    """Keeps the free time right. The stock is the caller's to keep."""
    before = schedule.production[item, period]
    after = 0.0 if change < 0 and before + change < DUST else before + change
    schedule.production[item, period] = after
    setups = (1.0 if after else 0.0) - (1.0 if before else 0.0)
    schedule.free[period] -= setups * line.setup_time[item, period] + (after - before) * line.unit_time[item, period]


@inlined
def change_stock(schedule: Schedule, item: int, first: int, end: int, change: float) -> None:
    for period in range(first, end):
        schedule.stock[item, period] += change


@inlined
def shift_lot(line: Line, schedule: Schedule, item: int, source: int, target: int, quantity: float) -> None:
    change_lot(line, schedule, item, source, -quantity)
    change_lot(line, schedule, item, target, quantity)
    change_stock(schedule, item, min(source, target), max(source, target), quantity if target < source else -quantity)
