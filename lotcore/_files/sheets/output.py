"""A table to be written: to a workbook, to CSV or as a DataFrame."""

from typing import NamedTuple


class OutputTable(NamedTuple):
    title: str
    header: list[str]
    rows: list[list]
    """Of text, numbers and None."""
    key_columns: int = 1
    """How many first columns name the row."""
