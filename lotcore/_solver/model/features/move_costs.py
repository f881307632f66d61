"""A cost on each unit by which a lot differs from its earlier lot."""

import numpy as np

from lotcore._solver.model.builder import Builder
from lotcore._solver.model.model import Scope


def add(model: Builder) -> None:
    processes = model.instance.processes
    is_priced = processes.move_cost > 0
    moved = model.variables("moved", Scope.PROCESS, np.where(is_priced, np.inf, 0.0), cost=processes.move_cost)
    moved, lot, setup, earlier = (table[is_priced] for table in (moved, model.lot, model.setup, processes.earlier_lot))
    model.require("moved_away", moved + lot, at_least=earlier, where=earlier > 0)
    # With a setup this says `moved >= lot - earlier`. A part of a setup keeps only that part of the earlier lot.
    model.require("moved_in", moved - lot + 2 * earlier * setup, at_least=earlier)
