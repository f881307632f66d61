"""The fields, by what they measure."""

SUPPLIES = ("capacity", "max_overtime")
PACES = ("unit_time", "rate")
TIMES = (*SUPPLIES, *PACES, "setup_time")
FLOWS = ("demand", "urgent_demand", "receipts", "expiring_stock", "max_lot")
COVERED = ("safety_stock", "min_stock", "max_stock")
# They may be given in percent of the demand, and do not add up over days as the demand does.
SPREADS = ("demand_sd", "max_deviation")
LEVELS = (
    *COVERED,
    *SPREADS,
    *["initial_stock", "initial_backlog", "overdue", "max_ending_stock", "min_lot", "lot_multiple", "firm_lots"],
    *["min_run", "initial_run", "min_campaign", "max_campaign", "initial_campaign", "earlier_lots"],
)
QUANTITIES = (*FLOWS, *LEVELS)
COSTS_IN_TIME = ("holding_cost", "backlog_cost", "deficit_cost")
UNIT_COSTS = (*COSTS_IN_TIME, "unit_cost", "unit_value", "lost_sale_cost", "scrap_cost", "move_cost")
SPANS = ("lead_time", "shelf_life")
COUNTS = ("shifts", "working_days")
# What to offer for a unit that is missing or not understood.
USUAL_UNITS: dict[str, tuple[str, ...]] = (
    dict.fromkeys(SUPPLIES, ("hours", "minutes", "shifts", "hours per day", "hours per week", "hours per shift"))
    | dict.fromkeys(("setup_time", "unit_time"), ("hours", "minutes", "seconds"))
    | {"rate": ("units per hour", "units per minute", "units per shift", "units per day")}
    | dict.fromkeys(COSTS_IN_TIME, ("per week", "per month", "per year"))
    | {"holding_cost": ("per week", "per month", "per year", "% per year", "% per month", "% per period")}
    | dict.fromkeys(SPANS, ("days", "working days", "weeks", "months"))
    | dict.fromkeys(COVERED, ("days", "weeks"))
    | {"shifts": ("per day", "per week"), "unit_cost": ("per 100", "per 1000"), "quantity": ("per 100", "%")}
)
USUAL_UNITS["unit_time"] += ("hours per 100", "minutes per 100", "units per hour")
