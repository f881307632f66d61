"""The list of benchmarks with the form for a new one, and a benchmark's progress and report."""

import math
import secrets
from typing import Any

from flask import Response, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from lotcore import InputError
from lotcore._platform.benchmarks import (
    Gatherer,
    Proposal,
    Report,
    configurations_of,
    html_body,
    parse_references,
    settings_of,
    stylesheet,
)
from lotcore._platform.files import MOST_UNPACKED_BYTES
from lotcore._platform.jobs import METHODS
from lotcore._platform.text import Fault, value_of
from lotcore_web.bench.routes import benchmarks, blueprint, job_page
from lotcore_web.context import current_store

RUNS_A_PAGE = 400
ONE = "/benchmarks/<benchmark_id>"


@blueprint.get("/benchmarks")
def index() -> str:
    return _index()


@blueprint.post("/benchmarks")
def create() -> ResponseReturnValue:
    try:
        proposal = _proposal()
        if not proposal.settings.configurations:
            raise InputError(Fault("methods", "choose at least one"))
        # A double click makes one benchmark; going back and changing the form makes another.
        key = request.form.get("key") and f"{request.form['key']}/{proposal!r}"
        return _to_page(benchmarks().create(proposal, key or None))
    except InputError as error:
        return _index(faults=error.faults), 422


@blueprint.get(ONE)
def show(benchmark_id: str) -> str:
    return _show(benchmark_id)


@blueprint.get(f"{ONE}/progress")
def progress(benchmark_id: str) -> str:
    """The part of the page that is kept up to date. The report is too dear to make every few seconds."""
    return render_template("bench/progress.html", progress=benchmarks().progress(benchmark_id))


@blueprint.post(f"{ONE}/add")
def add(benchmark_id: str) -> ResponseReturnValue:
    try:
        benchmarks().extend(benchmark_id, _proposal())
    except InputError as error:
        return _show(benchmark_id, faults=error.faults), 422
    return _to_page(benchmark_id)


@blueprint.post(f"{ONE}/stop")
def stop(benchmark_id: str) -> ResponseReturnValue:
    current_store().runs.stop(benchmark_id)
    return _to_page(benchmark_id)


@blueprint.post(f"{ONE}/resume")
def resume(benchmark_id: str) -> ResponseReturnValue:
    benchmarks().resume(benchmark_id)
    return _to_page(benchmark_id)


@blueprint.post(f"{ONE}/delete")
def delete(benchmark_id: str) -> ResponseReturnValue:
    current_store().runs.delete(benchmark_id)
    return redirect(url_for(".index"), 303)


@blueprint.get("/benchmarks/report.css")
def report_style() -> Response:
    return Response(stylesheet(), mimetype="text/css")


def _index(**context: Any) -> str:
    context |= {"benchmarks": benchmarks().all(), "pool": current_store().roster.pool(), "key": secrets.token_hex(16)}
    return render_template("bench/index.html", methods=METHODS, **context)


def _show(benchmark_id: str, **context: Any) -> str:
    # In this order, a page that says "done" has every run.
    context["progress"], findings = benchmarks().progress(benchmark_id), benchmarks().findings(benchmark_id)
    design = findings.design
    per_page = max(1, RUNS_A_PAGE // (len(design.configurations) * len(design.seeds)))
    pages = math.ceil(len(design.instances) / per_page)
    page = min(max(1, request.args.get("page", 1, type=int)), pages)
    shown = design.instances[(page - 1) * per_page : page * per_page]
    context |= {"body": html_body(Report(design, findings.outcomes), job_page, shown), "page": page, "pages": pages}
    return render_template("bench/show.html", methods=METHODS, reported=len(findings.outcomes), **context)


def _to_page(benchmark_id: str) -> ResponseReturnValue:
    return redirect(url_for(".show", benchmark_id=benchmark_id), 303)


def _methods() -> list[str]:
    return [*request.form.getlist("method"), *request.form.get("variants", "").split()]


def _proposal() -> Proposal:
    gatherer = Gatherer(MOST_UNPACKED_BYTES)
    form = {name: text.strip() for name, text in request.form.items() if text.strip()}
    for upload in filter(None, request.files.getlist("files")):
        gatherer.add_upload(upload.filename or "", upload.read())
    reference = request.files.get("reference")
    references = parse_references(reference.read(), reference.filename or "") if reference else {}
    options = {"time_limit": value_of(form["time_limit"])} if "time_limit" in form and _methods() else {}
    seeds = value_of(form["seeds"]) if "seeds" in form else None
    if isinstance(seeds, str | float):
        raise InputError(Fault("seeds", "must be a whole number"))
    settings = settings_of(form.get("name"), configurations_of(_methods()), options, seeds, references)
    return Proposal(settings, gatherer.sources())
