"""The robust method, described."""

from lotcore._problem.instance import Feature
from lotcore._solver.method import Method
from lotcore._solver.model import MODELLED

ROBUST = MODELLED | {Feature.DEVIATION_BUDGETS}

METHODS = (
    Method(
        "robust",
        "The least worst-case cost within budgets of deviations, by adding scenarios (Bienstock and Ozbay 2008)",
        f"{__name__}.run:run",
        honours=ROBUST,
        uses_kernels=True,
    ),
)
