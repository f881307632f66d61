"""The options of the methods that work on the model."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from lotcore._base.records import Record
from lotcore._solver.model import Formulation

Split = Literal["period", "item", "resource"]
Selection = Literal["chronological", "random", "best-first", "most-integer"]
Size = Annotated[int, Field(ge=1, le=1_000_000)]
Count = Annotated[int, Field(ge=0, le=1_000_000)]
Gap = Annotated[float, Field(ge=0, le=1)]
Seconds = Annotated[float, Field(gt=0)]


class OnModel(Record):
    formulation: Formulation = "facility-location"
    """The facility-location form is larger than the aggregate one, and much tighter."""


class RelaxAndFix(OnModel):
    split: Split = "period"
    """What a window is made of."""
    window: Size | None = None
    """How many periods, items or resources are decided at a stage. Absent: a share that suits the method."""
    overlap: Count | None = None
    """How many of them the next stage decides again. Absent: a third of the window."""
    stage_gap: Gap = 1e-3
    """The gap at which a stage ends."""
    stage_time_limit: Seconds | None = None
    """The most that a stage may take. It never gets more than its share of what is left."""
    fix_quantities: bool = False
    """Fixes the lots together with their setups."""
    reconstruct: bool = False
    """Completes each partial solution to a plan, so that plans come early."""

    @model_validator(mode="after")
    def _moves_on(self) -> Self:
        if self.window is not None and self.overlap is not None and self.overlap >= self.window:
            raise ValueError(f"overlap ({self.overlap}) must be less than window ({self.window})")
        return self


class ParallelRelaxAndFix(RelaxAndFix):
    selection: Selection = "most-integer"
    """Which of the solved windows is fixed."""


class FixAndRelax(RelaxAndFix):
    formulation: Formulation = "aggregate"
    """The facility-location form is larger than the aggregate one, and much tighter."""
    window: Size | None = 3
    """How many periods, items or resources are decided at a stage."""
    stage_gap: Gap = 0.05
    """The gap at which a stage ends."""
    stage_time_limit: Seconds | None = 300
    """The most that a stage may take. It never gets more than its share of what is left."""


class DoubleFixAndRelax(FixAndRelax):
    approximation_window: Count = 4
    """How many periods after the window are relaxed. Those beyond stay as the last stage left them."""
