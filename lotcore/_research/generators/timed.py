"""Demand that leaves at a known moment of the period, under stock limits: section 3.5 of Charles's thesis."""

from typing import Literal

import numpy as np

from lotcore._problem.instance.schema import WithinPeriod
from lotcore._research.generators import ending
from lotcore._research.generators.family import Document, Family, ItemCount
from lotcore._research.generators.line import Cost

MOMENTS = {"random": (0.0, 1.0), "first-half": (0.0, 0.5), "start": (0.0, 0.0), "end": (1.0, 1.0)}


class TimedParameters(ending.EndingParameters):
    items: ItemCount = 30
    """How many items."""
    fit: Literal["milp", "greedy", "none"] | None = "greedy"
    """How stock and capacity are fitted, before the stock is limited and the demand is timed."""
    moment: Literal["random", "first-half", "start", "end"] = "random"
    """When in a period each demand leaves, all at once."""
    within_period: WithinPeriod | None = None
    """The view under which the stock limits hold inside periods. Absent: they hold at the ends of periods only."""
    backlog_factor: Cost | None = None
    """Allows backlog, at this many times the holding cost (5 in the thesis). Absent: none."""


def build(parameters: TimedParameters, random: np.random.Generator) -> Document:
    document = ending.build(parameters, random)
    for item in document["items"]:
        # The thesis's text says the lesser of the two. With short cycles that is no stock at all, and all demand at the
        # start of a period would be lost, where its table 3.3 loses 5%.
        limit = max(item["max_ending_stock"], round(2 * float(np.mean(item["demand"]))))
        moments = random.uniform(*MOMENTS[parameters.moment], parameters.periods)
        item |= {"max_stock": limit, "timing": {"start": moments.round(3).tolist()}}
        if parameters.backlog_factor is not None:
            item["backlog_cost"] = round(parameters.backlog_factor * item["holding_cost"], 6)
    return {**document, "within_period": parameters.within_period}


FAMILY = Family(
    "timed",
    "Stock limits, and demand that leaves at a given moment of the period (Charles 2021, chapter 3).",
    TimedParameters,
    build,
    factors={"demand_spread": (25, 100), "tbo": (1, 2, 4), "setup_time": (11, 43)},
)
