"""Strict pydantic records whose errors name the field in plain words."""

import typing
from collections.abc import Iterator
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic_core import ErrorDetails

from lotcore._base.errors import Fault, InputError, suggestion

# Tags that tell pydantic which arm of a union to try. They are no part of a field's path.
ONE, MANY = "<one>", "<many>"
# Each error costs memory and time, so a list stops at its first wrong entry, and a document at this many.
FIRST_FAULT_ONLY = Field(fail_fast=True)
MOST_ERRORS_READ, MOST_FAULTS = 100_000, 1000


def one_or_many(value: object) -> str:
    return MANY if isinstance(value, list) else ONE


class Record(BaseModel):
    """Refuses unknown fields, text in place of numbers, NaN and infinities."""

    model_config = ConfigDict(
        extra="forbid",
        strict=True,
        allow_inf_nan=False,
        frozen=True,
        use_attribute_docstrings=True,
        defer_build=True,
        serialize_by_alias=True,
    )

    @classmethod
    def parse(cls, data: object) -> Self:
        """Validates `data`, raising an InputError that lists every fault."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            if error.error_count() > MOST_ERRORS_READ:
                raise InputError(Fault("", f"{error.error_count():,} fields are wrong, too many to list")) from None
            details = error.errors(include_url=False, include_context=False)[:MOST_FAULTS]
            raise InputError(*(_fault(cls, data, detail) for detail in details)) from None


def _fault(record: type[BaseModel], data: object, detail: ErrorDetails) -> Fault:
    path = [step for step in detail["loc"] if step not in (ONE, MANY)]
    place = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in path).removeprefix(".")
    if detail["type"] == "extra_forbidden":
        cause = "unknown field" + suggestion(str(path[-1]), _fields_at(record, path[:-1]))
    elif detail["type"] == "missing":
        cause = "this field is required"
    else:
        cause = detail["msg"].removeprefix("Value error, ").replace("Input should", "must", 1)
        if detail["type"] == "model_type":
            cause = "must be an object with named fields"
        if isinstance(detail["input"], str | int | float) and detail["type"] != "value_error":
            cause += f", not {_shortened(detail['input'])}"
    name = _record_name(data, path)
    return Fault(place, f"{cause} (in {_shortened(name)})" if name else cause)


def _shortened(value: str | float) -> str:
    # Python refuses to print an integer of thousands of digits.
    text = "a number this large" if isinstance(value, int) and value.bit_length() > 128 else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def _record_name(data: Any, path: list[str | int]) -> str | None:
    """The name of the list entry that the path starts with: people know `items[17]` by its name."""
    try:
        name = data[path[0]][path[1]]["name"]
    except (LookupError, TypeError):
        return None
    return name if isinstance(name, str) else None


def _fields_at(record: type[BaseModel], path: list[str | int]) -> list[str]:
    is_key = False
    for step in path:
        if isinstance(step, str) and not is_key and step in record.model_fields:
            annotation = record.model_fields[step].annotation
            is_key = typing.get_origin(annotation) is dict
            record = next(_records_in(annotation), record)
        else:
            is_key = False
    return [field.alias or name for name, field in record.model_fields.items()]


def _records_in(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _records_in(argument)
