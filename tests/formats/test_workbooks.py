import io
from datetime import date, time

import pytest
import xlsxwriter

from lotcore._files import parse_files
from lotcore._files.sheets.template import template_workbook
from tests.formats.samples import (
    CAPACITY,
    DEMAND,
    ITEMS,
    ONE_SHEET,
    book,
    faults_of,
    is_the_problem,
    read_book,
    rows_of,
    saved,
    unzipped,
    zipped,
)


def test_sheets_are_found_by_their_headers_among_notes_and_hidden_sheets():
    sheets = {"Demand": DEMAND, "Old": DEMAND, "Sheet3": ITEMS, "Machines": CAPACITY}
    workbook = book(Notes=[["Exported on Monday"]], **{title: rows_of(text) for title, text in sheets.items()})
    workbook["Old"].sheet_state = "hidden"
    reading = read_book(workbook)
    assert is_the_problem(reading)
    assert reading.notes == ["Old: this sheet is hidden and was not used"]


def test_a_formula_counts_with_its_stored_result():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as workbook:
        sheet = workbook.add_worksheet()
        for number, row in enumerate(rows_of(ONE_SHEET)):
            sheet.write_row(number, 0, row)
        sheet.write_formula("E2", "=D2*30", None, 1200)
    assert is_the_problem(parse_files([("plan.xlsx", content.getvalue())]))


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("=D2*30", "no stored result"),
        ("#DIV/0!", "the cell shows the error #DIV/0!"),
        (time(1, 30), "is not a number"),
        (date(2025, 1, 2), "is a date, not a number"),
        (True, "is not a number"),
    ],
)
def test_a_cell_without_a_number_is_not_taken_for_an_empty_one(value, cause):
    workbook = book(Plan=rows_of(ONE_SHEET))
    workbook["Plan"]["E2"] = value
    assert cause in faults_of(read_book, workbook)["Plan!E2"]


def test_dates_and_codes_are_read_as_they_are_shown():
    workbook = book(Plan=[["Item", date(2025, 1, 6), date(2025, 1, 13)], [42, 1, 2], ["Capacity", 9, 9]])
    workbook["Plan"]["A2"].number_format = "00000"
    instance = read_book(workbook).instance
    assert (instance.items.names, instance.periods) == (("00042",), ("2025-01-06", "2025-01-13"))


def test_a_wrongly_stated_size_loses_no_rows():
    parts = unzipped(saved(book(Plan=rows_of(ONE_SHEET))))
    sheet = parts["xl/worksheets/sheet1.xml"]
    assert b'ref="A1:F4"' in sheet
    parts["xl/worksheets/sheet1.xml"] = sheet.replace(b'ref="A1:F4"', b'ref="A1"')
    assert is_the_problem(parse_files([("plan.xlsx", zipped(parts))]))


def test_the_template_is_read_without_a_note():
    reading = parse_files([("template.xlsx", template_workbook())])
    assert (len(reading.instance.items), reading.instance.periods[-1], reading.notes) == (4, "Week 6", [])
