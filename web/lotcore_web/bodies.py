"""Reads what a request has sent, within the limits of the file readers."""

import json
import re
from typing import TYPE_CHECKING, Any

from flask import request
from werkzeug.exceptions import BadRequest, UnsupportedMediaType

from lotcore import InputError
from lotcore._platform.files import parse_json
from lotcore._platform.text import Fault

if TYPE_CHECKING:
    from lotcore._platform.mapping import Mapping

ESCAPED_SURROGATE = re.compile(rb"\\u[dD][89a-fA-F]")


def json_body() -> dict[str, Any]:
    if not request.is_json:
        raise UnsupportedMediaType("send JSON, with `Content-Type: application/json`, or files as multipart/form-data")
    try:
        document = parse_text(request.get_data(cache=False))
    except InputError as error:
        raise BadRequest(str(error)) from None
    if not isinstance(document, dict):
        raise InputError(Fault("", "the body must be a JSON object"))
    return document


def uploads() -> list[tuple[str, bytes]]:
    """The name and content of each file, whatever its field. The name is never used as a path."""
    files = [(file.filename or "", file.read()) for _, file in request.files.items(multi=True)]
    return [(name, content) for name, content in files if name or content]


def mapping_and_files() -> tuple["Mapping | None", list[tuple[str, bytes]]]:
    """A mapping comes as a .toml among the files, or under the name `mapping`."""
    from lotcore._platform.mapping import parse_mapping

    mapping = [(file.filename or "mapping", file.read()) for file in request.files.getlist("mapping")]
    files = [(name, content) for name, content in uploads() if content or name not in dict(mapping)]
    mapping += [file for file in files if file[0].lower().endswith(".toml")]
    mapping += [("mapping", text.encode()) for text in request.form.getlist("mapping") if text]
    given = parse_mapping(mapping[0][1], mapping[0][0][:200]) if mapping else None
    return given, [file for file in files if file not in mapping]


def parse_text(content: bytes) -> Any:
    """JSON whose strings can all be stored: its escapes can spell half a character, which UTF-8 cannot."""
    document = parse_json(content)
    if ESCAPED_SURROGATE.search(content.replace(b"\0", b"")):
        try:
            json.dumps(document, ensure_ascii=False).encode()
        except UnicodeEncodeError:
            raise InputError(Fault("", "the JSON text has half of a Unicode surrogate pair")) from None
    return document
