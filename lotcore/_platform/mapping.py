"""For showing how spreadsheets were read, and correcting it."""

from lotcore._files.mapping_file import mapping_text, parse_mapping
from lotcore._files.reading import Input
from lotcore._files.sheets.findings import Question
from lotcore._files.sheets.instance_reader import Spreadsheet
from lotcore._files.sheets.kinds import KEYS, READ_FIELDS
from lotcore._files.sheets.mapping import Mapping, Role, choices_of, decision_at
from lotcore._files.sheets.overview import TableOverview, overview_of, shape_of, units_for

__all__ = [
    "KEYS",
    "READ_FIELDS",
    "Input",
    "Mapping",
    "Question",
    "Role",
    "Spreadsheet",
    "TableOverview",
    "choices_of",
    "decision_at",
    "mapping_text",
    "overview_of",
    "parse_mapping",
    "shape_of",
    "units_for",
]
