import json

import openpyxl
import pytest

from lotcore import Result, check, example
from lotcore._cli import COMMANDS
from lotcore._cli.flags import flag_of
from lotcore._files.examples import EXAMPLES
from lotcore._solver.catalogue import METHODS
from tests.support.cli import lotcore

QUICK = ("--method", "mip", "--workers", 1, "--time-limit", 120)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tiny.json").write_text(json.dumps(tiny()))


def tiny(name="A", demand=(20, 50, 30)):
    """Its best plan makes 20 and then 80, for two setups and 30 units held: 190."""
    item = {"name": name, "demand": list(demand), "setup_cost": 80, "holding_cost": 1}
    return {"periods": 3, "resources": [{"name": "line", "capacity": 90}], "items": [item]}


def test_json_prints_the_result_and_nothing_else():
    run = lotcore("solve", "tiny.json", "--json", "--out", "plan.xlsx", *QUICK)
    result = json.loads(run.stdout)
    assert (run.exit_code, result["status"], result["cost"]) == (0, "optimal", 190)
    assert result["plan"]["items"][0]["production"] == [20, 80, 0]
    assert openpyxl.load_workbook("plan.xlsx").sheetnames


def test_the_summary_gives_the_verdict_the_costs_and_the_lots():
    lines = [" ".join(line.split()) for line in lotcore("solve", "tiny.json", *QUICK).stdout.splitlines()]
    assert lines[0].startswith("tiny: optimal plan, cost 190 (mip, ")
    assert {"setups 160.00 84%", "holding stock 30.00 16%", "A 20 80 .", "None: all demand is met on time."} <= set(
        lines
    )


def test_an_infeasible_instance_is_explained_with_status_1(tmp_path):
    run = lotcore("solve", "overloaded", "--out", "plan.xlsx", *QUICK)
    assert run.exit_code == 1
    assert "Why: press" in run.stdout and "Fix: " in run.stdout
    assert not (tmp_path / "plan.xlsx").exists()


@pytest.mark.parametrize("name", sorted(set(EXAMPLES) - {"overloaded"}))
def test_every_example_has_a_plan(name):
    run = lotcore("solve", name, "--json", "--workers", 1, "--gap", 1, "--time-limit", 200)
    assert check(example(name), Result.from_dict(json.loads(run.stdout))) == []


def test_a_file_comes_before_the_example_of_its_name(tmp_path):
    (tmp_path / "tiny.json").rename("bakery")
    assert json.loads(lotcore("solve", "bakery", "--json", *QUICK).stdout)["cost"] == 190


def test_flags_reach_the_method():
    flags = ["--method", "relax-and-fix", "--window", 2, "--overlap", 1, "--fix-quantities", "--seed", 7, "--gap", 0]
    options = json.loads(lotcore("solve", "tiny.json", "--json", "--workers", 1, *flags).stdout)["options"]
    assert options.items() >= {"window": 2, "overlap": 1, "fix_quantities": True, "seed": 7, "gap": 0}.items()


def test_every_option_of_every_method_has_a_flag():
    words = lotcore("solve", "--help").stdout.split()
    assert not {flag_of(name) for method in METHODS.values() for name in method.parameters.model_fields} - set(words)


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(command):
    assert lotcore(command, "--help").stdout.startswith("Usage:")


def test_frozen_periods_keep_the_earlier_lots(tmp_path):
    lotcore("solve", "tiny.json", "--out", "before.json", *QUICK)
    (tmp_path / "changed.json").write_text(json.dumps(tiny(demand=(20, 10, 30))))

    def lots(*flags):
        run = lotcore("solve", "changed.json", "--start", "before.json", "--json", *flags, *QUICK)
        return json.loads(run.stdout)["plan"]["items"][0]["production"]

    assert lots() == [60, 0, 0]
    assert lots("--freeze", 1) == [20, 40, 0]


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["bakeyr"], "did you mean 'bakery'?"),
        (["tiny.json", "--time-limit", "soon"], "--time-limit: must be a valid number, not 'soon'"),
        (["tiny.json", "--time-limit", "nan"], "--time-limit: must be a finite number"),
        (["tiny.json", "--workers", "0"], "--workers: must be greater than or equal to 1"),
        (["tiny.json", "--method", "mpi"], "did you mean 'mip'?"),
        (["tiny.json", "--overlap", "1"], "--overlap: is an option of"),
        (["tiny.json", "--freeze", "1"], "--freeze needs --start"),
        (["tiny.json", "--start", "tiny.json"], "this is not a result"),
        (["tiny.json", "--start", "absent.json"], "absent.json: No such file"),
        (["tiny.json", "--out", "absent/plan.json"], "cannot be written"),
        (["tiny.json", "--out", "plan.pdf"], "must end in"),
        (["tiny.json", "--out", "./tiny.json"], "this is the instance itself"),
    ],
)
def test_bad_input_is_refused_before_solving(arguments, complaint, monkeypatch):
    monkeypatch.setattr("lotcore._solver.solve.Run", None)
    run = lotcore("solve", *arguments)
    assert (run.exit_code, run.stdout) == (2, "")
    assert complaint in run.stderr


def test_a_mistyped_command_gets_a_suggestion():
    run = lotcore("slove")
    assert run.exit_code == 2 and "did you mean 'solve'?" in run.stderr


def test_a_name_cannot_command_the_terminal(tmp_path):
    (tmp_path / "odd.json").write_text(json.dumps(tiny(name="\x1b]0;title\x07\nB")))
    assert "\\x1b]0;title\\x07\\nB" in lotcore("solve", "odd.json", *QUICK).stdout


def test_check_describes_an_instance():
    assert lotcore("check", "tiny.json").stdout.startswith("tiny is valid: 1 item, 3 periods, 1 resource.")
    assert lotcore("check", "overloaded").exit_code == 1


def test_check_accepts_a_true_result_and_refuses_a_doctored_one(tmp_path):
    lotcore("solve", "tiny.json", "--out", "plan.json", *QUICK)
    assert lotcore("check", "tiny.json", "plan.json").exit_code == 0
    plan = tmp_path / "plan.json"
    plan.write_text(json.dumps({**json.loads(plan.read_text()), "cost": 150}))
    run = lotcore("check", "tiny.json", "plan.json")
    assert run.exit_code == 1 and "is given as 150, but the plan costs 190" in run.stdout
