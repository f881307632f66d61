"""/api/v1/benchmarks"""

import json
from typing import Any

from flask import Response, abort, url_for
from flask.typing import ResponseReturnValue
from pydantic import Field

from lotcore._platform.benchmarks import MOST_RUNS, Name, Proposal, Report, Settings, Source, exported
from lotcore._platform.jobs import Record
from lotcore_web.api.submission import idempotency_key
from lotcore_web.bench.routes import benchmarks, blueprint, job_page
from lotcore_web.bodies import json_body
from lotcore_web.context import current_store

ALL = "/api/v1/benchmarks"
ONE = f"{ALL}/<benchmark_id>"
MEDIA_TYPES = {"html": "text/html", "csv": "text/csv", "tex": "application/x-tex", "json": "application/json"}


class Member(Record):
    name: Name
    group: Name | None = None
    """Absent: it is grouped with the instances of its size."""
    instance: dict[str, Any]
    """A `lotcore/1` document."""


class BenchmarkRequest(Settings):
    """A benchmark, or an addition to one."""

    instances: list[Member] = Field(default_factory=list, max_length=MOST_RUNS)
    start: bool = True
    """False: nothing is queued yet, as more instances are to be added."""

    def proposal(self) -> Proposal:
        return Proposal(self, [Source(one.name, one.group, json.dumps(one.instance)) for one in self.instances])


@blueprint.post(ALL)
def api_create() -> ResponseReturnValue:
    asked = BenchmarkRequest.parse(json_body())
    benchmark_id = benchmarks().create(asked.proposal(), idempotency_key(), asked.start)
    return api_progress(benchmark_id), 202, {"Location": url_for(".api_progress", benchmark_id=benchmark_id)}


@blueprint.get(ALL)
def api_list() -> dict[str, Any]:
    return {"benchmarks": [progress.model_dump(mode="json") for progress in benchmarks().all()]}


@blueprint.get(ONE)
def api_progress(benchmark_id: str) -> dict[str, Any]:
    return benchmarks().progress(benchmark_id).model_dump(mode="json")


@blueprint.post(f"{ONE}/add")
def api_add(benchmark_id: str) -> ResponseReturnValue:
    asked = BenchmarkRequest.parse(json_body())
    benchmarks().extend(benchmark_id, asked.proposal(), asked.start)
    return api_progress(benchmark_id), 202


@blueprint.post(f"{ONE}/stop")
def api_stop(benchmark_id: str) -> ResponseReturnValue:
    current_store().runs.stop(benchmark_id)
    return api_progress(benchmark_id), 202


@blueprint.post(f"{ONE}/resume")
def api_resume(benchmark_id: str) -> ResponseReturnValue:
    benchmarks().resume(benchmark_id)
    return api_progress(benchmark_id), 202


@blueprint.delete(ONE)
def api_delete(benchmark_id: str) -> ResponseReturnValue:
    current_store().runs.delete(benchmark_id)
    return "", 204


@blueprint.get(f"{ONE}/outcomes")
def api_outcomes(benchmark_id: str) -> Response:
    return Response(benchmarks().findings(benchmark_id).model_dump_json(), mimetype="application/json")


@blueprint.get(f"{ONE}/report.<kind>")
def api_report(benchmark_id: str, kind: str) -> Response:
    if kind not in MEDIA_TYPES:
        abort(404, f"a report is one of {', '.join(MEDIA_TYPES)}")
    findings = benchmarks().findings(benchmark_id)
    text = exported(Report(findings.design, findings.outcomes), f".{kind}", lambda job: job_page(job, is_absolute=True))
    disposition = f"attachment; filename=benchmark-{benchmark_id}.{kind}"
    return Response(text, mimetype=MEDIA_TYPES[kind], headers={"Content-Disposition": disposition})
