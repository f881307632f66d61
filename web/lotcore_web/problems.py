"""Errors as answers: RFC 9457 problem documents for programs, and a page for people."""

import logging
from collections.abc import Iterable, Sequence
from http import HTTPStatus
from typing import Any
from urllib.parse import quote

from flask import Blueprint, Response, jsonify, make_response, render_template, request
from werkzeug.exceptions import HTTPException, InternalServerError, RequestEntityTooLarge

from lotcore import InputError
from lotcore._platform.text import Fault
from lotcore_web.context import API_PREFIX
from lotcore_worker.store import NotFound, QueueFull, Unavailable

logger = logging.getLogger(__name__)
blueprint = Blueprint("problems", __name__)

MEDIA_TYPE = "application/problem+json"
MOST_FAULTS = 200
TRY_AGAIN = [("Retry-After", "2")]


def is_for_a_program() -> bool:
    return request.path.startswith(API_PREFIX + "/") or request.blueprint == "monitoring"


def problem(
    status: int, detail: str, faults: Sequence[Fault] = (), headers: Iterable[tuple[str, str]] = (), **more: Any
) -> Response:
    document: dict[str, Any] = {"title": HTTPStatus(status).phrase, "status": status, "detail": detail, **more}
    if is_for_a_program():
        if faults:
            document["errors"] = [{"field": place, "detail": cause} for place, cause in faults[:MOST_FAULTS]]
        response = jsonify({"type": "about:blank", **document})
        response.mimetype = MEDIA_TYPE
    else:
        response = make_response(render_template("error.html", **document))
    response.status_code = status
    response.headers.extend(header for header in headers if header[0] != "Content-Type")
    return response


@blueprint.app_errorhandler(InputError)
def bad_input(error: InputError) -> Response:
    questions = [
        each._asdict() | {"choices": [choice._asdict() for choice in each.choices]} for each in error.questions
    ]
    more: dict[str, Any] = {"questions": questions} if questions else {}
    return problem(422, str(error), error.faults, **more)


@blueprint.app_errorhandler(NotFound)
def not_found(error: NotFound) -> Response:
    return problem(404, str(error))


@blueprint.app_errorhandler(QueueFull)
def queue_full(error: QueueFull) -> Response:
    return problem(429, str(error), headers=TRY_AGAIN)


@blueprint.app_errorhandler(Unavailable)
def unavailable(error: Unavailable) -> Response:
    if request.method == "POST":  # a page that polls would flood the log
        logger.warning("POST %s was answered with 503: %s", quote(request.path), error)
    return problem(503, str(error), headers=TRY_AGAIN)


@blueprint.app_errorhandler(HTTPException)
def http_error(error: HTTPException) -> Response:
    detail = error.description or error.name
    if isinstance(error, RequestEntityTooLarge):
        size, parts = request.max_content_length or 0, request.max_form_parts
        size_in_words = f"{size / 2**20:g} MB" if size >= 2**20 else f"{size:,} bytes"
        detail = f"the request is too large: it may have {size_in_words}, in {parts:,} files and fields"
    elif isinstance(error, InternalServerError):
        detail = "something went wrong in the server; its log has the details"
    return problem(error.code or 500, detail, headers=error.get_headers())
