"""The load of every resource in every period, as shades."""

from bisect import bisect_right
from typing import NamedTuple

from lotcore._platform.plans import FULL, NO_LIMIT, OVER, limit_of
from lotcore_web.pages.paging import Page, page_of
from lotcore_web.pages.plan_view import Load, PlanView

MOST_CELLS = 4000
# Where each shade begins.
SHADES = {"light": 0.0, "half": 0.5, "busy": 0.75, "tight": 0.9, "full": FULL, "over": OVER}


class Cell(NamedTuple):
    shade: str
    text: str


def heat_map(view: PlanView, *, by_load: bool) -> Page:
    """Of pairs: a resource's load in all, and its cells."""
    loads = view.loads if by_load else sorted(view.loads, key=lambda load: load.row)
    page = page_of(loads, max(1, MOST_CELLS // view.instance.period_count), "resources")
    return page._replace(rows=[(load, _cells(load)) for load in page.rows])


def _cells(load: Load) -> list[Cell]:
    resource = load.resource
    periods = zip(resource.setup_time, resource.run_time, resource.capacity, strict=True)
    return [_cell(setup + run, capacity) for setup, run, capacity in periods]


def _cell(used: float, capacity: float) -> Cell:
    if limit_of(capacity) is None:
        return Cell("unlimited", NO_LIMIT)
    if not capacity:
        return Cell("over", "+") if used else Cell("closed", "\N{MULTIPLICATION SIGN}")
    if not used:
        return Cell("idle", "·")
    share = used / capacity
    return Cell([*SHADES][bisect_right([*SHADES.values()], share) - 1], f"{100 * share:.0f}")
