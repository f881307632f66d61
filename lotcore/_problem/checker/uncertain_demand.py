"""The rules for items whose demand may differ from its forecast. All other rules hold for the forecast itself."""

from collections.abc import Iterator

import numpy as np

from lotcore._problem.checker.expectations import fill_rates
from lotcore._problem.checker.ledger import Ledger
from lotcore._problem.checker.limits import Breach, each_item
from lotcore._problem.checker.registry import enforces
from lotcore._problem.instance import Feature
from lotcore._problem.instance.uncertainty import allowed_shortage, largest_excess


@enforces(Feature.UNCERTAIN_DEMAND)
def stock_or_backlog(ledger: Ledger) -> Iterator[Breach]:
    items = ledger.instance.items
    if items.is_uncertain.any():
        both = np.minimum(ledger.stock, ledger.plan.backlog) * items.is_uncertain[:, None]
        yield from each_item(ledger.instance).at_most(both, 0, "keeps {value} in stock while it is owed")


@enforces(Feature.FILL_RATES)
def fill_rate(ledger: Ledger) -> Iterator[Breach]:
    instance, items = ledger.instance, ledger.instance.items
    if not items.fill_rate.any():
        return
    shortage = ledger.expected.shortage
    excess, reached = shortage.sum(axis=1) - allowed_shortage(items), fill_rates(items, shortage)
    for item in np.flatnonzero(~(excess <= instance.magnitudes.item.tolerance)):
        cause = f"the fill rate comes to {np.floor(1e4 * reached[item]) / 1e4:.2%}, below {items.fill_rate[item]:.2%}"
        # Where most is missing.
        yield Breach(f"item {items.names[item]}", instance.periods[shortage[item].argmax()], cause, float(excess[item]))


@enforces(Feature.DEVIATION_BUDGETS)
def protection(ledger: Ledger) -> Iterator[Breach]:
    items = ledger.instance.items
    if (must_meet := items.is_robust & ~items.may_backlog).any():
        needed = np.where(must_meet[:, None], largest_excess(items), -np.inf)
        complaint = "the stock is {value}, but the demand so far may be {limit} above its forecast"
        yield from each_item(ledger.instance).at_least(ledger.stock, needed, complaint)
