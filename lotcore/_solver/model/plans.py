"""Goes between a plan and the model's columns."""

import numpy as np

from lotcore._base.arrays import Flags, Floats, sum_by
from lotcore._problem.checker import Ledger
from lotcore._problem.plan import Plan
from lotcore._solver.model.model import Model
from lotcore._solver.model.pairs import Pairs

# Smaller quantities are a solver's noise.
NEGLIGIBLE = 1e-9


def plan_from(model: Model, values: Floats) -> Plan:
    """Leaves out the setups that serve nothing, which a solver keeps where they cost nothing."""
    instance, idle = model.instance, Plan.idle(model.instance)

    def flags(name: str, absent: Flags) -> Flags:
        return model.table(name, values) > 0.5 if name in model.families else absent

    def quantities(name: str) -> Floats:
        table = model.table(name, values)
        return np.where(table > NEGLIGIBLE, table, 0.0)

    setup = flags("setup", idle.setup)
    production = quantities("lot") * setup
    setup &= (production > 0) | (instance.processes.min_run[:, None] > 0)
    carried, turn = flags("carried", idle.carried), idle.turn
    if "changeover_from" in model.families:
        turn = Pairs(instance).turns(model.table("changeover_from", values) > 0.5, carried)
    backlog, is_uncertain = quantities("backlog"), instance.items.is_uncertain
    # Only the net stock of such an item counts, so a solver may leave both stock and backlog.
    backlog[is_uncertain] = (backlog - quantities("stock"))[is_uncertain].clip(min=0)
    return Plan(
        production=production,
        setup=setup,
        before_demand=flags("before_demand", idle.before_demand) & setup,
        lost=quantities("lost"),
        backlog=backlog,
        scrap=quantities("scrap"),
        carried=carried,
        changeover=flags("changeover", idle.changeover),
        turn=turn,
    )


def values_of(model: Model, ledger: Ledger) -> Floats:
    """NaN in the helping columns that only their own item's or resource's rows hold."""
    instance, plan = model.instance, ledger.plan
    is_changed = sum_by(instance.states.resource, plan.changeover, len(instance.resources)) > 0
    multiple = instance.processes.lot_multiple[:, None]
    tables: dict = {
        "lot": plan.production,
        "setup": plan.setup,
        "before_demand": plan.before_demand,
        "lot_before_demand": plan.production * plan.before_demand,
        "lost": plan.lost,
        "urgent_lost": (plan.lost - instance.items.demand + instance.items.urgent_demand).clip(min=0),
        "backlog": plan.backlog,
        "scrap": plan.scrap,
        "batches": plan.production / np.where(multiple > 0, multiple, np.inf),
        "moved": ledger.moved,
        "stock": ledger.stock,
        "overtime": ledger.overtime,
        "group_setup": ledger.group_setup,
        "carried": plan.carried,
        "changeover": plan.changeover,
        "state_is_kept": plan.carried & ~is_changed[instance.states.resource],
        "resource_is_changed": is_changed,
    }
    if "changeover_from" in model.families:
        taken = Pairs(instance).taken_by(ledger.sequence)
        tables |= {"changeover_from": taken, "path_flow": np.where(taken, np.nan, 0.0)}
    return model.vector(tables)
