import pytest

from lotcore import read
from lotcore._files import parse_files
from lotcore._files.mapping_file import mapping_text
from lotcore._files.reading import Input
from tests.formats.samples import ONE_SHEET, as_files, faults_of, is_the_problem, questions_of, read_csv

UNKNOWN = "Terv\n\nCikk,Átállás,Tárolás,1,2,3\nBolts,90,0.5,40,1200,30\nNuts,60,0.25,50,0,70\nGép,,,1500,1500,1000\n"
MAPPING = """
[tables."week 12.csv"]
columns = {Cikk = "item", "Átállás" = "setup_cost", "Tárolás" = "holding_cost"}
rows.Cikk."Gép" = "capacity"
"""


@pytest.mark.parametrize("name", ["week 12.csv", "week 13.csv", "export.csv"])
def test_a_mapping_file_reads_headers_that_nobody_knows_under_any_file_name(tmp_path, name):
    (tmp_path / name).write_text(UNKNOWN)
    (tmp_path / "plant.toml").write_text(MAPPING)
    notes = []
    assert read(tmp_path / name, mapping=tmp_path / "plant.toml", on_note=notes.append).items.demand.sum() == 1390
    assert is_the_problem(Input.at([tmp_path / name]).read(tmp_path / "plant.toml"))
    assert notes == []


def test_a_mapping_overrules_the_guess():
    columns = {"Setup cost": "unit_cost [per 100]", "Holding cost": "ignore", "3": "ignore"}
    mapping = {"tables": {"plan.csv": {"columns": columns, "rows": {"Item": {"Nuts": "ignore"}}}}}
    items = parse_files(as_files(plan=ONE_SHEET), None, mapping).instance.to_dict()["items"]
    assert items == [{"name": "Bolts", "unit_cost": 0.9, "demand": [40, 1200]}]


def test_a_range_picks_a_table_out_of_a_sheet():
    text = "x,1,1,1,1,1,1,1\n" + "".join(f"x,{line},7\n" for line in ONE_SHEET.splitlines()) + "x,Screws,1,1,1,1,1,1\n"
    assert is_the_problem(parse_files(as_files(plan=text), None, {"tables": {"plan.csv": {"range": "B2:G5"}}}))


def test_defaults_and_settings_give_what_the_file_lacks():
    mapping = {
        "defaults": {"capacity": "16 h/day", "setup_cost": 50, "unit_time [min]": 3},
        "settings": {"days_per_week": 5, "first_period": "W2"},
    }
    instance = parse_files(as_files(plan="Item,Setup cost,W1,W2,W3\nA,9,1,2,3\nB,,4,5,6\n"), None, mapping).instance
    assert (instance.periods, instance.resources.capacity.tolist()) == (("W2", "W3"), [[80, 80]])
    assert (instance.processes.setup_cost[:, 0].tolist(), instance.uses.unit_time[0, 0]) == ([9, 50], 0.05)


@pytest.mark.parametrize(
    ("mapping", "place", "cause"),
    [
        (
            {"tables": {"plan.csv": {"columns": {"Item": "itme"}}}},
            "mapping, tables.plan.csv.columns.Item",
            "mean 'item'?",
        ),
        ({"tables": {"plan.csv": {"columns": {"Setup cots": "unit_cost"}}}}, "plan.csv", "did you mean 'Setup cost'?"),
        ({"tables": {"plan.csv #2": {"use": True}}}, "plan.csv #2", "the files have none"),
        ({"settings": {"hours_per_shift": 30}}, "mapping, settings.hours_per_shift", "24"),
        ({"defaults": {"capacity": "lots"}}, "the mapping", "'lots' is not a number"),
        ("nowhere.toml", "nowhere.toml", "No such file"),
    ],
)
def test_a_fault_in_a_mapping_names_its_place(mapping, place, cause):
    assert cause in faults_of(parse_files, as_files(plan=ONE_SHEET), None, mapping)[place]


def test_a_written_mapping_has_its_open_questions_as_comments():
    files = {"plan": "Item,Unit time (h),W1\nA,1,1\nCapacity (shifts),,9\n"}
    text = mapping_text(Input(as_files(**files)).spreadsheet().lasting_mapping, questions_of(read_csv, **files))
    assert "# plan.csv!A3: How many hours has a shift?\n#     under [settings]: hours_per_shift =" in text
