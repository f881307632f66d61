"""A table to be written: to a workbook, to CSV or as a DataFrame."""

from collections.abc import Collection, Mapping
from types import MappingProxyType
from typing import Literal, NamedTuple

Mark = Literal["bad", "doubtful"]


class OutputTable(NamedTuple):
    title: str
    header: list[str]
    rows: list[list]
    """Of text, numbers and None."""
    key_columns: int = 1
    """How many first columns name the row."""
    marks: Mapping[tuple[int, int], Mark] = MappingProxyType({})
    """The cells that a workbook makes stand out, by their place in `rows`."""
    legend: str = ""
    """What the marks mean."""
    share_columns: Collection[int] = ()
    """Those that a workbook shows as percentages."""
