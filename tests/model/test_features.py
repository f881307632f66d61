"""Cases that can be worked by hand: one or two for each feature, with what the checker says when it is broken."""

import pytest

import lotcore
from tests.model.making import faults, lots, one_line, solved

DEAR_SETUPS = {"setup_cost": 100, "holding_cost": 1}


def test_backlog_saves_a_setup():
    result = solved(one_line({"demand": [10, 50], "setup_cost": 100, "holding_cost": 1, "backlog_cost": 2}))

    assert (result.cost, lots(result), result.plan.items[0].backlog) == (120, [0, 60], [10, 0])


def test_backlog_that_is_left_at_the_end_is_a_lost_sale():
    item = {"demand": [30, 0], "backlog_cost": 1, "lost_sale_cost": [50, 5]}
    result = solved(one_line(item, capacity=10))

    assert (result.cost, result.plan.items[0].lost) == (20 + 10 * 5, [0, 10])
    assert "has a backlog of 10 where none is allowed" in faults(one_line(item), [[10, 10]], backlog=[[20, 10]])[0]


def test_overtime_is_used_up_to_its_limit():
    instance = one_line(
        {"demand": [0, 150], "holding_cost": 3}, capacity=100, line={"overtime_cost": 2, "max_overtime": 30}
    )
    result = solved(instance)

    assert (result.cost, result.plan.resources[0].overtime) == (30 * 2 + 20 * 3, [0, 30])
    assert faults(instance, [[0, 150]]) == ["line, period 2: the load is 150, but 130 is available"]


def test_stock_stays_between_its_limits():
    instance = one_line({"demand": [20, 20, 20], "min_stock": 5, "max_stock": 30, **DEAR_SETUPS})

    assert solved(instance).cost == 2 * 100 + 20 + 3 * 5
    assert faults(instance, [[65, 0, 0]]) == ["item A, period 1: the stock is 45, above 30"]


def test_a_maximum_lot_forces_an_earlier_one():
    instance = one_line({"demand": [0, 70], "max_lot": 50, **DEAR_SETUPS})

    assert lots(solved(instance)) == [20, 50]
    assert "above the maximum lot of 50" in faults(instance, [[0, 70]])[0]


def test_shared_storage_goes_to_the_item_that_saves_most():
    items = [{"demand": [10, 10], "setup_cost": cost, "holding_cost": 1, "volume": {"shed": 2}} for cost in (30, 50)]
    instance = one_line(*items, storages=[{"name": "shed", "capacity": 25}])

    assert [lots(solved(instance), item) for item in (0, 1)] == [[10, 10], [20, 0]]
    assert faults(instance, [[20, 0], [20, 0]]) == ["shed, period 1: holds 40, but has room for 25"]


def test_a_limit_on_setups_is_a_resource():
    result = solved(lotcore.example("setup-limit"))

    assert max(map(sum, zip(*(item.setup for item in result.plan.items), strict=True))) == 2


def test_carry_over_pays_a_setup_once():
    item = {"demand": [10, 10, 10], "setup_cost": 100, "setup_time": 5, "holding_cost": 20}
    result = solved(one_line(item, line={"carry_over": True}))

    assert (result.cost, result.plan.resources[0].opening_state) == (100, [None, "A", "A"])


def test_only_one_state_is_carried_over():
    item = {"demand": [10, 10], "setup_cost": 100, "holding_cost": 20}
    instance = one_line(item, item, line={"carry_over": True, "initial_state": "B"})
    line = solved(instance).plan.resources[0]

    assert (line.opening_state, line.changeovers) == (["B", "A"], [["A"], ["B"]])
    cheating = faults(instance, [[10, 10], [10, 10]], carried=[[0, 0], [1, 1]], changeover=[[1, 1], [0, 0]])
    assert cheating == ["line, B, period 2: opens in this state, but was not left in it"]


def test_a_changeover_can_be_made_a_period_ahead():
    line = {"states": [{"name": "blue", "setup_time": 60, "setup_cost": 7}]}
    result = solved(one_line({"demand": [0, 100], "state": "blue", "holding_cost": 1}, capacity=100, line=line))

    assert (result.cost, result.plan.resources[0].changeovers) == (7, [["blue"], []])


def test_a_minimum_run_spans_periods_and_goes_flat_out_between_its_ends():
    instance = one_line({"demand": [10, 0, 0, 0, 0], "min_run": 250, "holding_cost": 1}, capacity=100)

    assert lots(solved(instance)) == [10, 100, 100, 40, 0]
    assert "the run that starts here makes 200, below 250" in faults(instance, [[100, 100, 0, 0, 0]])[0]
    assert "makes 60 in the middle of a run" in faults(instance, [[100, 60, 100, 0, 0]])[0]


def test_a_run_that_the_horizon_cuts_off_owes_what_could_be_made():
    assert lots(solved(one_line({"demand": [0, 0, 10], "min_run": 250, "holding_cost": 1}, capacity=100))) == [
        0,
        0,
        100,
    ]


def test_urgent_demand_comes_first_then_other_demand_then_cost():
    urgent = {"demand": [60], "urgent_demand": 40, "unit_time": 2, "lost_sale_cost": 0, "setup_cost": 500}
    result = solved(one_line(urgent, {"demand": [50], "lost_sale_cost": 1000}, capacity=100))

    assert (result.status, lots(result, 0), lots(result, 1)) == ("optimal", [40], [20])
    levels = [(level.name, level.value, level.bound) for level in result.priorities]
    assert levels == [("urgent lost sales", 0, 0), ("other lost sales", 50, 50), ("cost", 30_500, 30_500)]


def test_components_are_made_a_lead_time_ahead():
    table = {"demand": [0, 0, 10], "components": {"B": 4}, "lead_time": 1, "holding_cost": 9}
    instance = one_line(table, {"demand": [0, 0, 0], "lead_time": 1, "holding_cost": 1, "receipts": [0, 15, 0]})
    result = solved(instance)

    assert (lots(result, 0), lots(result, 1)) == ([0, 10, 0], [25, 0, 0])
    assert faults(instance, [[0, 10, 0], [0, 25, 0]]) == ["item B, period 2: the stock is -25, below 0"]


def test_a_cycle_in_the_bills_of_materials_is_refused_by_name():
    with pytest.raises(lotcore.InputError, match=r"cycle: (A needs B needs A|B needs A needs B)"):
        one_line({"demand": [1], "components": {"B": 1}}, {"demand": [1], "components": {"A": 1}})


@pytest.mark.parametrize("burden", [{"holding_cost": 9}, {"shelf_life": 0}, {"max_stock": 0}])
def test_a_parent_without_demand_is_made_to_use_up_a_component(burden):
    parent = {"demand": [0, 0], "components": {"B": 2}, "holding_cost": 1}

    assert lots(solved(one_line(parent, {"demand": [0, 0], "initial_stock": 80, **burden}))) == [40, 0]


def test_shelf_life_splits_a_lot():
    instance = one_line({"demand": [10, 10, 10, 10], "shelf_life": 1, **DEAR_SETUPS})

    assert lots(solved(instance)) == [20, 0, 20, 0]
    assert faults(instance, [[30, 0, 0, 10]]) == [
        "item A, period 2: the stock is 10, but only 0 is within its shelf life"
    ]


def test_a_firm_lot_is_kept_and_a_forbidden_one_is_not_made():
    instance = one_line({"demand": [10, 10, 10], "firm_lots": [15, None, 0], **DEAR_SETUPS})

    assert lots(solved(instance)) == [15, 15, 0]
    assert faults(instance, [[30, 0, 0]]) == ["item A on line, period 1: makes 30, but the lot is firm at 15"]


def test_freezing_keeps_the_first_periods_of_a_plan_when_demand_changes():
    earlier = solved(one_line({"demand": [10, 10, 10, 10], "setup_cost": 25, "holding_cost": 1}))
    changed = one_line({"demand": [10, 5, 90, 10], "setup_cost": 25, "holding_cost": 1})

    assert lots(earlier) == [20, 0, 20, 0]
    assert lots(solved(lotcore.freeze(changed, earlier, 2))) == [20, 0, 95, 0]


def test_freezing_every_period_gives_the_same_plan_back():
    instance = lotcore.example("dairy")
    earlier = solved(instance)

    assert solved(lotcore.freeze(instance, earlier, instance.period_count)).cost == pytest.approx(earlier.cost)


def test_freezing_needs_a_plan_and_periods_that_exist():
    instance = one_line({"demand": [10]})
    with pytest.raises(lotcore.InputError, match="from 0 to 1, not 2"):
        lotcore.freeze(instance, solved(instance), 2)
    with pytest.raises(lotcore.InputError, match="no plan"):
        lotcore.freeze(instance, lotcore.Result(status="unknown"), 1)
