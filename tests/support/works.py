"""Seeded plants on two levels, with carry-over, that always have an easy plan."""

import random
from itertools import permutations

import lotcore

WAYS_OUT = {
    "overtime": ({}, {"overtime_cost": 500}),
    "backlog": ({"backlog_cost": 9, "open_backlog": True}, {}),
    "lost sales": ({"lost_sale_cost": 40}, {}),
    "room": ({}, {"capacity": 10_000}),
}


def works(products, periods=12, way_out="backlog", seed=0, *, is_batched=True):
    """Six products share a packing line with a matrix, and each is made from one of two bulks."""
    chance, (on_items, on_lines) = random.Random(seed), WAYS_OUT[way_out]
    items, resources = [], []
    for line in range(products // 6):
        names = [f"product {line}.{number}" for number in range(6)]
        matrix = [
            {"from": source, "to": target, "setup_time": chance.randint(5, 40), "setup_cost": chance.randint(50, 400)}
            for source, target in permutations(names, 2)
        ]
        resources.append(
            {"name": f"line {line}", "capacity": 400, "carry_over": True, "changeovers": matrix} | on_lines
        )
        resources.append({"name": f"mixer {line}", "capacity": 450, "carry_over": True} | on_lines)
        for number, name in enumerate(names):
            packing = {"setup_cost": 200, "uses": {f"line {line}": {"setup_time": 20}}}
            demand = [0] + [chance.randint(0, 110) for _ in range(periods - 1)]
            bulk = {f"bulk {line}.{number % 2}": 1}
            items.append(
                {"name": name, "demand": demand, "holding_cost": 2, "components": bulk, "processes": [packing]}
                | on_items
            )
        for number in range(2):
            mixing = {
                "setup_cost": 500,
                "lot_multiple": 60 if is_batched else None,
                "uses": {f"mixer {line}": {"setup_time": 30}},
            }
            items.append({"name": f"bulk {line}.{number}", "holding_cost": 1, "processes": [mixing]})
    return lotcore.Instance.from_dict({"periods": periods, "resources": resources, "items": items})
