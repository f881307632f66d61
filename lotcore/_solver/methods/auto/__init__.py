"""The default method, described."""

from lotcore._solver.method import Method
from lotcore._solver.methods.robust import ROBUST

METHODS = (
    Method(
        "auto",
        "Chooses and combines the other methods to suit the instance",
        "lotcore._solver.methods.auto.run:run",
        honours=ROBUST,
        uses_kernels=True,
    ),
)
