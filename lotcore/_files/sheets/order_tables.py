"""The tables that go to the shop floor and to purchasing."""

from collections.abc import Iterable

from lotcore._analysis.analysis import Analysis
from lotcore._analysis.orders import ProductionOrder, PurchaseOrder
from lotcore._base.figures import number
from lotcore._files.sheets.output import OutputTable


def order_tables(analysis: Analysis) -> list[OutputTable]:
    """Of the whole plan, without the tables that would be empty."""
    orders, periods = analysis.orders, range(analysis.instance.period_count)
    made = [order for period in periods for order in orders.production(period)]
    bought = [order for period in periods for order in orders.purchases(period)]
    tables = [production_orders(made), picking_list(made), purchase_orders(bought)]
    return [table for table in tables if table.rows]


def production_orders(orders: list[ProductionOrder]) -> OutputTable:
    columns: dict[str, list] = {
        "Period": [order.period for order in orders],
        "Line": [order.line for order in orders],
        "Sequence": [order.sequence for order in orders],
        "Item": [order.item for order in orders],
        "Quantity": [order.quantity for order in orders],
        "Good quantity": [order.good for order in orders],
        "Start hour": [order.start for order in orders],
        "Setup hours": [order.setup_hours for order in orders],
        "Run hours": [order.run_hours for order in orders],
        "In stock in": [order.ready for order in orders],
        "Also needs": [", ".join(order.also_needs) or None for order in orders],
        "Components needed": [_listed(order.components) for order in orders],
    }
    return OutputTable("Production orders", [*columns], [*map(list, zip(*columns.values(), strict=True))], 4)


def picking_list(orders: Iterable[ProductionOrder]) -> OutputTable:
    rows = [
        [order.period, order.line, order.sequence, order.item, *component]
        for order in orders
        for component in order.components.items()
    ]
    return OutputTable("Picking list", ["Period", "Line", "Sequence", "Item", "Component", "Quantity"], rows, 5)


def purchase_orders(orders: Iterable[PurchaseOrder]) -> OutputTable:
    rows = [[order.period, order.supplier, order.item, order.quantity, order.due, order.cost] for order in orders]
    return OutputTable("Purchase orders", ["Order in", "Supplier", "Item", "Quantity", "Due in", "Cost"], rows, 3)


def _listed(components: dict[str, float]) -> str | None:
    return "; ".join(f"{name}: {number(quantity)}" for name, quantity in components.items()) or None
