"""Setups that were promised before their quantities, as in responsive planning."""

from dataclasses import replace

import numpy as np

from lotcore._base.arrays import Flags, sum_by
from lotcore._problem.instance import Instance


def with_fixed_setups(window: Instance, setups: Flags) -> Instance:
    """`setups` covers the first periods. No other is made there, and these are sunk: paid, with their time gone.

    No field of a document says this, so only the tables do.
    """
    if not setups.size:
        return window
    processes, uses, resources = window.processes, window.uses, window.resources
    is_sunk, is_barred = np.zeros((2, *processes.setup_cost.shape), bool)
    is_sunk[:, : setups.shape[1]], is_barred[:, : setups.shape[1]] = setups, ~setups
    left = resources.capacity - sum_by(uses.resource, uses.setup_time * is_sunk[uses.process], len(resources))
    firm_lot, overtime = np.where(is_barred, 0.0, processes.firm_lot), resources.max_overtime + left.clip(max=0)
    return replace(
        window,
        processes=replace(processes, setup_cost=processes.setup_cost * ~is_sunk, firm_lot=firm_lot),
        uses=replace(uses, setup_time=uses.setup_time * ~is_sunk[uses.process]),
        resources=replace(resources, capacity=left.clip(min=0), max_overtime=overtime.clip(min=0)),
    )
