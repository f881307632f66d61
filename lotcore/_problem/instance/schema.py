"""The `lotcore/1` document, field by field. Rules that span fields are in `consistency`."""

from typing import Annotated, Literal

from pydantic import Discriminator, Field, Tag

from lotcore._base.records import FIRST_FAULT_ONLY, MANY, ONE, Record, one_or_many

FORMAT = "lotcore/1"
MOST_PERIODS = 1000
MOST_RECORDS = 100_000
MOST_CHANGEOVERS = 1_000_000
# Beyond this a double cannot hold a quantity to the checker's tolerance.
LARGEST_NUMBER = 1e12
# No stock covers all of a normal demand.
HIGHEST_FILL_RATE = 0.9999

Name = Annotated[str, Field(min_length=1, max_length=200)]
Amount = Annotated[float, Field(ge=0, le=LARGEST_NUMBER)]
Positive = Annotated[float, Field(gt=0, le=LARGEST_NUMBER)]
Share = Annotated[float, Field(ge=0, le=1)]
PeriodCount = Annotated[int, Field(ge=0, le=MOST_PERIODS)]
PerPeriod = Annotated[
    Annotated[Amount, Tag(ONE)] | Annotated[list[Amount], FIRST_FAULT_ONLY, Tag(MANY)], Discriminator(one_or_many)
]
SharePerPeriod = Annotated[
    Annotated[Share, Tag(ONE)] | Annotated[list[Share], FIRST_FAULT_ONLY, Tag(MANY)], Discriminator(one_or_many)
]
Periods = Annotated[
    Annotated[int, Field(ge=1, le=MOST_PERIODS), Tag(ONE)]
    | Annotated[list[Name], Field(min_length=1, max_length=MOST_PERIODS, fail_fast=True), Tag(MANY)],
    Discriminator(one_or_many),
]
Objective = Literal["cost", "priorities"]
WithinPeriod = Literal["uniform", "instantaneous", "worst-case"]


class StateSpec(Record):
    """A way in which a resource can be set up. It stays so, across periods, until it is changed over."""

    name: Name
    setup_cost: PerPeriod = 0
    """Paid for each changeover to this state."""
    setup_time: PerPeriod = 0
    """Taken from the resource for each changeover to this state."""


class ChangeoverSpec(Record):
    """A changeover whose time or cost depends on the state that it starts from."""

    from_: Name = Field(alias="from")
    to: Name
    setup_time: Amount | None = None
    """Absent: the setup time of the state that it leads to."""
    setup_cost: Amount | None = None
    """Absent: the setup cost of the state that it leads to."""


class ResourceSpec(Record):
    """A line, machine, mould or crew."""

    name: Name
    capacity: PerPeriod
    """Time available."""
    overtime_cost: PerPeriod | None = None
    """Per unit of time beyond the capacity. Absent: no overtime."""
    max_overtime: PerPeriod | None = None
    """Absent: no limit."""
    states: list[StateSpec] = Field(default_factory=list)
    carry_over: bool = False
    """Gives each process on this resource a state of its own, which takes over its setup cost and setup time."""
    initial_state: Name | None = None
    """The state that the resource opens with; under `carry_over`, an item's name. Absent: none."""
    changeovers: Annotated[list[ChangeoverSpec], Field(max_length=MOST_CHANGEOVERS)] = Field(default_factory=list)
    """Between states or, under `carry_over`, between items."""


class UseSpec(Record):
    """What a process takes from one resource."""

    unit_time: PerPeriod = 1
    setup_time: PerPeriod = 0
    state: Name | None = None
    """The state that the resource must be in."""


class LotSpec(Record):
    """What a lot costs and how large it may be: the fields of a process that an item in short form has too."""

    setup_cost: PerPeriod = 0
    unit_cost: PerPeriod = 0
    min_lot: PerPeriod = 0
    max_lot: PerPeriod | None = None
    min_run: Amount = 0
    """The least that an unbroken run of periods with a setup makes in all."""
    initial_run: Amount = 0
    """What a run that is under way at the start has made so far."""
    lot_multiple: Positive | None = None
    """Every lot is a whole multiple of it."""
    yield_: Annotated[float, Field(ge=1e-6, le=1, alias="yield")] = 1
    """The share of a lot that reaches the stock. Times, costs, components and limits count on the whole lot."""
    min_campaign: Amount = 0
    """The least that is made between a changeover to its state and the next one away."""
    max_campaign: Positive | None = None
    initial_campaign: Amount | None = None
    """What the campaign that is under way at the start has made so far. Absent: it owes no minimum."""
    firm_lots: Annotated[list[Amount | None], FIRST_FAULT_ONLY] | None = None
    """One entry a period: a quantity fixes the lot, 0 forbids it, null leaves it open."""
    earlier_lots: Annotated[list[Amount | None], FIRST_FAULT_ONLY] | None = None
    """One entry a period: the lot of an earlier plan, or null where that plan did not reach."""
    move_cost: PerPeriod = 0
    """Per unit by which a lot is larger or smaller than its earlier lot."""
    groups: list[Name] = Field(default_factory=list)
    """The shared setups that a lot needs."""


class ProcessSpec(LotSpec):
    """One way to make an item."""

    name: Name | None = None
    uses: dict[Name, UseSpec]
    """By resource name."""


class TimingSpec(Record):
    """When in a period the demand leaves, from 0 (its start) to 1 (its end)."""

    start: SharePerPeriod
    end: SharePerPeriod | None = None
    """Absent: all at once, at `start`."""
    latest_start: SharePerPeriod | None = None
    """For demand that may come later than `start`. Absent: `start`."""
    latest_end: SharePerPeriod | None = None
    """Absent: the later of `end` and `latest_start`."""


class ItemSpec(LotSpec, UseSpec):
    """A product or component. Without `processes` it is made in one way, on the only resource."""

    name: Name
    demand: PerPeriod = 0
    """Only a component or a by-product may leave it out."""
    demand_sd: PerPeriod = 0
    """The standard deviation of a period's demand, which is then normal around `demand`."""
    demand_correlation: Share = 0
    """Between the forecast's errors in one period and the next."""
    fill_rate: Annotated[float, Field(gt=0, le=HIGHEST_FILL_RATE)] | None = None
    """The least share of the demand that is expected to be met from stock. The rest is delivered late."""
    max_deviation: PerPeriod = 0
    """How far a period's demand may lie from `demand`, either way. The plan is then priced at its worst case."""
    deviation_budget: PerPeriod | None = None
    """How many full deviations there may be up to a period, as a whole number. Absent: one in every period."""
    holding_cost: PerPeriod = 0
    """Per unit of stock at the end of a period."""
    initial_stock: Amount = 0
    lost_sale_cost: PerPeriod | None = None
    """Absent: demand must be met."""
    backlog_cost: PerPeriod | None = None
    """Per unit late, per period. Absent: no late delivery."""
    initial_backlog: Amount = 0
    """Demand that is already owed at the start."""
    open_backlog: bool = False
    """Backlog may remain after the last period, and pays that period's backlog cost."""
    scrap_cost: PerPeriod | None = None
    """Per unit written off. Absent: nothing is thrown away."""
    urgent_demand: PerPeriod = 0
    """The part of the demand that comes before all other."""
    safety_stock: PerPeriod = 0
    deficit_cost: PerPeriod | None = None
    """Per unit short of the safety stock, per period."""
    min_stock: PerPeriod = 0
    max_stock: PerPeriod | None = None
    max_ending_stock: Amount | None = None
    volume: dict[Name, Amount] = Field(default_factory=dict)
    """The room that a unit takes, by storage name."""
    components: dict[Name, Amount] = Field(default_factory=dict)
    """The units of other items that making one unit takes, by item name."""
    by_products: dict[Name, Amount] = Field(default_factory=dict)
    """The units of other items that come with each unit started, by item name."""
    lead_time: PeriodCount = 0
    """Periods from making a lot to having it in stock."""
    receipts: PerPeriod = 0
    """Quantities already on their way, by the period in which they arrive."""
    shelf_life: PeriodCount | None = None
    """The most period ends that a unit may spend in stock."""
    expiring_stock: PerPeriod = 0
    """The parts of the opening stock that must have left by the end of each period."""
    timing: TimingSpec | None = None
    """Absent: demand leaves evenly through the period."""
    processes: Annotated[list[ProcessSpec], Field(min_length=1)] | None = None


class GroupSpec(Record):
    """A setup that processes share. It is paid once in a period in which any of them is set up."""

    name: Name
    setup_cost: PerPeriod = 0
    setup_time: dict[Name, PerPeriod] = Field(default_factory=dict)
    """By resource name."""


class StorageSpec(Record):
    """A store with limits on the summed volume of the stock in it."""

    name: Name
    capacity: PerPeriod | None = None
    min_volume: PerPeriod = 0


class InstanceSpec(Record):
    """A lot-sizing problem."""

    format: Literal["lotcore/1"] = "lotcore/1"
    name: Name = "instance"
    periods: Periods
    """A count, or a list of labels."""
    resources: Annotated[list[ResourceSpec], Field(min_length=1, max_length=MOST_RECORDS)]
    items: Annotated[list[ItemSpec], Field(min_length=1, max_length=MOST_RECORDS)]
    groups: list[GroupSpec] = Field(default_factory=list)
    storages: list[StorageSpec] = Field(default_factory=list)
    min_total_ending_stock: Amount = 0
    """A floor on the sum of all items' last stock."""
    ending_shortfall_cost: Amount | None = None
    """Per unit short of `min_total_ending_stock`. Absent: the floor is hard."""
    objective: Objective | None = None
    """`priorities` ranks plans by urgent lost sales, then other lost sales, then cost.
    Absent: `priorities` if any demand is urgent, else `cost`."""
    within_period: WithinPeriod | None = None
    """Holds stock limits inside periods too, under this view of how a period unfolds."""
    frozen_periods: PeriodCount = 0
    """In this many first periods, only firm lots are made."""
    whole_units: bool = False
    """Gives a `lot_multiple` of 1 to every process that has none."""

    @property
    def period_count(self) -> int:
        return self.periods if isinstance(self.periods, int) else len(self.periods)
