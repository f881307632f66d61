"""Fits the total ending stock to the opening stock: (P_f) of Charles's thesis with (2.46) and (2.47).

A user's capacity is what it is, so lost sales, backlog and the instance's own overtime stand in for the extra capacity
that (P_f) may add. That makes it a lot-sizing instance like any other, with every constraint of the original.
"""

import math
from typing import Any

from lotcore._base.errors import LotcoreError
from lotcore._problem.instance import Instance
from lotcore._solver.execution import InlineExecutor
from lotcore._solver.methods import WHOLE_HORIZON_METHODS
from lotcore._solver.options import Options
from lotcore._solver.run import Run

# Beside 1 for each unit that the ending stock is short.
PENALTY = 1000.0
ORDINARY_COSTS = ("setup_cost", "unit_cost", "holding_cost", "deficit_cost", "scrap_cost", "move_cost")
PENALTIES = ("lost_sale_cost", "backlog_cost", "overtime_cost")
NESTED_RECORDS = ("items", "processes", "resources", "states", "changeovers", "groups")
OPTIONS = {"work_limit": 2, "gap": 1e-3}


def reachable_total(instance: Instance, target: float) -> float:
    """The highest total, up to the target, that is found to cost no sale and no overtime."""
    document = {**_repriced(instance.to_dict()), "min_total_ending_stock": target, "ending_shortfall_cost": 1}
    run = Run(Instance.from_dict(document), Options.from_dict(OPTIONS, WHOLE_HORIZON_METHODS), InlineExecutor())
    result = run.finish()
    if run.search.checked is None:
        raise LotcoreError(f"the ending stock cannot be fitted without a plan: {result.reason}")
    return min(target, math.floor(100 * run.search.checked.stock[:, -1].sum() + 1e-4) / 100)


def _repriced(record: dict[str, Any]) -> dict[str, Any]:
    for field, value in record.items():
        if field in NESTED_RECORDS and value:
            record[field] = [_repriced(inner) if isinstance(inner, dict) else inner for inner in value]
        elif field in (*ORDINARY_COSTS, *PENALTIES) and value is not None:
            record[field] = PENALTY if field in PENALTIES else 0
    return record
