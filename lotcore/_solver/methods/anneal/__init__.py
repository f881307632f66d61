"""Simulated annealing, described."""

from lotcore._problem.instance import Feature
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
    }
)
# What the dynamic programs, and so the Lagrangian bound and both kinds of chain, honour.
ANNEALED = ON_A_FLOW | {
    Feature.SEVERAL_RESOURCES,
    Feature.ALTERNATIVE_PROCESSES,
    Feature.GROUP_SETUPS,
    Feature.SHARED_STORAGE,
}

METHODS = (
    Method(
        "anneal",
        "A Lagrangian bound, then compiled annealing over the setups",
        "lotcore._solver.methods.anneal.run:run",
        honours=ANNEALED,
        uses_kernels=True,
    ),
)
