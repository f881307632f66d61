import struct
import zipfile

import pytest

from lotcore._files import limits, parse, parse_files
from tests.formats.samples import ONE_SHEET, book, faults_of, read_csv, rows_of, saved, unzipped, zipped

SHEET = "xl/worksheets/sheet1.xml"


def workbook_with(part, old, new):
    parts = unzipped(saved(book(Plan=rows_of(ONE_SHEET))))
    assert old in parts[part]
    return zipped(parts | {part: parts[part].replace(old, new, 1)})


def stating_size(content, size):
    """The zip file, with another unpacked size in the directory entry of its last member."""
    at = content.rindex(b"PK\x01\x02") + 24
    return content[:at] + struct.pack("<I", size) + content[at + 4 :]


def causes(content, name="upload"):
    return " ".join(faults_of(parse, content, name).values())


def test_a_file_beyond_the_size_limit_is_refused():
    assert "larger than 64 MB" in causes(bytes(limits.MOST_FILE_BYTES + 1))


@pytest.mark.parametrize("content", [zipped({"plan.csv": ONE_SHEET}), saved(book(Plan=[[1]]))], ids=["zip", "workbook"])
def test_an_archive_is_refused_by_the_size_that_it_states(content):
    assert "unpacks to more than 128 MB" in causes(stating_size(content, limits.MOST_UNPACKED_BYTES + 1))


def test_an_archive_that_understates_its_size_is_refused():
    assert "damaged" in causes(stating_size(zipped({"plan.csv": "0" * 10**6}), 100))


def test_archives_with_too_many_files_or_unbounded_packing_are_refused():
    assert "more than 200 files" in causes(zipped({f"{number}.csv": "" for number in range(201)}))
    assert "unusual method" in causes(zipped({"plan.csv": ONE_SHEET}, zipfile.ZIP_BZIP2))
    assert "at most 200" in faults_of(parse_files, [("a.csv", b"")] * 201)["file"]


def test_a_zip_in_a_zip_is_not_unpacked():
    assert "not an Excel workbook" in causes(zipped({"inner.zip": zipped({"plan.csv": ONE_SHEET})}))


def test_too_many_cells_are_refused():
    assert "more than 2,000,000 cells" in causes(b"Item,1\n" + b"," * limits.MOST_SHEET_CELLS)
    far_right = b"".join(b'<row r="%d"><c r="XFD%d"/></row>' % (row, row) for row in range(10, 140))
    assert "more than 2,000,000 cells" in causes(workbook_with(SHEET, b"</sheetData>", far_right + b"</sheetData>"))


def test_a_workbook_with_endless_styles_or_entities_is_refused():
    assert "too much in it" in causes(workbook_with("xl/styles.xml", b"<fonts", b"<a/>" * 1_000_001 + b"<fonts"))
    assert "damaged" in causes(workbook_with(SHEET, b"<worksheet", b'<!DOCTYPE w [<!ENTITY a "aaa">]><worksheet'))


def test_too_many_json_values_are_refused():
    assert "lists and objects" in causes(b'{"items": [' + b"[]," * limits.MOST_JSON_CONTAINERS)
    assert "10,000,000 values" in causes(b'{"items": [' + b"0," * (limits.MOST_JSON_VALUES + 1))


def test_a_few_orders_cannot_ask_for_a_huge_instance():
    far_apart = "Capacity,9\nItem,Period,Demand\nA,1,1\nA,30000,1\n"
    assert "more than 1,000 periods" in faults_of(read_csv, plan=far_apart)["plan.csv!B3"]
    rows = "".join(f"P{item},{1 + item % 2 * 999},1\n" for item in range(20_001))
    assert "more than an instance may have" in faults_of(read_csv, plan=f"Item,Period,Demand\n{rows}")[""]
