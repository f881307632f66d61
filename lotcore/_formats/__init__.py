"""Reads an instance from a file, whatever its format."""

import json
import os
from pathlib import Path, PurePath

from lotcore._errors import Fault, InputError
from lotcore._formats.trigeiro import parse_trigeiro
from lotcore._instance import Instance


def read(path: str | os.PathLike[str]) -> Instance:
    """Reads a `lotcore/1` JSON or Trigeiro file."""
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        raise InputError(Fault(str(path), error.strerror or "cannot be read")) from None
    return parse(content, Path(path).name)


def parse(content: bytes, file_name: str) -> Instance:
    """Reads the content of a file, such as an upload. The name only serves as the instance's default name."""
    name = PurePath(file_name).stem or "instance"
    text = content.decode("utf-8-sig", errors="replace")
    if not text.lstrip().startswith("{"):
        return Instance.from_dict(parse_trigeiro(text, name))
    try:
        return Instance.from_dict({"name": name, **json.loads(text)})
    except json.JSONDecodeError as error:
        raise InputError(Fault(f"line {error.lineno}, column {error.colno}", error.msg)) from None
