"""An assembly line with a limit on its setups, after table 1 of de Saint Germain, Leclère and Meunier (2017).

Their demand is a client's, and is not published. The table gives the largest; the load, the mix and the error are ours.
"""

from typing import Annotated

import numpy as np
from pydantic import Field

from lotcore._research.generators.family import Document, Family, ItemCount, PeriodCount, Size, records

Positive = Annotated[float, Field(gt=0, le=1e6)]
# Demand falls with an item's rank to this power, and its forecast swings by this share. The largest forecast then
# takes about half of a week's capacity, as in the table.
ZIPF_EXPONENT, SWING = 1.3, 0.4
# The paper's opening stock is the mean demand of these first weeks.
OPENING_WEEKS = 3


class AssemblyParameters(Size):
    items: ItemCount = 21
    """How many items."""
    periods: PeriodCount = 13
    """How many weeks."""
    setups: Annotated[int, Field(ge=1, le=100_000)] = 7
    """The most items that can be made in a week."""
    capacity: Positive = 10_562
    """Units a week."""
    load: Annotated[float, Field(gt=0, le=2)] = 0.85
    """The forecast's share of the capacity."""
    holding_cost: Positive = 48
    """The middle of the items' holding costs, which lie within a quarter of it."""
    backlog_cost: Positive = 1000
    """Per unit and week."""
    error_percent: Annotated[float, Field(ge=0, le=100)] = 20
    """The standard deviation of a week's demand, in percent of its forecast."""
    correlation: Annotated[float, Field(ge=0, le=1)] = 0.5
    """Between the errors of one week and the next."""


def build(parameters: AssemblyParameters, random: np.random.Generator) -> Document:
    count, periods = parameters.items, parameters.periods
    demand = np.arange(1, count + 1)[:, None] ** -ZIPF_EXPONENT * random.uniform(1 - SWING, 1 + SWING, (count, periods))
    demand = (demand * parameters.load * parameters.capacity * periods / demand.sum()).round()
    uses = {"line": {"unit_time": 1}, "setups": {"unit_time": 0, "setup_time": 1}}
    items = records(
        count,
        demand=demand,
        demand_sd=(demand * parameters.error_percent / 100).round(2),
        demand_correlation=parameters.correlation,
        initial_stock=demand[:, :OPENING_WEEKS].mean(axis=1).round(),
        holding_cost=(parameters.holding_cost * random.uniform(0.75, 1.25, count)).round(2),
        backlog_cost=parameters.backlog_cost,
        open_backlog=True,
        processes=[{"name": "line", "uses": uses}],
    )
    resources = [{"name": "line", "capacity": parameters.capacity}, {"name": "setups", "capacity": parameters.setups}]
    return {"periods": periods, "resources": resources, "items": items}


FAMILY = Family(
    "assembly",
    "Uncertain demand on a line with a limit on its setups (de Saint Germain et al. 2017).",
    AssemblyParameters,
    build,
    factors={"backlog_cost": (1000, 300, 80)},
)
