"""A Pyomo model that is written a table at a time: variables and expressions sit in NumPy arrays of objects."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lotcore._base.arrays import Floats, Indices
from lotcore._problem.instance import Instance
from lotcore._problem.periods import earlier, later
from lotcore._solver.execution import Clock
from lotcore._solver.model.lean_pyomo import (
    Binary,
    ConcreteModel,
    Constraint,
    LinearExpression,
    NonNegativeIntegers,
    NonNegativeReals,
    Var,
)
from lotcore._solver.model.lot_limits import lot_limits
from lotcore._solver.model.model import NOTHING, Family, Scope

Terms = NDArray[Any]
"""A table of Pyomo expressions, with plain numbers where nothing varies."""


def total_by(owner: Indices, rows: Terms, count: int) -> Terms:
    totals = np.zeros((count, *rows.shape[1:]), object)
    np.add.at(totals, owner, rows)
    return totals


def weighted_total(weights: Floats, rows: Terms) -> Terms:
    """`weights @ rows`, without the terms that weigh nothing."""
    counted = weights != 0
    return (weights[counted, None] * rows[counted]).sum(axis=0, initial=0)


class Builder:
    """What the modules of the features share. Each adds its variables, costs and rows."""

    lot: Terms
    setup: Terms
    setup_in_time: Terms
    """The setups of lots that can serve the demand of the period in which they arrive."""
    lost: Terms
    backlog: Terms
    scrap: Terms
    stock: Terms
    carried: Terms
    changeover: Terms
    kept: Terms
    """[state, period but the last]: the resource stays in this state all through the period."""

    def __init__(self, instance: Instance, clock: Clock) -> None:
        self.instance, self.clock = instance, clock
        self.limits = lot_limits(instance)
        self.pyomo = ConcreteModel()
        self.pyomo.nothing = Var(bounds=(0, 0))
        self.columns = [self.pyomo.nothing]
        self.families: dict[str, Family] = {}
        self.costs: list[Any] = []
        self.priorities: list[Any] = []
        """The levels of the objective that come before the cost."""
        self.deficit = np.zeros(instance.items.demand.shape, object)
        self.load = np.zeros(instance.resources.capacity.shape, object)

    def variables(
        self,
        name: str,
        scope: Scope,
        upper: NDArray[Any],
        *,
        lower: ArrayLike = 0.0,
        cost: ArrayLike = 0.0,
        only_tightens: bool = False,
        is_whole: bool = False,
    ) -> Terms:
        """A table of variables, binary if `upper` is a table of flags. Where `upper` is 0 there is none."""
        self.clock.raise_if_expired()
        exists = upper > 0
        lowest, highest, prices = (np.broadcast_to(table, upper.shape)[exists] * 1.0 for table in (lower, upper, cost))
        bounds = list(zip(lowest.tolist(), highest.tolist(), strict=True))
        domain = Binary if upper.dtype == bool else NonNegativeIntegers if is_whole else NonNegativeReals
        component = Var(range(len(bounds)), domain=domain, bounds=lambda _, index: bounds[index])
        self.pyomo.add_component(name, component)
        created = np.fromiter(component.values(), object)
        columns, table = np.full(upper.shape, NOTHING), np.zeros(upper.shape, object)
        columns[exists], table[exists] = len(self.columns) + np.arange(len(created)), created
        self.columns.extend(created)
        self.families[name] = Family(scope, columns, only_tightens)
        if (is_priced := prices != 0).any():
            priced = created[is_priced].tolist()
            self.costs.append(LinearExpression(linear_coefs=prices[is_priced].tolist(), linear_vars=priced))
        return table

    def require(
        self, name: str, body: Terms, *, at_least: ArrayLike = -np.inf, at_most: ArrayLike = np.inf, where: Any = True
    ) -> None:
        """A row for each cell of the table that has a finite limit."""
        body, lower, upper, where = np.broadcast_arrays(body, at_least, at_most, where)
        wanted = where & (np.isfinite(lower) | np.isfinite(upper))
        rows = Constraint(range(np.count_nonzero(wanted)))
        self.pyomo.add_component(name, rows)
        cells = zip((lower[wanted] * 1.0).tolist(), body[wanted], (upper[wanted] * 1.0).tolist(), strict=True)
        for index, (least, terms, most) in enumerate(self.watching_clock(cells)):
            if not isinstance(terms, int | float):
                rows[index] = (least, terms, most)
            elif not least <= terms <= most:
                # A broken row without variables must still reach the solver, which reports the infeasibility.
                rows[index] = (least, terms + self.pyomo.nothing, most)

    def watching_clock(self, steps: Iterable[Any]) -> Iterator[Any]:
        for count, step in enumerate(steps):
            if count % 1024 == 0:
                self.clock.raise_if_expired()
            yield step

    @cached_property
    def made(self) -> Terms:
        """[item, period]: what reaches the stock, by the period in which the lots are made."""
        return total_by(self.instance.processes.item, self.lot, len(self.instance.items))

    @cached_property
    def started(self) -> Terms:
        processes = self.instance.processes
        if (processes.started_share == 1).all():
            return self.made
        return total_by(processes.item, processes.started_share[:, None] * self.lot, len(self.instance.items))

    @cached_property
    def given(self) -> Terms:
        """[item, period]: what arrives as a receipt or a by-product."""
        items, lines = self.instance.items, self.instance.by_products
        outputs = later(lines.quantity[:, None] * self.started[lines.parent], items.lead_time[lines.parent])
        return total_by(lines.component, outputs, len(items)) + items.receipts

    @cached_property
    def arrived(self) -> Terms:
        return later(self.made, self.instance.items.lead_time) + self.given

    @cached_property
    def drawn(self) -> Terms:
        """[item, period]: what leaves the stock, for customers or as a component."""
        items, materials = self.instance.items, self.instance.materials
        taken = total_by(materials.component, materials.quantity[:, None] * self.started[materials.parent], len(items))
        return items.due - self.lost - self.backlog + earlier(self.backlog) + taken

    @cached_property
    def previous_stock(self) -> Terms:
        return earlier(self.stock, self.instance.items.initial_stock)
