import csv
import io

import openpyxl
import pytest

from lotcore import InputError, Instance, Result, to_tables, write
from lotcore._files.csv_text import csv_text
from tests.formats.paint_shop import PAINT_SHOP, paint_result
from tests.formats.samples import PROBLEM
from tests.support.plans import SHORT_INSTANCE, short_result


def sheets(path):
    return {sheet.title: [list(row) for row in sheet.values] for sheet in openpyxl.load_workbook(path)}


def test_the_workbook_shows_shortages_first_then_production_and_load(tmp_path):
    write(short_result(), tmp_path / "plan.xlsx", SHORT_INSTANCE)
    found = sheets(tmp_path / "plan.xlsx")
    assert list(found) == [
        "Summary",
        "Shortages",
        "Production",
        "Stock",
        "Demand",
        "Lots",
        "Load",
        "Utilisation",
        "Production orders",
    ]
    assert ["Cost", 188] in found["Summary"]
    assert [row[:4] for row in found["Shortages"][1:]] == [
        ["=Bolts", "W1", "Lost", 12],
        ["<b>Nuts</b>", "W1", "Late", 5],
        ["=Bolts", "W1", "Below safety stock", 4],
    ]
    assert found["Production"] == [["Item", "W1", "W2"], ["=Bolts", 18, 14], ["<b>Nuts</b>", 0, 15]]
    assert found["Load"][1] == ["press", "W1", 20, 2, 18, 0, 9.5, 1]
    assert openpyxl.load_workbook(tmp_path / "plan.xlsx")["Production"]["A2"].data_type == "s"


def test_the_csv_file_has_a_row_for_each_item_and_period(tmp_path):
    write(short_result(), tmp_path / "plan.csv", SHORT_INSTANCE)
    assert (tmp_path / "plan.csv").read_text().splitlines()[:3] == [
        "Item,Period,Demand,Production,Setup,Stock,Lost,Backlog",
        "'=Bolts,W1,30,18,1,0,12,0",
        "'=Bolts,W2,10,14,1,4,0,0",
    ]


def test_a_folder_and_pandas_get_the_same_tables(tmp_path):
    write(short_result(), tmp_path / "plan")
    tables = to_tables(short_result())
    assert {file.stem for file in (tmp_path / "plan").iterdir()} == set(tables)
    assert tables["plan"].groupby("item")["production"].sum().to_dict() == {"=Bolts": 32, "<b>Nuts</b>": 15}


def test_a_result_without_a_plan_gives_its_reason(tmp_path):
    write(Result(status="infeasible", reason="press is 3 hours short"), tmp_path / "plan.xlsx")
    assert ["Reason", "press is 3 hours short"] in sheets(tmp_path / "plan.xlsx")["Summary"]


def test_a_plan_is_not_written_beside_another_instances_demand(tmp_path):
    with pytest.raises(InputError, match="not a plan for this instance"):
        write(short_result(), tmp_path / "plan.xlsx", Instance.from_dict(PROBLEM))


def test_text_in_csv_never_starts_a_formula_and_numbers_stay_numbers():
    text = csv_text([["=1", "+1", "-1", "@a", "\t=1", " =1", "a=1", -1, 2.0, None]])
    assert next(csv.reader(io.StringIO(text))) == ["'=1", "'+1", "'-1", "'@a", "'\t=1", "' =1", "a=1", "-1", "2", ""]


def test_the_workbook_shows_good_quantities_scrap_what_is_still_owed_and_changeovers_in_order(tmp_path):
    write(paint_result(), tmp_path / "plan.xlsx", PAINT_SHOP)
    found = sheets(tmp_path / "plan.xlsx")
    assert (found["Production"][1], found["Good quantity"][1]) == (["white", 30, 50], ["white", 27, 45])
    assert found["Lots"][1] == ["W1", "white", "mix", 30, 27]
    assert found["Scrap"][-1] == ["sludge", 3, 5]
    assert [row[:4] for row in found["Shortages"][1:]] == [
        ["<b>black", "W2", "Still owed at the end", 25],
        ["<b>black", "W1", "Late", 5],
    ]
    facts = dict(found["Summary"])
    assert (facts["Cost of scrap"], facts["Units scrapped"], facts["Units still owed at the end"]) == (24, 8, 25)
    assert found["Changeovers"] == [
        ["Resource", "Period", "Order", "From", "To", "Setup time", "Setup cost"],
        ["mixer", "W1", 1, "white", "=grey", 2, 10],
        ["mixer", "W1", 2, "=grey", "<b>black", 3, 7],
        ["mixer", "W2", 1, "<b>black", "white", 20, 90],
    ]


def test_the_csv_file_gains_good_quantity_and_scrap_where_there_are_any(tmp_path):
    write(paint_result(), tmp_path / "plan.csv", PAINT_SHOP)
    header, first, *_, last = (tmp_path / "plan.csv").read_text().splitlines()
    assert header == "Item,Period,Demand,Production,Good quantity,Setup,Stock,Lost,Backlog,Scrap"
    assert (first, last) == ("white,W1,27,30,27,1,0,0,0,0", "sludge,W2,0,0,0,0,0,0,0,5")


def test_without_the_instance_the_tables_still_have_scrap_and_the_order_of_changeovers():
    tables = to_tables(paint_result())
    assert tables["plan"]["scrap"].sum() == 8
    assert list(tables["changeovers"]) == ["resource", "period", "order", "from", "to"]
    assert tables["changeovers"]["to"].tolist() == ["=grey", "<b>black", "white"]
