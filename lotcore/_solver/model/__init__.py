"""The mixed-integer model: written once in Pyomo, compiled once to sparse matrices, solved in slices by HiGHS.

This module stays light, so that naming a formulation loads no solver. `build.build_model` is the way in.
"""

from typing import Literal

from lotcore._problem.instance import Feature

Formulation = Literal["aggregate", "facility-location"]

# The modules in `features`, in the order in which they add to the model, and what each honours.
MODULES = {
    "lots": {Feature.MIN_LOTS, Feature.MAX_LOTS, Feature.FIRM_LOTS, Feature.ALTERNATIVE_PROCESSES},
    "lot_multiples": {Feature.LOT_MULTIPLES},
    "move_costs": {Feature.MOVE_COSTS},
    "shortages": {Feature.LOST_SALES, Feature.BACKLOG, Feature.OPENING_BACKLOG, Feature.OPEN_BACKLOG},
    "stock": {
        Feature.OPENING_STOCK,
        Feature.STOCK_LIMITS,
        Feature.MATERIALS,
        Feature.LEAD_TIMES,
        Feature.RECEIPTS,
        Feature.YIELD,
        Feature.BY_PRODUCTS,
        Feature.SCRAP,
    },
    "safety_stock": {Feature.SAFETY_STOCK},
    "expected_stock": {Feature.UNCERTAIN_DEMAND, Feature.FILL_RATES},
    "ending_stock": {Feature.ENDING_STOCK, Feature.SOFT_ENDING_STOCK},
    "shelf_life": {Feature.SHELF_LIFE},
    "storage": {Feature.SHARED_STORAGE, Feature.STORAGE_MINIMUM},
    "groups": {Feature.GROUP_SETUPS},
    "states": {Feature.SETUP_STATES},
    "changeovers": {Feature.CHANGEOVER_MATRICES},
    "campaigns": {Feature.MIN_CAMPAIGNS, Feature.MAX_CAMPAIGNS},
    "runs": {Feature.MIN_RUNS},
    "priorities": {Feature.PRIORITIES},
    "capacity": {Feature.SETUP_TIMES, Feature.OVERTIME, Feature.SEVERAL_RESOURCES},
    "within_period": {Feature.WITHIN_PERIOD},
}
ALWAYS_ADDED = ("lots", "shortages", "stock", "capacity")
MODELLED = frozenset().union(*MODULES.values())
