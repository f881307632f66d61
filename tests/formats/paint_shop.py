"""A plant with a changeover matrix, yield, a by-product, scrap and backlog, and a plan for it worked out by hand."""

from dataclasses import replace

import numpy as np

from lotcore import Instance, Result, check
from lotcore._problem.checker import Ledger
from lotcore._problem.plan import Plan
from lotcore._problem.result.reporting import report
from lotcore._problem.sequence import with_sequence

WHITE, GREY, BLACK = range(3)
MATRIX = [
    {"from": "white", "to": "=grey", "setup_time": 2, "setup_cost": 10},
    {"from": "=grey", "to": "<b>black", "setup_time": 3},
    {"from": "<b>black", "to": "white", "setup_time": 20, "setup_cost": 90},
    {"from": "white", "to": "<b>black", "setup_time": 40},
]


def on_the_mixer(**lot):
    return {"processes": [{"name": "mix", "uses": {"mixer": {}}, **lot}]}


PAINT_SHOP = Instance.from_dict(
    {
        "name": "paint shop",
        "periods": ["W1", "W2"],
        "resources": [
            {"name": "mixer", "capacity": 100, "carry_over": True, "initial_state": "white", "changeovers": MATRIX}
        ],
        "items": [
            {"name": "white", "demand": [27, 45], "holding_cost": 1, "components": {"resin": 0.5}}
            | {"by_products": {"sludge": 0.1}}
            | on_the_mixer(**{"yield": 0.9}),
            {"name": "=grey", "demand": [10, 0], "initial_backlog": 15} | on_the_mixer(lot_multiple=25),
            {"name": "<b>black", "demand": [30, 20], "backlog_cost": 2, "open_backlog": True}
            | on_the_mixer(setup_cost=7),
            {"name": "resin", "initial_stock": 40, "processes": [{"uses": {}}]},
            {"name": "sludge", "scrap_cost": 3, "max_stock": 0, "processes": [{"uses": {}, "max_lot": 0}]},
        ],
    }
)


def paint_result():
    production = np.array([[30.0, 50], [25, 0], [25, 0], [0, 0], [0, 0]])
    plan = replace(Plan.idle(PAINT_SHOP), production=production, setup=production > 0)
    plan.backlog[BLACK], plan.scrap[-1] = [5, 25], [3, 5]
    ledger = Ledger(PAINT_SHOP, with_sequence(PAINT_SHOP, plan, np.array([GREY, BLACK, WHITE]), np.array([0, 0, 1])))
    result = Result(status="feasible", plan=report(ledger), cost=ledger.cost, costs=ledger.costs, bound=0.0, gap=1.0)
    assert check(PAINT_SHOP, result) == []
    return result
