"""The robust method, described."""

from lotcore._solver.method import Method
from lotcore._solver.methods.auto import EVERYTHING

METHODS = (
    Method(
        "robust",
        "The least worst-case cost within budgets of deviations, from a high and a low demand and cutting planes",
        f"{__name__}.run:run",
        honours=EVERYTHING,
        uses_kernels=True,
    ),
)
