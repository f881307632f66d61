"""Random items with chosen rules, longer and more varied than enumeration could follow."""


def document(items, capacity, periods):
    return {"periods": periods, "resources": [{"name": "line", "capacity": capacity}], "items": items}


def random_item(random, name, periods, rules):
    def each_period(low, high):
        return random.uniform(low, high, periods).round(1).tolist()

    def process(name):
        way = {"name": name, "setup_cost": each_period(0, 300), "unit_cost": each_period(0, 4)}
        if "min_lot" in rules:
            way["min_lot"] = each_period(10, 70)
        if "max_lot" in rules:
            way["max_lot"] = each_period(70, 120)
        if "firm" in rules:
            way["firm_lots"] = [[None, None, None, 0, 70][pick] for pick in random.integers(5, size=periods)]
        unit_time = 1 if "ending" in rules else float(random.choice([0.5, 1, 1.5]))
        return {**way, "uses": {"line": {"unit_time": unit_time, "setup_time": each_period(0, 15)}}}

    item = {
        "name": name,
        "demand": (random.integers(0, 60, periods) * (random.random(periods) < 0.8)).tolist(),
        "holding_cost": each_period(0, 2),
        "processes": [process("first"), process("second")] if "two_ways" in rules else [process("only")],
    }
    fields = {
        "lost": {"lost_sale_cost": each_period(2, 20) if random.random() < 0.5 else 12},
        "opening": {"initial_stock": int(random.integers(0, 110))},
        "ending": {"max_ending_stock": int(random.integers(20, 90))},
        "safety": {"safety_stock": each_period(0, 50), "deficit_cost": each_period(0, 9)},
        "limits": {"min_stock": each_period(0, 12), "max_stock": each_period(50, 130)},
        "backlog": {"backlog_cost": each_period(0, 4)},
    }
    for rule in rules:
        item |= fields.get(rule, {})
    return item
