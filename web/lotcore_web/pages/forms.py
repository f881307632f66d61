"""Form fields drawn from the records that the API validates with, and a form's answer to faults."""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

from flask import request
from werkzeug.datastructures import MultiDict

from lotcore._platform.files import heading
from lotcore._platform.jobs import Record
from lotcore._platform.text import Fault, value_of

YES_OR_NO = {"true": "yes", "false": "no"}


class FormField(NamedTuple):
    name: str
    label: str
    help: str
    default: str
    choices: dict[str, str]
    """Empty for a field that is typed."""
    takes_several: bool = False


@cache
def fields_of(record: type[Record]) -> list[FormField]:
    """All but those that take an object, or a list of anything but fixed words."""
    fields = []
    for name, schema in record.model_json_schema()["properties"].items():
        arms = [arm for arm in schema.get("anyOf", [schema]) if arm.get("type") != "null"]
        description = schema.get("description", "").replace("`", "").replace("Absent:", "Empty:")
        if words := schema.get("items", {}).get("enum"):
            fields.append(FormField(name, heading(name), description, "", dict(zip(words, words, strict=True)), True))
        if any(arm.get("type") in ("array", "object", None) for arm in arms):
            continue
        words = [str(word) for arm in arms for word in arm.get("enum", [])] if len(arms) == 1 else []
        choices = YES_OR_NO if arms[0]["type"] == "boolean" else dict(zip(words, words, strict=True))
        fields.append(FormField(name, heading(name), description, _shown(schema.get("default")), choices))
    return fields


def _shown(default: object) -> str:
    if isinstance(default, bool):
        return "yes" if default else "no"
    return f"{default:g}" if isinstance(default, float) else "" if default is None else str(default)


def values_of(record: type[Record], form: MultiDict[str, str], prefix: str = "") -> dict[str, Any]:
    """What was entered in the record's fields. An empty one keeps its default."""
    values: dict[str, Any] = {}
    for field in fields_of(record):
        if text := form.get(prefix + field.name, "").strip():
            values[field.name] = form.getlist(prefix + field.name) if field.takes_several else value_of(text)
    return values


def labelled(faults: tuple[Fault, ...]) -> list[Fault]:
    """Calls the fields as the form does."""
    return [Fault(heading(place) if place.isidentifier() else place, cause) for place, cause in faults]


def status_for(faults: Sequence[object]) -> int:
    # A browser logs an error for a refusal that its script asked for, and then shows in the page.
    return 422 if faults and "X-Requested-With" not in request.headers else 200
