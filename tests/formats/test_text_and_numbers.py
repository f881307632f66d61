import pytest

from lotcore._files import parse_files
from tests.formats.samples import ONE_SHEET, faults_of, read_csv


def demand(*texts, separator=";", above=""):
    periods = map(str, range(1, len(texts) + 1))
    rows = (["Item", *periods], ["A", *(f'"{text}"' for text in texts)], ["Capacity", *["9"] * len(texts)])
    return read_csv(plan=above + "\n".join(map(separator.join, rows))).instance.items.demand[0].tolist()


def first_item(name, encoding, stated=None):
    reading = parse_files([("plan.csv", ONE_SHEET.replace("Bolts", name).encode(encoding))], stated)
    return reading.instance.items.names[0], reading.notes


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("12,5", 12.5),
        ("0,125", 0.125),
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1.234.567", 1234567),
        ("12,34,567", 1234567),
        ("1\u00a0234,5", 1234.5),
        ("1'234", 1234),
        ("1.5E+03", 1500),
        ("€ 12.50", 12.5),
        ("\uff11\uff12", 12),
        ("-", 0),
    ],
)
def test_a_number_that_can_be_read_one_way_is_read(text, number):
    assert demand(text, "1") == [number, 1]


def test_other_numbers_in_the_file_settle_a_separator():
    assert demand("1.200", "0,5") == [1200, 0.5]
    assert demand("1.200", "0.5") == [1.2, 0.5]
    assert demand("1,200", "1.200", separator=",") == [1200, 1.2]


def test_a_number_that_can_be_read_two_ways_gets_a_message_until_a_setting_decides():
    assert faults_of(demand, "1.200", "7")["plan.csv!B2"].startswith("'1.200' can be 1200 or 1.2")
    assert demand("1.200", "7", above="Decimal mark;comma\n") == [1200, 7]


@pytest.mark.parametrize("text", ["NaN", "inf", "1e999", "-5", "(5)", "5-", "n/a", "about 5", "5%", "1,2,3", "1_0"])
def test_what_is_no_amount_is_refused_by_its_cell(text):
    assert list(faults_of(demand, "1", text)) == ["plan.csv!C2"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_every_unicode_encoding_is_read(encoding):
    assert first_item("Käse 干酪", encoding) == ("Käse 干酪", [])


def test_western_text_in_a_code_page_is_read_with_a_note():
    note = "plan.csv: the file is not UTF-8 and was read as Windows-1252, which gives 'Crème brûlée' in line 2"
    assert first_item("Crème brûlée", "cp1252") == ("Crème brûlée", [note])


@pytest.mark.parametrize(("name", "encoding"), [("Болты", "cp1251"), ("Łódź", "cp1250"), ("ボルト", "cp932")])
def test_other_code_pages_must_be_named(name, encoding):
    assert "name its encoding" in faults_of(first_item, name, encoding)["plan.csv, line 2"]
    assert first_item(name, encoding, encoding) == (name, [])


def test_names_match_whichever_way_their_accents_and_spaces_are_stored():
    assert first_item("Cre\u0300me\u00a0fine\u200b", "utf-8")[0] == "Crème fine"
