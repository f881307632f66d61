"""Small instances on one line."""

import numpy as np

import lotcore


def line(capacity, items, **fields):
    periods = fields.pop("periods", None) or len(items[0]["demand"])
    resource = {"name": "line", "capacity": capacity, **fields.pop("resource", {})}
    named = [{"name": "ABCDEFGH"[row], **item} for row, item in enumerate(items)]
    return lotcore.Instance.from_dict({"periods": periods, "resources": [resource], "items": named, **fields})


def four_items(periods, lost_sale_cost=1000, initial_stock=300):
    """The example of section 2.3 of Charles et al. (2021)."""
    item = {"demand": 100, "holding_cost": 1, "setup_time": 50, "initial_stock": initial_stock}
    return line(450, [{**item, "lost_sale_cost": lost_sale_cost}] * 4, periods=periods)


def random_line(seed, *, items=3, periods=3, lost_sales=True, ending=None, safety=False, capacity=None):
    """Every cost and time varies by period, and some are zero. `ending` is "equal", "unequal" or "unlimited"."""
    random = np.random.default_rng(seed)

    def draw(most, zeros=0.15):
        return (random.uniform(0, most, periods).round(1) * (random.random(periods) > zeros)).tolist()

    records = []
    for _ in range(items):
        record = {"demand": draw(20), "setup_cost": draw(40), "unit_cost": draw(2), "holding_cost": draw(2)}
        record |= {
            "setup_time": draw(8),
            "unit_time": draw(2, zeros=0.05),
            "initial_stock": int(random.integers(3)) * 6,
        }
        if lost_sales and random.random() < 0.85:
            record["lost_sale_cost"] = draw(60, zeros=0)
        if safety:
            record |= {"safety_stock": draw(15), "deficit_cost": draw(8)}
        if ending in ("equal", "unequal"):
            record["max_ending_stock"] = 12 if ending == "equal" else int(random.integers(5, 20))
        records.append(record)
    floor = {"min_total_ending_stock": int(random.integers(1, 10 * items))} if ending else {}
    return line(capacity or (random.uniform(8, 25, periods) * items).round().tolist(), records, **floor)


def solve(instance, method, **options):
    """A repeatable solve on one core, whose plan is checked."""
    limit = {} if "time_limit" in options else {"work_limit": 20}
    result = lotcore.solve(instance, method, workers=1, **{**limit, **options})
    assert result.plan is None or lotcore.check(instance, result) == []
    return result
