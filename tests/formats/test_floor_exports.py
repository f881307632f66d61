"""The exports as the shop floor gets them: orders, marks, dates and pages."""

from datetime import UTC, datetime

import openpyxl
import pytest

from lotcore import Instance, solve, to_tables, write
from tests.formats.paint_shop import PAINT_SHOP, paint_result
from tests.support.bike_shop import BIKE_SHOP, bike_result
from tests.support.plans import SHORT_INSTANCE, short_result

RED, AMBER, PLAIN = "FFF8C9C4", "FFFCE6B8", "00000000"


@pytest.fixture
def exported(tmp_path):
    def exported(result, instance):
        write(result, tmp_path / "plan.xlsx", instance)
        return openpyxl.load_workbook(tmp_path / "plan.xlsx")

    return exported


def rows(sheet):
    return [*sheet.values][1:]


def fills(sheet, *cells):
    return [sheet[cell].fill.fgColor.rgb for cell in cells]


def test_orders_have_line_sequence_hours_and_components_and_a_component_comes_before_its_parent(exported):
    book = exported(bike_result(), BIKE_SHOP)
    assert rows(book["Production orders"]) == [
        ("W1", "bench", 1, "frame", 10, 10, 0, 2, 5, "W1", None, None),
        ("W1", "bench", 2, "=bike", 4, 4, 7, 1, 6, "W1", "crew", "frame: 4; tyre: 8"),
        ("W2", "bench", 1, "=bike", 6, 6, 0, 3, 9, "W2", "crew", "frame: 6; tyre: 12"),
    ]
    assert rows(book["Picking list"])[1] == ("W1", "bench", 2, "=bike", "tyre", 8)
    assert rows(book["Purchase orders"]) == [("W1", "Acme", "tyre", 12, "W2", 29)]
    assert rows(book["Used as a component"]) == [("frame", 4, 6), ("tyre", 8, 12)]
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert [cell for cell in cells if cell.data_type == "f" or "process 1" in str(cell.value)] == []


def test_orders_follow_the_changeovers_and_carry_their_time():
    orders = to_tables(paint_result(), PAINT_SHOP)["production_orders"]
    assert orders[["item", "sequence", "start_hour", "setup_hours", "good_quantity"]].to_numpy().tolist() == [
        ["white", 1, 0, 0, 27],
        ["=grey", 2, 30, 2, 25],
        ["<b>black", 3, 57, 3, 25],
        ["white", 1, 0, 20, 45],
    ]


def test_a_lot_that_is_too_long_for_one_campaign_is_ordered_in_two_parts():
    line = {"name": "line", "capacity": 100, "carry_over": True, "initial_state": "A"}
    items = [{"name": "A", "demand": 45, "max_campaign": 50, "initial_campaign": 10}, {"name": "B", "demand": 5}]
    instance = Instance.from_dict({"periods": 1, "resources": [line], "items": items})
    orders = to_tables(solve(instance, "mip", workers=1), instance)["production_orders"]
    assert orders[["item", "quantity"]].to_numpy().tolist() == [["A", 40], ["B", 5], ["A", 5]]


def test_shortages_are_marked_where_they_fall_with_the_gravest_on_top(exported):
    book = exported(short_result(), SHORT_INSTANCE)
    for title in ("Production", "Stock", "Demand"):
        assert fills(book[title], "B2", "B3", "C2") == [RED, AMBER, PLAIN]
    assert book["Shortages"]["E2"].value == "No room on press in W1: 20 of its 20 hours are taken."


def test_utilisation_is_a_percentage_and_overtime_is_marked(exported):
    sheet = exported(bike_result(), BIKE_SHOP)["Utilisation"]
    assert rows(sheet)[0] == ("bench", 0.7, 1.2, pytest.approx(26 / 30))
    assert (sheet["C2"].number_format, *fills(sheet, "B2", "C2")) == ("0%", PLAIN, RED)


def test_every_sheet_prints_with_the_name_the_date_and_its_header_row(exported):
    before = datetime.now(UTC).replace(second=0, microsecond=0)
    book = exported(bike_result(), BIKE_SHOP)
    date = dict(rows(book["Summary"]))["Exported"]
    assert datetime.strptime(date, "%Y-%m-%d %H:%M UTC").replace(tzinfo=UTC) >= before
    for sheet in book:
        assert (sheet.oddHeader.right.text, sheet.print_title_rows) == (date, "$1:$1")
        assert sheet.oddHeader.left.text.startswith("Bikes && ")
        assert (sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight) == (True, 0)


def test_a_long_horizon_is_printed_across_pages_that_repeat_the_names(exported):
    document = {"periods": 52, "resources": [{"name": "a", "capacity": 1}], "items": [{"name": "A", "demand": 1}]}
    instance = Instance.from_dict(document)
    sheet = exported(solve(instance, "mip", workers=1), instance)["Production"]
    assert (sheet.page_setup.orientation, sheet.page_setup.fitToWidth, sheet.print_title_cols) == (
        "landscape",
        4,
        "$A:$A",
    )


def test_an_infeasible_result_has_its_nearest_plan_under_titles_of_its_own(exported):
    document = {"periods": 1, "resources": [{"name": "press", "capacity": 8}], "items": [{"name": "A", "demand": 10}]}
    instance = Instance.from_dict(document)
    book = exported(solve(instance, "mip", workers=1), instance)
    assert book.sheetnames == ["Summary", "Breaks", "Nearest production", "Nearest load"]
    assert rows(book["Breaks"]) == [("press", "1", "Capacity", 2, "the load is 10, but 8 is available")]
    assert rows(book["Nearest production"]) == [("A", 10)]
