"""A plant of three levels: bought materials, bulk that is mixed in batches, and packs from lines with changeovers."""

import itertools
from collections import defaultdict
from typing import Annotated

import numpy as np
from pydantic import Field

from lotcore._research.generators.family import Document, Family, PeriodCount, Size

MATERIAL_SHARE, BULK_SHARE = 0.1, 0.2
PACKS_PER_LINE, BULKS_PER_MIXER, MATERIALS_PER_SUPPLIER = 14, 10, 20
# What an item's setups and changeovers are expected to take in a period.
LINE_SETUP_HOURS, MIXER_SETUP_HOURS = 0.6, 0.9
HOLIDAY, HOLIDAY_SHARE = 15, 0.4
COST_PER_CHANGEOVER_HOUR = 80


class WorksParameters(Size):
    items: Annotated[int, Field(ge=1, le=10_000)] = 100
    """How many items, on all three levels."""
    periods: PeriodCount = 26
    """How many weeks."""
    load: Annotated[float, Field(gt=0, le=10)] = 0.95
    """The share of each resource that the demand would take, with its usual setups."""


def build(parameters: WorksParameters, random: np.random.Generator) -> Document:
    materials = [_material(number, random) for number in range(round(MATERIAL_SHARE * parameters.items))]
    bulk_count = round(BULK_SHARE * parameters.items)
    bulks = [_bulk(number, bulk_count, materials, random) for number in range(bulk_count)]
    pack_count = parameters.items - len(materials) - bulk_count
    packs = [_pack(number, pack_count, bulks, parameters.periods, random) for number in range(pack_count)]

    rate = _weekly_needs(packs + bulks)
    for material in materials:
        material["initial_stock"] = round(2 * rate[material["name"]])
    hours: dict[str, float] = defaultdict(float)
    for items, setup_hours in ((packs, LINE_SETUP_HOURS), (bulks, MIXER_SETUP_HOURS)):
        for item in items:
            [(resource, use)] = item["processes"][0]["uses"].items()
            hours[resource] += use["unit_time"] * rate[item["name"]] + setup_hours
    shades = dict(zip((bulk["name"] for bulk in bulks), random.random(bulk_count), strict=True))
    suppliers = dict.fromkeys(name for material in materials for name in material["processes"][0]["uses"])
    resources = [
        *(
            _resource(name, needed / parameters.load, packs + bulks, shades, parameters)
            for name, needed in hours.items()
        ),
        *({"name": name, "capacity": 1} for name in suppliers),
    ]
    return {"periods": parameters.periods, "resources": resources, "items": packs + bulks + materials}


def _material(number: int, random: np.random.Generator) -> Document:
    order = {
        "name": "order",
        "setup_cost": int(random.choice([80, 150, 300])),
        "lot_multiple": int(random.choice([250, 500])),
        "uses": {f"supplier {number // MATERIALS_PER_SUPPLIER + 1}": {"unit_time": 0}},
    }
    holding_cost = round(random.uniform(0.004, 0.012), 4)
    return {
        "name": f"material {number + 1}",
        "demand": 0,
        "holding_cost": holding_cost,
        "lead_time": 1,
        "processes": [order],
    }


def _bulk(number: int, count: int, materials: list[Document], random: np.random.Generator) -> Document:
    mixer = f"mixer {number % max(1, count // BULKS_PER_MIXER) + 1}"
    chosen = [materials[place]["name"] for place in random.permutation(len(materials))[:2]]
    mixing = {
        "name": "mix",
        "setup_cost": 100,
        "lot_multiple": int(random.choice([400, 800])),
        "uses": {mixer: {"unit_time": float(random.choice([0.002, 0.003])), "setup_time": 1}},
    }
    return {
        "name": f"bulk {number + 1}",
        "demand": 0,
        "holding_cost": round(random.uniform(0.03, 0.06), 4),
        "components": dict(zip(chosen, (0.75, 0.25), strict=False)),
        "processes": [mixing],
    }


def _pack(number: int, count: int, bulks: list[Document], periods: int, random: np.random.Generator) -> Document:
    line_count, size, mean = (
        max(1, count // PACKS_PER_LINE),
        float(random.choice([0.5, 1, 2])),
        random.lognormal(6, 0.8),
    )
    season = 1 + 0.3 * np.sin(np.arange(periods) / 4 + random.uniform(0, 6))
    demand = mean * season * random.uniform(0.6, 1.4, periods) * (random.random(periods) > 0.15)
    lines = [f"line {(number + rank) % line_count + 1}" for rank in range(min(line_count, int(random.integers(1, 3))))]
    holding_cost = round(0.06 * size + random.uniform(0.02, 0.05), 4)
    return {
        "name": f"pack {number + 1}",
        "demand": demand.round().astype(int).tolist(),
        "initial_stock": round(mean * random.uniform(1, 3)),
        "holding_cost": holding_cost,
        "backlog_cost": round(10 * holding_cost, 3),
        "open_backlog": True,
        "components": {bulks[random.integers(len(bulks))]["name"]: size} if bulks else {},
        "processes": [
            {
                "name": line,
                "setup_cost": 100,
                "unit_cost": 0.02 * rank,
                "lot_multiple": 12,
                "uses": {line: {"unit_time": round(random.uniform(0.004, 0.008), 4), "setup_time": 1}},
            }
            for rank, line in enumerate(lines)
        ],
    }


def _weekly_needs(parents_first: list[Document]) -> dict[str, float]:
    rate: dict[str, float] = defaultdict(float)
    for item in parents_first:
        rate[item["name"]] += np.mean(item["demand"]).item()
        for component, quantity in item["components"].items():
            rate[component] += quantity * rate[item["name"]]
    return rate


def _resource(
    name: str, hours: float, items: list[Document], shades: dict[str, float], parameters: WorksParameters
) -> Document:
    own = [item for item in items if any(name in process["uses"] for process in item["processes"])]
    return {
        "name": name,
        "capacity": [round(hours * (HOLIDAY_SHARE if week == HOLIDAY else 1), 1) for week in range(parameters.periods)],
        "carry_over": True,
        "changeovers": [_changeover(*pair, shades) for pair in itertools.permutations(own, 2)],
    }


def _changeover(source: Document, target: Document, shades: dict[str, float]) -> Document:
    """Going from dark to light takes a wash, and another size of pack a refit."""
    (shade, size), (next_shade, next_size) = (_shade_and_size(item, shades) for item in (source, target))
    hours = 0.25 + 2 * max(shade - next_shade, 0) + 0.5 * (shade != next_shade) + 1.5 * (size != next_size)
    figures = {"setup_time": round(float(hours), 2), "setup_cost": round(COST_PER_CHANGEOVER_HOUR * hours)}
    return {"from": source["name"], "to": target["name"], **figures}


def _shade_and_size(item: Document, shades: dict[str, float]) -> tuple[float, float]:
    bulk, size = (item["name"], 0.0) if item["name"] in shades else next(iter(item["components"].items()), ("", 0.0))
    return shades.get(bulk, 0.0), size


FAMILY = Family(
    "works",
    "Bought materials, bulk in batches, and packing lines with changeover matrices.",
    WorksParameters,
    build,
    factors={"items": (100, 300, 1000), "load": (0.85, 0.95)},
)
