"""The long instances on which Charles et al. (2021) roll a window: section 2.6.2 of the thesis."""

import numpy as np

from lotcore._research.generators.family import Document, Family, ItemCount, PeriodCount
from lotcore._research.generators.line import Cycle, Line, LineParameters
from lotcore._solver.ending_stock.cycles import best_cycles


class RollingParameters(LineParameters):
    items: ItemCount = 30
    """How many items."""
    periods: PeriodCount = 100
    """How many periods."""
    capacity_cycle: Cycle = 8
    """The shortest mean cycle that the capacity allows. With 30 items, 8 leaves time for 3.75 setups a period."""


def build(parameters: RollingParameters, random: np.random.Generator) -> Document:
    line = Line.of(parameters, random)
    setups = parameters.items / max(parameters.tbo, parameters.capacity_cycle)
    free_time = setups * float(line.setup_time.mean())
    model = line.cyclical_model(free_time)
    opening = model.peak_stock(best_cycles(model).lengths) / 2
    return line.document(
        line.run_time + free_time, lost_sale_cost=line.lost_sale_cost(free_time), initial_stock=opening.round()
    )


FAMILY = Family(
    "rolling",
    "A long horizon on a tight line, to plan window by window (Charles et al. 2021).",
    RollingParameters,
    build,
    factors={"capacity_cycle": (8, 4, 2), "demand_spread": (25, 100), "tbo": (1, 2, 4), "setup_time": (11, 43)},
)
