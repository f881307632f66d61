"""High and low runners: section 4.6.1 of Charles's thesis."""

from typing import Annotated

import numpy as np
from pydantic import Field

from lotcore._research.generators.ending import FitParameters, with_stock
from lotcore._research.generators.family import Document, Family, ItemCount, PeriodCount
from lotcore._research.generators.line import MEAN_DEMAND, MEAN_HOLDING_COST, Cost, Cycle, Line

HIGH_RUNNERS_SHARE_OF_DEMAND = 0.8
LOW_RUNNERS_CHANCE_OF_DEMAND = 0.2


class RunnersParameters(FitParameters):
    items: ItemCount = 50
    """How many items."""
    periods: PeriodCount = 24
    """How many periods."""
    tbo: Cycle = 5
    """The time between orders: the items divided by the setups a period that the costs alone would choose."""
    setup_share: Annotated[float, Field(ge=0.001, le=0.9)] = 0.2
    """The share of the capacity that setups take."""
    high_runners: Annotated[float, Field(ge=0.01, le=0.8)] = 0.3
    """The share of the items that have a demand in every period, and 80% of all demand."""
    lost_sale_cost: Cost = 1000
    """Per unit."""


def build(parameters: RunnersParameters, random: np.random.Generator) -> Document:
    count, share = parameters.items, parameters.high_runners
    is_high = np.arange(count) < max(1, round(share * count))
    high, low = HIGH_RUNNERS_SHARE_OF_DEMAND / share, (1 - HIGH_RUNNERS_SHARE_OF_DEMAND) / (1 - share)
    mean_demand = MEAN_DEMAND * np.where(is_high, high, low)
    chance = np.where(is_high, 1.0, LOW_RUNNERS_CHANCE_OF_DEMAND)[:, None]
    shape = (count, parameters.periods)
    demand = (mean_demand[:, None] / chance * random.uniform(0.5, 1.5, shape)).round() * (random.random(shape) < chance)

    setup_cost = MEAN_HOLDING_COST / 2 * (np.sqrt(mean_demand).mean() * parameters.tbo) ** 2
    time_per_item = MEAN_DEMAND * parameters.setup_share / (1 - parameters.setup_share)
    line = Line.draw(random, demand, setup_cost, time_per_item * (parameters.capacity_cycle or parameters.tbo))
    return with_stock(line, "own-demand", parameters, parameters.tbo, parameters.lost_sale_cost, random)


FAMILY = Family(
    "runners",
    "A few items with most of the demand, many with an order now and then (Charles 2021).",
    RunnersParameters,
    build,
    factors={"items": (50, 80, 100), "tbo": (5, 10, 20), "setup_share": (0.05, 0.2, 0.4)},
)
