"""Reasons for shortages, and bottlenecks, on plants small enough to work out by hand."""

import pytest

from lotcore import Instance, solve
from lotcore._analysis.analysis import Analysis
from lotcore._analysis.bottlenecks import find_bottlenecks
from lotcore._files.sheets.plan_tables import shortages
from tests.formats.paint_shop import PAINT_SHOP, paint_result

LINE = {"name": "line", "capacity": 40}
A, B = {"name": "A", "demand": 5}, {"name": "B", "demand": 30, "lost_sale_cost": 1}
SLOW = {"carry_over": True, "initial_state": "A", "changeovers": [{"from": "A", "to": "B", "setup_time": 50}]}
LATER = B | {"demand": [0, 30]}


def analysed(items, resources=(LINE,), periods=1):
    instance = Instance.from_dict({"periods": periods, "resources": [*resources], "items": items})
    return Analysis(instance, solve(instance, "mip", workers=1, gap=0).plan)


def on(*resources, **use):
    return {"processes": [{"uses": dict.fromkeys(resources, use)}]}


@pytest.mark.parametrize(
    ("plant", "reason"),
    [
        (
            [[B | {"setup_cost": 45}]],
            "It does not pay: 30 more on line in period 1 would cost 45 in setups and save 30.",
        ),
        ([[B | {"demand": 50}]], "No room on line in period 1: 40 of its 40 hours are taken."),
        ([[B | {"lot_multiple": 25}]], "15 of its 40 hours are free, and even 25 more takes 25."),
        ([[B | {"min_lot": 60}]], "40 of its 40 hours are free, and the smallest lot, 60, takes 60."),
        ([[A, B], [LINE | SLOW]], "35 of its 40 hours are free, and the setup alone takes 50."),
        ([[B | {"max_lot": 20}]], "In period 1 the lot is 20, and may be 20 at most."),
        ([[B | {"max_campaign": 20}]], "In period 1 the campaign makes 20, and may make 20."),
        ([[B | {"firm_lots": [10]}]], "Its lots up to period 1 are firm, at 10 in all."),
        (
            [[B | {"lead_time": 1, "initial_stock": 4}]],
            "takes 1 period to arrive, and stock and receipts until then come to 4.",
        ),
        ([[A | {"by_products": {"B": 0.1}}, B | {"max_lot": 0}]], "It only comes as a by-product of A."),
        (
            [[B | {"demand": 10, "min_lot": 30, "max_stock": 5}]],
            "In period 1 its stock is 0 and may be 5, which leaves no room for 30 more.",
        ),
        (
            [[B | {"components": {"C": 1}}, {"name": "C", "initial_stock": 8, "lead_time": 1}]],
            "its component C has nothing to spare, and no more can be had: a lot takes 1 period to arrive",
        ),
        (
            [[B | {"demand": 10, "components": {"C": 2}}, {"name": "C", "setup_cost": 70}]],
            "and 20 more of it in period 1 would cost 70 in setups. Being short in period 1 costs 10.",
        ),
        (
            [[LATER | {"holding_cost": 2, "unit_cost": 0.5}], [LINE | {"capacity": [40, 0]}], 2],
            "It does not pay: 30 more on line in period 1 would cost 75 (production 15, holding 60) and save 30.",
        ),
        (
            [[B | {"demand": 50}], [LINE | {"overtime_cost": 3}]],
            "It does not pay: 10 more on line in period 1 would cost 30 in overtime and save 10.",
        ),
        (
            [[{"name": "B", "demand": 10, "backlog_cost": 1, "setup_cost": 50, "holding_cost": 9}], [LINE], 2],
            "It does not pay: 10 more on line in period 1 would cost 50 in setups and save 10.",
        ),
    ],
)
def test_a_shortage_is_given_its_cause_with_the_figures(plant, reason):
    analysis = analysed(*plant)
    instance, (item, period, _, quantity) = analysis.instance, shortages(analysis.plan, analysis.instance)[0]
    found = analysis.causes.sentences(instance.items.names.index(item), instance.periods.index(period), quantity)
    assert reason in " ".join(found)


def test_a_shortage_that_the_search_left_is_called_so():
    assert Analysis(PAINT_SHOP, paint_result().plan).causes.sentences(2, 1, 25) == [
        "25 more on mixer in W2 would cost nothing and save 50: a longer search may find it."
    ]


def bottlenecks(*plant):
    found, is_complete = find_bottlenecks(analysed(*plant).ledger, 60)
    assert is_complete
    return [each[:-1] for each in found]


def test_only_the_hours_that_are_of_use_are_asked_for():
    assert bottlenecks([B | {"demand": 43, "lost_sale_cost": 5}]) == [(0, {0: 3}, 15, 0, 3)]


def test_a_full_line_is_no_bottleneck_if_more_time_saves_nothing():
    assert bottlenecks([B | {"demand": 40}]) == []


def test_hours_that_hold_no_whole_batch_are_not_priced():
    assert bottlenecks([B | {"demand": 80, "lot_multiple": 20}]) == []


def test_a_machine_and_its_mould_gain_together_and_a_supplier_is_no_obstacle():
    resources = [LINE, LINE | {"name": "mould"}, {"name": "supplier", "capacity": 1}]
    items = [B | {"demand": 60} | on("line", "mould"), A | on("supplier", unit_time=0)]
    assert bottlenecks(items, resources) == [(0, {0: 4, 1: 4}, 4, 0, 4)]


def test_a_trial_without_time_says_that_it_is_incomplete():
    assert find_bottlenecks(analysed([B | {"demand": 50}]).ledger, 0) == ([], False)
