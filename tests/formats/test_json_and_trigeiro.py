import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from lotcore import read
from lotcore._files import parse, parse_files
from tests.formats.samples import PROBLEM, faults_of, is_the_problem, zipped

TEXT = json.dumps(PROBLEM)
PUBLIC_INSTANCES = Path(__file__).parents[3] / "shared/data/trigeiro"


def trigeiro(items=17, periods=2):
    """Item i has the demand 100 i + t in period t."""
    lines = [f"  {items}  {periods}", "  1", " 900", *(f" 1.00 2. 3. {item}." for item in range(1, items + 1))]
    for first in range(1, items + 1, 15):
        block = range(first, min(first + 15, items + 1))
        lines += (" ".join(str(100 * item + period) for item in block) for period in range(1, periods + 1))
    return "\r\n".join([*lines, " Bi hi su su", ""]).encode()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_json_is_read_in_any_unicode_encoding(encoding):
    assert is_the_problem(parse_files([("upload", TEXT.encode(encoding))]))


@pytest.mark.parametrize(
    ("old", "new", "place", "cause"),
    [
        ('"setup_cost": 60', '"setup_cost": 60, "setup_cost": 6', "", "'setup_cost' is given twice (in 'Nuts')"),
        ("1200", "NaN", "items[0].demand[1]", "finite"),
        ("1200", "-Infinity", "items[0].demand[1]", "finite"),
        ("1200", "9" * 5000, "items[0].demand[1]", "finite"),
        ("1200", "-1", "items[0].demand[1]", "greater than or equal to 0"),
        ("1200, ", "", "items[0].demand", "has 2 numbers, but there are 3 periods"),
        ("1200", "[" * 100_000, "", "nested more than 32 levels"),
        ("70]", "70,]", f"line 1, column {TEXT.index('70]') + 4}", "no comma after the last"),
        ('{"periods"', '// note\n{"periods"', "line 1, column 1", "no comments"),
        (TEXT, "[1]", "", "is a JSON object"),
        (TEXT, '{"format": "lotcore-result/1"}', "format", "a result, not an instance"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_json_is_refused_with_its_place_and_cause(old, new, place, cause):
    assert cause in faults_of(parse, TEXT.replace(old, new).encode(), "plan.json")[place]


def test_brackets_in_names_are_not_nesting():
    assert parse(TEXT.replace("Nuts", '\\"' + "[" * 99).encode(), "plan.json").items.names[1].endswith("[[")


@pytest.mark.parametrize(
    "content", [trigeiro(), trigeiro() + b"caf\x82\x1a\0\0\0\0", trigeiro().decode().encode("utf-16")]
)
def test_trigeiro_demand_comes_in_blocks_of_fifteen_items(content):
    instance = parse(content, "X1")
    assert instance.items.demand.tolist() == [[100 * item + 1, 100 * item + 2] for item in range(1, 18)]
    assert (instance.name, instance.processes.setup_cost[16, 0], instance.resources.capacity[0, 1]) == ("X1", 17, 900)


def test_a_trigeiro_file_with_too_few_or_too_many_numbers_is_refused():
    assert "demand of item 17 in period 2" in faults_of(parse, trigeiro().replace(b" 1702", b""), "a")["line 25"]
    assert "more numbers than" in faults_of(parse, trigeiro(3, 3).replace(b"3  3", b"3  2"), "a")["line 9"]


@pytest.mark.skipif(not PUBLIC_INSTANCES.is_dir(), reason="the public Trigeiro instances are not beside the checkout")
def test_every_public_trigeiro_file_loads_with_all_its_demand():
    for path in PUBLIC_INSTANCES.iterdir():
        numbers = [float(word) for word in re.split(rb"[A-Za-z]", path.read_bytes())[0].split()]
        demand = read(path).items.demand
        assert demand.shape == (numbers[0], numbers[1])
        assert demand[:15].T.ravel().tolist() + demand[15:].T.ravel().tolist() == numbers[4 + 4 * len(demand) :]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"%PDF-1.7", "unknown format"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "save it as .xlsx"),
        (b"Dear colleague,\nplease find attached", "lotcore reads Excel workbooks"),
        (b"PK\x03\x04 cut short", "damaged"),
        (zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet"}), "save it as .xlsx"),
        (zipped({}), "holds no workbook"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_file_in_none_of_our_formats_is_told_so(content, cause):
    assert cause in faults_of(parse, content, "upload")["upload"]


def test_reading_json_or_trigeiro_loads_no_heavy_library(tmp_path):
    (tmp_path / "a.json").write_text(TEXT)
    (tmp_path / "b").write_bytes(trigeiro())
    script = "import sys, lotcore; lotcore.read('a.json'); lotcore.read('b'); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert {"openpyxl", "xlsxwriter", "pandas", "pyomo", "numba", "scipy"}.isdisjoint(loaded.stdout.split())
