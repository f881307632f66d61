"""Takes out of a plan what only a solver would put in: rounding residues, and changeovers that serve nothing."""

from dataclasses import replace

import numpy as np

from lotcore._base.arrays import Flags, Floats, Indices, sum_by
from lotcore._problem.instance import Instance
from lotcore._problem.instance.tables import NO_STATE
from lotcore._problem.plan import Plan

# In tolerances: how coarse a round number is, and how near it must be. A true figure is seldom that near by chance.
GRIDS = ((1.0, 1e-6), (1e4, 1e-2))


def tidied(instance: Instance, plan: Plan) -> Plan:
    tolerance = instance.magnitudes.item.tolerance
    by_item: dict = {name: without_residues(getattr(plan, name), tolerance) for name in plan.ITEM_QUANTITIES}
    production = without_residues(plan.production, tolerance[instance.processes.item])
    setup = plan.setup & ((production > 0) | (instance.processes.min_run[:, None] > 0))
    plan = replace(plan, production=production, setup=setup, before_demand=plan.before_demand & setup, **by_item)
    return _without_idle_changeovers(instance, plan) if len(instance.states) else plan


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


def _without_idle_changeovers(instance: Instance, plan: Plan) -> Plan:
    """Keeps the changeovers that a period's lots need, and those made ahead for a later period's."""
    uses, resource = instance.uses, instance.states.resource
    needy = uses.state != NO_STATE
    is_needed = sum_by(uses.state[needy], plan.setup[uses.process[needy]], len(resource)) > 0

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
    return replace(plan, carried=carried, changeover=changeover)


def _last_on_each_resource(flags: Flags, resource: Indices) -> Flags:
    flagged, last = np.flatnonzero(flags), np.zeros_like(flags)
    last[flagged[np.diff(resource[flagged], append=-1) != 0]] = True
    return last
