"""Reads .xls, .xlsb and .ods workbooks, with calamine.

It lays out a whole sheet in memory before any cell can be counted, so it runs in a process of its own, under limits.
"""

import io
import json
import re
import subprocess
import sys
import zipfile
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from lotcore._base.errors import Fault, InputError
from lotcore._files.archive import OLD_OFFICE_FILE, opened, read_member
from lotcore._files.limits import MOST_SHEET_CELLS, MOST_WORKBOOK_MEMORY, MOST_WORKBOOK_PARTS, MOST_WORKBOOK_SECONDS
from lotcore._files.sheets.cells import Sheet, Value, plain_value
from lotcore._files.sheets.findings import Findings

PERCENTAGE = re.compile(rb'office:value-type="percentage" office:value="([-+0-9.eE]{1,30})"')
REFUSALS = {
    "password": "is protected by a password; save it without one",
    "damaged": "is damaged or far too large, has a password or is no workbook; open it and save it as .xlsx",
    "large": f"the tables have more than {MOST_SHEET_CELLS:,} cells",
}


def is_other_workbook(content: bytes, name: str) -> bool:
    if content.startswith(OLD_OFFICE_FILE):
        return True
    with opened(content, name, MOST_WORKBOOK_PARTS) as archive:
        return not {"xl/workbook.bin", "content.xml"}.isdisjoint(archive.namelist())


def read_other_workbook(content: bytes, name: str, findings: Findings, prefix: str = "") -> list[Sheet]:
    shows_formats = False
    if not content.startswith(OLD_OFFICE_FILE):
        content, shows_formats = _repacked(content, name, findings)
    sheets = []
    for source in _sheets_in(content, name):
        sheet = Sheet(prefix + source["name"], source["name"], shows_formats=shows_formats)
        if not source["is_visible"]:
            findings.note(sheet.name, "this sheet is hidden and was not used")
            continue
        findings.count_cells(sum(map(len, source["rows"])), sheet.name)
        for number, values in enumerate(source["rows"], 1):
            sheet.add_row(number, list(map(_value, values)))
        sheet.merge((top + 1, bottom + 1, left, right) for (top, left), (bottom, right) in source["merged"])
        sheets.append(sheet)
    return sheets


def _repacked(content: bytes, name: str, findings: Findings) -> tuple[bytes, bool]:
    """With the sizes of its parts verified, and the percentages of an .ods as text: calamine drops their sign."""
    copy = io.BytesIO()
    with opened(content, name, MOST_WORKBOOK_PARTS) as archive, zipfile.ZipFile(copy, "w") as packed:
        for member in archive.infolist():
            part = read_member(archive, member)
            if member.filename == "content.xml":
                part = PERCENTAGE.sub(_as_text, part)
                if re.search(rb'table:visibility="(collapse|filter)"', part):
                    findings.warn(name, "some rows or columns are hidden, and were read like the others")
            packed.writestr(member.filename, part)
        is_open_document = "content.xml" in archive.namelist()
    return copy.getvalue(), is_open_document


def _as_text(percentage: re.Match[bytes]) -> bytes:
    return b'office:value-type="string" office:string-value="%.15g%%"' % (100 * float(percentage[1]))


def _sheets_in(content: bytes, name: str) -> list[dict[str, Any]]:
    script = Path(__file__).with_name("calamine_process.py")
    command = [sys.executable, "-P", str(script), str(MOST_WORKBOOK_MEMORY), str(MOST_SHEET_CELLS)]
    try:
        answer = json.loads(
            subprocess.run(command, input=content, capture_output=True, timeout=MOST_WORKBOOK_SECONDS).stdout
        )
    except (subprocess.TimeoutExpired, ValueError):
        raise InputError(Fault(name, "has too much in it; copy the tables into a new workbook")) from None
    if isinstance(answer, str):
        raise InputError(Fault(name, REFUSALS[answer]))
    return answer


def _value(value: Any) -> Value:
    if isinstance(value, dict):
        return date.fromordinal(value["day"]) if "day" in value else plain_value(timedelta(seconds=value["seconds"]))
    return plain_value(value)
