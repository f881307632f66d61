"""The Lagrangian method, described."""

from typing import Annotated, Literal

from pydantic import Field

from lotcore._problem.instance import Feature, Instance
from lotcore._solver.method import Method, features_beyond
from lotcore._solver.methods.anneal import PRICED
from lotcore._solver.methods.published.parameters import HONOURED, PublishedLagrangianParameters

# The bound leaves lot multiples out, and the repair keeps them.
HONOURED_EXACTLY = PRICED | {Feature.LOT_MULTIPLES}


class LagrangianParameters(PublishedLagrangianParameters):
    variant: Literal["exact", "thesis", "aks"] = "exact"
    """`exact` closes the dual by column generation. `thesis` is the heuristic of Charles (2021), `aks` that of Absi
    and Kedad-Sidhoum (2009)."""
    pricing_blocks: Annotated[int, Field(ge=1, le=100)] | None = None
    """Into how many subproblems the items are split for pricing. Absent: as many as are worth sending."""


def _refusal(instance: Instance, parameters: LagrangianParameters) -> str | None:
    return features_beyond(HONOURED.get(parameters.variant, HONOURED_EXACTLY), instance)


METHODS = (
    Method(
        "lagrangian",
        "Prices capacity, plans each item on its own for a bound, and repairs that into a plan",
        "lotcore._solver.methods.lagrangian.run:run",
        LagrangianParameters,
        honours=HONOURED_EXACTLY,
        further_refusal=_refusal,
        uses_kernels=True,
    ),
)
