"""The OpenAPI document. Its schemas come from the very records that validate requests and make answers."""

from functools import cache
from typing import Any

from pydantic import TypeAdapter
from pydantic.json_schema import models_json_schema

import lotcore
from lotcore import Event, Result
from lotcore._platform.jobs import METHODS, CommonOptions, InstanceSpec
from lotcore._platform.simulation import Simulation
from lotcore_web.bench import OPENAPI_PATHS
from lotcore_web.context import API_PREFIX
from lotcore_web.messages import (
    EventsQuery,
    JobDetail,
    JobQuery,
    JobsQuery,
    Problem,
    Query,
    ResultQuery,
    SimulationQuery,
    Submission,
)
from lotcore_web.openapi_parts import Part, answer, json_body, path_id, problems, ref
from lotcore_worker.store.records import JobPage
from lotcore_worker.store.roster import Pool

REFERENCE = "#/components/schemas/{model}"
EXAMPLE = {
    "instance": {
        "name": "two-items",
        "periods": 3,
        "resources": [{"name": "line", "capacity": 100}],
        "items": [
            {"name": "A", "demand": [20, 50, 30], "setup_cost": 80, "holding_cost": 1},
            {"name": "B", "demand": [40, 0, 60], "setup_cost": 50, "holding_cost": 2},
        ],
    },
    "options": {"time_limit": 5},
}


@cache
def document() -> Part:
    return {
        "openapi": "3.1.0",
        "info": {"title": "lotcore", "version": lotcore.__version__, "summary": "Capacitated lot sizing on a pool."},
        "servers": [{"url": API_PREFIX}],
        "security": [{"token": []}, {}],
        "paths": _paths() | OPENAPI_PATHS,
        "components": {
            "schemas": _schemas(),
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer", "description": "LOTCORE_TOKEN."}},
        },
    }


def _paths() -> Part:
    job = answer("The job.", ref("JobDetail"))
    return {
        "/jobs": {
            "post": _submit(),
            "get": _operation("listJobs", "List jobs, newest first", answer("A page.", ref("JobPage")), JobsQuery),
        },
        "/jobs/{id}": {
            "get": _on_job("getJob", "Show a job", {"200": job, **problems(422)}, *_parameters(JobQuery)),
            "delete": _on_job("deleteJob", "Delete a job and its result", {"204": answer("It is gone.")}),
        },
        "/jobs/{id}/stop": {"post": _on_job("stopJob", "Stop a job and keep its best plan", {"202": job})},
        "/jobs/{id}/result": {
            "get": _on_job(
                "getResult",
                "Fetch the result of a job that has ended",
                {"200": answer("The result.", ref("Result")), **problems(409, 422)},
                *_parameters(ResultQuery),
            )
        },
        "/jobs/{id}/instance": {
            "get": _on_job("getInstance", "Fetch a job's instance", {"200": answer("As given.", ref("InstanceSpec"))})
        },
        "/jobs/{id}/simulation": {
            "get": _on_job(
                "simulatePlan",
                "Try a job's best plan against random futures of demand",
                {"200": answer("How it fares.", ref("Simulation")), **problems(409, 422)},
                *_parameters(SimulationQuery),
            )
        },
        "/jobs/{id}/events": {"get": _events()},
        "/workers": {"get": _operation("listWorkers", "List workers and their work", answer("The pool.", ref("Pool")))},
        "/openapi.json": {"get": _operation("getOpenApi", "Fetch this document", answer("It.", {"type": "object"}))},
    }


def _operation(name: str, summary: str, found: Part, query: type[Query] | None = None) -> Part:
    responses = {"200": found, **(problems(422) if query else problems())}
    return {"operationId": name, "summary": summary, "parameters": _parameters(query or Query), "responses": responses}


def _on_job(name: str, summary: str, responses: Part, *parameters: Part) -> Part:
    responses = dict(sorted((responses | problems(404)).items()))
    return {"operationId": name, "summary": summary, "parameters": [path_id(), *parameters], "responses": responses}


def _submit() -> Part:
    form = {
        "file": {"type": "string", "format": "binary", "description": "Any format; repeat it for several CSV files."},
        "mapping": {"type": "string", "description": "How to read spreadsheets: TOML or JSON, as text or as a file."},
        "options": {"type": "string", "description": "Options as JSON. Each may also be a field of its own."},
        "name": {"type": "string"},
        "start": {"type": "string", "description": "An earlier job's id, or a result as JSON."},
    }
    body = json_body(ref("Submission"))
    body["content"]["application/json"]["example"] = EXAMPLE
    body["content"]["multipart/form-data"] = {"schema": {"type": "object", "properties": form, "required": ["file"]}}
    key = _header("Idempotency-Key", "Sending the same key again gives the same job, not a second one.", maxLength=255)
    return {
        "operationId": "submitJob",
        "summary": "Queue an instance",
        "parameters": [key],
        "requestBody": body,
        "responses": {"202": answer("It is stored.", ref("JobDetail")), **problems(400, 404, 413, 415, 422, 429)},
    }


def _events() -> Part:
    events = {"type": "array", "items": ref("Event")}
    page = {"type": "object", "properties": {"events": events, "ended": {"type": "boolean"}}}
    found = answer("Server-sent events, each with an `id` and an Event as `data`; or, as JSON, the next ones.", page)
    found["content"]["text/event-stream"] = {}
    return _on_job(
        "getEvents",
        "Follow a job's events",
        {"200": found, "204": answer("The job has ended and no event is left."), **problems(422, 429)},
        *_parameters(EventsQuery),
        _header("Last-Event-ID", "The same as `after`."),
    )


def _header(name: str, description: str, **limits: Any) -> Part:
    return {"name": name, "in": "header", "description": description, "schema": {"type": "string", **limits}}


def _parameters(query: type[Query]) -> list[Part]:
    parameters = []
    for name, field in query.model_json_schema()["properties"].items():
        schema = field["anyOf"][0] if "anyOf" in field else field  # an address cannot say null
        parameters.append({"name": name, "in": "query", "description": field.get("description", ""), "schema": schema})
    return parameters


def _schemas() -> Part:
    requests = [(record, "validation") for record in (InstanceSpec, Submission, Result)]
    answers = [(record, "serialization") for record in (JobDetail, JobPage, Pool, Problem, Simulation)]
    schemas = models_json_schema([*requests, *answers], ref_template=REFERENCE)[1]["$defs"]  # type: ignore[list-item]
    submission = schemas["Submission"]["properties"]
    submission |= {"instance": ref("InstanceSpec"), "options": ref("Options")}
    submission["start"]["anyOf"] = [{"type": "string"}, ref("Result"), {"type": "null"}]
    event = TypeAdapter(Event).json_schema()
    event["properties"]["id"] = {"type": "string", "description": "When polling: the value for `after`."}
    return schemas | {"Event": event, "Options": _options()}


def _options() -> Part:
    """One flat object, as it is sent. A method's own option is refused with any other method."""
    schema: Part = CommonOptions.model_json_schema() | {"title": "Options"}
    schema["properties"]["method"]["enum"] = list(METHODS)
    variants: dict[str, list[tuple[str, Part]]] = {}
    for method in METHODS.values():
        for name, field in method.parameters.model_json_schema()["properties"].items():
            variants.setdefault(name, []).append((method.name, field))
    for name, owned in variants.items():
        fields = [field for place, (_, field) in enumerate(owned) if field not in (other for _, other in owned[:place])]
        description = f"For {', '.join(owner for owner, _ in owned)}. {fields[0].get('description', '')}".strip()
        schema["properties"][name] = (fields[0] if len(fields) == 1 else {"anyOf": fields}) | {
            "description": description
        }
    return schema
