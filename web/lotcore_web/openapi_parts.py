"""Shorthand for writing OpenAPI path items."""

from typing import Any

from lotcore_web.problems import MEDIA_TYPE

Part = dict[str, Any]

PROBLEMS = {
    400: "The request cannot be read.",
    401: "The token is missing or wrong.",
    403: "The request comes from another site, or names a host that the server does not answer to.",
    404: "There is no such record.",
    409: "The record is not in a state for this.",
    413: "The request is too large.",
    415: "The body is neither JSON nor a multipart form.",
    422: "The input is wrong: `errors` names each field and the cause.",
    429: "The queue is full, or too many streams are open.",
    503: "Redis is away or full. Try again, with the same Idempotency-Key.",
}


def ref(name: str) -> Part:
    return {"$ref": f"#/components/schemas/{name}"}


def json_body(schema: Part) -> Part:
    return {"required": True, "content": {"application/json": {"schema": schema}}}


def answer(description: str, schema: Part | None = None) -> Part:
    return {"description": description} | ({"content": {"application/json": {"schema": schema}}} if schema else {})


def problems(*statuses: int) -> Part:
    """These, and the ones that any request can meet."""
    content = {MEDIA_TYPE: {"schema": ref("Problem")}}
    return {
        str(status): {"description": PROBLEMS[status], "content": content}
        for status in sorted({*statuses, 401, 403, 503})
    }


def path_id(name: str = "id") -> Part:
    return {"name": name, "in": "path", "required": True, "schema": {"type": "string", "pattern": "^[0-9a-f]{16}$"}}
