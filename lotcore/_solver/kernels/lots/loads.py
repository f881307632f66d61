"""Loads on resources and stores. Their limits are soft: an augmented Lagrangian, with a linear penalty on top."""

import math

from lotcore._solver.kernels import Records, inlined, subroutine
from lotcore._solver.kernels.lots.plant import DUST, NONE, Plant
from lotcore._solver.kernels.references import assign


@inlined
def load_energy(limit: Records, excess: float) -> float:
    """Overtime is smoothed in the same way, but never counts for more than it costs."""
    pressure = max(limit.price + limit.quadratic_weight * excess, 0.0)
    energy = (pressure * pressure - limit.price * limit.price) * limit.half_inverse
    return min(energy + limit.linear_weight * excess, limit.overtime_cost * excess) if excess > 0 else energy


@subroutine
def add_load(plant: Plant, row: int, period: int, load: float) -> None:
    chain = plant.chain
    while row != NONE:
        limit = plant.limits[row, period]
        before, after = limit.excess, limit.excess + load
        assign(plant.journal, limit, "excess", after)
        chain.penalty += load_energy(limit, after) - load_energy(limit, before)
        if max(before, after) > DUST:
            if limit.overtime_cost == math.inf:
                chain.broken += int(after > DUST) - int(before > DUST)
            else:
                paid = limit.overtime_cost * (max(after, DUST) - max(before, DUST))
                chain.cost += paid
                chain.penalty -= paid
            if load > 0 and chain.overload_count < len(plant.overloads):
                cell = plant.overloads[chain.overload_count]
                cell.row, cell.period = row, period
                chain.overload_count += 1
        row = plant.rows[row].hard_row


@inlined
def time_price(plant: Plant, row: int, period: int) -> float:
    """About what one more unit of time costs here."""
    limit = plant.limits[row, period]
    pressure = max(limit.price + limit.quadratic_weight * limit.excess, 0.0)
    return min(pressure + limit.linear_weight * (limit.excess > -DUST), limit.overtime_cost)
