"""Seeded tiny instances with chosen features. The numbers are such that constraints bind, so some have no plan."""

import random
from itertools import permutations

from lotcore._problem.instance import Feature
from lotcore._problem.instance.features import UNCERTAINTY

# Any of these go together. Uncertain demand goes with only some, and has its own tests.
CERTAIN = tuple(feature for feature in Feature if feature not in UNCERTAINTY)


def random_document(seed, features=(), *, items=2, periods=3):
    """A `lotcore/1` document with at least these features. Several need two items and two periods."""
    draft = _Draft(seed, set(features), items, periods)
    for feature, add in _ADDITIONS.items():
        if feature in draft.wanted:
            add(draft)
    return draft.document


def random_features(seed, count, among=CERTAIN):
    return random.Random(seed).sample(sorted(set(among) - UNCERTAINTY), count)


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


def _changeover_matrices(draft):
    if Feature.SETUP_STATES not in draft.wanted:
        _setup_states(draft)
    resource = next(used for used in draft.document["resources"] if used.get("carry_over") or "states" in used)
    names = [state["name"] for state in resource.get("states", [])] or [
        item["name"] if len(ways) == 1 else f"{item['name']} (process {number})"
        for item in draft.items
        for ways in [[n for n, way in enumerate(item["processes"], 1) if resource["name"] in way["uses"]]]
        for number in ways
    ]
    if len(names) < 2:
        resource.pop("carry_over")
        resource.pop("initial_state", None)
        resource["states"], names = [{"name": "hot"}, {"name": "cold", "setup_cost": 20}], ["hot", "cold"]
        _users(draft, resource)[0]["uses"][resource["name"]]["state"] = "cold"
    resource["changeovers"] = [
        {
            "from": source,
            "to": target,
            "setup_cost": draft.pick(None, 0, 10, 200),
            "setup_time": draft.pick(None, 0, 30),
        }
        for source, target in draft.some(list(permutations(names, 2)))
    ]


def _min_runs(draft):
    draft.on_processes(min_run=lambda: draft.pick(25, 60, 110, 200))
    if draft.pick(True, False, False):
        draft.on_processes(initial_run=lambda: draft.pick(10, 50))


def _campaigns(draft, **limit):
    draft.on_processes(**limit)
    if draft.pick(True, False, False):
        draft.on_processes(initial_campaign=lambda: draft.pick(0, 10, 30))


def _lot_multiples(draft):
    # Firm lots are 40.
    sizes = (8, 20, 40) if Feature.FIRM_LOTS in draft.wanted else (8, 12.5, 20, 33)
    draft.on_processes(lot_multiple=lambda: draft.pick(*sizes))


def _by_products(draft):
    source, output = draft.random.sample(draft.items, 2)
    source["by_products"] = {output["name"]: draft.pick(0.25, 0.5, 2)}
    for process in draft.processes if Feature.MATERIALS in draft.wanted else []:
        process.setdefault("max_lot", 200)


def _shelf_life(draft):
    draft.on_items(shelf_life=lambda: draft.pick(0, 1, 1))
    for item in draft.items:
        if item.get("initial_stock") and draft.pick(True, False):
            item["expiring_stock"] = [0] * draft.periods
            item["expiring_stock"][draft.pick(0, 1)] = item["initial_stock"] * draft.pick(0.5, 1)


def _fill_rates(draft):
    for item in draft.some([item for item in draft.items if any(item["demand"])]):
        item["fill_rate"] = draft.pick(0.8, 0.95, 0.99)


def _deviation_budgets(draft):
    for item in draft.some([item for item in draft.items if any(item["demand"])]):
        item["max_deviation"] = [demand * draft.pick(0.1, 0.25, 0.5) for demand in item["demand"]]
        item["deviation_budget"] = draft.pick(None, 1, 2, sorted(draft.each_period(1, 1, 2, 3)))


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
    Feature.MIN_RUNS: _min_runs,
    Feature.MATERIALS: _materials,
    Feature.PRIORITIES: _priorities,
    Feature.LEAD_TIMES: _lead_times,
    Feature.RECEIPTS: lambda draft: draft.on_items(receipts=lambda: [*draft.each_period(0, 10, 35)[1:], 5]),
    Feature.SHELF_LIFE: _shelf_life,
    Feature.WITHIN_PERIOD: _within_period,
    Feature.CHANGEOVER_MATRICES: _changeover_matrices,
    Feature.MIN_CAMPAIGNS: lambda draft: _campaigns(draft, min_campaign=lambda: draft.pick(25, 40, 45)),
    Feature.MAX_CAMPAIGNS: lambda draft: _campaigns(draft, max_campaign=lambda: draft.pick(45, 50, 70)),
    Feature.LOT_MULTIPLES: _lot_multiples,
    Feature.YIELD: lambda draft: draft.on_processes(**{"yield": lambda: draft.pick(0.5, 0.9, 0.75)}),
    Feature.BY_PRODUCTS: _by_products,
    Feature.SCRAP: lambda draft: draft.on_items(scrap_cost=lambda: draft.varying(0, 1, 5)),
    Feature.OPENING_BACKLOG: lambda draft: draft.on_items(initial_backlog=lambda: draft.pick(5, 25)),
    Feature.OPEN_BACKLOG: lambda draft: draft.on_items(
        open_backlog=lambda: True, backlog_cost=lambda: draft.varying(0.2, 1, 4)
    ),
    Feature.MOVE_COSTS: lambda draft: draft.on_processes(
        earlier_lots=lambda: [draft.pick(0, 30, 130), *draft.each_period(None, 0, 15, 55, 130)[1:]],
        move_cost=lambda: draft.varying(0.5, 3, 20),
    ),
    Feature.UNCERTAIN_DEMAND: lambda draft: draft.on_items(
        demand_sd=lambda: draft.varying(2, 5, 9), demand_correlation=lambda: draft.pick(0, 0, 0.6)
    ),
    Feature.FILL_RATES: _fill_rates,
    Feature.DEVIATION_BUDGETS: _deviation_budgets,
}
