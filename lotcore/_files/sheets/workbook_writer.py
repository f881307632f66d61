"""Writes tables as a formatted workbook. Text is always written as text, so no cell becomes a formula."""

import io
import math
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import xlsxwriter

from lotcore._base.errors import Fault, InputError
from lotcore._files.sheets.output import Mark, OutputTable

MOST_ROWS = 2**20 - 1
ROWS_MEASURED = 200
NARROWEST_COLUMN, WIDEST_COLUMN, WIDEST_NAME = 9, 70, 110
# In characters: what a page holds upright at full size, and on its side while it can still be read.
UPRIGHT_PAGE, WIDE_PAGE = 90, 200
# Excel allows 255 characters in a page's header, and an ampersand takes two.
LONGEST_CAPTION = 80
HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#17324D", "valign": "vcenter", "num_format": "@"}
TEXT_LOOKS = {
    "name header": HEADER,
    "header": HEADER | {"align": "right"},
    "name": {"num_format": "@"},  # keeps the zeros of a code that is typed in later
    "words header": HEADER | {"indent": 1},
    "words": {"text_wrap": True, "indent": 1},
    "text": {"align": "right", "text_wrap": True},
}
ROUNDED_LOOKS = {
    "whole": {"num_format": '#,##0;-#,##0;"-"', "align": "right"},
    "fraction": {"num_format": "#,##0.00"},
    "place": {"num_format": "0", "align": "center"},
    "share": {"num_format": "0%"},
}
# Bold and italic tell them apart on paper without colour.
MARKS = {
    None: {},
    "bad": {"bg_color": "#F8C9C4", "font_color": "#8C1710", "bold": True},
    "doubtful": {"bg_color": "#FCE6B8", "font_color": "#6B3B00", "italic": True},
}

Styles = Callable[[str, Mark | None], Any]


class _Exact(float):
    """XlsxWriter prints 16 digits, and a double can need 17."""

    def __format__(self, format_spec: str) -> str:
        return repr(float(self))


def workbook_bytes(tables: Iterable[OutputTable], *, rounded: bool = False, name: str = "", date: str = "") -> bytes:
    """`rounded` only changes how numbers are shown. `name` and `date` are printed on every page."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        looks: dict[str, Any] = TEXT_LOOKS | (ROUNDED_LOOKS if rounded else {})

        @cache
        def style(look: str, mark: Mark | None) -> Any:
            return book.add_format({"valign": "top"} | looks.get(look, {}) | MARKS[mark])

        for table in tables:
            if len(table.rows) > MOST_ROWS:
                raise InputError(Fault(table.title, "has more rows than a workbook can hold; write CSV files"))
            sheet = book.add_worksheet(table.title)
            widths = _write_sheet(sheet, table, style)
            _set_up_pages(sheet, table, widths, name, date)
    return content.getvalue()


def _write_sheet(sheet: Any, table: OutputTable, style: Styles) -> list[int]:
    """Returns the columns' widths."""
    widths, text_looks, sample = [], [], table.rows[:ROWS_MEASURED]
    for column, title in enumerate(table.header):
        cells = [row[column] for row in sample if row[column] is not None]
        lengths = [len(cell) for cell in cells if isinstance(cell, str)]
        look = "name" if column < table.key_columns else "words" if 0 < len(lengths) == len(cells) else "text"
        text_looks.append(look)
        widths.append(
            min(max(NARROWEST_COLUMN, len(title) + 2, *lengths) + 2, WIDEST_NAME if look == "name" else WIDEST_COLUMN)
        )
        sheet.set_column(column, column, widths[-1], style("name", None) if look == "name" else None)
        sheet.write_string(0, column, title, style("header" if look == "text" else f"{look} header", None))
    for number, row in enumerate(table.rows):
        for column, value in enumerate(row):
            mark = table.marks.get((number, column))
            if isinstance(value, str):
                sheet.write_string(number + 1, column, value, style(text_looks[column], mark))
            elif value is not None:
                is_whole = value == int(value)
                look = "share" if column in table.share_columns else "whole" if is_whole else "fraction"
                look = "place" if column < table.key_columns else look
                sheet.write_number(number + 1, column, value if is_whole else _Exact(value), style(look, mark))
            elif mark:
                sheet.write_blank(number + 1, column, None, style("text", mark))
    sheet.set_row(0, 22)
    sheet.freeze_panes(1, table.key_columns)
    if table.key_columns > 1:
        sheet.autofilter(0, 0, len(table.rows), len(table.header) - 1)
    return widths


def _set_up_pages(sheet: Any, table: OutputTable, widths: list[int], name: str, date: str) -> None:
    names = sum(widths[: table.key_columns])
    pages_across = max(1, math.ceil((sum(widths) - names) / max(WIDE_PAGE - names, WIDEST_COLUMN)))
    if sum(widths) > UPRIGHT_PAGE:
        sheet.set_landscape()
    sheet.fit_to_pages(pages_across, 0)
    sheet.repeat_rows(0)
    if pages_across > 1:
        sheet.repeat_columns(0, table.key_columns - 1)
    sheet.hide_gridlines(0)  # 0 hides none, and so prints them
    sheet.set_margins(left=0.5, right=0.5)
    caption = " ".join("".join(each if each.isprintable() else " " for each in name).split())[:LONGEST_CAPTION]
    # An ampersand starts one of Excel's codes, and XlsxWriter looks for its own with a bracket after one.
    caption = caption.replace("&", "&&").replace("&[", "& [").replace("&G", "& G")
    sheet.set_header(f"&L{caption}&C&A&R{date}")
    sheet.set_footer(f"&L{table.legend if table.marks else ''}&RPage &P of &N")
