"""What a simulation is asked, and what it answers."""

from typing import Annotated, Any

from pydantic import Field

from lotcore._base.records import Record
from lotcore._problem.futures.demand import ErrorPercent
from lotcore._problem.result import Numbers, Part

USUAL_FUTURES = 10_000
# With fewer, the normal approximation behind the confidence intervals is poor.
FEWEST_FUTURES, MOST_FUTURES = 100, 100_000
PERCENTILES = (5, 25, 50, 75, 95)

FutureCount = Annotated[int, Field(ge=FEWEST_FUTURES, le=MOST_FUTURES)]
Seed = Annotated[int, Field(ge=0, lt=2**31)]


class SimulationOptions(Record):
    futures: FutureCount = USUAL_FUTURES
    seed: Seed = 0
    error_percent: ErrorPercent | None = None


class Estimate(Part):
    """A mean over the futures, with its 95% confidence interval."""

    mean: float
    low: float
    high: float


class ItemRisk(Part):
    name: str
    fill_rate: Estimate | None
    """The share of its demand that is met from stock in the period in which it is due. Null without demand."""
    target: float | None
    """The instance's `fill_rate`."""
    short_chance: Numbers
    """By period: the share of the futures in which some demand is late or lost."""
    short_units: Numbers
    """By period: the mean of what is late or lost."""
    stock: dict[str, Numbers]
    """By percentile and period: the stock, less what is late or lost."""


class Shortage(Part):
    item: str
    period: str
    chance: float
    units: float
    """The mean, over the futures in which it is short."""


class LimitAtRisk(Part):
    """A limit that fixed lots cannot keep in every future."""

    subject: str
    description: str
    chance: float


class Simulation(Part):
    """How a plan fares when demand differs from the forecast, and its lots do not."""

    instance: str
    futures: int
    seed: int
    error_percent: float | None
    """Null if the futures follow the instance's `demand_sd`."""
    periods: list[str]
    forecast_cost: float
    """What the plan costs if the forecast comes true."""
    cost: Estimate
    cost_percentiles: dict[str, float]
    costs: dict[str, float]
    """The mean cost by kind."""
    fill_rate: Estimate | None
    """Of all items together, unit for unit."""
    items: list[ItemRisk]
    shortages: list[Shortage]
    """The likeliest, with each item's worst period only."""
    limits: list[LimitAtRisk]
    notes: list[str]
    """What the figures leave out."""

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump()

    def __repr__(self) -> str:
        return f"<Simulation of {self.instance!r}: mean cost {self.cost.mean:.6g} in {self.futures} futures>"

    __str__ = __repr__
