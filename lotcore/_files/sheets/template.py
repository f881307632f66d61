"""A small workbook, filled in, for a planner to overwrite with their own figures."""

from lotcore._files.sheets.instance_tables import instance_tables
from lotcore._files.sheets.output import OutputTable
from lotcore._files.sheets.workbook_writer import workbook_bytes
from lotcore._problem.instance import Instance

PRODUCTS = {
    "Tomato soup": ([400, 350, 0, 500, 450, 400], 0.05, 120, 2.0, 0.020, 150),
    "Pea soup": ([200, 250, 300, 0, 250, 200], 0.04, 90, 1.5, 0.025, 0),
    "Goulash": ([0, 150, 100, 200, 150, 300], 0.08, 150, 3.0, 0.030, 50),
    "Chicken broth": ([300, 300, 350, 400, 300, 350], 0.03, 60, 1.0, 0.015, 300),
}
FIELDS = ("demand", "holding_cost", "setup_cost", "setup_time", "unit_time", "initial_stock")
HELP = (
    "Overwrite the figures with your own. Add rows for more items, and columns for more periods.",
    "Give all times in one unit, such as hours, and all costs in one currency.",
    "Holding cost is paid for each unit in stock at the end of a period.",
    "Setup cost and setup time are spent once in each period in which the item is made.",
    "Unit time is the time that making one unit takes.",
    "Lost sale cost is paid for each unit of demand that is not met. Leave it empty if all demand must be met.",
    "More columns for Items: Safety stock with Deficit cost, Min lot, Max lot, Max stock, Backlog cost, Shelf life.",
    "For batches and losses: Lot multiple, Yield (0.9 or 90%), Min campaign, Max campaign, Scrap cost.",
    "For orders that are already late: Initial backlog. With Open backlog (yes or no), some may be left at the end.",
    "More columns for Resources: Overtime cost, Max overtime, Carry over (yes or no), Initial state.",
    "If a changeover depends on the item before it, set Carry over to yes and add a sheet Changeover times.",
    "That sheet has From in its corner, and the items both down and across. Changeover costs is laid out alike.",
    "For a bill of materials, add a sheet with Item, Component and Quantity. A component needs no demand.",
    "For by-products, add a sheet with Item, By-product and Quantity.",
    "For whole pieces only, add a row to Settings: Whole units, yes.",
    "With several machines, list them in Resources and Capacity, and add a column Resource to Items.",
    "To vary a column by period, give it a sheet of its name, laid out like Demand.",
)


def template_workbook() -> bytes:
    items = [
        {"name": name, **dict(zip(FIELDS, figures, strict=True)), "lost_sale_cost": 2}
        for name, figures in PRODUCTS.items()
    ]
    resources = [{"name": "Filling line", "capacity": [32, 32, 24, 32, 32, 32]}]
    periods = [f"Week {number}" for number in range(1, 7)]
    instance = Instance.from_dict({"name": "My plan", "periods": periods, "resources": resources, "items": items})
    guide = OutputTable("Read me", ["How to fill in this workbook"], [[line] for line in HELP])
    return workbook_bytes([*instance_tables(instance), guide])
