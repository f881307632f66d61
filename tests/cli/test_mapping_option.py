import json
import tomllib
from pathlib import Path

import pytest

from tests.formats.samples import IN_SHIFTS, IN_SHIFTS_ANSWER, IN_SHIFTS_COST
from tests.support.cli import lotcore

MAPPED = ("plan.csv", "--mapping", "plant.toml")


@pytest.fixture(autouse=True)
def in_folder_with_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("plan.csv").write_text(IN_SHIFTS)
    Path("plant.toml").write_text(IN_SHIFTS_ANSWER)


@pytest.mark.parametrize("words", [("solve", "plan.csv"), ("check", "plan.csv"), ("convert", "plan.csv", "a.json")])
def test_without_a_mapping_the_question_is_told_with_how_to_answer_it(words):
    run = lotcore(*words)
    assert run.exit_code == 2
    assert "How many hours has a shift?" in run.stderr and "--write-mapping" in run.stderr


def test_solve_and_check_follow_a_mapping():
    run = lotcore("solve", *MAPPED, "--method", "mip", "--out", "result.json")
    assert run.exit_code == 0 and "2 shifts is 16 hours" in run.stderr
    assert json.loads(Path("result.json").read_text())["cost"] == pytest.approx(IN_SHIFTS_COST)
    assert lotcore("check", *MAPPED, "result.json").exit_code == 0
    Path("plant.toml").write_text(IN_SHIFTS_ANSWER.replace("8", "4"))
    assert lotcore("check", *MAPPED, "result.json").exit_code != 0


def test_convert_follows_a_mapping():
    assert lotcore("convert", *MAPPED, "a.json").exit_code == 0
    assert json.loads(Path("a.json").read_text())["resources"][0]["capacity"] == [16, 16]


def test_a_guess_is_written_with_its_question_and_loads_once_that_is_answered():
    assert lotcore("check", "plan.csv", "--write-mapping", "guess.toml").exit_code == 2
    guess = Path("guess.toml").read_text()
    assert guess.startswith("# plan.csv!A3: How many hours has a shift?")
    assert tomllib.loads(guess)["tables"]["plan.csv"]["columns"]["Unit time (h)"] == "unit_time [h]"
    Path("guess.toml").write_text(guess + IN_SHIFTS_ANSWER)
    assert lotcore("check", "plan.csv", "--mapping", "guess.toml").exit_code == 0


def test_a_mapping_is_only_overwritten_to_bring_it_up_to_date():
    run = lotcore("check", "plan.csv", "--write-mapping", "plant.toml")
    assert run.exit_code == 2 and "is there already" in run.stderr
    assert Path("plant.toml").read_text() == IN_SHIFTS_ANSWER
    assert lotcore("check", *MAPPED, "--write-mapping", "plant.toml").exit_code == 0
    written = tomllib.loads(Path("plant.toml").read_text())
    assert written["settings"] == {"hours_per_shift": 8} and "plan.csv" in written["tables"]


def test_questions_are_asked_at_a_terminal(monkeypatch):
    monkeypatch.setattr("click.testing._NamedTextIOWrapper.isatty", lambda stream: stream.name == "<stdin>")
    monkeypatch.setattr("click.prompt", lambda *_, **__: 8.0)
    assert lotcore("check", "plan.csv", "--write-mapping", "guess.toml").exit_code == 0
    assert tomllib.loads(Path("guess.toml").read_text())["settings"] == {"hours_per_shift": 8}


def test_a_fault_in_a_mapping_names_its_file():
    Path("plant.toml").write_text("[settings\n")
    run = lotcore("check", *MAPPED)
    assert run.exit_code == 2 and "plant.toml: this is not valid TOML" in run.stderr
