"""Reads CSV text into a sheet, whichever separator it has."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import PurePosixPath

from lotcore._base.errors import Fault, InputError
from lotcore._files.sheets.cells import Sheet
from lotcore._files.sheets.findings import Findings
from lotcore._files.sheets.vocabulary import word_of

SEPARATORS = (",", ";", "\t", "|")
LINES_SAMPLED = 30
SEPARATOR_HINT = re.compile(r'"?sep=([,;\t|])"?(?=[\r\n])', re.IGNORECASE)
# How exports keep a spreadsheet from dropping leading zeros.
TEXT_FORMULA = re.compile(r'^="([^"]*)"$')


def read_csv(text: str, name: str, findings: Findings) -> Sheet:
    hint = SEPARATOR_HINT.match(text)
    separator = hint[1] if hint else max(SEPARATORS, key=lambda separator: _fit(text, separator))
    findings.count_cells(text.count(separator) + max(text.count("\n"), text.count("\r")), name)
    sheet = Sheet(name, PurePosixPath(name).stem, separator)
    number, has_formulas = 0, '="' in text
    try:
        for number, fields in enumerate(_records(text[hint.end() if hint else 0 :], separator, strict=True), 1):
            sheet.add_row(number, [TEXT_FORMULA.sub(r"\1", each) for each in fields] if has_formulas else fields)
            sheet.widths[number] = len(fields)
    except csv.Error:
        cause = "a cell does not end: a quotation mark is missing or misplaced"
        raise InputError(Fault(f"{name}, row {number + 1}", cause)) from None
    return sheet


def _records(text: str, separator: str, *, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=strict)


def _fit(text: str, separator: str) -> tuple[int, int]:
    """The right separator sets known headers apart. Counting separators would be misled by decimal commas."""
    try:
        records = list(islice(_records(text[:100_000], separator), LINES_SAMPLED))
    except csv.Error:
        return 0, 0
    words = [sum(word_of(field) is not None for field in fields[:50]) for fields in records]
    headers = [fields for fields, count in zip(records, words, strict=True) if count]
    return sum(words), sum(len(fields) > 1 for fields in headers or records)
