"""A mapping as TOML text, or as JSON."""

import os
import tomllib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import tomli_w

from lotcore._base.errors import Fault, InputError
from lotcore._files.json_file import parse_json
from lotcore._files.limits import MOST_MAPPING_BYTES
from lotcore._files.sheets.findings import Question
from lotcore._files.sheets.mapping import Decision, Mapping, decision_at
from lotcore._files.text import decode


def mapping_from(given: str | os.PathLike[str] | Decision | Mapping | None) -> Mapping:
    """From its file, or from its document."""
    if given is None or isinstance(given, Mapping):
        return given or Mapping()
    if isinstance(given, dict):
        return _validated(given, "mapping")
    try:
        with Path(given).open("rb") as file:
            return parse_mapping(file.read(MOST_MAPPING_BYTES + 1), Path(given).name)
    except OSError as error:
        raise InputError(Fault(str(given), error.strerror or "cannot be read")) from None


def parse_mapping(content: bytes, name: str) -> Mapping:
    if len(content) > MOST_MAPPING_BYTES:
        raise InputError(Fault(name, f"a mapping may have {MOST_MAPPING_BYTES // 2**20} MB"))
    text = decode(content, name, None, None)
    try:
        return _validated(parse_json(text) if text.lstrip().startswith("{") else tomllib.loads(text), name)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(Fault(name, f"this is not valid TOML: {error}")) from None


def _validated(document: Any, name: str) -> Mapping:
    try:
        return Mapping.parse(document)
    except InputError as error:
        faults = (Fault(f"{name}, {place.removesuffix('.[key]')}".rstrip(", "), cause) for place, cause in error.faults)
        raise InputError(*faults) from None


def mapping_text(mapping: Mapping, questions: Sequence[Question] = ()) -> str:
    """Open questions stand first, as comments."""
    lines = []
    for question in questions:
        lines.append(f"{question.place}: {question.text}".removeprefix(": "))
        for choice in question.choices:
            lines += [f"  {choice.label}:", *(f"    {line}" for line in _dotted(choice.mapping))]
        lines += [f"    {line}" for line in _dotted(decision_at(question.blank, "a number"))] if question.blank else []
    comments = "".join(f"# {''.join(filter(str.isprintable, line))}\n" for line in lines)
    return comments + "\n" * bool(lines) + tomli_w.dumps(mapping.to_dict())


def _dotted(decision: Decision, section: str = "") -> Iterator[str]:
    for name, value in decision.items():
        key = tomli_w.dumps({name: 0}).removesuffix(" = 0\n")
        if isinstance(value, dict):
            yield from _dotted(value, f"{section}.{key}".lstrip("."))
        else:
            yield f"under [{section}]: {tomli_w.dumps({name: value}).strip()}"
