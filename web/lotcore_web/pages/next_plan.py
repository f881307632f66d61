"""Plan next week, and the history of a plant's plans."""

from dataclasses import replace
from typing import Any

from flask import redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from lotcore import InputError, Instance, replan
from lotcore._platform.files import CODE_PAGES
from lotcore._platform.jobs import evident_infeasibility
from lotcore._platform.replanning import Replanning
from lotcore._platform.text import Fault, plural, span, value_of
from lotcore_web.context import current_store
from lotcore_web.pages.forms import status_for
from lotcore_web.pages.paging import page_of
from lotcore_web.pages.sheet_view import sheet_view
from lotcore_web.pages.stored import StoredJob
from lotcore_web.pages.submit import with_recommended_stock
from lotcore_web.pages.uploaded import Data, uploaded_data
from lotcore_web.pages.variants import chosen_move_cost, plant_of, submitted, time_limit_of, variant
from lotcore_worker.store import NewJob

PLANS_PER_PAGE, MOST_PLANS = 25, 2000
# The arguments of `replan`, as the form calls them.
LABELS = {
    "past": "Over and done",
    "keep": "Keep the lots of",
    "match": "Its periods go by",
    "from_data": "Open with",
    "move_cost": "Moving a lot",
    "result": "The earlier plan",
}


def next_plan(job_id: str) -> ResponseReturnValue:
    stored = StoredJob.get(job_id)
    if stored.view is None or not stored.job.has_ended:
        return redirect(url_for("pages.job", job_id=job_id), 303)
    page: dict[str, Any] = {"faults": []}
    data = uploaded_data() if request.form.get("source") == "file" else None
    try:
        if data and data.instance:
            page["kept"] = current_store().instances.put(data.instance)
        step = None if data and not data.instance else _step(stored, data.instance if data else None)
    except InputError as error:
        page["faults"] = [Fault(LABELS.get(place, place), cause) for place, cause in error.faults]
        step = None
    if step:
        if request.form.get("action") == "solve":
            if not isinstance(outcome := submitted(lambda: _next_job(stored, step, data)), list):
                return outcome
            page["faults"] = outcome
        page |= {"step": step, "hopeless": evident_infeasibility(step.instance)}
    page |= {"job": stored.job, "earlier": stored.instance, "time_limit": time_limit_of(stored.job)}
    page |= {"data": data, "sheet_view": data and sheet_view(data)}
    page["faults"] += data.faults if data else []
    html = render_template("next_plan.html", code_pages=CODE_PAGES, **page)
    return html, status_for([*page["faults"], *(data.questions if data else ())]) if request.method == "POST" else 200


def _step(stored: StoredJob, data: Instance | None) -> Replanning:
    form = request.form
    how: dict[str, Any] = {name: value_of(form[name]) for name in ("past", "keep") if form.get(name)}
    if data is not None:
        how |= {"from_data": form.getlist("from_data"), "match": form.get("match") or None}
    assert stored.result is not None
    step = replan(stored.instance, stored.result, data, move_cost=chosen_move_cost(), **how)
    instance = step.instance
    if "ending_stock" in form:
        instance = with_recommended_stock(instance, stored.instance.ending_shortfall_cost)
    told = [note for note in step.notes if "ending_stock" not in form or "ending stock" not in note]
    return replace(step, instance=instance, notes=told)


def _next_job(stored: StoredJob, step: Replanning, data: Data | None) -> NewJob:
    periods, keep = step.instance.periods, int(request.form.get("keep") or 0)
    told = [f"For {span(periods)}, with {'the last' if data is None else 'new'} data"]
    told += [f"{plural(keep, 'period')} kept as planned"] * (keep > 0)
    told += ["moving a lot has a cost"] * bool(step.instance.processes.move_cost.any())
    return variant(
        stored,
        step.instance,
        "; ".join(told),
        start=step.start,
        remarks=step.notes,
        past=step.past,
        notes=data.notes if data else None,
    )


def history(job_id: str) -> str:
    jobs = current_store().jobs
    plant = plant_of(job := jobs.get(job_id))
    plans = [each for each in jobs.page(search=plant, limit=MOST_PLANS).jobs if plant_of(each) == plant] or [job]
    return render_template(
        "history.html",
        job=job,
        plant=plant,
        page=page_of(plans, PLANS_PER_PAGE),
        known={each.id for each in plans},
        latest=next((each for each in plans if each.has_ended and each.cost is not None), None),
    )
