"""Plans that take no search: something to return if the search is stopped early, and something to improve."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lotcore._problem.checker import Ledger, broken_rules
from lotcore._problem.instance import Instance
from lotcore._problem.periods import later
from lotcore._problem.plan import Plan
from lotcore._solver.methods.matheuristics.subproblems import settle
from lotcore._solver.methods.matheuristics.whole import offer
from lotcore._solver.model import Formulation
from lotcore._solver.model.model import Scope, reached
from lotcore._solver.search import Search


def offer_first_plan(search: Search, formulation: Formulation) -> None:
    instance = search.instance
    if search.best is None and not broken_rules(Ledger(instance, nothing := _making_nothing(instance))):
        search.offer(nothing, "making nothing")
    if search.hint is not None:
        offer(search, settle(search.workbench, search.clock, search.hint, formulation), "the starting plan's setups")
    for source, plan in _guesses(instance):
        if search.best is None:
            offer(search, settle(search.workbench, search.clock, plan, formulation), source)


def _making_nothing(instance: Instance) -> Plan:
    """Sells from stock while there is any. It needs no model, which can take long to build."""
    items = instance.items
    short = ((items.due - items.receipts).cumsum(axis=1) + items.min_stock - items.initial_stock[:, None]).clip(min=0)
    return replace(Plan.idle(instance), lost=np.diff(np.maximum.accumulate(short, axis=1), prepend=0))


def _guesses(instance: Instance) -> Iterator[tuple[str, Plan]]:
    items, idle = instance.items, Plan.idle(instance)
    firm = instance.processes.firm_lot > 0
    lot_for_lot = firm.copy()
    lot_for_lot[items.first_process[:-1]] |= later(items.demand, -items.lead_time) > 0
    for source, setup in (("firm lots alone", firm), ("a lot for each demand", lot_for_lot)):
        yield source, replace(idle, setup=setup, changeover=reached(instance, Scope.STATE, setup))
