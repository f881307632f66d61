"""The form for a new plan: choose the data, see what was understood, solve."""

from typing import Any

from flask import redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from lotcore import InputError, Instance, ending_stock_levels, example, generate
from lotcore._platform.benchmarks import FAMILIES, family_called
from lotcore._platform.files import CODE_PAGES, EXAMPLES, MOST_FILE_BYTES
from lotcore._platform.jobs import DEFAULT_TIME_LIMIT, METHODS, CommonOptions, Options, read_options
from lotcore._platform.text import Fault, value_of
from lotcore_web.context import current_store
from lotcore_web.pages.forms import fields_of, labelled, status_for, values_of
from lotcore_web.pages.preview import preview_of
from lotcore_web.pages.sheet_view import sheet_view
from lotcore_web.pages.uploaded import Data, is_only_reading, uploaded_data
from lotcore_worker.store import NewJob, QueueFull

LONGEST_NAME = 200


def new_job() -> ResponseReturnValue:
    store = current_store()
    data, page = _data() if request.method == "POST" else None, dict[str, Any](faults=[])
    if data and data.instance and not is_only_reading():
        try:
            return redirect(url_for("pages.job", job_id=store.jobs.submit(_job(data.instance, data.notes)).id), 303)
        except InputError as error:
            page["faults"] = labelled(error.faults)
        except QueueFull as error:
            page["faults"] = [Fault("", str(error))]
    if data and data.instance:
        page |= {"preview": preview_of(data.instance), "kept": store.instances.put(data.instance)}
    page |= {"data": data, "sheet_view": data and sheet_view(data)}
    html = render_template("new_job.html", pool=store.roster.pool(), **page, **_choices())
    return html, status_for([*page["faults"], *([*data.faults, *data.questions] if data else [])])


def _job(instance: Instance, notes: list[str]) -> NewJob:
    if "ending_stock" in request.form:
        instance = with_recommended_stock(instance, instance.ending_shortfall_cost)
        notes = [
            *notes,
            f"the plan ends with the recommended stock, {instance.min_total_ending_stock:,.0f} units in all",
        ]
    return NewJob(instance, _options(), request.form.get("name", "").strip()[:LONGEST_NAME] or None, notes=notes)


def with_recommended_stock(instance: Instance, shortfall_cost: float | None) -> Instance:
    try:
        return ending_stock_levels(instance).apply(instance, shortfall_cost)
    except InputError as error:
        told = (f"none can be recommended, so untick this. For {place}, {cause}" for place, cause in error.faults)
        raise InputError(*(Fault("End with the recommended stock", each) for each in told)) from None


def _choices() -> dict[str, Any]:
    return {
        "examples": EXAMPLES,
        "families": [(family, fields_of(family.parameters)) for family in FAMILIES.values()],
        "methods": [(method, fields_of(method.parameters)) for method in METHODS.values()],
        "common_fields": [field for field in fields_of(CommonOptions) if field.name not in ("method", "time_limit")],
        "code_pages": CODE_PAGES,
        "default_time_limit": DEFAULT_TIME_LIMIT,
        "max_upload_mb": MOST_FILE_BYTES // 2**20,
    }


def _data() -> Data:
    form = request.form
    if form.get("source") not in ("example", "generator"):
        return uploaded_data()
    data = Data("an example" if form["source"] == "example" else "a generator")
    try:
        data.instance = example(form.get("example", "")) if form["source"] == "example" else _generated()
    except InputError as error:
        data.refuse(error)
    return data


def _generated() -> Instance:
    family = family_called(request.form.get("family", ""))
    seed: Any = value_of(request.form.get("family_seed") or "0")
    return generate(family.name, seed, **values_of(family.parameters, request.form, f"{family.name}."))


def _options() -> Options:
    given = values_of(CommonOptions, request.form)
    if method := METHODS.get(str(given.get("method", "auto"))):
        given |= values_of(method.parameters, request.form, f"{method.name}.")
    return read_options(given)
