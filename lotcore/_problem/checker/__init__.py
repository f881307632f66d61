"""Verifies and prices a plan. It shares nothing with the models and methods but the instance's tables."""

from collections.abc import Iterator
from itertools import islice

from lotcore._base.errors import Fault
from lotcore._problem.checker import (  # noqa: F401 (they register their rules)
    campaigns,
    rules,
    runs,
    states,
    uncertain_demand,
    within_period,
)
from lotcore._problem.checker.ledger import PRIORITY_LEVELS, Ledger, Score
from lotcore._problem.checker.limits import MOST_FAULTS_PER_RULE, Breach
from lotcore._problem.checker.registry import RULES, checked_features
from lotcore._problem.instance.conflicts import conflicts_in

__all__ = ["PRIORITY_LEVELS", "Breach", "Ledger", "Score", "all_breaches", "broken_rules"]


def broken_rules(ledger: Ledger) -> list[Fault]:
    """The first faults of each rule that the ledger's plan breaks: none, if it is feasible."""
    if unchecked := ledger.instance.features - checked_features():
        return [Fault("", f"the checker has no rule for {', '.join(sorted(unchecked))}")]
    if conflicts := list(conflicts_in(ledger.instance)):
        return conflicts
    return [fault for rule in RULES for fault in islice(rule(ledger), MOST_FAULTS_PER_RULE)]


def all_breaches(ledger: Ledger) -> Iterator[tuple[str, Breach]]:
    """Every place where the plan breaks a rule, with the rule's name."""
    return ((rule.__name__, breach) for rule in RULES for breach in rule(ledger))
