import json
from fractions import Fraction

import pytest

from lotcore import InputError
from lotcore._base.notes import Caution
from lotcore._files import parse_files
from lotcore._files.mapping_file import mapping_text, parse_mapping
from lotcore._files.reading import Input
from tests.formats.samples import answered, mapping_with, meaning
from tests.formats.sketch import facts_of, sketches

SKETCHES = sketches()


def number_or_text(text):
    return float(text) if text.replace(".", "").isdigit() else text


def value_in(text):
    return None if text == "None" else float(Fraction(text)) if text[0].isdigit() else json.loads(text)


@pytest.mark.parametrize("name", [name for name, sketch in SKETCHES.items() if not sketch.refusals])
def test_a_sketch_is_read_as_meant(name):
    sketch = SKETCHES[name]
    reading = answered(sketch.files(), *map(number_or_text, sketch.answers))
    facts = facts_of(reading.instance)
    assert sketch.facts
    for key, _, text in (fact.partition("=") for fact in sketch.facts):
        right, found = value_in(text), facts.get(key)
        if isinstance(right, float) and isinstance(found, list):
            right = [right] * len(found)
        assert found == pytest.approx(right), (key, found, reading.notes)
    for part in sketch.notes:
        assert any(part in note for note in reading.notes), reading.notes
    for part in sketch.warnings:
        assert any(part in note for note in reading.notes if isinstance(note, Caution)), reading.notes
    for part in sketch.untold:
        assert not any(part in note for note in reading.notes), reading.notes


@pytest.mark.parametrize("name", [name for name, sketch in SKETCHES.items() if not sketch.refusals])
def test_a_sketch_is_read_alike_by_its_written_mapping(name):
    files = SKETCHES[name].files()
    given = mapping_with(files, *map(number_or_text, SKETCHES[name].answers))
    written = parse_mapping(mapping_text(Input(files).spreadsheet(given).lasting_mapping).encode(), "plant.toml")
    assert meaning(parse_files(files, None, written).instance) == meaning(parse_files(files, None, given).instance)


@pytest.mark.parametrize("name", [name for name, sketch in SKETCHES.items() if sketch.refusals])
def test_a_sketch_is_refused_with_its_cause(name):
    sketch = SKETCHES[name]
    with pytest.raises(InputError, match=sketch.refusals[0]):
        answered(sketch.files(), *map(number_or_text, sketch.answers))
