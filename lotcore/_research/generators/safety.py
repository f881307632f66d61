"""Safety stock and shortages: section 5 of Absi and Kedad-Sidhoum (2009), on items like those of Trigeiro's G files."""

from typing import Annotated

import numpy as np
from pydantic import Field

from lotcore._base.arrays import Floats
from lotcore._research.generators.family import Document, Family, ItemCount, PeriodCount, Size
from lotcore._research.generators.line import EARLY_PERIODS, MEAN_DEMAND, Cost, Line, blank_early_demand, uniform_demand

EARLY_ZEROS = 0.25
# What the G files leave for setups and slack, per item and period.
SPARE_TIME = 28
# Late demand is only a forecast, so missing it costs this share of what missing the first period's does.
LAST_PENALTY = 0.4


class SafetyParameters(Size):
    items: ItemCount = 6
    """How many items."""
    periods: PeriodCount = 15
    """How many periods."""
    setup_time_factor: Annotated[float, Field(gt=0, le=10_000)] = 1
    """Multiplies the setup times, which are 10 to 50."""
    coverage: Annotated[float, Field(ge=0, le=100)] = 1
    """The safety stock, in periods of demand."""
    slowdown: Annotated[float, Field(ge=0, le=10)] = 0.75
    """An item's unit time is 1 plus up to this much."""
    lost_sale_cost: Cost = 100
    """In the first period. It falls to 40% of that in the last."""
    deficit_cost: Cost = 15
    """In the first period, on top of the holding cost that a deficit saves. It falls to 40% of that in the last."""


def build(parameters: SafetyParameters, random: np.random.Generator) -> Document:
    count, periods = parameters.items, parameters.periods
    demand = uniform_demand(random, count, periods, spread=25)
    blank_early_demand(random, demand, EARLY_ZEROS)
    steps = random.integers(1, 5, (3, count), endpoint=True).astype(float)
    setup_time = (10 * steps[2] * parameters.setup_time_factor).round(1)
    line = Line(demand, setup_cost=200 * steps[0], holding_cost=steps[1], setup_time=setup_time)
    mean_demand = MEAN_DEMAND * (1 - EARLY_ZEROS * min(EARLY_PERIODS, periods) / periods)
    return line.document(
        count * (mean_demand + SPARE_TIME),
        unit_time=(1 + random.uniform(0, parameters.slowdown, count)).round(2),
        lost_sale_cost=falling(parameters.lost_sale_cost, periods).tolist(),
        safety_stock=_covering(demand, parameters.coverage),
        deficit_cost=(falling(parameters.deficit_cost, periods) + line.holding_cost[:, None]).round(2),
    )


def falling(penalty: float, periods: int) -> Floats:
    return np.linspace(penalty, LAST_PENALTY * penalty, periods).round(2)


def _covering(demand: Floats, coverage: float) -> Floats:
    """For each period, the demand of the `coverage` periods that start with it."""
    periods = demand.shape[1]
    ahead = np.arange(periods)[:, None] - np.arange(periods)
    return demand @ np.where(ahead >= 0, (coverage - ahead).clip(0, 1), 0)


FAMILY = Family(
    "safety",
    "Safety stock on a line that cannot meet all demand (Absi and Kedad-Sidhoum 2009).",
    SafetyParameters,
    build,
    factors={"items": (6, 12, 24), "periods": (15, 30), "setup_time_factor": (1, 1.5, 2, 3), "coverage": (1, 1.5, 2)},
)
