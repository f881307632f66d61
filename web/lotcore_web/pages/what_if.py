"""What if: change a job's data, solve from its plan, and see the two side by side."""

from typing import Any, NamedTuple

import numpy as np
from flask import redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from lotcore import InputError, Instance, freeze
from lotcore._platform.jobs import DEFAULT_TIME_LIMIT, Options, read_options
from lotcore._platform.text import Fault, plural, value_of
from lotcore_web.context import current_store
from lotcore_web.pages.changes import TITLES, Change, changed, lot_names
from lotcore_web.pages.charts import resource_chart
from lotcore_web.pages.forms import labelled, status_for
from lotcore_web.pages.job import progress
from lotcore_web.pages.paging import page_of
from lotcore_web.pages.plan_view import PlanView
from lotcore_web.pages.stored import StoredJob
from lotcore_web.pages.submit import LONGEST_NAME
from lotcore_worker.store import NewJob, QueueFull

MOST_CHANGES = 100
ITEMS_PER_PAGE = 12
LONGEST_NOTE = 1000


class MovedItem(NamedTuple):
    row: int
    name: str
    before: list[float]
    after: list[float]


def what_if(job_id: str) -> ResponseReturnValue:
    stored, faults = StoredJob.get(job_id), []
    columns = (request.values.getlist(field)[:MOST_CHANGES] for field in Change._fields)
    changes = [Change(*row) for row in zip(*columns, strict=False) if row[0] in TITLES]
    if request.method == "POST":
        try:
            job = current_store().jobs.submit(_variant(stored, [change for change in changes if change.amount.strip()]))
            return redirect(url_for("pages.compare", job_id=job.id), 303)
        except InputError as error:
            faults = labelled(error.faults)
        except QueueFull as error:
            faults = [Fault("", str(error))]
    html = render_template(
        "what_if.html",
        job=stored.job,
        instance=stored.instance,
        lot_names=lot_names(stored.instance),
        rows={what: [each for each in changes if each.what == what] or [Change(what)] for what in TITLES},
        time_limit=stored.job.options["time_limit"] or DEFAULT_TIME_LIMIT,
        faults=faults,
    )
    return html, status_for(faults)


def _variant(stored: StoredJob, changes: list[Change]) -> NewJob:
    instance, told = stored.instance, []
    frozen: Any = value_of(request.form.get("frozen") or "0")
    if frozen and stored.result:
        instance = freeze(instance, stored.result, frozen)
        told.append(f"{plural(frozen, 'period')} kept as planned")
    instance, changes_told = changed(instance, changes)
    name = request.form.get("job_name", "").strip() or f"{stored.job.name.removesuffix(' (what if)')} (what if)"
    note = "; ".join([*changes_told, *told])[:LONGEST_NOTE] or "The same data, solved again"
    return NewJob(instance, _options(stored, instance), name[:LONGEST_NAME], stored.job.id, tags={"note": note})


def _options(stored: StoredJob, instance: Instance) -> Options:
    """The earlier job's, unless its method cannot honour the changes."""
    limit = {"time_limit": value_of(request.form.get("time_limit") or str(DEFAULT_TIME_LIMIT)), "work_limit": None}
    options = read_options(stored.job.options | limit)
    return read_options(limit) if options.method.refusal(instance, options.parameters) else options


def compare(job_id: str) -> ResponseReturnValue:
    after = StoredJob.get(job_id)
    if not after.job.has_ended:
        return progress(after)
    if (before := after.parent) is None:
        return redirect(url_for("pages.job", job_id=job_id))
    page: dict[str, Any] = {"job": after.job, "before": before, "after": after}
    if before.view and after.view and before.instance.periods == after.instance.periods:
        search = request.args.get("search", "").strip()
        page["moved"] = page_of(_moved_items(before.view, after.view, search), ITEMS_PER_PAGE)
        page |= _loads(before.view, after.view, request.args.get("resource", ""))
    return render_template("compare.html", **page)


def _loads(before: PlanView, after: PlanView, name: str) -> dict[str, Any]:
    """Both plans' load on the resource of that name, or else on the busiest, to one scale."""
    earlier = {resource.name: resource for resource in before.plan.resources}
    shared = {load.resource.name: load.resource for load in after.loads if load.resource.name in earlier}
    if not shared:
        return {}
    chosen = shared.get(name, next(iter(shared.values())))
    both = (earlier[chosen.name], chosen)
    top = float(np.max([(each.capacity, np.add(each.run_time, each.setup_time)) for each in both]))
    charts = [resource_chart(after.instance.periods, each) | {"top": top} for each in both]
    return {"resources": shared, "resource": chosen, "charts": charts}


def _moved_items(before: PlanView, after: PlanView, search: str) -> list[MovedItem]:
    """The items that are made differently, those that moved most first."""
    earlier = {item.name: item.production for item in before.plan.items}
    items = [(row, after.plan.items[row]) for row in after.matching(search) if after.plan.items[row].name in earlier]
    moved = [MovedItem(row, item.name, earlier[item.name], item.production) for row, item in items]
    distances = {item.row: np.abs(np.subtract(item.after, item.before)).sum() for item in moved}
    return sorted((item for item in moved if distances[item.row] > 0), key=lambda item: -distances[item.row])
