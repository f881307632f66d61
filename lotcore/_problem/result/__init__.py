"""What a solve returns, as it is stored and sent: `lotcore-result/1`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field

from lotcore._base.records import FIRST_FAULT_ONLY, Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
Numbers = Annotated[list[float], FIRST_FAULT_ONLY]
Bits = Annotated[list[Literal[0, 1]], FIRST_FAULT_ONLY]


class Part(Record):
    # A result from a later release may carry more.
    model_config = ConfigDict(extra="ignore")


class ProcessPlan(Part):
    name: str
    production: Numbers
    setup: Bits
    before_demand: Bits | None = None
    """Under instantaneous demand: whether the lot is finished before the demand leaves."""


class ItemPlan(Part):
    name: str
    production: Numbers
    setup: Bits
    stock: Numbers
    lost: Numbers
    backlog: Numbers | None = None
    """For an item that may be delivered late."""
    scrap: Numbers | None = None
    """For an item that may be written off."""
    fill_rate: float | None = None
    """For an item with `demand_sd` or `fill_rate`: the share of its demand that is expected to be met from stock."""
    expected_stock: Numbers | None = None
    """For such an item. Its `stock` and `backlog` are those that the forecast would leave."""
    expected_backlog: Numbers | None = None
    worst_demand: Numbers | None = None
    """For an item with `max_deviation`: the demand at which the plan costs most, and is priced."""
    processes: list[ProcessPlan] = Field(default_factory=list)


class ResourcePlan(Part):
    name: str
    capacity: Numbers
    setup_time: Numbers
    run_time: Numbers
    overtime: Numbers
    price: Numbers | None = None
    """An estimate of the cost that one more unit of time would save, if the method has one."""
    opening_state: list[str | None] | None = None
    """For a resource with states: the one that it carries into each period."""
    changeovers: list[list[str]] | None = None
    """For a resource with states: those that it is changed over to in each period, in that order."""


class ProductionPlan(Part):
    periods: list[str] = Field(default_factory=list)
    items: list[ItemPlan]
    resources: list[ResourcePlan] = Field(default_factory=list)


class Break(Part):
    """One place where the nearest plan breaks a rule."""

    rule: str
    """Such as `capacity`, `stock_limits` or `demand`."""
    subject: str
    """The item, process, resource or storage."""
    period: str
    amount: float | None = None
    """How far the limit is passed, in the subject's own unit."""
    description: str


class NearestPlan(Part):
    """For an infeasible instance: the plan that breaks least, and is cheap among those."""

    cost: float
    """At the instance's own prices, which put none on a break."""
    costs: dict[str, float]
    breaks: list[Break]
    """All that the checker finds wrong with it."""
    plan: ProductionPlan


class DataChange(Part):
    """A new value for one field of the instance's document."""

    record: Literal["instance", "resource", "storage", "item", "process"]
    name: str | None = None
    """The record's or, for a process, its item's."""
    process: str | None = None
    """Absent: the item's only one."""
    field: str
    value: Any
    is_suggested: bool = False
    """A price that the data does not have. Any other gives a plan too."""


class TriedRemedy(Part):
    advice: str
    changes: list[DataChange] = Field(default_factory=list)
    """With these, the checker has passed a plan. Empty if the advice is too general to be written so."""


class Level(Part):
    """One level of the `priorities` objective."""

    name: str
    value: float
    bound: float
    """No plan that is as good as this one on every earlier level has a lower value."""


class Milestone(Part):
    seconds: float
    cost: float | None
    bound: float | None


class Result(Part):
    """The outcome of a solve. Its `plan` has passed the checker."""

    format: Literal["lotcore-result/1"] = "lotcore-result/1"
    instance: str = ""
    """The instance's name."""
    status: Status
    cost: float | None = None
    bound: float | None = None
    """No plan costs less. Under priorities: no plan that loses as little, on both levels."""
    gap: float | None = None
    """(cost - bound) / cost."""
    seconds: float = 0.0
    reason: str | None = None
    """Why there is no plan."""
    remedy: str | None = None
    """Changes to an infeasible instance, each of which was tried and gave a plan."""
    remedies: list[TriedRemedy] = Field(default_factory=list)
    """The same, one by one."""
    costs: dict[str, float] | None = None
    """The cost by kind."""
    priorities: list[Level] | None = None
    plan: ProductionPlan | None = None
    nearest: NearestPlan | None = None
    """For an infeasible instance, if one was found within the limit."""
    history: list[Milestone] = Field(default_factory=list)
    method: str = ""
    options: dict[str, Any] = Field(default_factory=dict)
    seed: int = 0
    details: dict[str, Any] = Field(default_factory=dict)
    """What only some methods or features report."""
    versions: dict[str, str] = Field(default_factory=dict)

    @classmethod
    def from_dict(cls, document: object) -> Self:
        """Reads a result's JSON document. Raises InputError if it is not one."""
        return cls.parse(document)

    def to_dict(self) -> dict[str, Any]:
        """The `lotcore-result/1` document."""
        return self.model_dump()

    def to_json(self) -> str:
        """The same as JSON text."""
        return self.model_dump_json()

    def plot(self, items: Sequence[str] | None = None, resources: Sequence[str] | None = None) -> "Figure":
        """Draws the items' lots and stock, and the resources' load. Needs matplotlib.

        Without names it takes the four items that are made most, and the two busiest resources.
        """
        from lotcore._problem.result.plot import plot

        return plot(self, items, resources)

    def _repr_html_(self) -> str:
        from lotcore._problem.result.display import as_html

        return as_html(self)

    def __repr__(self) -> str:
        return f"<Result {self.status}: cost {self.cost}, bound {self.bound}, {self.seconds:.2f} s>"

    __str__ = __repr__
