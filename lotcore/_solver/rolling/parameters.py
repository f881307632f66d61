"""How to roll, and what can be carried from one window to the next."""

import json
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from lotcore._base.errors import InputError
from lotcore._base.records import Record
from lotcore._problem.instance import Feature, Instance
from lotcore._problem.instance.schema import MOST_PERIODS, Amount
from lotcore._problem.instance.tables import NO_STATE
from lotcore._solver.method import Method, features_beyond
from lotcore._solver.methods import WHOLE_HORIZON_METHODS
from lotcore._solver.model import MODELLED
from lotcore._solver.options import Options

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

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.step > self.window:
            raise ValueError(f"a step of {self.step} would commit more than the window's {self.window} periods")
        if self.window_method == "roll":
            raise ValueError("a window cannot be planned by roll itself")
        if self.window_shortfall_cost is not None and self.window_ending == "none":
            raise ValueError("a shortfall cost needs the recommended ending stock")
        if taken := [name for name in SET_BY_THE_ROLL if name in self.window_options]:
            raise ValueError(f"{taken[0]} is set for the whole roll, not among the window's options")
        try:
            self.options()
        except InputError as error:
            raise ValueError(f"for each window, {error.faults[0]}") from None
        return self

    def options(self, **common: Any) -> Options:
        """The options of one window's solve."""
        return Options.from_dict({**common, **self.window_options, "method": self.window_method}, WHOLE_HORIZON_METHODS)


def _has_campaigns_in_several_states(instance: Instance) -> bool:
    """Each state has a running total of its own, and a window can be told only one."""
    needy = instance.uses.process[instance.uses.state != NO_STATE]
    return bool((np.bincount(needy[instance.processes.has_campaigns[needy]]) > 1).any())


def _refusal(instance: Instance, parameters: RollParameters) -> str | None:
    if parameters.window < instance.period_count:
        if stranded := features_beyond(CARRIED, instance):
            return f"{stranded} from one window to the next"
        if _has_campaigns_in_several_states(instance):
            return "the campaigns of a process that needs states on several resources, from one window to the next"
    inner = parameters.options()
    refused = inner.method.refusal(instance, inner.parameters)
    return refused and f"{refused} when {inner.method.name} plans the windows"


ROLL = Method(
    "roll",
    "Plans a window with another method, commits its first periods, and moves on",
    "lotcore._solver.rolling.run:run",
    RollParameters,
    honours=MODELLED,
    further_refusal=_refusal,
    uses_kernels=True,
)
