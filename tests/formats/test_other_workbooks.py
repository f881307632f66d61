"""Workbooks that are no .xlsx, and what an .xlsx shows beside its values."""

import struct

import pytest

from lotcore._files import parse_files
from tests.formats.samples import ONE_SHEET, book, faults_of, is_the_problem, read_book, rows_of, zipped

SPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
)


def open_document(rows, repeats=""):
    def cell(value):
        if isinstance(value, str) and not value.endswith("%"):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        kind, number = ("percentage", float(value[:-1]) / 100) if isinstance(value, str) else ("float", value)
        attributes = "" if value is None else f' office:value-type="{kind}" office:value="{number}"{repeats}'
        return f"<table:table-cell{attributes}></table:table-cell>"

    again = repeats.replace("columns", "rows")
    table = "".join(f"<table:table-row{again}>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    body = f'<office:body><office:spreadsheet><table:table table:name="Plan">{table}</table:table></office:spreadsheet>'
    parts = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": f"<office:document-content {SPACES}>{body}</office:body></office:document-content>",
    }
    return [("plan.ods", zipped(parts))]


def binary_workbook(rows):
    def record(kind, data=b""):
        return (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])) + bytes([len(data)]) + data

    def text(words):
        return struct.pack("<I", len(words)) + words.encode("utf-16-le")

    cells = b""
    for number, row in enumerate(rows):
        cells += record(0, struct.pack("<I", number) + bytes(13))
        for column, value in enumerate(row):
            place = struct.pack("<II", column, 0)
            if value is not None:
                cells += (
                    record(6, place + text(value))
                    if isinstance(value, str)
                    else record(5, place + struct.pack("<d", value))
                )
    size = record(148, struct.pack("<IIII", 0, len(rows) - 1, 0, len(rows[0]) - 1))
    sheets = record(156, struct.pack("<II", 0, 1) + text("rId1") + text("Plan"))
    link = '<Relationships><Relationship Id="rId1" Type="/worksheet" Target="worksheets/sheet1.bin"/></Relationships>'
    parts = {
        "[Content_Types].xml": "<Types/>",
        "_rels/.rels": link.replace("/worksheet", "/officeDocument").replace("worksheets/sheet1", "xl/workbook"),
        "xl/_rels/workbook.bin.rels": link,
        "xl/workbook.bin": record(131) + record(143) + sheets + record(144) + record(157, bytes(26)) + record(132),
        "xl/worksheets/sheet1.bin": record(129) + size + record(145) + cells + record(146) + record(130),
    }
    return [("plan.xlsb", zipped(parts))]


@pytest.mark.parametrize("workbook", [open_document, binary_workbook])
def test_other_kinds_of_workbook_are_read(workbook):
    assert is_the_problem(parse_files(workbook(rows_of(ONE_SHEET))))


def test_a_percentage_in_an_open_document_keeps_its_sign():
    rows = [["Item", "Unit cost", "Holding cost per year", "W1"], ["A", 130, "20%", 1]]
    assert parse_files(open_document(rows)).instance.items.holding_cost[0, 0] == pytest.approx(0.5)


@pytest.mark.parametrize("repeats", [1_500, 16_000])
def test_cells_that_repeat_without_end_are_refused(repeats):
    workbook = open_document([[1.0]], f' table:number-columns-repeated="{repeats}"')
    assert any(
        word in faults_of(parse_files, workbook)["plan.ods"] for word in ("2,000,000 cells", "too much", "too large")
    )


def test_rows_that_an_outline_hides_still_count():
    workbook = book(Plan=rows_of(ONE_SHEET))
    workbook["Plan"].row_dimensions.group(2, 3, hidden=True)
    reading = read_book(workbook)
    assert is_the_problem(reading)
    assert reading.notes == ["Plan: a filter or an outline hides some rows, which were read like the others"]


def test_a_merged_quantity_counts_once():
    workbook = book(Plan=rows_of("Item,Customer,Week,Demand\nA,x,1,5\nA,y,1,\n"))
    workbook["Plan"].merge_cells("D2:D3")
    assert read_book(workbook).instance.items.demand.tolist() == [[5]]
