"""Which rule holds which feature. A plan with a feature that no rule holds is refused."""

from collections.abc import Callable, Iterator

from lotcore._problem.checker.ledger import Ledger
from lotcore._problem.checker.limits import Breach
from lotcore._problem.instance import Feature

Rule = Callable[[Ledger], Iterator[Breach]]

RULES: dict[Rule, tuple[Feature, ...]] = {}
# No plan can break these: the ledger prices or ranks it by them.
ONLY_PRICED = frozenset({Feature.SAFETY_STOCK, Feature.SOFT_ENDING_STOCK, Feature.PRIORITIES, Feature.MOVE_COSTS})


def enforces(*features: Feature) -> Callable[[Rule], Rule]:
    def register(rule: Rule) -> Rule:
        RULES[rule] = features
        return rule

    return register


def checked_features() -> frozenset[Feature]:
    return ONLY_PRICED.union(*RULES.values())
