"""Simulated annealing, described."""

from lotcore._problem.instance import Feature, Instance
from lotcore._solver.method import Method

# With these alone, the best quantities for given setups can be a minimum-cost flow.
ON_A_FLOW = frozenset(
    {
        Feature.SETUP_TIMES,
        Feature.LOST_SALES,
        Feature.OPENING_STOCK,
        Feature.ENDING_STOCK,
        Feature.SOFT_ENDING_STOCK,
        Feature.SAFETY_STOCK,
        Feature.STOCK_LIMITS,
        Feature.BACKLOG,
        Feature.OVERTIME,
        Feature.MIN_LOTS,
        Feature.MAX_LOTS,
        Feature.FIRM_LOTS,
        Feature.YIELD,
        Feature.UNCERTAIN_DEMAND,
        Feature.FILL_RATES,
    }
)
# What the dynamic programs, and so the Lagrangian bound, honour.
PRICED = ON_A_FLOW | {
    Feature.SEVERAL_RESOURCES,
    Feature.ALTERNATIVE_PROCESSES,
    Feature.GROUP_SETUPS,
    Feature.SHARED_STORAGE,
}
# The dynamic programs leave these out. That can only lower the cost, so their bound still holds.
ONLY_RESTRICTING = frozenset(
    {
        Feature.STORAGE_MINIMUM,
        Feature.WITHIN_PERIOD,
        Feature.MIN_RUNS,
        Feature.SHELF_LIFE,
        Feature.MIN_CAMPAIGNS,
        Feature.MAX_CAMPAIGNS,
        Feature.LOT_MULTIPLES,
        Feature.MOVE_COSTS,
    }
)
# What the search on lots honours.
ANNEALED = PRICED | {
    Feature.STORAGE_MINIMUM,
    Feature.SETUP_STATES,
    Feature.MIN_RUNS,
    Feature.PRIORITIES,
    Feature.MATERIALS,
    Feature.LEAD_TIMES,
    Feature.RECEIPTS,
    Feature.SHELF_LIFE,
    Feature.CHANGEOVER_MATRICES,
    Feature.MIN_CAMPAIGNS,
    Feature.MAX_CAMPAIGNS,
    Feature.LOT_MULTIPLES,
    Feature.BY_PRODUCTS,
    Feature.SCRAP,
    Feature.OPENING_BACKLOG,
    Feature.OPEN_BACKLOG,
    Feature.MOVE_COSTS,
}


def has_lagrangian_bound(instance: Instance) -> bool:
    """Whether the exact dynamic programs suit it."""
    return instance.features <= PRICED | ONLY_RESTRICTING


def has_echelon_bound(instance: Instance) -> bool:
    return instance.features <= ANNEALED | ONLY_RESTRICTING


METHODS = (
    Method(
        "anneal",
        "A Lagrangian bound, then compiled simulated annealing",
        "lotcore._solver.methods.anneal.run:run",
        honours=ANNEALED,
        uses_kernels=True,
    ),
)
