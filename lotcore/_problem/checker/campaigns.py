"""The rules for campaigns: all that a process makes between a changeover to its state and the next one away.

Where no state is needed, a campaign is an unbroken stretch of periods with a lot.
"""

from collections.abc import Iterator

import numpy as np

from lotcore._problem.checker.ledger import Ledger
from lotcore._problem.checker.limits import RELATIVE_TOLERANCE, Breach, lot_tolerance, one_process, process_name
from lotcore._problem.checker.registry import enforces
from lotcore._problem.instance import Feature
from lotcore._problem.instance.tables import NO_STATE


@enforces(Feature.MIN_CAMPAIGNS, Feature.MAX_CAMPAIGNS)
def campaigns(ledger: Ledger) -> Iterator[Breach]:
    instance, plan = ledger.instance, ledger.plan
    for process in np.flatnonzero(instance.processes.has_campaigns).tolist():
        states = states_needed(ledger, process)
        if states == [NO_STATE] and instance.processes.min_campaign[process]:
            is_empty = plan.setup[process] & (plan.production[process] <= 0)
            yield from one_process(instance, process).never(is_empty[None], "is set up in a campaign, but has no lot")
        for state in states:
            yield from Campaigns(ledger, process, state).follow(instance.period_count, ends=True)


def states_needed(ledger: Ledger, process: int) -> list[int]:
    uses = ledger.instance.uses
    return uses.state[(uses.process == process) & (uses.state != NO_STATE)].tolist() or [NO_STATE]


class Campaigns:
    """Follows one process's campaigns in one state.

    When a state is left and entered again within a period, the lot may be shared between the two campaigns in any
    way. So what the running campaign has made is known only as a range, or as one of a few. The limits may be passed
    by the share `leeway` of the usual tolerance.
    """

    def __init__(self, ledger: Ledger, process: int, state: int, leeway: float = 1.0) -> None:
        self._ledger, self._process, self._state = ledger, process, state
        instance, processes = ledger.instance, ledger.instance.processes
        self._least, self._most = processes.min_campaign[process], processes.max_campaign[process]
        self._tolerance, self._relative = leeway * lot_tolerance(instance)[process], leeway * RELATIVE_TOLERANCE
        # A changeover to a state that other processes need too may be for their sake alone.
        self.may_be_empty = state == NO_STATE or np.count_nonzero(instance.uses.state == state) > 1
        so_far = processes.initial_campaign[process]
        self.made = [(0.0, 0.0) if np.isnan(so_far) else (so_far, so_far)]
        """The ranges within which the running campaign's total lies."""
        self.owes_minimum = state == NO_STATE or not np.isnan(so_far)

    def follow(self, periods: int, *, ends: bool) -> Iterator[Breach]:
        """Through the first `periods` periods. With `ends`, the campaign that is running then ends too."""
        instance, plan, state = self._ledger.instance, self._ledger.plan, self._state
        if state == NO_STATE:
            is_open, enters = np.ones_like(plan.setup[self._process]), np.zeros_like(plan.setup[self._process])
            is_left = ~plan.setup[self._process]
        else:
            is_open, enters = plan.carried[state], plan.changeover[state]
            is_left = plan.changeover[instance.states.resource == instance.states.resource[state]].any(axis=0)
        goes_on = np.append(is_open[1:], True)
        goes_on[periods - 1] &= not ends
        for period in np.flatnonzero((is_open | enters)[:periods]).tolist():
            lot = float(plan.production[self._process, period])
            shares = [(lot, lot)]
            if is_open[period] and is_left[period]:
                shares = self._shares_left_by_ending(lot, may_share=enters[period])
                if not shares:
                    yield self._fault(period, lot)
                    shares = [(0.0, lot)]
            if is_left[period]:
                self.made, self.owes_minimum = shares, True
            else:
                self.made = [(low + lot, high + lot) for low, high in self.made]
            is_running = enters[period] or not is_left[period]
            if is_running and not goes_on[period] and not self._shares_left_by_ending(0.0, may_share=False):
                yield self._fault(period, 0.0)

    def _shares_left_by_ending(self, lot: float, *, may_share: bool) -> list[tuple[float, float]]:
        """What of the lot can be left for the next campaign, if the running one ends within its limits."""
        least, tolerance = self._least * self.owes_minimum, self._tolerance
        allowed = [(least * (1 - self._relative) - tolerance, self._most * (1 + self._relative) + tolerance)]
        allowed += [(0.0, tolerance)] * bool(self.may_be_empty)
        shares = {
            (max(0.0, lot + low - most), min(lot * may_share, lot + high - least))
            for low, high in self.made
            for least, most in allowed
        }
        return sorted((low, high) for low, high in shares if low <= high)

    def _fault(self, period: int, lot: float) -> Breach:
        instance, total = self._ledger.instance, self.made[-1][1] + lot
        limit = f"below {self._least:.10g}" if total < self._least else f"above {self._most:.10g}"
        # The ends of a range include the tolerance.
        digits = 10 if self.made[-1][0] == self.made[-1][1] else 6
        cause, amount = (
            f"the campaign that ends here makes {total:.{digits}g}, {limit}",
            max(self._least - total, total - self._most),
        )
        return Breach(
            process_name(instance, self._process), instance.periods[period], cause, float(f"{amount:.{digits}g}")
        )
