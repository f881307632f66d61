"""Puts a plant's linear relaxation together, for one level of its objective."""

from collections.abc import Sequence

import numpy as np

from lotcore._base.arrays import Floats, Indices
from lotcore._problem.instance import Instance
from lotcore._solver.methods.bounds.linear.aggregate import Aggregate
from lotcore._solver.methods.bounds.linear.capacity_cuts import CapacityCuts
from lotcore._solver.methods.bounds.linear.commodities import choose_commodities
from lotcore._solver.methods.bounds.linear.deliveries import Deliveries
from lotcore._solver.methods.bounds.linear.pricing import Point
from lotcore._solver.methods.bounds.linear.sparse_program import ProgramWriter, joined
from lotcore._solver.methods.bounds.linear.start_ups import StartUps
from lotcore._solver.methods.bounds.linear.states import States
from lotcore._solver.model.requirements import requirements_of


class LinearRelaxation:
    """Under priorities it minimises level `len(caps)`, among the plans that keep the caps on the levels before."""

    def __init__(self, instance: Instance, most_shares: float, caps: Sequence[float] = ()) -> None:
        writer, requirements = ProgramWriter(), requirements_of(instance)
        aggregate = Aggregate(writer, instance, requirements)
        states = States(aggregate)
        commodities, self.is_whole = choose_commodities(instance, requirements, most_shares)
        shares = Deliveries(aggregate, commodities).shares
        self.start_ups = StartUps(instance, shares, states)
        losses = _losses(aggregate) if instance.objective == "priorities" else ()
        weight = instance.items.weight[:, None]
        for lost, cap in zip(losses, caps, strict=False):
            writer.add(writer.rows(np.ones(1, bool), least=-cap), -weight, lost)
        self.program = writer.finished()
        if len(caps) < len(losses):
            self.program.columns.cost[:] = 0.0
            self.program.columns.cost[losses[len(caps)]] = weight
        self.capacity_cuts = CapacityCuts(aggregate, shares, self.program)
        self._capacity, self._occupants = aggregate.capacity, joined(aggregate.occupants)

    def capacity_prices(self, point: Point) -> Floats:
        """[resource, period]: a longer period also lengthens the fractions of it that setups get."""
        row, capacity, columns = self._occupants
        shared = np.bincount(capacity, point.prices[row] * point.values[columns].sum(axis=1), len(point.prices))
        return (point.prices + shared)[self._capacity]


def _losses(aggregate: Aggregate) -> tuple[Indices, Indices]:
    """The urgent and the other lost sales."""
    program, items = aggregate.program, aggregate.instance.items
    ordinary = np.minimum(items.demand - items.urgent_demand, aggregate.most_lost)
    urgent, other = (
        program.variables(most, size=aggregate.rate) for most in (aggregate.most_lost - ordinary, ordinary)
    )
    program.rows(aggregate.most_lost > 0, (1, urgent), (1, other), (-1, aggregate.lost), exactly=True)
    return urgent, other
