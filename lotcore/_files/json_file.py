"""JSON, read with limits, and without the silent loss of a field that is given twice."""

import json
import re
from collections import Counter
from itertools import accumulate
from typing import Any

from lotcore._base.errors import Fault, InputError
from lotcore._files.limits import MOST_JSON_CONTAINERS, MOST_JSON_VALUES, MOST_NESTING
from lotcore._files.text import decode

ALL_BUT_BRACKETS = re.compile(r'(?:"(?:[^"\\]++|\\.)*+"?|[^\[\]{}"]++)++', re.DOTALL)
MOST_DIGITS = 100


def parse_json(content: bytes | str) -> Any:
    """NaN and infinities come through, for the schema to refuse by field."""
    text = content if isinstance(content, str) else decode(content, "the JSON text", None, None)
    _check_size(text)
    try:
        return json.loads(text, object_pairs_hook=_without_repeats, parse_int=_integer)
    except json.JSONDecodeError as error:
        raise InputError(Fault(f"line {error.lineno}, column {error.colno}", _cause(error))) from None


def _check_size(text: str) -> None:
    if text.count(",") > MOST_JSON_VALUES:
        raise InputError(Fault("", f"the JSON text has more than {MOST_JSON_VALUES:,} values"))
    if text.count("[") + text.count("{") > MOST_JSON_CONTAINERS:
        raise InputError(Fault("", f"the JSON text has more than {MOST_JSON_CONTAINERS:,} lists and objects"))
    depths = accumulate(1 if bracket in "[{" else -1 for bracket in ALL_BUT_BRACKETS.sub("", text))
    if any(depth > MOST_NESTING for depth in depths):
        raise InputError(Fault("", f"the JSON text is nested more than {MOST_NESTING} levels deep"))


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        owner = f" (in {record['name'][:60]!r})" if isinstance(record.get("name"), str) else ""
        raise InputError(Fault("", f"the field {key[:60]!r} is given twice{owner}"))
    return record


def _integer(digits: str) -> float:
    # Making an integer takes time that grows with the square of its length.
    return int(digits) if len(digits) <= MOST_DIGITS else float(digits)


def _cause(error: json.JSONDecodeError) -> str:
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos :]
    if not rest.strip():
        return "the JSON text ends too early"
    if rest.startswith(("//", "/*", "#")):
        return "JSON allows no comments"
    if before.endswith(",") and rest.startswith(("]", "}")):
        return "JSON allows no comma after the last entry"
    return f"this is not valid JSON at {rest[:20]!r}: {error.msg[0].lower()}{error.msg[1:].removesuffix(' at')}"
