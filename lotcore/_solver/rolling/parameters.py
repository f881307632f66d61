"""How to roll, and what can be carried from one window to the next."""

import json
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from lotcore._base.errors import InputError
from lotcore._base.records import Record
from lotcore._problem.futures.demand import ErrorPercent
from lotcore._problem.instance import Feature
from lotcore._problem.instance.schema import MOST_PERIODS, Amount
from lotcore._solver.methods import WHOLE_HORIZON_METHODS
from lotcore._solver.options import Options
from lotcore._solver.two_stage import ScenarioCount

CARRIED = frozenset(
    {
        Feature.SETUP_TIMES,
        Feature.LOST_SALES,
        Feature.OPENING_STOCK,
        Feature.ENDING_STOCK,
        Feature.SOFT_ENDING_STOCK,
        Feature.SAFETY_STOCK,
        Feature.STOCK_LIMITS,
        Feature.BACKLOG,
        Feature.OVERTIME,
        Feature.MIN_LOTS,
        Feature.MAX_LOTS,
        Feature.FIRM_LOTS,
        Feature.SEVERAL_RESOURCES,
        Feature.ALTERNATIVE_PROCESSES,
        Feature.GROUP_SETUPS,
        Feature.SHARED_STORAGE,
        Feature.STORAGE_MINIMUM,
        Feature.WITHIN_PERIOD,
        Feature.SETUP_STATES,
        Feature.PRIORITIES,
        Feature.MATERIALS,
        Feature.LEAD_TIMES,
        Feature.RECEIPTS,
        Feature.SHELF_LIFE,
        Feature.MIN_RUNS,
        Feature.CHANGEOVER_MATRICES,
        Feature.MIN_CAMPAIGNS,
        Feature.MAX_CAMPAIGNS,
        Feature.LOT_MULTIPLES,
        Feature.YIELD,
        Feature.BY_PRODUCTS,
        Feature.SCRAP,
        Feature.OPENING_BACKLOG,
        Feature.OPEN_BACKLOG,
        Feature.MOVE_COSTS,
    }
)
SET_BY_THE_ROLL = ("method", "time_limit", "work_limit", "workers", "seed")

Policy = Literal["forecast", "safety-stock", "service-level", "two-stage"]
Periods = Annotated[int, Field(ge=1, le=MOST_PERIODS)]


def options_from_text(given: object) -> object:
    """Reads "window=3,overlap=1", as a command line or a form gives it."""
    if not isinstance(given, str):
        return given
    options = {}
    for word in given.replace(",", " ").split():
        name, _, text = word.partition("=")
        if not text:
            raise ValueError(f"{word[:60]!r} is not NAME=VALUE")
        try:
            value = json.loads(text)
        except (ValueError, RecursionError):
            value = text
        options[name.replace("-", "_")] = value
    return options


class RollParameters(Record):
    window: Periods = 5
    """How many periods each run plans, or more where lead times, runs or campaigns need it."""
    step: Periods = 1
    """How many of a run's periods are committed."""
    window_method: str = "auto"
    """The method that plans each window."""
    window_options: Annotated[dict[str, Any], BeforeValidator(options_from_text)] = Field(default_factory=dict)
    """That method's own options, such as window=3,overlap=1."""
    window_ending: Literal["none", "recommended"] = "none"
    """The stock that each window should end with."""
    window_shortfall_cost: Amount | None = None
    """Per unit short of that stock. Absent: a little less than the cheapest lost sale."""
    futures: Annotated[int, Field(ge=1, le=1000)] | None = None
    """Rolls through this many random futures of demand. Absent: demand is the forecast."""
    error_percent: ErrorPercent | None = None
    """With futures: each period's standard deviation, in percent of its forecast. Absent: each item's demand_sd."""
    policies: Annotated[list[Policy], Field(min_length=1)] = Field(default_factory=lambda: list[Policy](["forecast"]))
    """With futures: the ways of planning to compare, the first being the yardstick. Absent: forecast."""
    fixed_setups: Periods | None = None
    """With futures: for how many periods each run fixes the setups. Absent: as many as it commits."""
    safety_factor: Annotated[float, Field(ge=0, le=10)] | None = None
    """For the safety-stock policy, in standard deviations. Absent: by each item's fill rate or costs."""
    scenarios: ScenarioCount = 20
    """How many futures the two-stage program samples."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.step > self.window:
            raise ValueError(f"a step of {self.step} would commit more than the window's {self.window} periods")
        if self.window_method == "roll":
            raise ValueError("a window cannot be planned by roll itself")
        if self.window_method == "two-stage":
            raise ValueError("to repeat two-stage, name it among the policies and give a number of futures")
        if self.window_shortfall_cost is not None and self.window_ending == "none":
            raise ValueError("a shortfall cost needs the recommended ending stock")
        if taken := [name for name in SET_BY_THE_ROLL if name in self.window_options]:
            raise ValueError(f"{taken[0]} is set for the whole roll, not among the window's options")
        try:
            self.options()
        except InputError as error:
            raise ValueError(f"for each window, {error.faults[0]}") from None
        return self

    @model_validator(mode="after")
    def _suits_the_futures(self) -> Self:
        usual = {"error_percent": None, "policies": ["forecast"], "fixed_setups": None}
        if self.futures is None and (given := [name for name, value in usual.items() if getattr(self, name) != value]):
            raise ValueError(f"{given[0]} needs a number of futures")
        if len(set(self.policies)) < len(self.policies):
            raise ValueError("a policy is named twice")
        if self.fixed_setups is not None and not self.step <= self.fixed_setups <= self.window:
            raise ValueError(f"fixed_setups must lie between the step, {self.step}, and the window, {self.window}")
        if self.safety_factor is not None and "safety-stock" not in self.policies:
            raise ValueError("a safety factor needs the safety-stock policy")
        if "two-stage" in self.policies and self.window_ending != "none":
            raise ValueError("the two-stage policy cannot keep the recommended ending stock")
        return self

    def options(self, **common: Any) -> Options:
        """The options of one window's solve."""
        return Options.from_dict({**common, **self.window_options, "method": self.window_method}, WHOLE_HORIZON_METHODS)
