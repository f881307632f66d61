import json

import highspy
import pytest

from tests.formats.samples import ONE_SHEET, PROBLEM
from tests.support.cli import lotcore


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plan.csv").write_text(ONE_SHEET + "Total,,,90,1200,100\n")


def test_convert_goes_through_every_format_and_tells_its_notes(tmp_path):
    names = ["plan.csv", "a.xlsx", "tables", "b.zip", "c.json"]
    runs = [lotcore("convert", *names[step : step + 2]) for step in range(4)]
    assert [run.exit_code for run in runs] == [0] * 4
    assert "plan.csv!A5: the row 'Total' was left out" in runs[0].stderr
    assert json.loads((tmp_path / "c.json").read_text()) == {"format": "lotcore/1", "name": "plan", **PROBLEM}


@pytest.mark.parametrize("name", ["model.mps", "model.lp"])
def test_another_solver_finds_the_optimum_in_the_written_model(name):
    assert lotcore("convert", "plan.csv", name).exit_code == 0
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("threads", 1)  # the first solve fixes this for every later one in the thread
    solver.readModel(name)
    solver.run()
    # Bolts: lots in periods 1 and 2, and 30 held once. Nuts: one lot, and 70 held twice.
    assert solver.getObjectiveValue() == pytest.approx(2 * 90 + 15 + 60 + 35)


def test_convert_takes_a_code_page(tmp_path):
    (tmp_path / "plan.csv").write_bytes(ONE_SHEET.replace("Nuts", "Гайки").encode("cp1251"))
    assert lotcore("convert", "plan.csv", "a.json", "--encoding", "windows-1251").exit_code == 0
    assert "Гайки" in (tmp_path / "a.json").read_text("utf-8")


@pytest.mark.parametrize(
    ("out", "cause"), [("a.pdf", "must end in"), (".", "other CSV files"), ("no/a.json", "cannot be")]
)
def test_an_unusable_output_is_refused(out, cause):
    run = lotcore("convert", "plan.csv", out)
    assert (run.exit_code, cause in run.stderr) == (2, True)
