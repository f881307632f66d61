"""Turns a kernel's lots and net stock into a plan."""

from dataclasses import replace

import numpy as np

from lotcore._base.arrays import Flags, Floats
from lotcore._problem.instance import Instance
from lotcore._problem.plan import Plan
from lotcore._solver.kernels.terms import RESIDUE


def plan_from(instance: Instance, setup: Flags, production: Floats, lost: Floats, net_stock: Floats) -> Plan:
    backlog = (instance.items.min_stock - net_stock) * instance.items.may_backlog[:, None]
    production, lost, backlog = (np.where(table > RESIDUE, table, 0.0) for table in (production * setup, lost, backlog))
    return replace(Plan.idle(instance), setup=production > 0, production=production, lost=lost, backlog=backlog)
