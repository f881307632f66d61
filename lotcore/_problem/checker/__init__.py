"""Verifies and prices a plan. It shares nothing with the models and methods but the instance's tables."""

from lotcore._base.errors import Fault
from lotcore._problem.checker import campaigns, rules, runs, states, within_period  # noqa: F401 (they register their rules)
from lotcore._problem.checker.ledger import PRIORITY_LEVELS, Ledger, Score
from lotcore._problem.checker.registry import RULES, checked_features

__all__ = ["PRIORITY_LEVELS", "Ledger", "Score", "broken_rules"]


def broken_rules(ledger: Ledger) -> list[Fault]:
    """Everything that is wrong with the ledger's plan: nothing, if it is feasible."""
    if unchecked := ledger.instance.features - checked_features():
        return [Fault("", f"the checker has no rule for {', '.join(sorted(unchecked))}")]
    return [fault for rule in RULES for fault in rule(ledger)]
