"""What it takes to set a process up where a plan has not: its own setup, shared ones and changeovers."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lotcore._analysis.routes import Routes
from lotcore._base.arrays import Floats
from lotcore._problem.checker import Ledger
from lotcore._problem.instance.tables import NO_STATE


class ExtraSetup(NamedTuple):
    """By period. Nothing where the plan has the setup."""

    cost: Floats
    hours: dict[int, Floats]
    """By resource."""


class ExtraSetups:
    def __init__(self, ledger: Ledger, routes: Routes) -> None:
        self._ledger, self._routes, self._known = ledger, routes, dict[int, ExtraSetup]()
        resources, listed = ledger.instance.resources, ledger.instance.changeovers
        self.free_hours = (resources.capacity + resources.max_overtime - ledger.setup_time - ledger.run_time).clip(0)
        self._pairs = listed.source * len(ledger.instance.states) + listed.target

    def of(self, process: int) -> ExtraSetup:
        if process not in self._known:
            self._known[process] = self._work_out(process)
        return self._known[process]

    def _work_out(self, process: int) -> ExtraSetup:
        ledger, instance = self._ledger, self._ledger.instance
        uses, groups, is_new = instance.uses, instance.groups, ~ledger.plan.setup[process]
        cost, hours = instance.processes.setup_cost[process] * is_new, {}
        for use in self._routes.uses(process):
            resource = int(uses.resource[use])
            hours[resource] = uses.setup_time[use] * is_new
            if uses.state[use] != NO_STATE:
                time, money = self._detours(int(uses.state[use]), resource)
                hours[resource], cost = hours[resource] + time, cost + money
        for group in groups.member_group[groups.member_process == process]:
            is_missing = ~ledger.group_setup[group]
            cost = cost + groups.setup_cost[group] * is_missing
            for row in np.flatnonzero(groups.use_group == group):
                resource = int(groups.use_resource[row])
                hours[resource] = hours.get(resource, 0.0) + groups.use_time[row] * is_missing
        return ExtraSetup(cost, hours)

    def _detours(self, state: int, resource: int) -> tuple[Floats, Floats]:
        """By period, the hours and cost of the quickest way to fit the state into the resource's sequence."""
        instance, plan, sequence = self._ledger.instance, self._ledger.plan, self._ledger.sequence
        own, periods = instance.states.resource[sequence.state] == resource, instance.period_count
        initial = np.flatnonzero(instance.states.is_initial & (instance.states.resource == resource)).tolist()
        visits = [*(initial or [NO_STATE]), *sequence.state[own].tolist()]
        first = np.searchsorted(sequence.period[own], np.arange(periods + 1)).tolist()
        detours = np.zeros((periods, 2))
        for period in np.flatnonzero(~(plan.carried[state] | plan.changeover[state])).tolist():
            visited = visits[first[period] : first[period + 1] + 1]
            last = self._changeover(visited[-1], state, period)
            if period + 1 < periods and visited[-1] != NO_STATE:
                back = self._changeover(state, visited[-1], period)
                # The way back is left to the next period if that has the time.
                last += back * (back[0] > self.free_hours[resource, period + 1], 1)
            between = (
                self._changeover(before, state, period)
                + self._changeover(state, after, period)
                - self._changeover(before, after, period)
                for before, after in pairwise(visited)
            )
            detours[period] = min([last, *between], key=tuple)
        return detours[:, 0].clip(0), detours[:, 1]

    def _changeover(self, source: int, target: int, period: int) -> Floats:
        """Its time and cost."""
        states, listed = self._ledger.instance.states, self._ledger.instance.changeovers
        own = np.array([states.setup_time[target, period], states.setup_cost[target, period]])
        pair = source * len(states) + target
        row = self._pairs.searchsorted(pair)
        if row == len(self._pairs) or self._pairs[row] != pair:
            return own
        given = np.array([listed.setup_time[row], listed.setup_cost[row]])
        return np.where(np.isnan(given), own, given)
