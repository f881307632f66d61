"""Takes out of a plan what only a solver would put in: rounding residues, and changeovers that serve nothing."""

from dataclasses import replace

import numpy as np

from lotcore._base.arrays import Flags, Floats, Indices, sum_by
from lotcore._problem.checker import Ledger, broken_rules
from lotcore._problem.instance import Instance
from lotcore._problem.instance.tables import NO_STATE
from lotcore._problem.plan import Plan
from lotcore._problem.sequence import with_sequence

# In tolerances: how coarse a round number is, and how near it must be. A true figure is seldom that near by chance.
GRIDS = ((1.0, 1e-6), (1e4, 1e-2))
# Processes times periods, over all trials that fail: some hundredths of a second.
MOST_CELLS_TRIED = 50_000


def tidied(instance: Instance, plan: Plan) -> Plan:
    tolerance = instance.magnitudes.item.tolerance
    by_item: dict = {name: without_residues(getattr(plan, name), tolerance) for name in plan.ITEM_QUANTITIES}
    production = without_residues(plan.production, tolerance[instance.processes.item])
    setup = plan.setup & ((production > 0) | (instance.processes.min_run[:, None] > 0))
    plan = replace(plan, production=production, setup=setup, before_demand=plan.before_demand & setup, **by_item)
    if not len(instance.states):
        return plan
    needy = instance.uses.state != NO_STATE
    is_needed = sum_by(instance.uses.state[needy], setup[instance.uses.process[needy]], len(instance.states)) > 0
    has_order = (instance.has_matrix | instance.has_campaigns)[instance.states.resource]
    plan = _with_needed_changeovers(instance, plan, is_needed, has_order)
    return _without_detours(instance, plan, is_needed, has_order) if has_order.any() else plan


def without_residues(table: Floats, tolerance: Floats) -> Floats:
    """Shows 1.3 for 1.2999999999999998, and 0 for -1e-12. There is a tolerance for each row."""
    clean, tolerance = table, tolerance[:, None]
    for coarseness, nearness in GRIDS if table.any() else ():
        # Negative powers of ten are not exact, so one of these two is 1.
        decimals = -np.ceil(np.log10(coarseness * tolerance))
        up, down = 10 ** decimals.clip(0, 300), 10 ** (-decimals).clip(min=0)
        rounded = (table * up / down).round() * down / up
        clean = np.where(np.abs(rounded - table) <= nearness * tolerance + 1e-15 * np.abs(table), rounded, clean)
    return clean + 0.0  # turns -0.0 into 0.0


def _with_needed_changeovers(instance: Instance, plan: Plan, is_needed: Flags, is_left_alone: Flags) -> Plan:
    """Keeps the changeovers that a period's lots need, and those made ahead for a later period's."""
    resource = instance.states.resource
    if is_left_alone.all():
        return plan

    def on_its_resource(flags: Flags) -> Flags:
        return np.bincount(resource, flags)[resource] > 0

    must_open = np.zeros((len(resource), instance.period_count + 1), bool)
    for period in reversed(range(instance.period_count)):
        is_passed_on = must_open[:, period + 1] & ~plan.changeover[:, period]
        must_open[:, period] = plan.carried[:, period] & (is_needed[:, period] | is_passed_on)
    carried, changeover, opening = plan.carried.copy(), plan.changeover.copy(), instance.states.is_initial
    for period, must_close in enumerate(must_open.T[1:]):
        changes = (is_needed[:, period] | must_close) & ~opening
        changes |= must_close & on_its_resource(changes)
        carried[:, period], changeover[:, period] = opening, changes
        closing = np.where(on_its_resource(must_close), must_close, _last_on_each_resource(changes, resource))
        opening = np.where(on_its_resource(changes), closing, opening)
    carried[is_left_alone], changeover[is_left_alone] = plan.carried[is_left_alone], plan.changeover[is_left_alone]
    return replace(plan, carried=carried, changeover=changeover)


def _without_detours(instance: Instance, plan: Plan, is_needed: Flags, has_order: Flags) -> Plan:
    """A state in which nothing is made can be a cheaper way round, or end a campaign. So each is left out on trial."""
    ledger, resource, tries = Ledger(instance, plan), instance.states.resource, 0
    state, period, _ = ledger.sequence
    until = np.where(np.diff(resource[state], append=-1) == 0, np.roll(period, -1), instance.period_count - 1)
    needs = np.column_stack([np.zeros(len(resource), int), is_needed.cumsum(axis=1)])
    is_idle = has_order[state] & (needs[state, until + 1] == needs[state, period])
    is_kept = np.ones(len(state), bool)
    for step in np.flatnonzero(is_idle)[::-1]:
        is_kept[step] = False
        shorter = Ledger(instance, with_sequence(instance, plan, state[is_kept], period[is_kept]))
        if (
            shorter.changeover_cost.sum() <= ledger.changeover_cost.sum()
            and shorter.cost <= ledger.cost
            and not broken_rules(shorter)
        ):
            ledger = shorter
            continue
        is_kept[step], tries = True, tries + 1
        if tries * plan.setup.size > MOST_CELLS_TRIED:
            break
    return ledger.plan


def _last_on_each_resource(flags: Flags, resource: Indices) -> Flags:
    flagged, last = np.flatnonzero(flags), np.zeros_like(flags)
    last[flagged[np.diff(resource[flagged], append=-1) != 0]] = True
    return last
