"""A job beside the one that it went on from: totals, load, and the lots that moved, with why."""

from typing import Any, NamedTuple

import numpy as np
from flask import redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from lotcore._platform.jobs import Floats, ResourcePlan
from lotcore._platform.plans import limit_of
from lotcore._platform.replanning import Ledger, PlanChanges, changes_between
from lotcore_web.pages.charts import resource_chart
from lotcore_web.pages.job import progress
from lotcore_web.pages.paging import page_of
from lotcore_web.pages.stored import StoredJob

ITEMS_PER_PAGE = 12


class Totals(NamedTuple):
    """Of one plan, over the periods that are compared."""

    costs: dict[str, float]
    lost: float
    still_owed: float
    scrapped: float
    lots: int

    @property
    def cost(self) -> float:
        """What is really paid: the cost on moving lots only steers the search."""
        return sum(self.costs.values()) - self.costs["moved_lots"]


def compare(job_id: str) -> ResponseReturnValue:
    after = StoredJob.get(job_id)
    if not after.job.has_ended:
        return progress(after)
    if (before := after.parent) is None:
        return redirect(url_for("pages.job", job_id=job_id))
    page: dict[str, Any] = {"job": after.job, "before": before, "after": after}
    then = now = slice(None)
    if before.ledger and after.ledger and (changes := changes_between(before.ledger, after.ledger)):
        first, count = before.instance.periods.index(changes.periods[0]), len(changes.periods)
        then, now = slice(first, first + count), slice(count)
        page |= _moved(changes, after) | _loads(before, after, then, now)
    return render_template("compare.html", one=_totals(before.ledger, then), other=_totals(after.ledger, now), **page)


def _totals(ledger: Ledger | None, periods: slice) -> Totals | None:
    if ledger is None:
        return None
    plan = ledger.plan
    figures = (plan.lost[:, periods], plan.backlog[:, periods][:, -1], plan.scrap[:, periods])
    lost, owed, scrapped = (float(table.sum()) for table in figures)
    return Totals(ledger.costs_in(periods), lost, owed, scrapped, int(np.count_nonzero(plan.production[:, periods])))


def _moved(changes: PlanChanges, after: StoredJob) -> dict[str, Any]:
    search = request.args.get("search", "").strip().casefold()
    return {
        "changes": changes,
        "moved": page_of([item for item in changes.items if search in item.name.casefold()], ITEMS_PER_PAGE),
        "item_rows": {name: row for row, name in enumerate(after.instance.items.names)},
    }


def _loads(before: StoredJob, after: StoredJob, then: slice, now: slice) -> dict[str, Any]:
    """Both plans' load on the chosen resource, or else on the one that changed most, to one scale."""
    assert before.view is not None and after.view is not None
    earlier = {resource.name: resource for resource in before.view.plan.resources}
    shared = {
        name: (_in_periods(earlier[name], then), _in_periods(load.resource, now))
        for load in after.view.loads
        if (name := load.resource.name) in earlier
    }
    if not shared:
        return {}
    both = shared.get(request.args.get("resource", "")) or max(shared.values(), key=lambda pair: _change(*pair))
    top = max(limit_of(time) or 0 for each in both for time in (*each.capacity, *_used(each).tolist()))
    charts = [resource_chart(after.instance.periods[now], each) | {"top": top} for each in both]
    return {"resources": shared, "resource": both[1], "charts": charts}


def _change(before: ResourcePlan, after: ResourcePlan) -> tuple[bool, float]:
    """A new capacity counts before any change of load."""
    available = sum(limit_of(time) or 0 for time in after.capacity) or _used(after).sum() or 1
    return before.capacity != after.capacity, np.abs(_used(after) - _used(before)).sum() / available


def _used(resource: ResourcePlan) -> Floats:
    return np.add(resource.run_time, resource.setup_time)


def _in_periods(resource: ResourcePlan, periods: slice) -> ResourcePlan:
    return resource.model_copy(update={name: values[periods] for name, values in resource if isinstance(values, list)})
