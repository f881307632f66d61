"""The default method, described."""

from lotcore._methods.method import Method

METHODS = (
    Method(
        "auto",
        "Chooses and combines the other methods to suit the instance",
        "lotcore._methods.auto.run:run",
        uses_kernels=True,
    ),
)
