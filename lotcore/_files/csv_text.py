"""Writes CSV in which no text becomes a formula when a spreadsheet opens it."""

import csv
import io
from collections.abc import Iterable


def is_formula(text: str) -> bool:
    return text.startswith(("\t", "\r")) or text.lstrip().startswith(("=", "+", "-", "@"))


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """Numbers stay numbers, None is an empty cell, and text that a spreadsheet would run gets an apostrophe."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_field, row) for row in rows)
    return text.getvalue()


def _field(value: object) -> object:
    if isinstance(value, str) and is_formula(value):
        return f"'{value}"
    return int(value) if isinstance(value, float) and value.is_integer() else value
