"""An exported plan, edited in a spreadsheet, and read back; and the commands that take one."""

import json

import openpyxl
import pytest

import lotcore
from lotcore import InputError, read_plan
from tests.formats.samples import book
from tests.model.making import lots, one_line, solved
from tests.support import cli

SHOP = one_line(
    {"name": "=A", "demand": [10, 10, 10], "setup_cost": 35, "holding_cost": 1, "lost_sale_cost": 9},
    {"name": "007", "demand": [5, 5, 5], "holding_cost": 1},
    periods=["W1", "W2", "W3"],
)


@pytest.fixture(scope="module")
def result():
    return solved(SHOP)


def exported(result, folder, **cells):
    path = folder / "plan.xlsx"
    lotcore.write(result, path, SHOP)
    workbook = openpyxl.load_workbook(path)
    for place, value in cells.items():
        workbook["Production"][place] = value
    workbook.save(path)
    return path


@pytest.mark.parametrize("name", ["dairy", "ink-works", "moulding-shop"])
def test_an_export_that_nobody_edited_reads_back_with_its_processes_and_changeovers(name, tmp_path):
    instance, notes = lotcore.example(name), []
    result = solved(instance, "anneal", work_limit=0.1)
    lotcore.write(result, tmp_path / "plan.xlsx", instance)
    again = read_plan(tmp_path / "plan.xlsx", instance, on_note=notes.append)
    assert (again.status, notes, lotcore.check(instance, again)) == ("feasible", [], [])
    assert again.costs == pytest.approx(result.costs)


def test_a_sale_that_is_lost_on_purpose_stays_lost(tmp_path):
    instance = one_line({"demand": [5, 5], "initial_stock": 5, "lost_sale_cost": [1, 9]}, capacity=0)
    lotcore.write(solved(instance), tmp_path / "plan.xlsx", instance)
    assert read_plan(tmp_path / "plan.xlsx", instance).plan.items[0].lost == [5, 0]


def test_processes_without_names_are_told_apart_by_their_lines(tmp_path):
    resources = [{"name": "old", "capacity": 0}, {"name": "new", "capacity": 9}]
    item = {"name": "A", "demand": 4, "processes": [{"uses": {line["name"]: {}}} for line in resources]}
    instance = lotcore.Instance.from_dict({"periods": 1, "resources": resources, "items": [item]})
    for known in (instance, None):
        lotcore.write(solved(instance), tmp_path / "plan.xlsx", known)
        again = read_plan(tmp_path / "plan.xlsx", instance)
        assert [way.production for way in again.plan.items[0].processes] == [[0], [4]]


def test_edited_lots_are_priced_with_the_shortages_that_they_lead_to(result, tmp_path):
    edited = read_plan(exported(result, tmp_path, B2=None, C2=20), SHOP)
    assert (lots(edited), edited.plan.items[0].lost, edited.cost) == ([0, 20, 0], [10, 0, 0], 135)


def test_lots_that_break_a_rule_say_so(result, tmp_path):
    notes = []
    edited = read_plan(exported(result, tmp_path, B3=0), SHOP, on_note=notes.append)
    assert (edited.status, edited.reason) == ("unknown", "item 007, period W1: the stock is -5, below 0")
    assert edited.reason in notes[0]


def test_faults_name_their_cells(result, tmp_path):
    with pytest.raises(InputError) as refusal:
        read_plan(exported(result, tmp_path, B2="lots", C2=-1, D2="=B2", A3="008"), SHOP)
    assert [fault.place for fault in refusal.value.faults] == [f"Production!{at}" for at in ("B2", "C2", "D2", "A3")]
    assert "did you mean '007'" in str(refusal.value)


def test_other_files_are_refused(tmp_path):
    book(Demand=[["Item", "W1"]]).save(tmp_path / "data.xlsx")
    (tmp_path / "text.xlsx").write_text("Item,W1")
    for name, cause in (("data", "has no sheet called Production"), ("text", "not a workbook"), ("none", "No such")):
        with pytest.raises(InputError, match=cause):
            read_plan(tmp_path / f"{name}.xlsx", SHOP)


def test_what_the_sheet_leaves_open_is_noted(tmp_path):
    ways = [{"name": name, "uses": {"line": {}}} for name in ("fast", "slow")]
    instance, notes = one_line({"demand": [4, 0], "processes": ways}, {"demand": [0, 0]}), []
    book(Production=[["Item", 1, "Remark"], ["A", 4, "rush"]]).save(tmp_path / "plan.xlsx")
    assert lots(read_plan(tmp_path / "plan.xlsx", instance, on_note=notes.append)) == [4, 0]
    assert [note.rpartition(": ")[2] for note in notes] == ["Remark", "B", "2", "A in 1 by fast"]


def test_solve_takes_a_workbook_as_firm_lots(result, tmp_path):
    lotcore.write(SHOP, tmp_path / "shop.json")
    workbook = exported(result, tmp_path, B2=12)
    run = cli.lotcore("solve", tmp_path / "shop.json", "--method", "mip", "--start", workbook, "--freeze", 1, "--json")
    assert json.loads(run.stdout)["plan"]["items"][0]["production"] == [12, 18, 0]


def test_replan_goes_on_from_week_to_week(result, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    document = SHOP.to_dict() | {"periods": ["W2", "W3", "W4"]}
    document["items"][1]["demand"] = [5, 8, 5]
    lotcore.write(SHOP, "week1.json")
    lotcore.write(lotcore.Instance.from_dict(document), "new.json")
    first = ("replan", "week1.json", "--plan", exported(result, tmp_path), "--method", "mip", "--workers", 1)
    run = cli.lotcore(
        *first, "--data", "new.json", "--move-cost", 2, "--instance-out", "week2.xlsx", "--out", "plan2.json"
    )
    assert (run.exit_code, "its demand is up by 3 in W3" in run.stdout) == (0, True)
    assert "1 of 2 lots stay as they were" in run.stdout
    third = cli.lotcore("replan", "week2.xlsx", "--plan", "plan2.json", "--method", "mip", "--keep", 1, "--json")
    assert json.loads(third.stdout)["plan"]["periods"] == ["W3", "W4"]
    refused = cli.lotcore(*first, "--past", 3)
    assert (refused.exit_code, "--past: must be a whole number from 1 to 2" in refused.stderr) == (2, True)
