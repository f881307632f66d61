"""The decisions that make up a plan. Stock, load and cost follow from them; the checker works those out."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from lotcore._base.arrays import Flags, Floats, Indices
from lotcore._problem.instance import Instance


@dataclass(frozen=True, eq=False)
class Plan:
    production: Floats  # [process, period]
    setup: Flags  # [process, period]
    before_demand: Flags  # [process, period]: under instantaneous demand, the lot is finished before it leaves
    lost: Floats  # [item, period]
    backlog: Floats  # [item, period]
    scrap: Floats  # [item, period]
    carried: Flags  # [state, period]: the resource enters the period in this state
    changeover: Flags  # [state, period]
    turn: Indices  # [state, period]: on a resource with a matrix, the lower turn is changed to first

    ITEM_QUANTITIES: ClassVar = ("lost", "backlog", "scrap")

    @classmethod
    def idle(cls, instance: Instance) -> Self:
        """The plan that makes nothing and loses nothing: a blank to fill in, seldom a feasible one."""
        return cls(
            production=np.zeros_like(instance.processes.setup_cost),
            setup=np.zeros_like(instance.processes.setup_cost, bool),
            before_demand=np.zeros_like(instance.processes.setup_cost, bool),
            lost=np.zeros_like(instance.items.demand),
            backlog=np.zeros_like(instance.items.demand),
            scrap=np.zeros_like(instance.items.demand),
            carried=np.repeat(instance.states.is_initial[:, None], instance.period_count, axis=1),
            changeover=np.zeros_like(instance.states.setup_cost, bool),
            turn=np.zeros_like(instance.states.setup_cost, np.int64),
        )
