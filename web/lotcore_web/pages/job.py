"""A job's pages: its progress while it runs, then its plan and each item's part in it."""

from collections.abc import Container

from flask import abort, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from lotcore_web.context import current_store
from lotcore_web.pages.bottlenecks import is_quick_to_try, known_bottlenecks, tried_bottlenecks
from lotcore_web.pages.charts import item_chart, resource_chart
from lotcore_web.pages.heat_map import heat_map
from lotcore_web.pages.movements import movements_of
from lotcore_web.pages.paging import page_of
from lotcore_web.pages.plan_view import PlanView
from lotcore_web.pages.stored import StoredJob

ITEMS_PER_PAGE = 25
SHORTAGES_PER_PAGE = 6
CHANGEOVERS_PER_PAGE = 12


def job(job_id: str) -> ResponseReturnValue:
    stored = StoredJob.get(job_id)
    return _outcome(stored) if stored.job.has_ended else progress(stored)


def progress(stored: StoredJob) -> str:
    """Stands in for a page that needs the job's outcome, and loads that page again when there is one."""
    store = current_store()
    waiting = {"position": store.jobs.queue_position(stored.job.id), "pool": store.roster.pool()}
    return render_template("progress.html", stored=stored, job=stored.job, **waiting)


def plan(job_id: str) -> ResponseReturnValue:
    """The best plan so far."""
    stored = StoredJob.get(job_id)
    if stored.job.has_ended or stored.view is None:
        return redirect(url_for("pages.job", job_id=job_id))
    return _outcome(stored)


def _outcome(stored: StoredJob) -> str:
    page = {"stored": stored, "job": stored.job, "result": stored.result}
    if (view := stored.view) is None:
        return render_template("no_plan.html", **page)
    shown = request.args.get("show", "")
    load = next((load for load in view.loads if load.row == request.args.get("resource", type=int)), view.loads[0])
    return render_template(
        "plan.html",
        **page,
        view=view,
        figures=view.titles,
        shown=shown if shown in view.titles else "production",
        items=page_of(view.matching(request.args.get("search", "").strip(), "short" in request.args), ITEMS_PER_PAGE),
        shortages=page_of(view.short_items, SHORTAGES_PER_PAGE, "shortages"),
        heat=heat_map(view, by_load=request.args.get("order") != "listed"),
        bottlenecks=known_bottlenecks(stored),
        is_quick=is_quick_to_try(view),
        load=load,
        changeovers=page_of(view.changeovers_on(load.resource), CHANGEOVERS_PER_PAGE, "changeovers"),
        load_chart=resource_chart(view.instance.periods, load.resource),
    )


def with_plan(job_id: str) -> tuple[StoredJob, PlanView]:
    stored = StoredJob.get(job_id)
    if stored.view is None:
        abort(404, "This job has no plan.")
    return stored, stored.view


def chosen(argument: str, rows: Container[int], otherwise: int | None = None) -> int | None:
    """The resource or period that the address names by its number."""
    row = request.args.get(argument, type=int)
    return row if row is not None and row in rows else otherwise


def bottlenecks(job_id: str) -> ResponseReturnValue:
    stored, view = with_plan(job_id)
    tried = tried_bottlenecks(stored, view)
    page = {"job": stored.job, "view": view, "is_quick": is_quick_to_try(view)}
    return render_template("bottlenecks.html", **page, bottlenecks=tried, is_busy=tried is None)


def item(job_id: str, number: int) -> ResponseReturnValue:
    stored, row = StoredJob.get(job_id), number - 1
    if (view := stored.view) is None or not 0 <= row < len(view.plan.items):
        abort(404, "This job's plan has no such item.")
    own = view.plan.items[row]
    moved = movements_of(view.instance, view.plan, row, view.good[row] if view.good else None)
    is_bought = bool(view.analysis.routes.is_purchase[view.instance.processes.item == row].all())
    return render_template(
        "item.html",
        job=stored.job,
        view=view,
        row=row,
        item=own,
        moved=moved,
        ways=view.analysis.routes.labels(row),
        chart=item_chart(view.instance, row, own, moved, is_bought=is_bought),
        is_bought=is_bought,
        shortages=[short for short in view.short_items if short.row == row],
    )


def stop(job_id: str) -> ResponseReturnValue:
    stopped = current_store().jobs.stop(job_id)
    return redirect(url_for("pages.compare" if stopped.parent else "pages.job", job_id=job_id), 303)


def delete(job_id: str) -> ResponseReturnValue:
    jobs = current_store().jobs
    name = jobs.get(job_id).name
    jobs.delete(job_id)
    flash(f"Deleted {name}.")
    return redirect(url_for("pages.jobs"), 303)
