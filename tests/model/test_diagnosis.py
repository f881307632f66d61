import pytest

from lotcore import Instance
from lotcore._solver.diagnosis import evident_infeasibility
from lotcore._solver.diagnosis.wording import amount
from tests.model.making import one_line, solved
from tests.support.cases import read_case


def test_a_shortage_of_time_is_evident():
    reason, remedy = evident_infeasibility(read_case("infeasible-by-load"))

    assert reason == "line is 30 hours short by period 2"
    assert remedy.startswith("add at least 30 hours of capacity or overtime to line by period 2")


def test_setups_that_cannot_be_packed_get_a_remedy_that_works():
    instance = read_case("infeasible-by-setups")
    result = solved(instance)
    document = instance.to_dict()

    assert result.status == "infeasible"
    assert "line is 15 hours short in period" in result.reason
    document["resources"][0]["capacity"] = [115, 100] if "period 1" in result.reason else [100, 115]
    assert solved(Instance.from_dict(document)).status == "optimal"


@pytest.mark.parametrize(
    ("item", "fields", "reason", "remedy"),
    [
        ({"initial_stock": 50, "max_stock": 25}, {}, "item A is 15 units over its stock limit in period 1", "raise"),
        ({"lead_time": 1}, {}, "item A is 10 units short by period 1, because of its lead time", "opening stock"),
        ({}, {"frozen_periods": 1}, "because of its firm lots", "relax its firm lots"),
        ({"min_lot": 50, "max_stock": 20}, {}, "item A is 10 units short in period 1", "or lower min_lot"),
        ({"min_lot": 50, "shelf_life": 0}, {}, "not all demand can be met", "allow a longer shelf life"),
        ({"max_ending_stock": 5}, {"min_total_ending_stock": 8}, "the stock is 5, below 8", "raise max_stock or"),
        ({"firm_lots": [90, None], "max_stock": 20}, {}, "but the lot is firm at 90", "release firm lots"),
        ({"timing": {"start": 0}}, {"within_period": "uniform"}, "inside the period the stock falls", "lost sales"),
        (
            {"firm_lots": [90, None], "max_stock": 20},
            {"min_total_ending_stock": 5000},
            "several rules cannot be kept",
            " and ",
        ),
    ],
)
def test_the_reason_names_the_rule_and_the_place(item, fields, reason, remedy):
    result = solved(one_line({"demand": [10, 10], **item}, **fields))

    assert result.status == "infeasible"
    assert reason in result.reason
    assert remedy in result.remedy


def test_amounts_are_rounded_up_so_that_they_suffice():
    texts = [amount(value, "hour") for value in (1, 30.000000001, 2.341, 0.0001234, 1500)]

    assert texts == ["1 hour", "30 hours", "2.35 hours", "0.000124 hours", "1,500 hours"]
