"""What has been decided for good."""

from dataclasses import fields

import numpy as np

from lotcore._base.arrays import Flags
from lotcore._problem.checker import Ledger
from lotcore._problem.instance import Instance
from lotcore._problem.plan import Plan


class Commitments:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.count = 0
        """How many periods are committed."""
        self.ledger = Ledger(instance, Plan.idle(instance))
        """Of the whole horizon, in which nothing is done after the committed periods."""
        self.outlook = Plan.idle(instance)
        """The committed periods, and what the last window meant to do after them."""

    def commit(self, window: Ledger, count: int) -> None:
        """Takes over the window's first `count` periods."""
        first, length = self.count, window.instance.period_count
        plan, self.outlook = self._followed_by(window.plan, count), self._followed_by(window.plan, length)
        self.count += count
        plan.carried[:, self.count :] = window.plan.carried[:, [count]] if count < length else _closing(window)[:, None]
        is_complete = self.count == self.instance.period_count
        # Only the instance's own last period may lose what has waited.
        self._backdate_losses(plan, self.count - 1 - (is_complete and self.count - first > 1))
        self.ledger = Ledger(self.instance, plan)

    def _followed_by(self, window: Plan, count: int) -> Plan:
        plan = Plan.idle(self.instance)
        for field in fields(Plan):
            table, committed, planned = (getattr(one, field.name) for one in (plan, self.ledger.plan, window))
            table[:, : self.count + count] = np.column_stack([committed[:, : self.count], planned[:, :count]])
        return plan

    def _backdate_losses(self, plan: Plan, last: int) -> None:
        """A backlog that a window gives up, by period `last`, is lost in the latest periods that it was due in."""
        items, lost, backlog = self.instance.items, plan.lost, plan.backlog
        for period in range(last, 0, -1):
            inherited = (lost[:, period] - items.demand[:, period]).clip(0, backlog[:, period - 1])
            lost[:, period] -= inherited
            lost[:, period - 1] += inherited
            backlog[:, period - 1] -= inherited
        # The opening backlog was due in none of them, so it waits for the last period.
        waiting = (lost[:, 0] - items.demand[:, 0]).clip(0, items.initial_backlog * items.may_backlog)
        lost[:, 0] -= waiting
        backlog[:, : min(self.count, self.instance.period_count - 1)] += waiting[:, None]
        if self.count == self.instance.period_count:
            lost[:, -1] += waiting


def _closing(window: Ledger) -> Flags:
    """[state]: those that the resources are left in."""
    resource, closing = window.instance.states.resource, window.instance.states.is_initial.copy()
    for state in window.sequence.state:
        closing[resource == resource[state]] = False
        closing[state] = True
    return closing
