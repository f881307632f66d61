"""Items on one line, drawn as Trigeiro, Thomas and McClain (1989) drew them: what most families start from."""

from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field

from lotcore._base.arrays import Floats
from lotcore._research.generators.family import Document, Size, records
from lotcore._solver.ending_stock.cycles import CyclicalModel

MEAN_DEMAND = 100
MEAN_HOLDING_COST = 1.0
EARLY_PERIODS = 4

Cycle = Annotated[float, Field(ge=1, le=1000)]
Cost = Annotated[float, Field(gt=0, le=1e9)]


class LineParameters(Size):
    demand_spread: Annotated[int, Field(ge=0, le=MEAN_DEMAND)] = 25
    """Demand is uniform within this distance of 100."""
    tbo: Cycle = 2
    """The time between orders: the periods between an item's lots that its costs alone would choose."""
    setup_time: Annotated[float, Field(ge=1, le=1e6)] = 11
    """The mean setup time."""


@dataclass(frozen=True, eq=False)
class Line:
    demand: Floats  # [item, period]
    setup_cost: Floats  # [item]
    holding_cost: Floats  # [item]
    setup_time: Floats  # [item]

    @classmethod
    def draw(cls, random: np.random.Generator, demand: Floats, setup_cost: float, setup_time: float) -> Self:
        """Each item's costs and setup time lie between a half and one and a half times the mean."""
        factors = random.uniform(0.5, 1.5, (3, len(demand)))
        return cls(
            demand=demand,
            setup_cost=_whole(setup_cost * factors[0]),
            holding_cost=(MEAN_HOLDING_COST * factors[1]).round(2),
            setup_time=_whole(setup_time * factors[2]),
        )

    @classmethod
    def of(cls, parameters: LineParameters, random: np.random.Generator) -> Self:
        demand = uniform_demand(random, parameters.items, parameters.periods, parameters.demand_spread)
        setup_cost = parameters.tbo**2 * MEAN_DEMAND * MEAN_HOLDING_COST / 2
        return cls.draw(random, demand, setup_cost, parameters.setup_time)

    @property
    def run_time(self) -> float:
        """The time that an average period's demand takes."""
        return float(self.demand.mean(axis=1).sum())

    def cyclical_model(self, free_time: float) -> CyclicalModel:
        return CyclicalModel(
            demand=self.demand.mean(axis=1),
            holding_cost=self.holding_cost,
            setup_cost=self.setup_cost,
            setup_time=self.setup_time[None],
            free_time=np.array([free_time]),
        )

    def lost_sale_cost(self, free_time: float) -> float:
        """A cost at which the cyclical model loses no sale: formula (2.25) of Charles's thesis."""
        count, capacity = len(self.demand), self.run_time + free_time
        setup_time, setup_cost, holding = self.setup_time.mean(), self.setup_cost.mean(), self.holding_cost.mean()
        demand, setups = max(self.demand.mean(), 1.0), free_time / setup_time
        least = max(
            count * holding * capacity / (2 * setups * free_time),
            np.sqrt(2 * setup_cost * holding / demand),
            holding / 2 * (count / setups - 1) + setup_cost * setups / (count * demand),
        )
        return float(np.ceil(least))

    def document(self, capacity: float, **item_fields: Any) -> Document:
        return {
            "periods": self.demand.shape[1],
            "resources": [{"name": "line", "capacity": int(np.ceil(capacity))}],
            "items": records(len(self.demand), **vars(self), **item_fields),
        }


def uniform_demand(random: np.random.Generator, items: int, periods: int, spread: int) -> Floats:
    return random.integers(MEAN_DEMAND - spread, MEAN_DEMAND + spread, (items, periods), endpoint=True).astype(float)


def blank_early_demand(random: np.random.Generator, demand: Floats, share: float) -> None:
    """Without an opening stock, this is what leaves time for the many setups of the first periods."""
    early = demand[:, :EARLY_PERIODS]
    early[random.random(early.shape) < share] = 0


def _whole(values: Floats) -> Floats:
    return values.round().clip(min=1)
