"""Reads a workbook's cells as the user sees them: a formula's last result, a code with its leading zeros."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import openpyxl
from openpyxl.utils.escape import unescape

from lotcore._base.errors import Fault, InputError
from lotcore._files.archive import opened, read_member
from lotcore._files.limits import MOST_WORKBOOK_PARTS, MOST_XML_ELEMENTS
from lotcore._files.sheets.cells import Sheet, Unusable, Value, column_of, first, plain_value
from lotcore._files.sheets.findings import Findings

# Unlike sheets and their texts, styles and the like are held in memory whole.
MOST_ELEMENTS_IN_OTHER_PARTS = 1_000_000
STREAMED_PART = re.compile(r"xl/(worksheets/|sharedStrings|calcChain|pivotCache/)")
LAST_ROW = 2**20
FORMULA_TAG = re.compile(rb"[<:]f[ >/]")
MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})([0-9]{1,7}):([A-Z]{1,3})([0-9]{1,7})"')
HIDDEN = re.compile(rb'<(?:\w+:)?(row|col) [^<>]{0,300}\bhidden="(?:1|true)"[^<>]{0,300}>')
NEVER_CALCULATED = Unusable("this formula has no stored result; open the workbook in a spreadsheet and save it again")


def read_workbook(content: bytes, name: str, findings: Findings, prefix: str = "") -> list[Sheet]:
    with opened(content, name, MOST_WORKBOOK_PARTS) as archive, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # of features that it would drop on saving
        has_formulas = _inspect(archive, name)
        results = _load(content, data_only=True)
        formulas = _load(content, data_only=False) if has_formulas else None
        sheets = []
        for source in results.worksheets:
            sheet = Sheet(prefix + source.title, source.title)
            if source.sheet_state != "visible":
                findings.note(sheet.name, "this sheet is hidden and was not used")
                continue
            twin = _rows(formulas[source.title]) if formulas else None
            for number, cells in enumerate(_rows(source), 1):
                if number > LAST_ROW:
                    raise InputError(Fault(sheet.name, f"has more than {LAST_ROW:,} rows"))
                findings.count_cells(len(cells), sheet.name)
                sheet.add_row(number, list(map(_value, cells, next(twin) if twin else cells)))
            _read_looks(sheet, read_member(archive, archive.getinfo(source._worksheet_path)), findings)
            sheets.append(sheet)
        return sheets


def _read_looks(sheet: Sheet, xml: bytes, findings: Findings) -> None:
    """Merged cells and hidden rows, which openpyxl only gives with the whole workbook in memory."""
    sheet.merge(
        (int(top), int(bottom), column_of(left.decode()), column_of(right.decode()))
        for left, top, right, bottom in MERGED.findall(xml)
    )
    is_filtered, filled = b"filterColumn" in xml, {first(row).row for row in sheet.rows}
    for tag in HIDDEN.finditer(xml) if b"hidden=" in xml else ():
        number = re.search(rb' r="([0-9]{1,7})"', tag[0])
        if tag[1] == b"col":
            findings.warn(sheet.name, "some columns are hidden, and were read like the others")
        elif is_filtered or re.search(rb'outlineLevel="[1-9]', tag[0]) or not number:
            findings.warn(sheet.name, "a filter or an outline hides some rows, which were read like the others")
        elif int(number[1]) in filled:
            sheet.hidden_rows.add(int(number[1]))


def _inspect(archive: zipfile.ZipFile, name: str) -> bool:
    """Refuses what is no workbook or too large a one, and tells whether there are formulas."""
    if not any(part.startswith("xl/") and part.endswith(".xml") and "book" in part for part in archive.namelist()):
        raise InputError(Fault(name, "is not an Excel workbook; save it as .xlsx, or give a zip file on its own"))
    elements, has_formulas = 0, False
    for member in archive.infolist():
        part = read_member(archive, member)
        count = part.count(b"<") - part.count(b"</")
        elements += count
        if elements > MOST_XML_ELEMENTS or (
            count > MOST_ELEMENTS_IN_OTHER_PARTS and not STREAMED_PART.match(member.filename)
        ):
            raise InputError(Fault(name, "has too much in it; copy the tables into a new workbook"))
        has_formulas = has_formulas or FORMULA_TAG.search(part) is not None
    return has_formulas


def _load(content: bytes, *, data_only: bool) -> Any:
    return openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only, keep_links=False)


def _rows(source: Any) -> Iterator[tuple[Any, ...]]:
    source.reset_dimensions()  # some programs state a wrong size, and rows beyond it would be dropped
    return source.iter_rows()


def _value(cell: Any, as_typed: Any) -> Value | None:
    value = cell.value
    if value is None:
        return NEVER_CALCULATED if as_typed.data_type == "f" and cell.data_type != "str" else None
    if cell.data_type == "e":
        return Unusable(f"the cell shows the error {value}")
    if isinstance(value, str):
        return unescape(value).encode("utf-16", "surrogatepass").decode("utf-16", "replace") if "_x" in value else value
    if isinstance(value, int | float) and not isinstance(value, bool) and cell.has_style:
        shape = cell.number_format
        if re.fullmatch("00+", shape) and isinstance(value, int):
            return str(value).zfill(len(shape))
        if shape.endswith("%"):
            return f"{100 * value:.15g}%"
    return plain_value(value)
