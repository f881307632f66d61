"""Verifies and prices a plan. It shares nothing with the models and methods but the instance's tables."""

from lotcore._base.errors import Fault
from lotcore._problem.checker import rules
from lotcore._problem.checker.ledger import PRIORITY_LEVELS, Ledger, Score
from lotcore._problem.checker.runs import minimum_runs
from lotcore._problem.checker.states import setup_states
from lotcore._problem.checker.within_period import stock_within_periods

__all__ = ["PRIORITY_LEVELS", "Ledger", "Score", "broken_rules"]

RULES = (
    rules.lot_sizes,
    rules.firm_lots,
    rules.lead_times,
    rules.demand,
    rules.stock_limits,
    rules.ending_stock,
    rules.shelf_life,
    rules.shared_storage,
    rules.capacity,
    setup_states,
    minimum_runs,
    stock_within_periods,
)


def broken_rules(ledger: Ledger) -> list[Fault]:
    """Everything that is wrong with the ledger's plan: nothing, if it is feasible."""
    return [fault for rule in RULES for fault in rule(ledger)]
