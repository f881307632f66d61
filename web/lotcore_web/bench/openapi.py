"""The benchmarks' part of the OpenAPI document."""

from typing import Any

from pydantic import BaseModel

from lotcore._platform.benchmarks import Findings, Progress
from lotcore_web.bench.api import MEDIA_TYPES, BenchmarkRequest
from lotcore_web.openapi_parts import Part, answer, json_body, path_id, problems, ref


def _schema(record: type[BaseModel]) -> Part:
    """With the records that it refers to written out in place."""
    schema = record.model_json_schema()
    definitions = schema.pop("$defs", {})

    def written_out(part: Any) -> Any:
        if isinstance(part, list):
            return [written_out(inner) for inner in part]
        if not isinstance(part, dict):
            return part
        if "$ref" in part:
            return written_out(definitions[part["$ref"].rpartition("/")[2]])
        return {name: written_out(inner) for name, inner in part.items()}

    return written_out(schema)


def _request() -> Part:
    schema = _schema(BenchmarkRequest)
    schema["properties"]["instances"]["items"]["properties"]["instance"] = ref("InstanceSpec")
    schema["properties"]["configurations"]["additionalProperties"] = ref("Options")
    return json_body(schema)


def _on_one(name: str, summary: str, responses: Part, *parameters: Part) -> Part:
    responses = dict(sorted((responses | problems(404)).items()))
    return {"operationId": name, "summary": summary, "parameters": [path_id(), *parameters], "responses": responses}


_PROGRESS = answer("How far the benchmark has come.", _schema(Progress))
_ACCEPTED = {"202": _PROGRESS, **problems(400, 404, 413, 415, 422, 429)}
_LIST = {"type": "object", "properties": {"benchmarks": {"type": "array", "items": _schema(Progress)}}}
_KEY = {"name": "Idempotency-Key", "in": "header", "schema": {"type": "string", "maxLength": 255}}
_KIND = {"name": "kind", "in": "path", "required": True, "schema": {"type": "string", "enum": list(MEDIA_TYPES)}}
_REPORT = {"description": "A file.", "content": {media_type: {} for media_type in MEDIA_TYPES.values()}}

OPENAPI_PATHS = {
    "/benchmarks": {
        "post": {
            "operationId": "createBenchmark",
            "summary": "Validate a benchmark and queue its runs",
            "parameters": [_KEY],
            "requestBody": _request(),
            "responses": _ACCEPTED,
        },
        "get": {
            "operationId": "listBenchmarks",
            "summary": "List benchmarks, newest first",
            "responses": {"200": answer("All of them.", _LIST), **problems()},
        },
    },
    "/benchmarks/{id}": {
        "get": _on_one("getBenchmark", "Show a benchmark's progress", {"200": _PROGRESS}),
        "delete": _on_one("deleteBenchmark", "Delete a benchmark and its jobs", {"204": answer("It is gone.")}),
    },
    "/benchmarks/{id}/add": {
        "post": _on_one("addToBenchmark", "Add instances, methods, seeds or references", _ACCEPTED)
        | {"requestBody": _request()}
    },
    "/benchmarks/{id}/stop": {"post": _on_one("stopBenchmark", "Stop a benchmark", {"202": _PROGRESS})},
    "/benchmarks/{id}/resume": {
        "post": _on_one(
            "resumeBenchmark", "Queue the missing and failed runs", {"202": _PROGRESS, **problems(422, 429)}
        )
    },
    "/benchmarks/{id}/outcomes": {
        "get": _on_one(
            "getOutcomes", "Fetch the design and the runs that have ended", {"200": answer("Both.", _schema(Findings))}
        )
    },
    "/benchmarks/{id}/report.{kind}": {
        "get": _on_one("getReport", "Download the report, the runs or the table", {"200": _REPORT}, _KIND)
    },
}
