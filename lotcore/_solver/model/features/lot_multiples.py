"""Lots that are whole multiples of a batch, a pallet or a piece."""

import numpy as np

from lotcore._solver.model.builder import Builder
from lotcore._solver.model.model import Scope


def add(model: Builder) -> None:
    multiple = model.instance.processes.lot_multiple[:, None]
    most = (model.limits.lot / np.where(multiple > 0, multiple, np.inf)).round()
    batches = model.variables("batches", Scope.PROCESS, most, is_whole=True)
    model.require("whole_batches", model.lot - multiple * batches, at_least=0, at_most=0, where=most > 0)
