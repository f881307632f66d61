"""The rules for stock limits inside periods."""

from collections.abc import Iterator

from lotcore._checker.ledger import Ledger
from lotcore._errors import Fault


def stock_within_periods(ledger: Ledger) -> Iterator[Fault]:
    if ledger.instance.within_period is not None:
        yield Fault("within_period", "cannot be checked")
