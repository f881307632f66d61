"""The form for a new plan: choose the data, see what was understood, solve."""

from typing import Any, NamedTuple

from flask import redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from lotcore import InputError, Instance, example, generate
from lotcore._platform.benchmarks import FAMILIES, family_called
from lotcore._platform.files import CODE_PAGES, EXAMPLES, MOST_FILE_BYTES, parse_files
from lotcore._platform.jobs import DEFAULT_TIME_LIMIT, METHODS, CommonOptions, Options, read_options
from lotcore._platform.text import Fault, value_of
from lotcore_web.bodies import uploads
from lotcore_web.context import current_store
from lotcore_web.pages.forms import fields_of, labelled, status_for, values_of
from lotcore_web.pages.preview import preview_of
from lotcore_worker.store import NewJob, NotFound, QueueFull

LONGEST_NAME = 200


class Data(NamedTuple):
    instance: Instance
    notes: list[str]
    origin: str


def new_job() -> ResponseReturnValue:
    store, form = current_store(), request.form
    page: dict[str, Any] = {"data_faults": [], "faults": []}
    if request.method == "POST":
        try:
            data = _data()
        except InputError as error:
            page["data_faults"] = labelled(error.faults)
        else:
            if form.get("action") != "check":
                try:
                    name = form.get("name", "").strip()[:LONGEST_NAME] or None
                    job = store.jobs.submit(NewJob(data.instance, _options(), name))
                    return redirect(url_for("pages.job", job_id=job.id), 303)
                except InputError as error:
                    page["faults"] = labelled(error.faults)
                except QueueFull as error:
                    page["faults"] = [Fault("", str(error))]
            # A browser cannot be handed its files back, so the form carries the stored instance instead.
            page |= {"data": data, "preview": preview_of(data.instance), "kept": store.instances.put(data.instance)}
    html = render_template("new_job.html", pool=store.roster.pool(), **page, **_choices())
    return html, status_for(page["data_faults"] + page["faults"])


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
    if form.get("source") == "example":
        return Data(example(form.get("example", "")), [], "an example")
    if form.get("source") == "generator":
        family = family_called(form.get("family", ""))
        parameters = values_of(family.parameters, form, f"{family.name}.")
        seed: Any = value_of(form.get("family_seed") or "0")
        return Data(generate(family.name, seed, **parameters), [], "a generator")
    if files := uploads():
        return Data(*parse_files(files, form.get("encoding") or None), ", ".join(name for name, _ in files))
    try:
        return Data(current_store().instances.get(form.get("kept", "")), [], form.get("origin", ""))
    except NotFound:
        raise InputError(Fault("", "choose a file, an example or a generator first")) from None


def _options() -> Options:
    given = values_of(CommonOptions, request.form)
    if method := METHODS.get(str(given.get("method", "auto"))):
        given |= values_of(method.parameters, request.form, f"{method.name}.")
    return read_options(given)
