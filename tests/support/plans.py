"""A small plan with every kind of shortage, worked out by hand and priced by the checker."""

from dataclasses import replace

import numpy as np

from lotcore import Instance, Result, check
from lotcore._problem.checker import Ledger
from lotcore._problem.plan import Plan
from lotcore._problem.result.reporting import report

BOLTS = {"name": "=Bolts", "demand": [30, 10], "setup_time": 2, "setup_cost": 20, "holding_cost": 1}
SHORT_INSTANCE = Instance.from_dict(
    {
        "name": 'May "<i>plan</i>"\r\n',
        "periods": ["W1", "W2"],
        "resources": [{"name": "press", "capacity": [20, 40]}],
        "items": [
            BOLTS | {"lost_sale_cost": 10, "safety_stock": 4, "deficit_cost": 1},
            {"name": "<b>Nuts</b>", "demand": [5, 10], "setup_cost": 10, "backlog_cost": 2},
        ],
    }
)


def short_result():
    production = np.array([[18.0, 14], [0, 15]])
    short = {"lost": np.array([[12.0, 0], [0, 0]]), "backlog": np.array([[0.0, 0], [5, 0]])}
    ledger = Ledger(
        SHORT_INSTANCE, replace(Plan.idle(SHORT_INSTANCE), production=production, setup=production > 0, **short)
    )
    figures = {"cost": ledger.cost, "bound": 141.0, "gap": 0.25, "costs": ledger.costs}
    result = Result(status="feasible", plan=report(ledger, np.array([[9.5, 0]])), **figures)
    assert check(SHORT_INSTANCE, result) == []
    return result
