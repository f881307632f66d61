"""Methods from the literature, as their authors describe them. The two Lagrangian ones are variants of `lagrangian`."""

from lotcore._solver.method import Method
from lotcore._solver.methods.published.parameters import HONOURED, InsertionParameters

METHODS = (
    Method(
        "insertion",
        "Adds demands to a plan one by one, and searches over their order (Almeder 2017)",
        "lotcore._solver.methods.published.insertion:run",
        InsertionParameters,
        honours=HONOURED["insertion"],
        uses_kernels=True,
    ),
)
