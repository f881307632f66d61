"""Seeded tiny instances with chosen features. The numbers are such that constraints bind, so some have no plan."""

import random

from lotcore._problem.instance import Feature


def random_document(seed, features=(), *, items=2, periods=3):
    """A `lotcore/1` document with at least these features. Several need two items and two periods."""
    draft = _Draft(seed, set(features), items, periods)
    for feature, add in _ADDITIONS.items():
        if feature in draft.wanted:
            add(draft)
    return draft.document


def random_features(seed, count, among=tuple(Feature)):
    return random.Random(seed).sample(sorted(among), count)


class _Draft:
    def __init__(self, seed, wanted, items, periods):
        self.random, self.wanted, self.periods = random.Random(seed), wanted, periods
        self.items = [
            {
                "name": f"item {number}",
                "demand": self.each_period(0, 10, 20, 30, 45),
                "holding_cost": self.varying(0, 0.5, 1, 3, 8),
                "processes": [self.process()],
            }
            for number in range(items)
        ]
        self.line = {"name": "line", "capacity": self.varying(*(items * share for share in (35, 50, 70, 120)))}
        self.document = {"name": f"random {seed}", "periods": periods, "resources": [self.line], "items": self.items}

    def process(self):
        uses = {"line": {"unit_time": self.varying(0.5, 1, 1, 1.5)}}
        return {"setup_cost": self.varying(0, 20, 60, 150), "unit_cost": self.varying(0, 0, 1, 2), "uses": uses}

    def pick(self, *values):
        return self.random.choice(values)

    def each_period(self, *values):
        return [self.pick(*values) for _ in range(self.periods)]

    def varying(self, *values):
        return self.each_period(*values) if self.random.random() < 0.5 else self.pick(*values)

    def some(self, records):
        return self.random.sample(records, self.random.randint(1, len(records)))

    @property
    def processes(self):
        return [process for item in self.items for process in item["processes"]]

    def on_items(self, **fields):
        for item in self.some(self.items):
            item.update({name: value() for name, value in fields.items()})

    def on_processes(self, **fields):
        for process in self.some(self.processes):
            process.update({name: value() for name, value in fields.items()})


def _alternative_processes(draft):
    draft.items[0]["processes"].append(draft.process())


def _several_resources(draft):
    draft.document["resources"].append({"name": "crew", "capacity": draft.varying(40, 60, 100)})
    for process in draft.some(draft.processes):
        kept = draft.pick(process["uses"], {})
        process["uses"] = {**kept, "crew": {"unit_time": draft.pick(0.25, 0.5, 1)}}


def _setup_times(draft):
    for use in draft.some([use for process in draft.processes for use in process["uses"].values()]):
        use["setup_time"] = draft.varying(5, 10, 25)


def _ending_stock(draft):
    draft.document["min_total_ending_stock"] = draft.pick(10, 30, 50)
    draft.items[0]["max_ending_stock"] = draft.pick(15, 25, 70)


def _soft_ending_stock(draft):
    draft.document.setdefault("min_total_ending_stock", draft.pick(20, 60))
    draft.document["ending_shortfall_cost"] = draft.pick(1, 5, 20)


def _stock_limits(draft):
    draft.on_items(max_stock=lambda: draft.varying(15, 25, 40, 70))
    if draft.pick(True, False):
        draft.on_items(min_stock=lambda: draft.varying(0, 5, 15))


def _overtime(draft):
    draft.line |= {"capacity": draft.varying(15, 30, 50), "overtime_cost": draft.varying(0, 1, 4)}
    if draft.pick(True, False):
        draft.line["max_overtime"] = draft.varying(20, 60)


def _firm_lots(draft):
    if draft.pick(True, False, False):
        draft.document["frozen_periods"] = 1
    for process in draft.some(draft.processes):
        process["firm_lots"] = [None] * draft.periods
        # Every minimum lot is at most 40 and every maximum at least; a lot in the first period always arrives.
        period = draft.random.randrange(draft.periods)
        process["firm_lots"][period] = draft.pick(0, 40, 40) if period < draft.periods - 1 else 0


def _group_setups(draft):
    setup_time = {"line": draft.varying(0, 5, 15)}
    draft.document["groups"] = [{"name": "family", "setup_cost": draft.varying(0, 40, 100), "setup_time": setup_time}]
    draft.on_processes(groups=lambda: ["family"])


def _shared_storage(draft):
    draft.document.setdefault("storages", [{"name": "store", "capacity": draft.varying(25, 50, 100)}])
    for item in draft.items:
        item["volume"] = {"store": draft.pick(0.5, 1, 2)}


def _storage_minimum(draft):
    _shared_storage(draft)
    draft.document["storages"][0]["min_volume"] = draft.varying(5, 20)


def _setup_states(draft):
    resource = draft.pick(*(used for used in draft.document["resources"] if _users(draft, used)))
    # Carry-over would turn the setup times into changeover times.
    if draft.pick(True, False) and Feature.SETUP_TIMES not in draft.wanted:
        resource["carry_over"] = True
        if len(draft.items[-1]["processes"]) == 1 and draft.items[-1]["processes"][0] in _users(draft, resource):
            resource["initial_state"] = draft.pick(None, draft.items[-1]["name"])
        return
    resource["initial_state"] = draft.pick(None, "hot", "cold")
    resource["states"] = [
        {"name": name, "setup_cost": draft.varying(0, 30, 90), "setup_time": draft.varying(0, 10, 25)}
        for name in ("hot", "cold")
    ]
    for number, process in enumerate(_users(draft, resource)):
        process["uses"][resource["name"]]["state"] = ("hot", "cold")[number % 2]


def _users(draft, resource):
    return [process for process in draft.processes if resource["name"] in process["uses"]]


def _priorities(draft):
    draft.document["objective"] = "priorities"
    draft.line["capacity"] = draft.varying(20, 35, 60)
    for item in draft.items:
        item["urgent_demand"] = [demand * draft.pick(0, 0.5, 1) for demand in item["demand"]]
        item.setdefault("lost_sale_cost", draft.pick(0, 2, 10))


def _materials(draft):
    for parent, component in zip(draft.items, draft.items[1:], strict=False):
        parent["components"] = {component["name"]: draft.pick(0.5, 1, 2)}
        component["demand"] = [demand * draft.pick(0, 0, 0.5) for demand in component["demand"]]
        # Components that are dear to hold make it pay to use them up.
        component["holding_cost"] = draft.pick(0.5, 3, 12)


def _lead_times(draft):
    for item in draft.some(draft.items):
        item["lead_time"] = 1
        item["initial_stock"] = item["demand"][0] + draft.pick(2, 10, 40)


def _within_period(draft):
    view = draft.document["within_period"] = draft.pick("uniform", "instantaneous", "worst-case")
    for item in draft.items:
        moments = [sorted(draft.pick(0, 0.2, 0.5, 0.8, 1) for _ in range(4)) for _ in range(draft.periods)]
        start, second, third, latest_end = (list(column) for column in zip(*moments, strict=True))
        end, latest_start = draft.pick((second, third), (third, second))
        cone = {"start": start, "end": end, "latest_start": latest_start, "latest_end": latest_end}
        item["timing"] = {"start": third} if view == "instantaneous" else draft.pick(cone, cone, {"start": third})
        item.setdefault("max_stock", draft.pick(None, 25, 50))
        item.setdefault("initial_stock", draft.pick(0, 10, 25))
        item.setdefault("lost_sale_cost", draft.pick(None, 15, 40, 40))
        for process in item["processes"] if "components" in item else []:
            process.setdefault("max_lot", 300)


_ADDITIONS = {
    Feature.ALTERNATIVE_PROCESSES: _alternative_processes,
    Feature.SEVERAL_RESOURCES: _several_resources,
    Feature.SETUP_TIMES: _setup_times,
    Feature.LOST_SALES: lambda draft: draft.on_items(lost_sale_cost=lambda: draft.varying(2, 6, 15, 40)),
    Feature.OPENING_STOCK: lambda draft: draft.on_items(initial_stock=lambda: draft.pick(5, 20, 35, 70)),
    Feature.ENDING_STOCK: _ending_stock,
    Feature.SOFT_ENDING_STOCK: _soft_ending_stock,
    Feature.SAFETY_STOCK: lambda draft: draft.on_items(
        safety_stock=lambda: draft.varying(5, 20, 80), deficit_cost=lambda: draft.varying(1, 5, 20)
    ),
    Feature.STOCK_LIMITS: _stock_limits,
    Feature.BACKLOG: lambda draft: draft.on_items(backlog_cost=lambda: draft.varying(0.2, 1, 4)),
    Feature.OVERTIME: _overtime,
    Feature.MIN_LOTS: lambda draft: draft.on_processes(min_lot=lambda: draft.varying(15, 30, 40)),
    Feature.MAX_LOTS: lambda draft: draft.on_processes(max_lot=lambda: draft.varying(40, 45, 60)),
    Feature.FIRM_LOTS: _firm_lots,
    Feature.GROUP_SETUPS: _group_setups,
    Feature.SHARED_STORAGE: _shared_storage,
    Feature.STORAGE_MINIMUM: _storage_minimum,
    Feature.SETUP_STATES: _setup_states,
    Feature.MIN_RUNS: lambda draft: draft.on_processes(min_run=lambda: draft.pick(25, 60, 110, 200)),
    Feature.MATERIALS: _materials,
    Feature.PRIORITIES: _priorities,
    Feature.LEAD_TIMES: _lead_times,
    Feature.RECEIPTS: lambda draft: draft.on_items(receipts=lambda: [*draft.each_period(0, 10, 35)[1:], 5]),
    Feature.SHELF_LIFE: lambda draft: draft.on_items(shelf_life=lambda: draft.pick(0, 1, 1)),
    Feature.WITHIN_PERIOD: _within_period,
}
