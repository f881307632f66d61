"""Turns `POST /jobs`, as JSON or as a form with files, into a job that is ready to be stored."""

from typing import Any

from flask import request

from lotcore import InputError, Instance, Result
from lotcore._platform.files import parse_files
from lotcore._platform.jobs import read_options
from lotcore._platform.text import Fault, notes_from, value_of
from lotcore_web.bodies import json_body, mapping_and_files, parse_text
from lotcore_web.messages import Submission
from lotcore_worker.store import NewJob

MOST_KEY_LENGTH = 255


def read_submission() -> NewJob:
    is_form = request.mimetype == "multipart/form-data"
    submission = Submission.parse(_form_fields() if is_form else json_body())
    options = read_options(submission.options or {})
    instance, notes = _uploaded() if is_form else (Instance.from_dict(submission.instance), [])
    notes = [*notes, *notes_from(submission.notes, submission.warnings)]
    return NewJob(instance, options, submission.name, _start(submission.start), idempotency_key(), notes=notes)


def idempotency_key() -> str | None:
    key = request.headers.get("Idempotency-Key")
    if key and len(key) > MOST_KEY_LENGTH:
        raise InputError(Fault("Idempotency-Key", f"must have at most {MOST_KEY_LENGTH} characters"))
    return key or None


def _form_fields() -> dict[str, Any]:
    """Options come as JSON in the field `options`, or each in a field of its own."""
    fields = {name: text for name, text in request.form.items() if text and name not in ("csrf_token", "mapping")}
    if "file" in fields:
        raise InputError(Fault("file", "must be sent as a file, as with `curl -F file=@plant.json`"))
    name, start = fields.pop("name", None), fields.pop("start", "")
    options = _json_object("options", fields.pop("options", "{}"))
    options |= {option: value_of(text) for option, text in fields.items()}
    is_result = start.lstrip().startswith("{")
    return {
        "instance": {},
        "options": options,
        "name": name,
        "start": _json_object("start", start) if is_result else start,
    }


def _json_object(field: str, text: str) -> dict[str, Any]:
    try:
        value = parse_text(text.encode())
    except InputError as error:
        raise InputError(Fault(field, str(error))) from None
    if not isinstance(value, dict):
        raise InputError(Fault(field, "must be a JSON object"))
    return value


def _uploaded() -> tuple[Instance, list[str]]:
    mapping, files = mapping_and_files()
    if not files:
        raise InputError(Fault("file", "this field is required"))
    return parse_files(files, None, mapping)


def _start(start: object) -> str | Result | None:
    if start is None or isinstance(start, str):
        return start or None
    try:
        return Result.from_dict(start)
    except InputError as error:
        raise InputError(*(Fault(f"start.{place}".rstrip("."), cause) for place, cause in error.faults)) from None
