"""Lays a period's work on one resource out in time.

A plan fixes the order of the changeovers. Between two of them, lots are put in the order that suits the floor: those
due first, components before their parents, those that share a setup together, then whichever runs out first.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from lotcore._analysis.split_lots import made_before_leaving
from lotcore._base.arrays import Floats
from lotcore._problem.checker import Ledger
from lotcore._problem.instance.tables import NO_STATE


class Step(NamedTuple):
    kind: Literal["changeover", "shared setup", "setup", "run"]
    name: str
    """Of the state that it leads to, the group, or the item."""
    hours: float
    process: int | None = None
    quantity: float | None = None
    source: str | None = None
    """The state that a changeover leaves."""
    cost: float | None = None
    """Of a changeover."""
    start: float = 0.0

    @property
    def end(self) -> float:
        return self.start + self.hours


class Schedule:
    def __init__(self, ledger: Ledger) -> None:
        self.ledger, self._instance = ledger, ledger.instance
        groups = self._instance.groups
        self._groups_of: dict[int, list[int]] = defaultdict(list)
        for process, group in zip(groups.member_process.tolist(), groups.member_group.tolist(), strict=True):
            self._groups_of[process].append(group)

    def steps(self, resource: int, period: int) -> list[Step]:
        """Back to back from the period's start, so that they add up to the resource's load."""
        steps, now = [], 0.0
        for step in self._in_order(resource, period):
            steps.append(step._replace(start=now))
            now += step.hours
        return steps

    def _in_order(self, resource: int, period: int) -> Iterator[Step]:
        ledger, uses, states, groups = self.ledger, self._instance.uses, self._instance.states, self._instance.groups
        waiting = self._lots(resource, period)
        takes_time = (groups.use_resource == resource) & (groups.use_time[:, period] > 0)
        rows = np.flatnonzero(takes_time & ledger.group_setup[groups.use_group, period])
        shared = dict(zip(groups.use_group[rows].tolist(), groups.use_time[rows, period].tolist(), strict=True))
        wanted_here = {group for use in waiting for group in self._groups_of[uses.process[use]]}
        for group in sorted(shared.keys() - wanted_here):
            yield Step("shared setup", groups.names[group], shared.pop(group))

        changeovers = self._changeovers.get((resource, period), [])
        turn = {state: turn for turn, (_, state) in enumerate(changeovers, 1)}
        by_turn: dict[int, list[tuple[int, float, bool]]] = defaultdict(list)
        for use in waiting:
            lot, first = float(ledger.plan.production[uses.process[use], period]), self._made_first(use, period)
            if first is not None:
                by_turn[0].append((use, first, True))
            if first is None or lot - first > 1e-9 * lot:
                by_turn[turn.get(uses.state[use], 0)].append((use, lot - (first or 0), first is None))
        for part in by_turn[0]:
            yield from self._lot(*part, period, shared)
        for number, (source, state) in enumerate(changeovers, 1):
            yield Step(
                "changeover",
                states.names[state],
                float(ledger.changeover_time[state, period]),
                source=None if source == NO_STATE else states.names[source],
                cost=float(ledger.changeover_cost[state, period]),
            )
            for part in by_turn[number]:
                yield from self._lot(*part, period, shared)

    def _made_first(self, use: int, period: int) -> float | None:
        """How much of a lot is made in the opening state. None if it has no state, or not that one."""
        plan, process, state = self.ledger.plan, self._instance.uses.process[use], self._instance.uses.state[use]
        if state == NO_STATE or not plan.carried[state, period]:
            return None
        if plan.changeover[state, period] and self._instance.processes.has_campaigns[process]:
            return float(made_before_leaving(self.ledger, process, state)[period])
        return float(plan.production[process, period])

    def _lot(
        self, use: int, quantity: float, needs_setup: bool, period: int, shared: dict[int, float]
    ) -> Iterator[Step]:
        """Takes the shared setups that it needs out of those still to be done."""
        instance, uses = self._instance, self._instance.uses
        process = int(uses.process[use])
        name = instance.items.names[instance.processes.item[process]]
        for group in self._groups_of[process]:
            if group in shared:
                yield Step("shared setup", instance.groups.names[group], shared.pop(group))
        if hours := float(uses.setup_time[use, period]) * needs_setup:
            yield Step("setup", name, hours, process)
        if quantity:
            yield Step("run", name, float(uses.unit_time[use, period]) * quantity, process, quantity)

    def _lots(self, resource: int, period: int) -> list[int]:
        """Their uses of the resource, in order."""
        instance, plan, uses = self._instance, self.ledger.plan, self._instance.uses
        own = np.flatnonzero((uses.resource == resource) & plan.setup[uses.process, period])
        process = uses.process[own]
        item = instance.processes.item[process]
        keys = [self._cover[item, period], [self._groups_of[each][:1] or [-1] for each in process], -self._levels[item]]
        if instance.within_period == "instantaneous":
            keys += [instance.timing.start[item, period], ~plan.before_demand[process, period]]
        return own[np.lexsort([np.ravel(key) for key in keys])].tolist()

    @cached_property
    def _changeovers(self) -> dict[tuple[int, int], list[tuple[int, int]]]:
        """By resource and period, the states that each is from and to."""
        found = defaultdict(list)
        for state, period, previous in zip(*(column.tolist() for column in self.ledger.sequence), strict=True):
            found[int(self._instance.states.resource[state]), period].append((previous, state))
        return found

    @cached_property
    def _levels(self) -> np.ndarray:
        return self._instance.materials.levels(len(self._instance.items))

    @cached_property
    def _cover(self) -> Floats:
        """[item, period]: the share of the period that its opening stock lasts."""
        opening = np.column_stack([self._instance.items.initial_stock, self.ledger.stock[:, :-1]])
        drawn = self.ledger.drawn
        return np.divide(opening, drawn, out=np.full_like(drawn, np.inf), where=drawn > 0)
