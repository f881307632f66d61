"""The default method, described."""

from lotcore._problem.instance import Feature
from lotcore._solver.method import Method
from lotcore._solver.model import MODELLED

EVERYTHING = MODELLED | {Feature.DEVIATION_BUDGETS}

METHODS = (
    Method(
        "auto",
        "Chooses and combines the other methods to suit the instance",
        "lotcore._solver.methods.auto.run:run",
        honours=EVERYTHING,
        uses_kernels=True,
    ),
)
