import pandas as pd
import pytest

from lotcore import from_tables
from tests.formats.samples import book, faults_of, read_book, read_csv, rows_of

ITEMS = "Item,Setup time,1,2\nwhite,1,10,10\ngrey,1,10,0\nblack,1,0,10\n"
RESOURCES = "Resource,Capacity,Carry over\nmixer,100,yes\n"
TIMES = {("white", "grey"): 2, ("white", "black"): 3, ("grey", "black"): 0, ("black", "white"): 9.5}
ROWS = "white,,2,3\ngrey,,-,0\nblack,9.5,,0\n"
GRID = f"From,white,grey,black\n{ROWS}"
PAIRS = "".join(f"{source},{target},{time}\n" for (source, target), time in TIMES.items())
TWO_LINES = {
    "items": "Item,Process,Resource\n"
    + "".join(f"{item},{line},{line}\n" for item in ("white", "grey", "black") for line in ("Line", "Line 2")),
    "demand": "Item,1,2\nwhite,1,1\ngrey,1,1\nblack,1,1\n",
    "resources": "Resource,Capacity,Carry over\nLine,100,yes\nLine 2,100,yes\n",
}


def read(**files):
    return read_csv(**{"items": ITEMS, "resources": RESOURCES} | files)


def listed(reading, field="setup_time", resource=0):
    pairs = reading.instance.to_dict()["resources"][resource].get("changeovers", [])
    return {(pair["from"], pair["to"]): pair[field] for pair in pairs if field in pair}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("sheet", f"From,To,Setup time\n{PAIRS}"),
        ("changeovers", f"From item,To item,Time\n{PAIRS}"),
        ("changeover_times", f"From,To,Value\n{PAIRS}"),
        ("sheet", "Previous product,Next product,Cleaning time\n\n" + PAIRS.replace("\n", "\n\n")),
        ("sheet", "Machine,From,To,Changeover time\n" + "".join(f"mixer,{line}\n" for line in PAIRS.split())),
        ("changeover_times", GRID),
        ("changeover_times", GRID.replace("\n", "\n\n")),
        ("setup_time_matrix", GRID.replace("From", "From \\ To")),
        ("sheet", f"Changeover times\n{GRID}\nChecked in May\n"),
        ("sheet", GRID.replace("From", "Setup time from/to")),
        ("changeover_times", GRID.replace("From", "")),
        ("changeover_times", GRID.replace("From", "Item")),
        ("changeover_times", "To / From,white,grey,black\nwhite,x,,9.5\ngrey,2,x,\nblack,3,0,x\n"),
        ("changeover_times", "Line,From,white,grey,black\n" + "".join(f"mixer,{row}\n" for row in ROWS.split())),
        ("changeover_times", GRID.replace("white,,2", "WHITE,,2")),
        ("changeover_times", "black,white,grey,From\n3,,2,white\n0,,,grey\n,9.5,,black\n"),
        ("changeover_times", GRID.replace("black\n", "black,Remarks\n,h,-,h\n").replace("2,3", "2,3,rinse")),
        ("changeover_times", GRID.replace("black\n", "black,Total\n").replace("2,3", "2,3,5") + "Total,9.5,2,3\n"),
        ("changeover_times", GRID.replace(",", ";").replace("9.5", "9,5")),
    ],
)
def test_a_matrix_may_be_a_list_or_a_grid(name, text):
    assert listed(read(**{name: text})) == TIMES


def test_grids_of_times_and_costs_share_a_sheet_with_the_other_tables():
    costs = "From,grey,white\nwhite,40,\ngrey,,70\n"
    text = f"{ITEMS}\nChangeover times\n{GRID}\nChangeover costs\n{costs}\n{RESOURCES}"
    reading = read_book(book(Plant=rows_of(text)))
    assert (listed(reading), reading.notes) == (TIMES, [])
    assert listed(reading, "setup_cost") == {("white", "grey"): 40, ("grey", "white"): 70}


def test_a_grid_says_how_it_was_read_unless_its_corner_does():
    notes = read(changeover_times=GRID.replace("From", "")).notes
    assert notes == ["changeover_times.csv!B1: this grid was read as changeovers from each row to each column"]


@pytest.mark.parametrize(
    "files",
    [
        {"changeover_times_line2": GRID},
        {"changeovers": f"Times (Line 2)\n{GRID}"},
        {"changeover_times": f"Resource,Line 2\n{GRID}"},
        {"changeover_times": GRID, "resources": TWO_LINES["resources"].replace("yes", "no", 1)},
    ],
)
def test_a_grid_is_for_the_resource_that_its_title_names_or_the_only_one_with_states(files):
    reading = read(**TWO_LINES | files)
    assert (listed(reading), listed(reading, resource=1)) == ({}, TIMES)
    assert any("those of 'Line 2'" in note for note in reading.notes)


def test_a_grid_between_families_names_states():
    items = "Item,State,1,2\nwhite,light,1,1\nblack,dark,1,1\n"
    files = {"resources": "Resource,Capacity\nmixer,9\n", "states": "State,Setup time\nlight,1\ndark,1\n"}
    reading = read(items=items, changeover_costs=",light,dark\nlight,,5\ndark,50,\n", **files)
    assert listed(reading, "setup_cost") == {("light", "dark"): 5, ("dark", "light"): 50}


def test_a_matrix_makes_the_setups_last_and_its_times_are_converted():
    items = ITEMS.replace("Setup time", "Setup time (h)")
    reading = read(items=items, resources="Resource,Capacity (h)\nmixer,100\n", sheet=f"Setup times (min)\n{GRID}")
    assert listed(reading) == pytest.approx({pair: minutes / 60 for pair, minutes in TIMES.items()})
    assert reading.instance.spec.resources[0].carry_over
    assert any("stay set up" in note for note in reading.notes)


def test_a_column_whose_values_a_matrix_is_between_is_the_state():
    items = "Item,Shade,1,2\nwhite,light,1,1\nblack,dark,1,1\n"
    grid = "From,light,dark\nlight,,5\ndark,50,\n"
    reading = read(items=items, resources="Resource,Capacity\nmixer,9\n", changeover_costs=grid)
    assert listed(reading, "setup_cost") == {("light", "dark"): 5, ("dark", "light"): 50}


def test_a_grid_may_be_a_data_frame():
    demand = pd.DataFrame([[1, 1], [1, 1]], index=["1001", "1002"], columns=[1, 2])
    grid = pd.DataFrame([[None, 4], [6, None]], index=demand.index, columns=demand.index)
    resources = pd.DataFrame({"resource": ["mixer"], "capacity": [9], "carry_over": [True]})
    instance = from_tables(demand=demand, resources=resources, changeover_times=grid)
    assert instance.changeovers.setup_time.tolist() == [4, 6]


def test_an_item_that_is_made_elsewhere_is_left_out_with_a_note():
    items = "Item,Resource\nwhite,Line\ngrey,Line 2\nblack,Line\n"
    reading = read(**TWO_LINES | {"items": items, "changeover_times_line": GRID})
    assert listed(reading) == {("white", "black"): 3, ("black", "white"): 9.5}
    assert any("'grey' is not made on 'Line'" in note for note in reading.notes)


@pytest.mark.parametrize(
    ("files", "place", "cause"),
    [
        ({"setup_times": GRID.replace("black,9.5", "blak,9.5")}, "setup_times.csv!A4", "did you mean 'black'?"),
        ({"setup_times": GRID.replace("white,,2", "white,4,2")}, "setup_times.csv!B2", "to itself is no changeover"),
        ({"setup_times": GRID.replace("9.5", "-")}, "setup_times.csv!B4", "write 0 if it takes nothing"),
        ({"setup_times": GRID.replace("9.5", "long")}, "setup_times.csv!B4", "'long' is not a number"),
        ({"setup_times": GRID.replace("9.5", "-2")}, "setup_times.csv!B4", "is negative"),
        ({"setup_times": GRID.replace("black,9.5", ",9.5")}, "setup_times.csv!A4", "numbers but no name"),
        ({"setup_times": GRID.replace("2,3", "2,3,4")}, "setup_times.csv!E2", "where the table has no header"),
        ({"setup_times": GRID.replace("black\n", "black,,white\n")}, "setup_times.csv!F1", "second grid below"),
        ({"changeovers": GRID}, "changeovers.csv!A1", "times or costs"),
        ({"pairs": "From,To,Setup time\nwhite,,3\n"}, "pairs.csv!B2", "nothing under 'To'"),
        ({"pairs": f"From,To,Setup time\n{PAIRS}white,grey,4\n"}, "pairs.csv!C6", "'2' in pairs.csv!C2 already"),
        ({"pairs": "Line,From,To,Setup time\nmixr,white,grey,3\n"}, "pairs.csv!A2", "did you mean 'mixer'?"),
        (TWO_LINES | {"setup_times": GRID}, "setup_times.csv!A1", "every resource; Line; Line 2"),
        (TWO_LINES | {"pairs": "Line,From,To,Setup time\n,white,grey,3\n"}, "pairs.csv!A2", "name it in every row"),
    ],
)
def test_a_fault_names_its_cell(files, place, cause):
    [(found, text)] = faults_of(read, **files).items()
    assert (found, cause in text) == (place, True), text


@pytest.mark.parametrize(
    ("files", "note"),
    [
        ({"changeover_times": GRID, "resources": RESOURCES.replace("yes", "no")}, "set Carry over to yes"),
        ({"distances": GRID}, "this grid was not used"),
        ({"freight": f"From,To,Cost\n{PAIRS}"}, "this sheet was not used"),
        ({"costs": "Item,From,To,Setup cost\nwhite,May,June,5\n"}, "the column 'From' was not used"),
    ],
)
def test_other_tables_with_from_and_to_are_no_changeovers(files, note):
    reading = read(**files)
    assert listed(reading) == listed(reading, "setup_cost") == {}
    assert any(note in each for each in reading.notes), reading.notes


def test_items_that_are_numbered_like_the_periods_need_from_in_the_corner():
    items, rows = "Item,1,2\n1,5,5\n2,5,5\n", "1,0,3\n2,4,0\n"
    by_period = read(items=items, changeover_times=f"Item,1,2\n{rows}")
    assert by_period.instance.states.setup_time.tolist() == [[0, 3], [4, 0]]
    assert any("write From in its corner" in note for note in by_period.notes)
    assert listed(read(items=items, changeover_times=f"From,1,2\n{rows}")) == {("1", "2"): 3, ("2", "1"): 4}
