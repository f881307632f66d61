"""Writes tables as a formatted workbook. Text is always written as text, so no cell becomes a formula."""

import io
from collections.abc import Iterable
from typing import Any

import xlsxwriter

from lotcore._base.errors import Fault, InputError
from lotcore._files.sheets.output import OutputTable

MOST_ROWS = 2**20 - 1
ROWS_MEASURED = 200
NARROWEST_COLUMN, WIDEST_COLUMN = 9, 110
HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#17324D", "valign": "vcenter"}


class _Exact(float):
    """XlsxWriter prints 16 digits, and a double can need 17."""

    def __format__(self, format_spec: str) -> str:
        return repr(float(self))


def workbook_bytes(tables: Iterable[OutputTable], *, rounded: bool = False) -> bytes:
    """`rounded` only changes how numbers are shown."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        styles = {
            "name header": book.add_format(HEADER | {"num_format": "@"}),
            "header": book.add_format(HEADER | {"num_format": "@", "align": "right"}),
            "name": book.add_format({"num_format": "@"}),  # keeps the zeros of a code that is typed in later
            "text": book.add_format({"align": "right"}),
            "whole": book.add_format({"num_format": '#,##0;-#,##0;"-"', "align": "right"} if rounded else {}),
            "fraction": book.add_format({"num_format": "#,##0.00"} if rounded else {}),
        }
        for table in tables:
            if len(table.rows) > MOST_ROWS:
                raise InputError(Fault(table.title, "has more rows than a workbook can hold; write CSV files"))
            _write_sheet(book.add_worksheet(table.title), table, styles)
    return content.getvalue()


def _write_sheet(sheet: Any, table: OutputTable, styles: dict[str, Any]) -> None:
    for column, title in enumerate(table.header):
        is_name = column < table.key_columns
        widths = (len(row[column]) for row in table.rows[:ROWS_MEASURED] if isinstance(row[column], str))
        width = min(max(NARROWEST_COLUMN, len(title) + 2, *widths) + 2, WIDEST_COLUMN)
        sheet.set_column(column, column, width, styles["name"] if is_name else None)
        sheet.write_string(0, column, title, styles["name header" if is_name else "header"])
    for number, row in enumerate(table.rows, 1):
        for column, value in enumerate(row):
            if isinstance(value, str):
                sheet.write_string(number, column, value, styles["name" if column < table.key_columns else "text"])
            elif value is not None and value == int(value):
                sheet.write_number(number, column, value, styles["whole"])
            elif value is not None:
                sheet.write_number(number, column, _Exact(value), styles["fraction"])
    sheet.set_row(0, 22)
    sheet.freeze_panes(1, table.key_columns)
    if table.key_columns > 1:
        sheet.autofilter(0, 0, len(table.rows), len(table.header) - 1)
    sheet.set_landscape()
    sheet.repeat_rows(0)
