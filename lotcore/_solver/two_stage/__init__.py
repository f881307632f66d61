"""The two-stage sample average approximation of de Saint Germain, Leclère and Meunier (2017), described."""

from typing import Annotated

from pydantic import Field

from lotcore._base.records import Record
from lotcore._problem.instance import Feature, Instance
from lotcore._solver.method import Method

ScenarioCount = Annotated[int, Field(ge=1, le=1000)]
# Scenarios times processes times periods. A larger program takes gigabytes, and HiGHS would get nowhere with it.
MOST_SAMPLED_LOTS = 500_000
SAMPLED = frozenset(
    {
        Feature.UNCERTAIN_DEMAND,
        Feature.SETUP_TIMES,
        Feature.OVERTIME,
        Feature.SEVERAL_RESOURCES,
        Feature.ALTERNATIVE_PROCESSES,
        Feature.MIN_LOTS,
        Feature.MAX_LOTS,
        Feature.FIRM_LOTS,
        Feature.LOST_SALES,
        Feature.BACKLOG,
        Feature.OPENING_BACKLOG,
        Feature.OPEN_BACKLOG,
        Feature.OPENING_STOCK,
        Feature.RECEIPTS,
        Feature.LEAD_TIMES,
        Feature.YIELD,
    }
)


class TwoStageParameters(Record):
    scenarios: ScenarioCount = 20
    """How many futures the two-stage program samples."""


def size_refusal(scenarios: int, processes: int, periods: int) -> str | None:
    is_large = scenarios * processes * periods > MOST_SAMPLED_LOTS
    return f"more than {MOST_SAMPLED_LOTS:,} scenarios times processes times periods" if is_large else None


def _refusal(instance: Instance, parameters: TwoStageParameters) -> str | None:
    items = instance.items
    if (items.demand_sd.any(axis=1) & ~items.may_lose & ~items.may_backlog).any():
        return "uncertain demand with neither a backlog cost nor a lost-sale cost"
    return size_refusal(parameters.scenarios, len(instance.processes), instance.period_count)


TWO_STAGE = Method(
    "two-stage",
    "Chooses the first period's lots against sampled futures (de Saint Germain et al. 2017)",
    f"{__name__}.run:run",
    TwoStageParameters,
    honours=SAMPLED,
    further_refusal=_refusal,
    uses_kernels=True,
)
