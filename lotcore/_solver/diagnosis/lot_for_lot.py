"""The plan of material requirements planning: everything is made just in time, whatever the load."""

from dataclasses import replace

import numpy as np

from lotcore._problem.checker import Ledger, broken_rules
from lotcore._problem.instance import Instance
from lotcore._problem.plan import Plan
from lotcore._solver.diagnosis.relaxations.base import changed
from lotcore._solver.diagnosis.totals import Totals


def lot_for_lot(instance: Instance) -> Plan | None:
    """If it passes the checker. It takes no search, so it serves where a search finds nothing in its time."""
    items, processes = instance.items, instance.processes
    never = np.zeros_like(items.may_lose)
    on_time = changed(instance, "items", may_lose=never, may_backlog=never, may_end_late=never)
    best_yield_first = np.lexsort((-processes.good_share, processes.item))
    lots = np.zeros_like(processes.setup_cost)
    lots[best_yield_first[items.first_process[:-1]]] = np.diff(Totals(on_time).required.started, prepend=0)
    plan = replace(Plan.idle(instance), production=lots, setup=lots > 0)
    return None if broken_rules(Ledger(instance, plan)) else plan
