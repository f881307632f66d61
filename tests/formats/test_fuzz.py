"""Damaged copies of good files. A reader may accept one or raise InputError, and may do nothing else."""

import json
import random
import re

import pytest

from lotcore import InputError, Instance
from lotcore._files import parse_files
from lotcore._files.writing import instance_file
from tests.formats.samples import unzipped, zipped
from tests.formats.test_json_and_trigeiro import trigeiro
from tests.formats.test_layouts import CAPACITY_FORMS, DEMAND_FORMS, ONE_SHEET_FORMS
from tests.formats.test_round_trip import every_field
from tests.support.fuzzing import ROUNDS

FULL = Instance.from_dict(every_field(True)[1])
VALUES = "|-1|0|1e999|NaN|1,5|1.200|999999999999|2|52|202401|45656|٣|²|\x00|\n|\n\n|,|;|'|=A1|[]|{}|null|true|\\ud800"
KEYS = "Item|Name|Resource|Period|Week|Year|Process|Group|State|Storage|Component|Quantity|Total|Capacity"
FIELDS = "Demand|Periods|Settings|Firm lots|Carry over|Period length|week|Date order|Bolts|line|Setup time"
DATES = "Jan|31/02/2025|01/02/2025|2025-W60|Q9 2025|9999-12-31|2199-12-31|1/2025|W1"
WORDS = [*"|".join([VALUES, KEYS, FIELDS, DATES]).split("|"), '"', "9" * 5000]


def damaged(content, chance):
    """Swaps, drops or repeats a few words and lines, and now and then bytes."""
    pieces = re.split(rb'([,;\n<>":\[\]{}])', content)
    for _ in range(chance.choice([1, 1, 2, 3, 6])):
        at, roll = chance.randrange(len(pieces)), chance.random()
        if roll < 0.7:
            pieces[at - at % 2] = chance.choice(WORDS).encode() if roll < 0.55 else chance.choice(pieces[::2])
        elif roll < 0.95:
            end = at + chance.randrange(1, 14)
            pieces[at:end] = [b""] * len(pieces[at:end]) if roll < 0.85 else pieces[at:end] * 2
        else:
            pieces[at] = chance.randbytes(2)
    return b"".join(pieces)


def one_damaged(files, chance):
    name = chance.choice(sorted(files))
    return files | {name: damaged(files[name], chance)}


def csv_tables(chance):
    demand, capacity = (chance.choice(list(forms.values())).encode() for forms in (DEMAND_FORMS, CAPACITY_FORMS))
    return one_damaged({"demand.csv": demand, "capacity.csv": capacity}, chance)


def workbook_cells(chance, parts=unzipped(instance_file(FULL, ".xlsx"))):  # noqa: B008
    return {"a.xlsx": zipped(one_damaged(parts, chance))}


def json_values(chance):
    document = holder = FULL.to_dict()
    while True:
        key = chance.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
        if not holder[key] or not isinstance(holder[key], dict | list) or chance.random() < 0.15:
            holder[key] = chance.choice(
                [None, [], {}, [[]], [None], "", "\ud800", {"\ud800": 1}, -1, 10**30, 0, True, "bread"]
            )
            return {"a.json": json.dumps(document).encode()}
        holder = holder[key]


def bytes_of(name, content):
    return lambda chance: {name: damaged(content, chance)}


TABLES = unzipped(instance_file(FULL, ".zip"))
MAKERS = {
    "json text": (150, bytes_of("a.json", instance_file(FULL, ".json"))),
    "json values": (150, json_values),
    "trigeiro": (200, bytes_of("a", trigeiro(3).replace(b" ", b"\n").replace(b"3\n\n2", b"3 2", 1))),
    "one sheet": (
        400,
        lambda chance: {"a.csv": damaged(chance.choice(list(ONE_SHEET_FORMS.values())).encode(), chance)},
    ),
    "wide and long": (300, csv_tables),
    "all tables": (40, lambda chance: one_damaged(TABLES, chance)),
    "zip": (30, bytes_of("a.zip", zipped(TABLES))),
    "workbook": (20, workbook_cells),
}


@pytest.mark.parametrize("kind", MAKERS)
def test_only_input_errors_come_out_of_a_reader(kind):
    count, make = MAKERS[kind]
    refused = 0
    for seed in range(ROUNDS * count):
        files = make(random.Random(seed))
        try:
            parse_files(list(files.items()))
        except InputError as error:
            refused += 1
            assert str(error).encode(), f"seed {seed}"
        except Exception as error:
            error.add_note(f"seed {seed}")
            raise
    # Else the damage would be too slight to test a reader.
    assert refused > 0.3 * ROUNDS * count
