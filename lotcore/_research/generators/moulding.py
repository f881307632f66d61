"""A moulding shop, of the kind and size of the one in section 5.4 of Charles's thesis. The figures are our own.

A part needs its mould, with the part's insert, mounted in one of the few machines that it fits. So machine and mould
both have a state, a changeover takes half a day from each, and an order may be urgent.
"""

from typing import Annotated

import numpy as np
from pydantic import Field

from lotcore._research.generators.family import Document, Family, ItemCount, PeriodCount, Size, item_names

HOURS, CHANGEOVER_HOURS = 24, 12
ORDER_CHANCE = 0.35
# A mould needs time for its changeovers too.
MOST_MOULD_LOAD = 0.85

Share = Annotated[float, Field(ge=0, le=1)]


class MouldingParameters(Size):
    items: ItemCount = 100
    """How many parts."""
    periods: PeriodCount = 14
    """How many days."""
    machines: Annotated[int, Field(ge=1, le=10_000)] = 35
    """How many machines."""
    moulds: Annotated[int, Field(ge=1, le=10_000)] = 40
    """How many moulds."""
    machines_per_part: Annotated[float, Field(ge=1, le=10)] = 3.4
    """How many machines can make a part, on average."""
    load: Annotated[float, Field(gt=0, le=10)] = 0.85
    """The share of the machines' time that the demand would take without changeovers."""
    urgent_share: Share = 0.3
    """The share of orders that are urgent."""


def build(parameters: MouldingParameters, random: np.random.Generator) -> Document:
    mould_of = np.arange(parameters.items) % parameters.moulds
    hours = random.lognormal(0, 0.5, parameters.items)
    hours *= parameters.load * parameters.machines * HOURS / hours.sum()
    hours *= (MOST_MOULD_LOAD * HOURS / np.bincount(mould_of, hours)[mould_of]).clip(max=1)
    machines = [_resource("machine", number) for number in range(parameters.machines)]
    moulds = [_resource("mould", number) for number in range(min(parameters.moulds, parameters.items))]
    items = []
    for name, mould, daily_hours in zip(item_names(parameters.items), mould_of, hours, strict=True):
        unit_time = round(1 / random.uniform(20, 120), 4)
        # Machines are numbered by size, and a mould fits those around its own.
        distance = np.abs(np.arange(len(machines)) - (mould + 0.5) * len(machines) / len(moulds) + 0.5)
        count = int(parameters.machines_per_part + random.random())
        fitting = np.sort(np.argsort(distance + random.uniform(0, 3, len(machines)))[:count])
        processes = [_process(name, machines[number], moulds[mould], unit_time, random) for number in fitting]
        items.append({"name": name, **_orders(parameters, daily_hours / unit_time, random), "processes": processes})
    _mount_moulds(items, {resource["name"]: resource for resource in machines + moulds}, random)
    return {"periods": parameters.periods, "resources": machines + moulds, "items": items, "objective": "priorities"}


def _resource(kind: str, number: int) -> Document:
    return {"name": f"{kind} {number + 1}", "capacity": HOURS, "states": []}


def _process(part: str, machine: Document, mould: Document, unit_time: float, random: np.random.Generator) -> Document:
    mounted = f"{part} in {machine['name']}"
    machine["states"].append(
        {"name": part, "setup_cost": int(random.integers(150, 450)), "setup_time": CHANGEOVER_HOURS}
    )
    mould["states"].append({"name": mounted, "setup_time": CHANGEOVER_HOURS})
    uses = {
        machine["name"]: {"unit_time": unit_time, "state": part},
        mould["name"]: {"unit_time": unit_time, "state": mounted},
    }
    return {"name": machine["name"], "uses": uses}


def _orders(parameters: MouldingParameters, daily_demand: float, random: np.random.Generator) -> Document:
    sizes = (random.uniform(0.5, 1.5, parameters.periods) * daily_demand / ORDER_CHANCE / 10).round() * 10
    demand = (sizes * (random.random(parameters.periods) < ORDER_CHANCE)).astype(int)
    value = random.uniform(1, 6)
    opening = int(demand[:2].sum() + random.uniform(0, 2) * daily_demand)
    return {
        "demand": demand.tolist(),
        "urgent_demand": (demand * (random.random(parameters.periods) < parameters.urgent_share)).tolist(),
        "initial_stock": opening,
        "max_stock": max(opening, int(10 * daily_demand)),
        "holding_cost": round(value / 100, 3),
        "lost_sale_cost": round(value, 2),
    }


def _mount_moulds(items: list[Document], resources: dict[str, Document], random: np.random.Generator) -> None:
    """Opens with as many moulds mounted as happen to find a free machine."""
    processes = [process for item in items for process in item["processes"]]
    for number in random.permutation(len(processes)):
        uses = processes[number]["uses"]
        if not any("initial_state" in resources[name] for name in uses):
            for name, use in uses.items():
                resources[name]["initial_state"] = use["state"]


FAMILY = Family(
    "moulding",
    "Machines and moulds with setup states, and urgent orders (after Charles 2021, chapter 5).",
    MouldingParameters,
    build,
    factors={"load": (0.7, 0.85, 1.0)},
)
