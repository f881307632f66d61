"""Sets up as a foreman would: period by period, whatever runs out first, and a job that is running goes on.

It knows capacities, states and groups, and guesses at the rest. Its plans are only good for their setups.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lotcore._base.arrays import Floats
from lotcore._problem.checker import Ledger
from lotcore._problem.instance import Instance
from lotcore._problem.instance.tables import NO_STATE
from lotcore._problem.periods import later
from lotcore._problem.plan import Plan
from lotcore._solver.execution import Clock
from lotcore._solver.model.lot_limits import ROUNDING_NOISE

# Process-periods that all the tries together may take: about a second.
CELLS_TRIED, MOST_TRIES = 400_000, 80
# Settling saves some urgent sales by losing others, so they do not come strictly first here.
URGENCY = 3


@dataclass(frozen=True)
class PriorityRule:
    """All in periods."""

    cover: float
    """How much demand a run should meet."""
    foresight: float
    """How long before an item runs out a run may start."""
    inertia: float
    """How much sooner another item must run out to displace one that is set up."""
    favour: Floats  # [item]: the same, for an item that has lost sales in earlier tries


def dispatched_plan(instance: Instance, random: np.random.Generator, clock: Clock) -> Plan:
    """The best of several tries. The first half draw their priority rule; the others vary the best ones."""
    items, shop = instance.items, _Shop(instance)
    tries = int(np.clip(CELLS_TRIED // instance.processes.setup_cost.size, 1, MOST_TRIES))
    must_meet = ~items.may_lose | (instance.objective == "priorities")
    gravity = (1 + URGENCY * (items.urgent_demand > 0)) / items.demand.clip(min=1e-9)
    found: list[tuple[tuple[float, float], Plan, PriorityRule]] = []
    for number in range(tries):
        if found and clock.expired():
            break
        if number <= tries // 2:
            cover, foresight, inertia = random.uniform([1, 0, 0], [12, 8, 6])
            rule = PriorityRule(cover, foresight, inertia, np.zeros(len(items)))
        else:
            _, plan, best = found[0]
            loses = (plan.lost * gravity).max(axis=1) * random.uniform(0, 0.5, len(items))
            rule = PriorityRule(
                best.cover * random.uniform(0.85, 1.15), best.foresight, best.inertia, best.favour + loses
            )
        plan = shop.run(rule)
        urgent = (plan.lost - items.demand + items.urgent_demand).clip(min=0)
        rank = float(plan.lost[must_meet].sum() + URGENCY * urgent.sum()), Ledger(instance, plan).cost
        found = [min([*found, (rank, plan, rule)], key=lambda one: one[0])]
    return found[0][1]


class _Shop:
    def __init__(self, instance: Instance) -> None:
        self.instance, uses, groups = instance, instance.uses, instance.groups
        self._ways = [range(*ends) for ends in pairwise(instance.items.first_process.tolist())]
        self.uses: list[list[tuple[int, int, int]]] = [[] for _ in instance.processes.names]
        for use, (process, resource, state) in enumerate(zip(uses.process, uses.resource, uses.state, strict=True)):
            self.uses[process].append((use, int(resource), int(state)))
        self.group_uses: list[list[int]] = [[] for _ in instance.processes.names]
        for process, group in zip(groups.member_process, groups.member_group, strict=True):
            self.group_uses[process] += np.flatnonzero(groups.use_group == group).tolist()
        # By the period in which it would have to be made.
        self._demand = later(instance.items.demand, -instance.items.lead_time)

    def run(self, rule: PriorityRule) -> Plan:
        instance, items, plan = self.instance, self.instance.items, Plan.idle(self.instance)
        before_any_lot = np.arange(instance.period_count) < items.lead_time[:, None]
        stock = (items.initial_stock - (items.demand * before_any_lot).sum(axis=1)).clip(min=0)
        state_of = {
            int(instance.states.resource[state]): int(state) for state in np.flatnonzero(instance.states.is_initial)
        }
        plan.carried[:] = False
        for period in range(instance.period_count):
            plan.carried[list(state_of.values()), period] = True
            stock += items.receipts[:, period]
            shift = _Shift(self, plan, period, state_of)
            for item, wanted in self._jobs(rule, stock, shift):
                stock[item] += shift.make(self._ways[item], wanted)
            plan.lost[:, period] = (self._demand[:, period] - stock).clip(min=0)
            stock = (stock - self._demand[:, period]).clip(min=0)
        return plan

    def _jobs(self, rule: PriorityRule, stock: Floats, shift: "_Shift") -> list[tuple[int, float]]:
        items, period = self.instance.items, shift.period
        short = self._demand[:, period:].cumsum(axis=1) + items.min_stock[:, period:] - stock[:, None]
        runs_out_in = (short <= ROUNDING_NOISE).sum(axis=1)
        covered = np.minimum(items.shelf_life, int(rule.cover)).clip(max=short.shape[1] - 1)
        room = items.stock_ceiling[:, period] + self._demand[:, period] - stock
        wanted = np.minimum(short[np.arange(len(short)), covered], room)
        is_set_up = np.array([any(map(shift.is_set_up, ways)) for ways in self._ways])
        turn = runs_out_in - rule.inertia * is_set_up - rule.favour
        is_due = (wanted > ROUNDING_NOISE) & (is_set_up | (turn <= rule.foresight))
        return [(item, wanted[item]) for item in np.argsort(turn, kind="stable").tolist() if is_due[item]]


class _Shift:
    """One period, as it fills."""

    def __init__(self, shop: _Shop, plan: Plan, period: int, state_of: dict[int, int]) -> None:
        self._instance, self._shop, self._plan, self.period = shop.instance, shop, plan, period
        self._state_of, self._ready, self._groups_set_up = state_of, {NO_STATE, *state_of.values()}, set[int]()
        self._time = self._instance.resources.capacity[:, period].tolist()

    def is_set_up(self, process: int) -> bool:
        states = [state for _, _, state in self._shop.uses[process] if state != NO_STATE]
        return bool(states) and self._ready.issuperset(states)

    def make(self, ways: range, wanted: float) -> float:
        """Runs the process that gives most, and of those the one with the least to set up."""
        offers = [(*offer, process) for process in ways if (offer := self._offer(process, wanted))]
        if not offers:
            return 0.0
        lot, _, process = max(offers)
        for resource, time in self._setup_times(process).items():
            self._time[resource] -= time
        for use, resource, state in self._shop.uses[process]:
            self._time[resource] -= lot * self._instance.uses.unit_time[use, self.period]
            if state not in self._ready:
                self._ready.add(state)
                self._state_of[resource], self._plan.changeover[state, self.period] = state, True
        self._groups_set_up.update(self._shop.group_uses[process])
        self._plan.production[process, self.period], self._plan.setup[process, self.period] = lot, True
        return lot

    def _offer(self, process: int, wanted: float) -> tuple[float, float] | None:
        instance, cell, setup_times = self._instance, (process, self.period), self._setup_times(process)
        if instance.processes.firm_lot[cell] == 0 or any(time > self._time[used] for used, time in setup_times.items()):
            return None
        lot = min(max(wanted, instance.processes.min_lot[cell]), instance.processes.max_lot[cell])
        for use, resource, _ in self._shop.uses[process]:
            if unit_time := instance.uses.unit_time[use, self.period]:
                lot = min(lot, (self._time[resource] - setup_times[resource]) / unit_time)
        # Making nothing is worth it only as a changeover for the next period.
        is_worthwhile = lot > 1e-6 or any(state not in self._ready for _, _, state in self._shop.uses[process])
        return (lot, -sum(setup_times.values())) if is_worthwhile and lot >= instance.processes.min_lot[cell] else None

    def _setup_times(self, process: int) -> dict[int, float]:
        instance, period, times = self._instance, self.period, defaultdict[int, float](float)
        for use, resource, state in self._shop.uses[process]:
            changeover = 0.0 if state in self._ready else instance.states.setup_time[state, period]
            times[resource] += instance.uses.setup_time[use, period] + changeover
        for use in self._shop.group_uses[process]:
            if use not in self._groups_set_up:
                times[instance.groups.use_resource[use]] += instance.groups.use_time[use, period]
        return times
