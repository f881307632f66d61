"""Factories like those that Absi and Kedad-Sidhoum (2007) describe. Their data is not public, so the scheme is ours."""

from collections import defaultdict
from typing import Annotated

import numpy as np
from pydantic import Field

from lotcore._research.generators.family import Document, Family, ItemCount, PeriodCount, Size, records
from lotcore._research.generators.safety import falling

MOST_LINES_PER_FAMILY = 3
CHANCE_OF_DEMAND = 0.8
CREW_UNIT_TIME = 0.5
# What a unit costs more on a family's second line, and again on its third.
SURCHARGE = 0.3
# The capacities are sized for a lot of each item every so many periods.
CYCLE = 3

Count = Annotated[int, Field(ge=1, le=1000)]


class PlantParameters(Size):
    items: ItemCount = 60
    """How many items."""
    periods: PeriodCount = 19
    """How many periods."""
    lines: Count = 4
    """How many lines. A family can be made on one, two or three of them."""
    crews: Count = 2
    """How many crews. Each line is run by one."""
    family_size: Count = 4
    """How many items share a setup on a line."""
    load: Annotated[float, Field(ge=0.1, le=10)] = 0.95
    """The share of each resource that demand would take, with a lot of each item every three periods."""


def build(parameters: PlantParameters, random: np.random.Generator) -> Document:
    count, periods = parameters.items, parameters.periods
    order_size = random.lognormal(np.log(70), 0.7, count)
    demand = (order_size[:, None] * random.uniform(0.2, 1.8, (count, periods))).round()
    demand *= random.random(demand.shape) < CHANCE_OF_DEMAND
    holding_cost = random.uniform(0.5, 1.5, count).round(2)
    items = records(
        count,
        demand=demand,
        holding_cost=holding_cost,
        initial_stock=(order_size * random.uniform(0.5, 3, count)).round(),
        lost_sale_cost=falling(100, periods).tolist(),
        safety_stock=(order_size / 2).round(),
        deficit_cost=(8 + holding_cost).round(2),
    )
    shop = _Shop(parameters, random)
    for family, first in enumerate(range(0, count, parameters.family_size)):
        members = slice(first, first + parameters.family_size)
        shop.add_family(family, items[members], order_size[members].tolist())
    resources = [
        {"name": name, "capacity": round(shop.load[name] / parameters.load)}
        for name in sorted(shop.load, key=lambda name: (name.startswith("crew"), len(name), name))
    ]
    return {"periods": periods, "resources": resources, "groups": shop.groups, "items": items}


class _Shop:
    """Gives families their lines, and adds up the load if each spreads evenly over them."""

    def __init__(self, parameters: PlantParameters, random: np.random.Generator) -> None:
        self._parameters, self._random = parameters, random
        self.groups: list[Document] = []
        self.load: dict[str, float] = defaultdict(float)

    def add_family(self, family: int, items: list[Document], order_sizes: list[float]) -> None:
        random, parameters = self._random, self._parameters
        lines = random.permutation(parameters.lines)[: 1 + family % MOST_LINES_PER_FAMILY].tolist()
        for rank, number in enumerate(lines):
            line, crew = f"line {number + 1}", f"crew {number % parameters.crews + 1}"
            group, group_time = f"family {family + 1} on {line}", self._whole(60, 180)
            self.groups.append({"name": group, "setup_cost": self._whole(200, 800), "setup_time": {line: group_time}})
            self.load[line] += group_time / CYCLE / len(lines)
            for item, order_size in zip(items, order_sizes, strict=True):
                setup_time = self._whole(10, 50)
                unit_times = {line: round(random.uniform(0.8, 1.3) * (1 + rank / 10), 2), crew: CREW_UNIT_TIME}
                process = {
                    "name": line,
                    "setup_cost": self._whole(50, 300),
                    "unit_cost": round(SURCHARGE * rank, 2),
                    "min_lot": round(1.5 * order_size),
                    "groups": [group],
                    "uses": {name: {"unit_time": time, "setup_time": setup_time} for name, time in unit_times.items()},
                }
                item.setdefault("processes", []).append(process)
                for name, time in unit_times.items():
                    self.load[name] += (time * order_size * CHANCE_OF_DEMAND + setup_time / CYCLE) / len(lines)

    def _whole(self, least: int, most: int) -> int:
        return int(self._random.integers(least, most, endpoint=True))


FAMILY = Family(
    "plant",
    "Lines and crews, alternative lines, family setups, minimum lots and safety stock.",
    PlantParameters,
    build,
    factors={"items": (60, 120, 300), "periods": (19, 30), "lines": (4, 15), "load": (0.8, 0.95)},
)
