import json

import pytest

from lotcore import generate, read
from tests.research.lines import four_items, line
from tests.support.cli import lotcore


@pytest.fixture
def four(tmp_path):
    path = tmp_path / "four.json"
    path.write_text(json.dumps(four_items(6).to_dict()))
    return str(path)


def test_generate_prints_the_instance_that_the_library_makes():
    run = lotcore("generate", "trigeiro", "--items", "3", "--tbo", "1.5", "--seed", "4")
    assert json.loads(run.stdout) == generate("trigeiro", 4, items=3, tbo=1.5).to_dict()


def test_generate_writes_one_instance_or_a_set(tmp_path):
    assert lotcore("generate", "plant", "--items", "5", "--out", str(tmp_path / "plant.xlsx")).exit_code == 0
    assert len(read(tmp_path / "plant.xlsx").items) == 5
    flags = ["--items", "2,3", "--periods", "4", "--coverage", "1", "--count", "2"]
    run = lotcore("generate", "safety", "--set", str(tmp_path / "set"), *flags)
    assert len(run.stdout.split()) == len([read(path) for path in (tmp_path / "set").iterdir()]) == 16


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["runners", "--setup-share", "2"], "--setup-share: must be less than or equal to 0.9"),
        (["runners", "--items", "many"], "--items: must be a valid integer"),
        (["runners", "--items", "2,3"], "give --set FOLDER"),
        (["runners", "--seed", "-1"], "--seed: must be greater"),
        (["runner"], "No such command"),
    ],
)
def test_generate_names_the_bad_flag(words, message):
    run = lotcore("generate", *words)
    assert (run.exit_code, run.stdout) == (2, "")
    assert message in run.stderr


def test_ending_stock_prints_the_levels_and_writes_them_into_the_instance(four, tmp_path):
    run = lotcore("ending-stock", four, "--out", str(tmp_path / "kept.json"), "--ending-shortfall-cost", "7")
    assert "end with at least 600 units" in run.stdout
    assert run.stdout.splitlines()[-1].split() == ["D", "100", "4", "150", "300"]
    kept = read(tmp_path / "kept.json")
    assert (kept.min_total_ending_stock, kept.ending_shortfall_cost) == (600, 7)
    assert json.loads(lotcore("ending-stock", four, "--json").stdout)["items"][0]["cycle"] == 4


@pytest.mark.parametrize("choice", ["recommended", "fitted"])
def test_one_option_applies_the_levels_to_a_solve(four, choice):
    run = lotcore("solve", four, "--ending-stock", choice, "--method", "mip", "--workers", "1", "--json")
    assert sum(item["stock"][-1] for item in json.loads(run.stdout)["plan"]["items"]) == pytest.approx(600)


def test_roll_hands_the_methods_options_to_each_window_and_reports(four):
    flags = ["--window", "4", "--method", "relax-and-fix", "--method-window", "2", "--overlap", "1"]
    flags += ["--ending-stock", "recommended", "--work-limit", "9"]
    result = json.loads(lotcore("roll", four, *flags, "--json").stdout)
    assert result["options"]["window_options"] == {"window": 2, "overlap": 1}
    assert len(result["details"]["roll"]["windows"]) == 3
    assert "3 windows" in lotcore("roll", four, *flags).stdout


def test_roll_exits_with_1_and_the_window_when_it_is_stuck(tmp_path):
    path = tmp_path / "stuck.json"
    path.write_text(json.dumps(line(10, [{"demand": [0, 0, 30], "holding_cost": 1}]).to_dict()))
    run = lotcore("roll", str(path), "--window", "2", "--method", "mip", "--work-limit", "9")
    assert run.exit_code == 1
    assert "periods 2 to 3 have no plan" in run.stdout


def test_roll_names_the_bad_flag(four):
    run = lotcore("roll", four, "--window", "0")
    assert run.exit_code == 2
    assert "--window: must be greater" in run.stderr
