"""Every remedy that comes as changes to the document does give a plan."""

import pytest

from lotcore import Result
from lotcore._problem.result.amending import amended
from tests.model.making import one_line, solved

HOPELESS = {
    "capacity backlog_cost lost_sale_cost": one_line({"demand": [10, 0], "unit_time": 1 / 3}, capacity=2),
    "max_stock scrap_cost": one_line({"demand": [1, 1], "initial_stock": 9, "max_stock": 4}),
    "firm_lots frozen_periods": one_line({"demand": [5, 5]}, {"demand": [0, 5]}, frozen_periods=1),
    "lot_multiple whole_units": one_line({"demand": [0.5], "max_stock": 0}, {"demand": [1]}, whole_units=True),
    "receipts": one_line({"demand": [5, 5], "lead_time": 1}),
    "open_backlog": one_line({"demand": [9, 9], "backlog_cost": 1}, capacity=5),
    "max_overtime overtime_cost": one_line({"demand": [9, 9], "min_run": 2}, capacity=5),
    "min_total_ending_stock": one_line({"demand": [5]}, capacity=6, min_total_ending_stock=4),
}


@pytest.mark.parametrize("fields", HOPELESS)
def test_each_remedy_gives_a_plan(fields):
    result = Result.model_validate_json(solved(HOPELESS[fields]).to_json())
    assert "; or ".join(remedy.advice for remedy in result.remedies) == result.remedy
    assert set(fields.split()) <= {change.field for remedy in result.remedies for change in remedy.changes}
    for remedy in result.remedies:
        assert solved(amended(HOPELESS[fields], remedy.changes)).status == "optimal", remedy.advice


def test_a_raised_limit_is_what_the_advice_says():
    remedy = solved(next(iter(HOPELESS.values()))).remedies[0]
    assert (remedy.advice, remedy.changes[0].value) == (
        "raise the capacity of line by 1.34 hours in period 1",
        [3.34, 2],
    )
