"""Lots and their setups: minimum, maximum and firm lots."""

import numpy as np

from lotcore._solver.model.builder import Builder
from lotcore._solver.model.model import Scope


def add(model: Builder) -> None:
    instance, processes, most = model.instance, model.instance.processes, model.limits.lot
    firm = np.nan_to_num(processes.firm_lot)
    arrives = np.arange(instance.period_count) + instance.items.lead_time[processes.item, None] < instance.period_count
    # A setup that can make nothing may still carry a run through a closed period.
    may_set_up = (most > 0) | ((processes.min_run[:, None] > 0) & arrives & (processes.firm_lot != 0))
    model.lot = lot = model.variables("lot", Scope.PROCESS, most, lower=firm, cost=processes.unit_cost)
    model.setup = setup = model.variables("setup", Scope.PROCESS, may_set_up, lower=firm > 0, cost=processes.setup_cost)
    model.setup_in_time = setup
    model.require("lot_needs_setup", lot + -most * setup, at_most=0, where=most > 0)
    limited = processes.min_lot > 0
    model.require("min_lot", lot[limited] - processes.min_lot[limited] * setup[limited], at_least=0)
