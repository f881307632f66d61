import pytest

from tests.formats.samples import DEMAND, ITEMS, ONE_SHEET, faults_of, read_csv, read_three


def test_all_faults_are_reported_at_once_by_cell():
    faults = faults_of(
        read_three,
        items="Item,Setup cost,Safety stock,Lead time\nBolts,lots,5,\nNuts,60,,1.5\n",
        demand="Item,1,2,3\nBolts,40,-7,30\nNutz,50,0,70\n,1,2,3\n",
        capacity="Resource,1,2,3\nline,1500,,1000\n",
    )
    assert faults == {
        "capacity.csv!B2": "this capacity has no value for period 2",
        "demand.csv!C2": "'-7' is negative",
        "demand.csv!A3": "the item 'Nutz' is not listed in items.csv; did you mean 'Nuts'?",
        "demand.csv!A4": "this row has numbers but no item",
        "items.csv!B2": "'lots' is not a number",
        "items.csv!C2": "needs deficit cost; for a hard limit use min stock (in 'Bolts')",
        "items.csv!D3": "'1.5' is not a whole number",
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
        ({"demand": "Item,Type,1,2,3\nNuts,Demand,1,1,1\nNuts,Stock,5,5,5\n"}, "demand.csv!B1", "only some rows"),
        ({"forecast": DEMAND}, "forecast.csv!B2", "the demand is given as '40' in demand.csv!B2"),
        ({"items": "Item,Setup time (min),Unit time (h)\nBolts,1,1\nNuts,1,1\n"}, "items.csv!C1", "in one unit"),
        ({"settings": "Objective,speed\n"}, "settings.csv!B1", "must be 'cost' or 'priorities'"),
        ({"bom": "Parent,Component,Qty\nBolts,Nuts,1\nNuts,Bolts,2\n"}, "bom.csv!B2", "has a cycle"),
    ],
)
def test_a_contradiction_is_refused_where_it_stands(files, place, cause):
    assert cause in faults_of(read_three, **files)[place]


def test_a_missing_table_is_named():
    assert "no capacity was found" in faults_of(read_csv, demand=DEMAND)[""]
    assert "no demand was found" in faults_of(read_csv, items=ITEMS)["items.csv"]


def test_a_table_without_its_header_is_not_read_with_its_first_row_as_one():
    assert "no table of items" in faults_of(read_csv, plan=ONE_SHEET.partition("\n")[2])["plan.csv"]


@pytest.mark.parametrize("demand", [",1001,1002,1003\n1,5,5,5\n2,5,5,5\n", ",1,2,3\n,5,5,5\n"])
def test_a_table_that_does_not_show_which_are_the_items_is_not_read(demand):
    assert "no demand was found" in faults_of(read_three, demand=demand)[""]
