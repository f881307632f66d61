"""Writes the model in the file formats that other solvers read."""

import tempfile
from pathlib import Path
from typing import Literal

import numpy as np

from lotcore._base.errors import Fault, InputError
from lotcore._problem.instance import Instance
from lotcore._problem.instance.conflicts import conflicts_in
from lotcore._problem.units import Units
from lotcore._solver.execution import Clock
from lotcore._solver.model import Formulation
from lotcore._solver.model.build import build_model
from lotcore._solver.model.highs import load
from lotcore._solver.model.highs_calls import require_ok
from lotcore._solver.model.model import NOTHING


def model_text(instance: Instance, file_format: Literal["mps", "lp"], formulation: Formulation = "aggregate") -> str:
    """Columns are numbered from 1, in the instance's order: `lot_3_5` is the third process's lot in period 5.

    Under a yield, that is the part of the lot that reaches the stock.
    """
    if instance.objective == "priorities":
        cause = f"an {file_format.upper()} file holds one objective, but priorities rank three"
        raise InputError(Fault("objective", f"{cause}; leave out urgent_demand and objective to write the cost model"))
    if instance.items.is_robust.any():
        cause = "the worst case is found by adding scenarios, so there is no one model to write; leave it out"
        raise InputError(Fault(f"items[{instance.items.is_robust.argmax()}].max_deviation", cause))
    if conflicts := list(conflicts_in(instance)):
        raise InputError(*conflicts)
    model = build_model(Units.as_given(instance).converted(instance), formulation, Clock())
    highs = load(model.program)
    highs.passColName(NOTHING, "nothing")
    for name, family in model.families.items():
        for cell in np.argwhere(family.columns != NOTHING):
            highs.passColName(int(family.columns[tuple(cell)]), "_".join([name, *map(str, cell + 1)]))
    row_names = (f"{name}_{number}" for name, count in model.row_counts.items() for number in range(1, count + 1))
    for row, name in enumerate(row_names):
        highs.passRowName(row, name)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"model.{file_format}")
        require_ok(highs.writeModel(str(path)), "to write the model")
        return path.read_text()
