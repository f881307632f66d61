"""The scheme of Trigeiro, Thomas and McClain (1989), as section 2.5.1 of Charles's thesis gives it."""

from typing import Annotated

import numpy as np
from pydantic import Field

from lotcore._research.generators.family import Document, Family
from lotcore._research.generators.line import MEAN_DEMAND, Line, LineParameters, blank_early_demand


class TrigeiroParameters(LineParameters):
    utilisation: Annotated[float, Field(ge=0.01, le=2)] = 0.85
    """The share of the capacity that economic lots would take."""
    early_zeros: Annotated[float, Field(ge=0, le=1)] = 0.25
    """The chance that a demand in the first four periods is zero."""


def build(parameters: TrigeiroParameters, random: np.random.Generator) -> Document:
    line = Line.of(parameters, random)
    blank_early_demand(random, line.demand, parameters.early_zeros)
    load = parameters.items * (parameters.setup_time / parameters.tbo + MEAN_DEMAND)
    return line.document(load / parameters.utilisation)


FAMILY = Family(
    "trigeiro",
    "One line with setup times, all demand to be met (Trigeiro, Thomas and McClain 1989).",
    TrigeiroParameters,
    build,
    factors={
        "items": (10, 20, 30),
        "demand_spread": (25, 100),
        "tbo": (1, 2, 4),
        "setup_time": (11, 43),
        "utilisation": (0.75, 0.85, 0.95),
    },
)
