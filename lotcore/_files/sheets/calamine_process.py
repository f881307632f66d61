"""A script: from a workbook on standard input to its sheets as JSON, or to a word for why it is refused."""

import contextlib
import io
import json
import sys
from datetime import date, datetime, time, timedelta
from typing import Any

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum


def sheets_of(content: bytes, most_cells: int) -> list[dict[str, Any]] | str:
    workbook, sheets = CalamineWorkbook.from_filelike(io.BytesIO(content)), []
    for about in workbook.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheets.append({"name": about.name, "is_visible": about.visible == SheetVisibleEnum.Visible})
        if sheets[-1]["is_visible"]:
            sheet = workbook.get_sheet_by_name(about.name)
            most_cells -= (sheet.total_height + 1) * (sheet.total_width + 1)
            if most_cells < 0:
                return "large"
            sheets[-1] |= {"rows": sheet.to_python(skip_empty_area=False), "merged": sheet.merged_cell_ranges or []}
    return sheets


def _moment(value: date | time | timedelta) -> dict[str, float]:
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    return {"day": value.toordinal()} if isinstance(value, date) else {"seconds": value.total_seconds()}


def main(most_memory: int, most_cells: int) -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system has such a limit
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (most_memory, most_memory))
    try:
        answer = sheets_of(sys.stdin.buffer.read(), most_cells)
    except PasswordError:
        answer = "password"
    except MemoryError:
        answer = "large"
    except BaseException:  # a panic in Rust is no Exception
        answer = "damaged"
    sys.stdout.write(json.dumps(answer, default=_moment))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
