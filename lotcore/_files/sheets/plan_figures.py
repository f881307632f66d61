"""What a plan implies but a result does not list, for the exports and the pages alike."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from lotcore._base.arrays import Floats, sum_by
from lotcore._problem.checker import Ledger
from lotcore._problem.instance import Instance
from lotcore._problem.instance.schema import LARGEST_NUMBER
from lotcore._problem.result import ProductionPlan, ResourcePlan
from lotcore._problem.result.display import periods_of
from lotcore._problem.result.reporting import decisions

# The last percent of a period seldom has room for another setup.
FULL = 0.99
# A load may pass its capacity by rounding.
OVER = 1 + 1e-6
NO_LIMIT = "no limit"


class Changeover(NamedTuple):
    resource: str
    period: str
    order: int
    """In its period, from 1."""
    source: str | None
    target: str
    time: float | None = None
    cost: float | None = None


def limit_of(capacity: float) -> float | None:
    """None for the largest capacity that a document can give, which stands for no limit."""
    return capacity if capacity < LARGEST_NUMBER else None


def utilisation(used: Sequence[float], capacity: Sequence[float]) -> float | None:
    """Over the periods that have a limit. None if they have no time."""
    limited = [(time, limit) for time, limit in zip(used, capacity, strict=True) if limit_of(limit) is not None]
    available = sum(limit for _, limit in limited)
    return sum(time for time, _ in limited) / available if available else None


def still_owed(plan: ProductionPlan) -> float:
    return sum(item.backlog[-1] for item in plan.items if item.backlog)


def scrapped(plan: ProductionPlan) -> float:
    return sum(sum(item.scrap) for item in plan.items if item.scrap)


def good_quantities(plan: ProductionPlan, instance: Instance) -> list[list[float]] | None:
    """[item][period]: the part of what is started then that will reach the stock. None if that is always all."""
    good = _good(plan, instance)
    return None if good is None else _shown(sum_by(instance.processes.item, good, len(instance.items)))


def good_lots(plan: ProductionPlan, instance: Instance) -> dict[tuple[str, str], list[float]] | None:
    """The same, by the names of an item and its process."""
    if (good := _good(plan, instance)) is None:
        return None
    items = (instance.items.names[item] for item in instance.processes.item)
    return dict(zip(zip(items, instance.processes.names, strict=True), _shown(good), strict=True))


def changeovers(plan: ProductionPlan, resources: Sequence[ResourcePlan], ledger: Ledger | None) -> list[Changeover]:
    """By resource, in the order in which they are made. With the plan's ledger, each has its time and cost."""
    made = list(_changeovers(plan, resources))
    if not (made and ledger):
        return [changeover for _, changeover in made]
    instance, states = ledger.instance, ledger.instance.states
    rows = {(instance.resources.names[states.resource[row]], name): row for row, name in enumerate(states.names)}
    times, costs = ledger.changeover_time.tolist(), ledger.changeover_cost.tolist()
    return [
        each
        if (row := rows.get((each.resource, each.target))) is None
        else each._replace(time=times[row][period], cost=costs[row][period])
        for period, each in made
    ]


def _changeovers(plan: ProductionPlan, resources: Sequence[ResourcePlan]) -> Iterator[tuple[int, Changeover]]:
    labels = periods_of(plan)
    for resource in resources:
        periods = zip(labels, resource.opening_state or [], resource.changeovers or [], strict=False)
        for period, (label, opening, targets) in enumerate(periods):
            for order, (source, target) in enumerate(zip([opening, *targets], targets, strict=False), 1):
                yield period, Changeover(resource.name, label, order, source, target)


def _good(plan: ProductionPlan, instance: Instance) -> Floats | None:
    share = instance.processes.good_share
    return None if (share == 1).all() else share[:, None] * decisions(instance, plan).production


def _shown(table: Floats) -> list[list[float]]:
    """With 90 for the 89.99999999999999 that comes of dividing by a yield and multiplying again."""
    return [[float(f"{value:.12g}") for value in row] for row in table.tolist()]
