"""For showing a finished plan: its schedule, orders, shortages and bottlenecks."""

from lotcore._analysis.analysis import Analysis
from lotcore._analysis.bottlenecks import Bottlenecks, better_plan, find_bottlenecks
from lotcore._analysis.orders import ProductionOrder, PurchaseOrder
from lotcore._analysis.schedule import Step
from lotcore._files.sheets.order_tables import picking_list, production_orders, purchase_orders
from lotcore._files.sheets.plan_figures import FULL, NO_LIMIT, OVER, limit_of, utilisation
from lotcore._files.writing import report_file

__all__ = [
    "FULL",
    "NO_LIMIT",
    "OVER",
    "Analysis",
    "Bottlenecks",
    "ProductionOrder",
    "PurchaseOrder",
    "Step",
    "better_plan",
    "find_bottlenecks",
    "limit_of",
    "picking_list",
    "production_orders",
    "purchase_orders",
    "report_file",
    "utilisation",
]
