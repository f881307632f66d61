"""The limits are tight. That they are valid is shown against the enumeration."""

import pytest

from lotcore._solver.model.lot_limits import lot_limits
from tests.model.making import one_line

DEMAND = {"demand": [10, 20, 30]}


@pytest.mark.parametrize(
    ("fields", "limits"),
    [
        ({}, [60, 50, 30]),
        ({"initial_stock": 45}, [15, 15, 15]),
        ({"receipts": [0, 0, 100]}, [30, 20, 0]),
        ({"unit_time": 20, "setup_time": 200}, [40, 40, 30]),
        ({"min_lot": 55}, [60, 55, 55]),
        ({"min_run": 2000}, [1000, 1000, 1000]),
        ({"max_lot": 35}, [35, 35, 30]),
        ({"firm_lots": [500, 0, None]}, [500, 0, 30]),
        ({"safety_stock": [100, 0, 5], "deficit_cost": 1}, [110, 55, 35]),
        ({"min_stock": 5}, [65, 50, 30]),
        ({"max_stock": 15}, [25, 35, 30]),
        ({"backlog_cost": 1}, [60, 60, 60]),
        ({"shelf_life": 1}, [30, 50, 30]),
        ({"lead_time": 1, "initial_stock": 10}, [50, 30, 0]),
    ],
)
def test_the_limit_of_one_item(fields, limits):
    assert lot_limits(one_line(DEMAND | fields)).lot.tolist() == [limits]


def test_an_item_adds_no_more_to_the_ending_stock_than_it_may_hold():
    instance = one_line(DEMAND | {"max_ending_stock": 5}, DEMAND, min_total_ending_stock=40)

    assert lot_limits(instance).lot.tolist() == [[65, 55, 35], [100, 90, 70]]


def test_a_component_is_limited_by_what_its_parent_can_still_need():
    instance = one_line(DEMAND | {"components": {"B": 2}}, {"demand": [0, 0, 0]})

    assert lot_limits(instance).lot.tolist() == [[60, 50, 30], [120, 100, 60]]
