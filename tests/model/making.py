"""Short ways to write a small instance and to solve it."""

from dataclasses import replace

import numpy as np

import lotcore
from lotcore._problem.checker import Ledger, broken_rules
from lotcore._problem.plan import Plan

MODEL_METHODS = (
    "mip",
    "relax-and-fix",
    "parallel-relax-and-fix",
    "fix-and-relax",
    "double-fix-and-relax",
    "fix-and-optimize",
)


def one_line(*items, capacity=1000, line=None, **fields):
    """The items are called A, B and so on."""
    document = {
        "periods": len(items[0]["demand"]),
        "resources": [{"name": "line", "capacity": capacity, **(line or {})}],
        "items": [{"name": chr(ord("A") + number), **item} for number, item in enumerate(items)],
    }
    return lotcore.Instance.from_dict(document | fields)


def solved(instance, method="mip", **options):
    result = lotcore.solve(instance, method, **{"workers": 1, "time_limit": 120, "gap": 1e-7, **options})
    assert result.plan is None or lotcore.check(instance, result) == []
    return result


def lots(result, item=0):
    return np.round(result.plan.items[item].production, 5).tolist()


def ledger_of(instance, production, **tables):
    production, idle = np.array(production, float), Plan.idle(instance)
    tables = {name: np.array(table, getattr(idle, name).dtype) for name, table in tables.items()}
    return Ledger(instance, replace(idle, **{"production": production, "setup": production > 0, **tables}))


def faults(instance, production, **tables):
    return [str(fault) for fault in broken_rules(ledger_of(instance, production, **tables))]
