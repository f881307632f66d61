"""One small problem, and ways to make files of it."""

import io
import zipfile

import openpyxl
import pytest

from lotcore import InputError, Instance
from lotcore._files import parse_files
from lotcore._files.sheets.mapping import Mapping, decision_at

ONE_SHEET = """\
Item,Setup cost,Holding cost,1,2,3
Bolts,90,0.5,40,1200,30
Nuts,60,0.25,50,0,70
Capacity,,,1500,1500,1000
"""
ITEMS = "Item,Setup cost,Holding cost\nBolts,90,0.5\nNuts,60,0.25\n"
DEMAND = "Item,1,2,3\nBolts,40,1200,30\nNuts,50,0,70\n"
CAPACITY = "Resource,1,2,3\nline,1500,1500,1000\n"
PROBLEM = {
    "periods": 3,
    "resources": [{"name": "line", "capacity": [1500, 1500, 1000]}],
    "items": [
        {"name": "Bolts", "setup_cost": 90, "holding_cost": 0.5, "demand": [40, 1200, 30]},
        {"name": "Nuts", "setup_cost": 60, "holding_cost": 0.25, "demand": [50, 0, 70]},
    ],
}
# It needs an answer, and gets a note and a warning. With 16 hours, one lot of 100 fits and 60 are held once.
IN_SHIFTS = """\
Item,Setup cost,Holding cost,Unit time (h),Weight,W1,W2
Bolts,90,0.5,0.1,7,40,60
Capacity (shifts),,,,,2,2
"""
IN_SHIFTS_ANSWER = "[settings]\nhours_per_shift = 8\n"
IN_SHIFTS_COST = 90 + 30


def meaning(instance):
    """Every field, with its default where it was not given, but for the name."""
    return instance.spec.model_dump(exclude={"name"}, warnings=False)


def is_the_problem(reading):
    assert meaning(reading.instance) == meaning(Instance.from_dict(PROBLEM))
    return True


def read_csv(**files):
    return parse_files(as_files(**files))


def read_three(**changed):
    return read_csv(**{"items": ITEMS, "demand": DEMAND, "capacity": CAPACITY} | changed)


def faults_of(read, *arguments, **files):
    with pytest.raises(InputError) as caught:
        read(*arguments, **files)
    return dict(caught.value.faults)


def questions_of(read, *arguments, **files):
    with pytest.raises(InputError) as caught:
        read(*arguments, **files)
    return caught.value.questions


def answered(files, *answers, mapping=None):
    return parse_files(files, None, mapping_with(files, *answers, mapping=mapping))


def mapping_with(files, *answers, mapping=None):
    """Each answer is the start of a choice's label, or a number. There must be just one question for each."""
    mapping = Mapping.parse(mapping or {})
    for answer in answers:
        [question] = questions_of(parse_files, files, None, mapping)
        decision = (
            next(choice.mapping for choice in question.choices if choice.label.startswith(answer))
            if isinstance(answer, str)
            else decision_at(question.blank, answer)
        )
        mapping = mapping.with_decision(decision)
    return mapping


def as_files(**files):
    return [(f"{name}.csv", text.encode()) for name, text in files.items()]


def book(**sheets):
    """A workbook with a sheet for each list of rows."""
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for title, rows in sheets.items():
        sheet = workbook.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return workbook


def saved(workbook):
    content = io.BytesIO()
    workbook.save(content)
    return content.getvalue()


def read_book(workbook):
    return parse_files([("plan.xlsx", saved(workbook))])


def rows_of(text):
    def value(field):
        return float(field) if field[:1].isdigit() else field or None

    return [[value(field) for field in line.split(",")] for line in text.splitlines()]


def zipped(files, compression=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", compression) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def unzipped(content):
    archive = zipfile.ZipFile(io.BytesIO(content))
    return {name: archive.read(name) for name in archive.namelist()}
