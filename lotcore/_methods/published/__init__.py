"""Methods from the literature, as their authors describe them. The two Lagrangian ones are variants of `lagrangian`."""

from lotcore._methods.method import Method
from lotcore._methods.published.parameters import InsertionParameters, insertion_refusal
from lotcore._rolling.parameters import RollParameters, roll_refusal

METHODS = (
    Method(
        "insertion",
        "Adds demands to a plan one by one, and searches over their order (Almeder 2017)",
        "lotcore._methods.published.insertion:run",
        InsertionParameters,
        insertion_refusal,
        uses_kernels=True,
    ),
    Method(
        "roll",
        "Plans a window with another method, commits its first periods, and moves on",
        "lotcore._rolling.run:run",
        RollParameters,
        roll_refusal,
        uses_kernels=True,
    ),
)
