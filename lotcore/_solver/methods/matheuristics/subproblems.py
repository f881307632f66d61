"""Small programs cut out of the model, around a plan."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lotcore._base.arrays import Flags, Floats
from lotcore._problem.checker import Ledger, broken_rules
from lotcore._problem.instance import Feature, Instance
from lotcore._problem.plan import Plan
from lotcore._solver.execution import Clock, Effort, Workbench
from lotcore._solver.model import Formulation
from lotcore._solver.model.blend import LEVEL_RATIO, blended
from lotcore._solver.model.build import model_on
from lotcore._solver.model.highs import Aim
from lotcore._solver.model.model import Model, Scope, reached
from lotcore._solver.model.plans import plan_from, values_of
from lotcore._solver.model.solve import solve, solve_quickly

# Item-periods whose quantities may move to make room for the free lots, though their setups stay.
MOST_YIELDING_CELLS = 1200
GAP = 2e-6
# Settling is a linear program, but for the few decisions that limits inside periods leave open.
SETTLING_EFFORT = Effort(0.2, is_timed=False)


class Attempt(NamedTuple):
    plan: Plan | None
    is_finished: bool
    work: float


def settle(workbench: Workbench, clock: Clock, plan: Plan, formulation: Formulation = "aggregate") -> Plan | None:
    """The best quantities for a plan's setups and changeovers, if any are feasible."""
    model = model_on(workbench, clock, formulation)
    values = values_of(model, Ledger(model.instance, plan)).clip(model.program.lower, model.program.upper)
    held = ["setup", "changeover", *(name for name, family in model.families.items() if family.only_tightens)]
    aim = heuristic_aim(model.instance, Aim(SETTLING_EFFORT, insists=True))
    # The opening states of a plan for other data may no longer follow from its changeovers.
    for names in ([*held, "carried", "changeover_from"], held) if len(model.instance.states) else [held]:
        program = blended(model).around(values, ~model.columns_of(*names))
        if settled := checked_plan(model, solve_quickly(program, clock, aim).values):
            return settled
    return None


def attempt(model: Model, clock: Clock, ledger: Ledger, free: Flags, aim: Aim, *, is_thorough: bool) -> Attempt:
    """Looks for a better plan that differs from a feasible one in no setups but the `free` ones [process, period]."""
    instance, plan, score, values = model.instance, ledger.plan, ledger.score, values_of(model, ledger)
    # The parts of a lot that stays unmade are known, unlike those of the others.
    is_decided = _throughout(reached(instance, Scope.ITEM, free))[instance.processes.item]
    values[model.columns_in(Scope.PROCESS, is_decided & ~plan.setup)] = 0.0
    around = blended(model).around(values, _free_columns(model, plan, free, np.random.default_rng(aim.seed)))
    program, is_open = around.reduced(), around.is_open
    assert program is not None  # `around` leaves no row without an open column
    if len(score) > 1:
        # A blend alone could trade a level for a lower one.
        urgent, other, _ = model.levels[:, is_open]
        for losses in (urgent, urgent + other / LEVEL_RATIO):
            program = program.capping(losses, np.nansum(losses * values[is_open]))
    aim = heuristic_aim(instance, replace(aim, gap=0.0, absolute_gap=max(GAP * score[-1], 1e-6)))
    outcome = (solve if is_thorough else solve_quickly)(program, clock, aim, values[is_open])
    found = checked_plan(model, None if outcome.values is None else around.expanded(outcome.values))
    return Attempt(found, outcome.is_finished, outcome.work)


def heuristic_aim(instance: Instance, aim: Aim) -> Aim:
    # Forbidding one changeover only moves its fraction to the next, so that a careful dive would take very long.
    rounds_up = Feature.SETUP_STATES in instance.features
    return replace(aim, is_light=True, rounds_up=rounds_up, probes=not instance.has_matrix.any())


def checked_plan(model: Model, values: Floats | None) -> Plan | None:
    if values is None:
        return None
    plan = plan_from(model, values)
    return None if broken_rules(Ledger(model.instance, plan)) else plan


def _free_columns(model: Model, plan: Plan, free: Flags, random: np.random.Generator) -> Flags:
    instance, item_of = model.instance, model.instance.processes.item
    is_decided = _throughout(reached(instance, Scope.ITEM, free))
    is_moving = _with_components(instance, is_decided | _yielding(instance, plan, free, random))
    moving_lots = is_moving[item_of] & (free | plan.setup)

    columns = model.columns_in(Scope.ITEM, is_moving, with_tightening=False) | model.columns_in(Scope.ITEM, is_decided)
    columns |= model.columns_in(Scope.PROCESS, moving_lots, with_tightening=False)
    columns |= model.columns_in(Scope.PROCESS, moving_lots & is_decided[item_of])
    columns |= model.columns_in(Scope.RESOURCE, _throughout(reached(instance, Scope.RESOURCE, moving_lots)))
    columns |= model.columns_in(Scope.PLANT, np.ones((1, instance.period_count), bool))
    columns &= ~(
        model.program.is_integer
        & model.columns_in(Scope.PROCESS, ~free)
        & ~(model.columns_of("batches") & model.columns_in(Scope.PROCESS, is_decided[item_of]))
    )
    columns |= model.columns_in(Scope.GROUP, reached(instance, Scope.GROUP, free))
    return columns | model.columns_in(Scope.STATE, _free_states(instance, plan, free))


def _yielding(instance: Instance, plan: Plan, free: Flags, random: np.random.Generator) -> Flags:
    """Some of the items that have lots where the free ones would go."""
    uses = instance.uses
    is_contested = reached(instance, Scope.RESOURCE, free)[uses.resource] & plan.setup[uses.process]
    rivals = np.unique(instance.processes.item[uses.process[is_contested.any(axis=1)]])
    is_yielding = np.zeros(instance.items.demand.shape, bool)
    is_yielding[random.permutation(rivals)[: MOST_YIELDING_CELLS // instance.period_count]] = True
    return is_yielding


def _with_components(instance: Instance, items: Flags) -> Flags:
    parent = np.append(instance.materials.parent, instance.by_products.parent)
    component = np.append(instance.materials.component, instance.by_products.component)
    while (missing := items[parent, 0] & ~items[component, 0]).any():
        items[component[missing]] = True
    return items


def _free_states(instance: Instance, plan: Plan, free: Flags) -> Flags:
    """On the resources of the free lots: the states that those need, and the ones that the plan passes through."""
    is_touched = reached(instance, Scope.RESOURCE, free)
    # A matrix has a variable for each pair of states, so there only the periods around the free lots are opened.
    is_near = is_touched | np.roll(is_touched, 1, axis=1) | np.roll(is_touched, -1, axis=1)
    is_touched = np.where(instance.has_matrix[:, None], is_near, _throughout(is_touched))[instance.states.resource]
    return is_touched & _throughout(reached(instance, Scope.STATE, free) | plan.carried | plan.changeover)


def _throughout(cells: Flags) -> Flags:
    return cells.any(axis=1, keepdims=True).repeat(cells.shape[1], axis=1)
