import pytest

from tests.formats.samples import DEMAND, ITEMS, ONE_SHEET, faults_of, read_csv, read_three


def test_all_faults_are_reported_at_once_by_cell():
    faults = faults_of(
        read_three,
        items="Item,Setup cost,Max overtime,Lead time\nBolts,lots,,\nNuts,60,,1.5\n",
        demand="Item,1,2,3\nBolts,40,-7,30\nNutz,50,0,70\n,1,2,3\n",
        capacity="Resource,1,2,3\nline,1500,,1000\n",
    )
    assert faults == {
        "capacity.csv!B2": "this capacity has no value for period 2",
        "demand.csv!C2": "'-7' is negative",
        "demand.csv!A3": "the item 'Nutz' is not listed in items.csv; did you mean 'Nuts'?",
        "demand.csv!A4": "this row has numbers but no item",
        "items.csv!B2": "'lots' is not a number",
        "items.csv!D3": "'1.5' is not a whole number",
    }


def test_faults_of_one_kind_are_told_once():
    rows = "".join(f"Part {number},-{number + 1},1,1\n" for number in range(807))
    assert faults_of(read_csv, plan=f"Item,1,2,3\n{rows}") == {
        "plan.csv!B2": "'-1' is negative (and 806 more like it: B3 '-2', B4 '-3', B5 '-4', B6 '-5', B7 '-6', ...)"
    }


def test_a_rule_between_fields_points_at_the_cell_of_its_period():
    faults = faults_of(read_three, urgent_demand="Item,1,2,3\nNuts,0,5,0\n")
    assert faults == {"urgent_demand.csv!C2": "5 is above demand, 0 in period 2 (in 'Nuts')"}


@pytest.mark.parametrize(
    ("files", "place", "cause"),
    [
        ({"demand": DEMAND.replace(",1200,30", ",1200")}, "demand.csv!C2", "the row ends here, before the period '3'"),
        ({"demand": DEMAND.replace("1200", "1,200")}, "demand.csv!E2", "'30' stands where the table has no header"),
        ({"demand": DEMAND.replace("1,2,3", "1,2,2")}, "demand.csv!D1", "the period '2' is in demand.csv!C1 already"),
        ({"demand": DEMAND.replace("Bolts", '"Bolts')}, "demand.csv, row 2", "quotation mark"),
        ({"items": ITEMS + "Nuts,61,0.25\n"}, "items.csv!B4", "the setup cost is given as '60' in items.csv!B3"),
        ({"settings": "Objective,speed\n"}, "settings.csv!B1", "must be 'cost' or 'priorities'"),
        ({"bom": "Parent,Component,Qty\nBolts,Nuts,1\nNuts,Bolts,2\n"}, "bom.csv!B2", "has a cycle"),
    ],
)
def test_a_contradiction_is_refused_where_it_stands(files, place, cause):
    assert cause in faults_of(read_three, **files)[place]


def test_a_missing_table_is_named():
    assert "no demand was found" in faults_of(read_csv, items=ITEMS)["items.csv"]


def test_a_table_without_its_header_is_not_read_with_its_first_row_as_one():
    assert "no table of items" in faults_of(read_csv, plan=ONE_SHEET.partition("\n")[2])["plan.csv"]


@pytest.mark.parametrize("demand", [",1001,1002,1003\n1,5,5,5\n2,5,5,5\n", ",1,2,3\n,5,5,5\n"])
def test_a_table_that_does_not_show_which_are_the_items_is_not_read(demand):
    assert "no demand was found" in " ".join(faults_of(read_three, demand=demand).values())
