"""The parameters of the published methods, and the features that each can honour."""

from typing import Annotated, Literal

from pydantic import Field

from lotcore._base.records import Record
from lotcore._problem.instance import Feature

# The papers know no lot multiples, so their plans are rounded afterwards.
_ONE_LINE = frozenset({Feature.SETUP_TIMES, Feature.OPENING_STOCK, Feature.LOST_SALES, Feature.LOT_MULTIPLES})
HONOURED = {
    "thesis": _ONE_LINE | {Feature.ENDING_STOCK},
    "aks": _ONE_LINE | {Feature.SAFETY_STOCK},
    "insertion": _ONE_LINE | {Feature.OVERTIME},
}

Iterations = Annotated[int, Field(ge=1, le=10**9)]


class PublishedLagrangianParameters(Record):
    iterations: Iterations | None = None
    """The most subgradient steps of a published variant. Absent: 2,000 for thesis, 300 for aks."""
    first_step: Annotated[float, Field(gt=0, le=1e6)] | None = None
    """The step's factor at the start of a published variant. Absent: 1 for thesis, 2 for aks."""
    step_growth: Annotated[float, Field(ge=1, le=10)] = 1.02
    """Variant thesis: multiplies the factor after a step that lowers the overtime."""
    step_shrink: Annotated[float, Field(gt=0, lt=1)] | None = None
    """Multiplies the factor when steps do not help. Absent: 0.96 and 0.5."""
    patience: Iterations = 10
    """Variant aks: the steps without a better bound after which the factor shrinks."""


class InsertionParameters(Record):
    order: Literal["period", "reverse-period", "largest", "item", "random"] = "period"
    """The order of the demands that the search starts from."""
    improve: bool = True
    """Search over the order. Without it, one plan is built."""
    restart: bool = False
    """Beyond the paper: when no swap of neighbours helps any more, move a few demands at random and search on."""
