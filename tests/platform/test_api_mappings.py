import io
import json
import tomllib

import pytest

from tests.formats.samples import IN_SHIFTS, IN_SHIFTS_ANSWER
from tests.platform.test_api import JOBS, fields_of, problem

AS_JSON_TEXT = json.dumps(tomllib.loads(IN_SHIFTS_ANSWER))


def file(text, name):
    return io.BytesIO(text.encode()), name


def upload(http, text=IN_SHIFTS, **fields):
    return http.post(JOBS, data={"file": file(text, "plan.csv"), **fields})


def instance_of(http, accepted):
    assert accepted.status_code == 202, accepted.text
    return http.get(f"{accepted.headers['Location']}/instance").json


def test_a_question_says_where_its_number_goes(http):
    [question] = problem(upload(http), 422)["questions"]
    assert question == {
        "place": "plan.csv!A3",
        "text": "How many hours has a shift?",
        "choices": [],
        "blank": ["settings", "hours_per_shift"],
    }
    assert http.get(JOBS).json["jobs"] == []


def test_a_choice_can_be_sent_back_as_the_mapping(http):
    text = "Item,Week,Forecast,Orders\nA,1,40,45\nA,2,60,10\n"
    [question] = problem(upload(http, text), 422)["questions"]
    [mapping] = [choice["mapping"] for choice in question["choices"] if choice["label"] == "Their sum"]
    assert instance_of(http, upload(http, text, mapping=json.dumps(mapping)))["items"][0]["demand"] == [85, 70]


@pytest.mark.parametrize("text", [IN_SHIFTS_ANSWER, AS_JSON_TEXT])
@pytest.mark.parametrize("name", [None, "plant.map"])
def test_a_mapping_is_toml_or_json_as_text_or_as_a_file(http, text, name):
    accepted = upload(http, mapping=file(text, name) if name else text)
    assert instance_of(http, accepted)["resources"][0]["capacity"] == [16, 16]
    assert "questions" in problem(upload(http), 422), "the API applies no earlier mapping"


def test_a_fault_in_a_mapping_names_its_place(http):
    assert fields_of(upload(http, mapping="[settings]\nhours_per_shift = 30")) == ["mapping, settings.hours_per_shift"]


def test_notes_and_warnings_stay_with_the_job(http):
    job = http.get(upload(http, mapping=IN_SHIFTS_ANSWER).headers["Location"]).json
    assert job["notes"] == ["plan.csv!A3: 'Capacity (shifts)' was converted: 2 shifts is 16 hours"]
    assert job["warnings"] == ["plan.csv!E1: the column 'Weight' was not used"]
