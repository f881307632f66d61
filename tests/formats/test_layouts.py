import pytest

from lotcore import read
from lotcore._files import parse_files
from tests.formats.samples import (
    CAPACITY,
    DEMAND,
    ITEMS,
    ONE_SHEET,
    faults_of,
    is_the_problem,
    read_csv,
    read_three,
    zipped,
)

ONE_SHEET_FORMS = {
    "plain": ONE_SHEET,
    "titles": "Production plan\nWeek,12\nProduct:,fasteners\nPrepared on Monday\n\n" + ONE_SHEET,
    "comments": "# Exported: today\n" + ONE_SHEET,
    "starts at B2": "\n" + "".join(f",{line}\n" for line in ONE_SHEET.splitlines()),
    "empty rows": ONE_SHEET.replace("\nNuts", "\n\n,,,,,\nNuts") + ",,,,,\n\n",
    "total row": ONE_SHEET.replace("Capacity", "Total,150,,90,1200,100\nCapacity"),
    "total in other words": ONE_SHEET.replace("Capacity", "All fasteners,,,90,1200,100\nAvailable capacity"),
    "total without a label": ONE_SHEET + ",,,90,1200,100\n",
    "tables side by side": "Item,Setup cost,Holding cost,,Item,1,2,3\nBolts,90,0.5,,Nuts,50,0,70\n"
    "Nuts,60,0.25,,Bolts,40,1200,30\n,,,,Capacity,1500,1500,1000\n",
    "footnote": ONE_SHEET + "\nSource: sales forecast\n",
    "row of units": ONE_SHEET.replace("\nBolts", "\n,EUR,EUR,pcs,-,-\nBolts"),
    "repeated header": ONE_SHEET.replace("Nuts", "Item,Setup cost,Holding cost,1,2,3\nNuts"),
    "synonyms": ONE_SHEET.replace("Item,Setup cost,Holding cost", " SKU ,SET-UP COSTS (EUR),carryingCost per week"),
    "snake case": ONE_SHEET.replace("Item,Setup cost,Holding cost", "material,setup_cost,holding_cost"),
    "name column": ONE_SHEET.replace("Item", "Name"),
    "demand in headers": ONE_SHEET.replace("1,2,3", "Demand 1,demand_2,Demand 3"),
    "two header rows": ONE_SHEET.replace("1,2,3", "Demand,,\n,,,1,2,3"),
    "group names above": "Details,,,Values,,\n" + ONE_SHEET,
    "columns reversed": "".join(",".join(line.split(",")[::-1]) + "\n" for line in ONE_SHEET.splitlines()),
    "total column": "Item,Setup cost,Holding cost,1,2,3,Grand total\nBolts,90,0.5,40,1200,30,1270\n"
    "Nuts,60,0.25,50,,70,120\nCapacity,,,1500,1500,1000,4000\n",
    "sideways": "Period,Bolts,Nuts,Capacity\nSetup cost,90,60,\nHolding cost,0.5,0.25,\n"
    "1,40,50,1500\n2,1200,0,1500\n3,30,70,1000\nTotal,1270,120,4000\n",
    "one long table": "Item,Week,Demand,Setup cost,Holding cost,Capacity\nBolts,1,40,90,0.5,1500\n"
    "Bolts,2,1200,90,0.5,1500\nBolts,3,30,90,0.5,1000\nNuts,1,50,60,0.25,1500\nNuts,3,70,60,0.25,1000\n",
    "capacity among the orders": f"{ITEMS}\nItem,Week,Qty\nBolts,1,40\nBolts,2,1200\nBolts,3,30\nNuts,1,50\nNuts,3,70\n"
    "Capacity,1,1500\nCapacity,2,1500\nCapacity,3,1000\n",
    "tables under each other": f"{ITEMS}\nDemand\n{DEMAND}\n{CAPACITY.replace('Resource', 'Machine')}",
    "semicolons": ONE_SHEET.replace(",", ";").replace(".", ","),
    "tabs": ONE_SHEET.replace(",", "\t"),
    "separator hint": "sep=;\n" + ONE_SHEET.replace(",", ";"),
    "spaces": ONE_SHEET.replace(",", ", "),
    "old Mac line ends": ONE_SHEET.replace("\n", "\r"),
}
DEMAND_FORMS = {
    "sideways": "Week,Bolts,Nuts,Remarks\n1,40,50,ok\n2,1200,0,\n3,30,70,late\n",
    "empty corner": DEMAND.replace("Item", ""),
    "corner names the periods": DEMAND.replace("Item", "Week"),
    "corner names both": DEMAND.replace("Item", "Item \\ Week"),
    "long and unsorted": "Product,Period,Qty\nNuts,3,70\nBolts,2,1200\nBolts,1,40\nNuts,1,50\nBolts,3,30\n",
    "long with an own word": "SKU,Week,Pieces\nNuts,3,70\nBolts,2,1200\nBolts,1,40\nNuts,1,50\nBolts,3,30\n",
    "subtotals": "Item,Week,Demand\nBolts,1,40\nBolts,2,1200\nBolts,3,30\nBolts Total,,1270\nNuts,1,50\nNuts,3,70\n",
    "other case": DEMAND.replace("Bolts", "BOLTS "),
    "by warehouse": "Item,Warehouse,1,2,3\nBolts,N,40,200,30\nBolts,S,0,1000,0\nNuts,N,50,0,70\n",
}
CAPACITY_FORMS = {
    "long": "Period,Capacity\n1,1500\n2,1500\n3,1000\n",
    "long by resource": "Machine,Week,Hours\nline,3,1000\nline,1,1500\nline,2,1500\n",
    "sideways": "Week,line\n1,1500\n2,1500\n3,1000\n",
    "one row": "Week,1,2,3\nCapacity,1500,1500,1000\n",
    "more periods than the demand": "Resource,1,2,3,4\nline,1500,1500,1000,9\n",
}


@pytest.mark.parametrize("form", ONE_SHEET_FORMS)
def test_one_sheet_gives_the_same_problem_however_it_is_laid_out(form):
    assert is_the_problem(read_csv(plan=ONE_SHEET_FORMS[form]))


@pytest.mark.parametrize("form", DEMAND_FORMS)
def test_demand_may_be_wide_or_long(form):
    assert is_the_problem(read_three(demand=DEMAND_FORMS[form]))


@pytest.mark.parametrize("form", CAPACITY_FORMS)
def test_capacity_may_be_wide_or_long(form):
    assert is_the_problem(read_three(capacity=CAPACITY_FORMS[form]))


def test_clean_files_get_no_notes():
    assert read_three().notes == read_csv(plan=ONE_SHEET).notes == []


def test_a_lone_file_is_the_whole_problem_whatever_it_is_called():
    assert is_the_problem(read_csv(safety_stock=ONE_SHEET))


def test_rows_for_one_period_are_added_up_with_a_note():
    reading = read_three(demand=DEMAND_FORMS["long and unsorted"].replace("Bolts,2,1200", "Bolts,2,700\nBolts,2,500"))
    assert is_the_problem(reading)
    assert reading.notes == ["demand.csv: 1 number was added to another for the same item and period"]


def test_an_unused_column_is_named_with_the_field_that_it_resembles():
    reading = read_three(items="Item,Setup cost,Holding cost,Setpu time\nBolts,90,0.5,1\nNuts,60,0.25,2\n")
    assert reading.notes == ["items.csv!D1: the column 'Setpu time' was not used; did you mean 'setup time'?"]


def test_a_table_that_does_not_say_what_it_holds_is_not_added_to_the_demand():
    reading = read_three(sheet2=DEMAND)
    assert is_the_problem(reading)
    assert reading.notes == ["sheet2.csv: this table was not used: its name does not say what it holds"]


@pytest.mark.parametrize("place", ["Capacity,800\n\n{}", "{}Capacity,,,800,,\n", "{}\nCapacity,800\n"])
def test_one_number_gives_the_capacity_of_all_periods(place):
    text = place.format(ONE_SHEET[: ONE_SHEET.index("Capacity")])
    assert read_csv(plan=text).instance.to_dict()["resources"] == [{"name": "line", "capacity": 800}]


def test_a_table_named_after_a_field_varies_it_by_period():
    item = read_three(setup_cost="Item,1,2,3\nBolts,,95,\n").instance.to_dict()["items"][0]
    assert item["setup_cost"] == [90, 95, 90]


def test_a_resource_column_says_where_each_item_is_made():
    items = "Item,Machine,Unit time,Product group\nBolts,press,2,A\nNuts,lathe,3,A\n"
    instance = read_three(items=items, capacity="Machine,Capacity\npress,10\nlathe,20\n").instance
    assert [item["processes"] for item in instance.to_dict()["items"]] == [
        [{"name": "press", "uses": {"press": {"unit_time": 2}}}],
        [{"name": "lathe", "uses": {"lathe": {"unit_time": 3}}}],
    ]


def test_what_the_items_table_says_holds_for_all_of_an_items_processes():
    routings = "Item,Process,Resource,Unit time\nBolts,a,press,1\nBolts,a,crew,2\nBolts,b,crew,5\nNuts,a,press,1\n"
    instance = read_three(routings=routings, capacity="Resource,Capacity\npress,10\ncrew,20\n").instance
    assert instance.to_dict()["items"][0]["processes"] == [
        {"name": "a", "setup_cost": 90, "uses": {"press": {"unit_time": 1}, "crew": {"unit_time": 2}}},
        {"name": "b", "setup_cost": 90, "uses": {"crew": {"unit_time": 5}}},
    ]


def test_two_resources_without_a_process_are_ambiguous():
    routings = "Item,Resource,Unit time\nBolts,press,1\nBolts,crew,2\nNuts,press,1\n"
    faults = faults_of(read_three, routings=routings, capacity="Resource,Capacity\npress,10\ncrew,20\n")
    assert "Will either do" in faults["routings.csv!B3"]


def test_codes_keep_their_zeros_even_where_one_table_has_lost_them():
    reading = read_three(items='Item,Setup cost\n="007",1\n0080,2\n', demand="Item,1,2,3\n7,1,2,3\n0080,4,5,6\n")
    assert [(item["name"], item["demand"][0]) for item in reading.instance.to_dict()["items"]] == [
        ("007", 1),
        ("0080", 4),
    ]
    assert reading.notes == ["demand.csv: '7' was read as the item '007'"]


def test_several_files_a_folder_and_a_zip_are_the_same(tmp_path):
    files = {"May items.csv": ITEMS, "May demand.csv": DEMAND, "May capacity.csv": CAPACITY}
    folder = tmp_path / "May"
    folder.mkdir()
    for name, text in (files | {".hidden.csv": "x", "memo.pdf": "x"}).items():
        (folder / name).write_text(text)
    notes = []
    expected = read(*(folder / name for name in files)).to_dict()
    packed = zipped({f"data/{name}": text for name, text in files.items()} | {"__MACOSX/._a.csv": "x"})
    assert expected["name"] == "May"
    assert read(folder, on_note=notes.append).to_dict() == expected
    assert parse_files([("May.zip", packed)]).instance.to_dict() == expected
    assert notes == ["memo.pdf: this file was not used"]


def test_empty_cells_that_count_as_a_number_get_a_note():
    reading = read_csv(plan="Capacity,9\nItem,Week,Demand,Unit time\nA,1,,0.5\nB,2,4,\n")
    assert reading.instance.items.demand.tolist() == [[0, 0], [0, 4]]
    assert reading.notes == [
        "plan.csv: 1 empty cell was read as no demand",
        "plan.csv!A4: 'B' has no unit time, and was given 1",
    ]


def test_a_product_that_only_sounds_like_a_total_is_a_product():
    reading = read_csv(plan=ONE_SHEET.replace("Nuts", "Total Care"))
    assert reading.instance.items.names == ("Bolts", "Total Care")
    assert reading.notes == ["plan.csv!A3: 'Total Care' does not add up the rows above, and was read as a name"]
    orders = read_csv(plan="Capacity,9\nItem,Week,Demand\nRye,1,5\nAll-purpose,1,5\n")
    assert orders.instance.items.names == ("Rye", "All-purpose")


def test_hours_for_a_unit_are_not_hours_available():
    instance = read_three(items="Item,Hours/piece\nBolts,0.5\nNuts,2\n").instance
    assert instance.uses.unit_time[:, 0].tolist() == [0.5, 2]


def test_periods_that_are_no_plain_numbers_need_no_known_word_in_the_corner():
    assert read_csv(plan="Bezeichnung,W1,W2\nA,1,2\nCapacity,9,9\n").instance.items.demand.tolist() == [[1, 2]]
