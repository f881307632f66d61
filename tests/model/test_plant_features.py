"""Changeover matrices, campaigns, batches, yield, by-products, scrap and backlog, each worked out by hand."""

import pytest

import lotcore
from tests.model.making import faults, lots, one_line, solved


def optimal(instance, cost):
    """Both formulations must prove the cost."""
    for formulation in ("aggregate", "facility-location"):
        result = solved(instance, formulation=formulation)
        assert (result.status, result.cost) == ("optimal", pytest.approx(cost, abs=1e-3))
    return result


def matrix(field="setup_cost", **figures):
    """AB=5 is the changeover from A to B."""
    return [{"from": pair[0], "to": pair[1], field: figure} for pair, figure in figures.items()]


def carrying(initial="A", **fields):
    return {"carry_over": True, "initial_state": initial, **fields}


def states(names, initial, cost=0, **fields):
    return {"states": [{"name": name, "setup_cost": cost} for name in names], "initial_state": initial, **fields}


def order(result):
    return ["".join(names) for names in result.plan.resources[0].changeovers]


def timeline(names, *periods):
    """The plan's tables, from each period's opening state followed by its changeovers."""
    return {
        "carried": [[period[0] == name for period in periods] for name in names],
        "changeover": [[name in period[1:] for period in periods] for name in names],
        "turn": [[period[1:].find(name) for period in periods] for name in names],
    }


ONCE = {"demand": [10], "setup_cost": 100}


def test_the_cheapest_order_is_taken_and_an_unlisted_pair_costs_the_targets_own():
    instance = one_line(ONCE, ONCE, ONCE, line=carrying(changeovers=matrix(AB=1, AC=30, CB=40)))
    assert order(optimal(instance, 30 + 40)) == ["CB"]  # B first would cost 1 + 100


def test_the_first_setup_of_a_bare_resource_costs_its_own():
    instance = one_line(ONCE, ONCE | {"setup_cost": 90}, line=carrying(None, changeovers=matrix(AB=5, BA=20)))
    assert order(optimal(instance, 100 + 5)) == ["AB"]


def test_changeover_times_can_rule_out_the_cheapest_order():
    pairs = [{"from": "A", "to": "C", "setup_cost": 1, "setup_time": 21}, *matrix(CB=1)]
    instance = one_line(ONCE, ONCE, ONCE, capacity=50, line=carrying(changeovers=pairs))
    assert order(optimal(instance, 200)) == ["BC"]
    assert faults(instance, [[10]] * 3, **timeline("ABC", "ACB")) == [
        "line, period 1: the load is 51, but 50 is available"
    ]


def test_a_matrix_on_families_has_the_items_own_setups_on_top():
    items = [{"demand": [10], "state": state, "setup_cost": 7, "setup_time": 2} for state in "LLD"]
    pairs = [{"from": "L", "to": "D", "setup_cost": 30, "setup_time": 5}]
    result = optimal(one_line(*items, line=states("LD", "L", 500, changeovers=pairs)), 30 + 3 * 7)
    assert (order(result), result.plan.resources[0].setup_time) == (["D"], [5 + 3 * 2])


@pytest.mark.parametrize(("rinse", "cost", "way"), [({}, 3, "BC"), ({"min_campaign": 50}, 100, "C")])
def test_a_way_round_is_taken_where_the_triangle_inequality_fails_unless_it_owes_a_campaign(rinse, cost, way):
    between = {"demand": [0], "holding_cost": 3, **rinse}
    assert order(optimal(one_line(ONCE, between, ONCE, line=carrying(changeovers=matrix(AB=1, BC=2))), cost)) == [way]


@pytest.mark.parametrize("initial", ["A", None])
def test_a_free_loop_off_the_path_sets_nothing_up(initial):
    instance = one_line({"demand": [0]}, ONCE, ONCE, line=carrying(initial, changeovers=matrix(BC=0, CB=0)))
    assert order(optimal(instance, 100))[0].removeprefix("A") in ("BC", "CB")


def test_the_opening_state_is_entered_again_before_the_path_goes_on():
    dear = {"demand": [10], "setup_cost": 100}
    instance = one_line(dear, dear, dear, line=carrying(changeovers=matrix(AB=1, BA=2, AC=4)))
    assert order(optimal(instance, 7)) == ["BAC"]


def test_the_checker_refuses_an_order_that_does_not_end_in_the_next_opening_state():
    instance = one_line(*[{"demand": [10, 0]}] * 3, line=carrying(changeovers=matrix(AB=1)))
    assert faults(instance, [[10, 0]] * 3, **timeline("ABC", "ACB", "B")) == []
    assert faults(instance, [[10, 0]] * 3, **timeline("ABC", "ABC", "B")) == [
        "line, B, period 2: opens in this state, but was not left in it"
    ]


@pytest.mark.parametrize(("item", "line"), [({}, {"changeovers": matrix(BA=1)}), ({"max_campaign": 10}, {})])
def test_the_checker_refuses_a_changeover_to_the_present_state(item, line):
    instance = one_line({"demand": [10], **item}, {"demand": [0]}, line=carrying(**line))
    assert faults(instance, [[10], [0]], **timeline("AB", "AA")) == [
        "line, A, period 1: is changed over to the state that it is already in"
    ]


@pytest.mark.parametrize(
    ("so_far", "made", "cost"), [({}, [10, 10], 0), ({"initial_campaign": 5}, [10, 45], 35)], ids=["unknown", "given"]
)
def test_a_campaign_that_is_running_at_the_start_owes_its_minimum_only_if_its_total_is_given(so_far, made, cost):
    instance = one_line({"demand": [10, 10], "holding_cost": 1, "min_campaign": 60, **so_far}, line=carrying())
    assert lots(optimal(instance, cost)) == made


def test_a_minimum_campaign_is_made_before_the_line_changes_away():
    first = {"demand": [10, 0, 0], "holding_cost": 1, "min_campaign": 30}
    instance = one_line(first, {"demand": [0, 0, 40], "holding_cost": 9}, capacity=40, line=carrying("B"))
    assert lots(optimal(instance, 2 * 20)) == [10, 20, 0]


def test_a_maximum_campaign_is_renewed_by_leaving_the_state_and_entering_it_again():
    item = {"demand": [50], "max_campaign": 30, "setup_cost": 7}
    assert order(optimal(one_line(item, {"demand": [0], "setup_cost": 5}, line=carrying()), 12)) == ["BA"]


@pytest.mark.parametrize(("demand", "made"), [(0, 0), (5, 30)])
@pytest.mark.parametrize(("initial", "so_far"), [("D", {}), ("L", {"initial_campaign": 0})])
def test_in_a_shared_state_a_process_makes_its_minimum_or_nothing(initial, so_far, demand, made):
    limited = {"demand": [demand], "state": "L", "min_campaign": 30, "holding_cost": 1, **so_far}
    instance = one_line(limited, {"demand": [10], "state": "L"}, line=states("LD", initial))
    assert lots(optimal(instance, made - demand)) == [made]
    assert faults(instance, [[5], [10]], **timeline("LD", initial + "L" * (initial != "L"))) == [
        "item A on line, period 1: the campaign that ends here makes 5, below 30"
    ]


def test_without_states_a_campaign_is_a_stretch_of_periods():
    item = {"demand": [20, 20, 20], "holding_cost": 1}
    assert lots(optimal(one_line(item | {"max_campaign": 45}), 20)) == [40, 0, 20]
    assert lots(optimal(one_line(item | {"min_campaign": 70}), 10)) == [20, 20, 30]


@pytest.mark.parametrize(
    ("made", "periods", "fault"),
    [
        ([10, 20, 0], ("BA", "AB", "B"), None),
        ([10, 15, 0], ("BA", "AB", "B"), "period 2: the campaign that ends here makes 25, below 30"),
        ([20, 15, 10], ("BA", "A", "A"), "period 3: the campaign that ends here makes 45, above 40"),
        # In period 2 the lot is shared between two campaigns.
        ([20, 30, 20], ("BA", "ABA", "A"), None),
        ([20, 15, 20], ("BA", "ABA", "A"), "period 3: the campaign that ends here makes 25, below 30"),
        ([20, 50, 20], ("BA", "ABA", "A"), "period 3: the campaign that ends here makes 60, above 40"),
        ([10, 15, 30], ("BA", "ABA", "A"), "period 2: the campaign that ends here makes 25, below 30"),
    ],
)
def test_the_checker_refuses_a_campaign_that_is_too_short_or_too_long(made, periods, fault):
    item = {"demand": [0, 0, 0], "min_campaign": 30, "max_campaign": 40}
    found = faults(
        one_line(item, {"demand": [0, 0, 0]}, line=carrying("B")), [made, [0] * 3], **timeline("AB", *periods)
    )
    assert found == ([f"item A on line, {fault}"] if fault else [])


def test_lots_are_rounded_up_to_their_multiple_or_to_whole_units():
    assert lots(optimal(one_line({"demand": [30, 30], "lot_multiple": 25, "holding_cost": 1}), 20 + 15)) == [50, 25]
    assert lots(optimal(one_line({"demand": [1.5, 1], "holding_cost": 1}, whole_units=True), 1)) == [2, 1]


def test_time_cost_and_components_count_on_what_is_started():
    parent = {"demand": [0, 60], "yield": 0.5, "unit_cost": 1, "holding_cost": 1, "components": {"B": 2}}
    result = optimal(one_line(parent, {"unit_time": 0, "holding_cost": 1}, capacity=100), 120 + 10)
    assert (lots(result), lots(result, 1)) == ([20, 100], [40, 200])


def test_an_item_is_made_for_its_by_product_which_arrives_with_the_lot():
    source = {"demand": [0, 0], "unit_cost": 1, "yield": 0.5, "lead_time": 1, "by_products": {"B": 2}, "scrap_cost": 1}
    result = optimal(one_line(source | {"holding_cost": 5}, {"demand": [4, 20], "unit_cost": 3}), 10 + 5 + 4 * 3)
    assert (lots(result), lots(result, 1), result.plan.items[0].scrap) == ([10, 0], [4, 0], [0, 5])


def test_stock_is_written_off_when_that_is_cheaper_than_holding_it():
    item = {"demand": [0, 0, 5], "initial_stock": 20, "holding_cost": 1, "scrap_cost": [9, 1, 9], "unit_cost": 9}
    assert optimal(one_line(item), 20 + 15 + 5).plan.items[0].scrap == [0, 15, 0]


def test_dated_stock_must_leave_by_its_date():
    item = {"demand": [5, 10], "initial_stock": 20, "expiring_stock": [12, 0], "scrap_cost": 2, "unit_cost": 1}
    result = optimal(one_line(item), 7 * 2 + 2)
    assert (lots(result)[0] + lots(result)[1], result.plan.items[0].scrap) == (2, [7, 0])


def test_an_opening_backlog_waits_only_at_a_price_and_past_the_end_only_if_it_is_open():
    item = {"demand": [10, 10], "initial_backlog": 15, "setup_cost": 100, "holding_cost": 9}
    assert lots(optimal(one_line(item), 190)) == [35, 0]
    assert lots(optimal(one_line(item | {"backlog_cost": 1}), 125)) == [0, 35]
    assert lots(optimal(one_line(item | {"backlog_cost": 1, "open_backlog": True}), 25 + 35)) == [0, 0]


@pytest.mark.parametrize(
    ("item", "made", "tables", "fault"),
    [
        ({"lot_multiple": 4}, [10, 0], {}, "item A on line, period 1: the lot is 2 off a whole multiple"),
        ({}, [13, 0], {"scrap": [[3, 0]]}, "item A, period 1: writes off 3, but has no scrap cost"),
        ({"yield": 0.5}, [8, 12], {}, "item A, period 1: the stock is -1, below 0"),
        ({"shelf_life": 0}, [10, 0], {}, "item A, period 1: the stock is 5, but only 0 is within its shelf life"),
        (
            {"initial_stock": 10, "expiring_stock": [7, 0]},
            [0, 0],
            {},
            "item A, period 1: the stock is 5, but only 3 is within its shelf life",
        ),
        (
            {"backlog_cost": 1},
            [8, 0],
            {"backlog": [[0, 2]]},
            "item A, period 2: has a backlog of 2 where none is allowed",
        ),
        ({"initial_backlog": 2}, [5, 7], {}, "item A, period 1: the stock is -2, below 0"),
    ],
)
def test_the_checker_refuses_wrong_quantities(item, made, tables, fault):
    assert faults(one_line({"demand": [5, 5], **item}), [made], **tables) == [fault]


def test_a_lot_may_use_up_what_was_made_only_for_its_by_product():
    user = {"demand": [0], "components": {"B": 1}}
    source = {"holding_cost": 10, "by_products": {"C": 1}}
    assert lots(optimal(one_line(user, source, {"demand": [50], "unit_cost": 5}), 0)) == [50]


def test_a_lot_may_use_up_what_was_made_only_for_a_component():
    user = {"demand": [0], "components": {"B": 1}}
    source = {"holding_cost": 10, "by_products": {"C": 1}}
    instance = one_line(user, source, {"unit_cost": 5}, {"demand": [50], "components": {"C": 1}})
    assert lots(optimal(instance, 0)) == [50]


def test_one_lot_of_a_component_may_serve_a_parent_that_is_written_off_and_made_again():
    fresh = {"demand": [0] * 4, "min_stock": 10, "shelf_life": 1, "scrap_cost": 0, "components": {"B": 1}}
    assert lots(optimal(one_line(fresh, {"setup_cost": 100, "unit_cost": 1}), 140), 1) == [40, 0, 0, 0]


def test_one_lot_of_a_component_may_serve_a_parent_now_for_its_by_product_and_later_for_itself():
    source = {"demand": [0, 10], "shelf_life": 0, "scrap_cost": 0, "components": {"C": 1}, "by_products": {"B": 1}}
    instance = one_line(source, {"demand": [10, 0], "max_lot": 0}, {"setup_cost": 100, "unit_cost": 1})
    assert lots(optimal(instance, 120), 2) == [20, 0]


def test_a_firm_lot_keeps_a_stretch_unbroken_however_small_it_is():
    item = {"demand": [10, 0, 10], "min_campaign": 20, "holding_cost": 1, "firm_lots": [None, 1e-6, None]}
    optimal(one_line(item), 0)


@pytest.mark.parametrize(
    ("item", "line", "message"),
    [
        ({}, {"changeovers": matrix(AB=1)}, r"changeovers: needs states, or carry_over"),
        ({}, carrying(changeovers=matrix(AX=1)), r"changeovers\[0\].to: there is no item on this resource called 'X'"),
        ({}, states("LD", "L", changeovers=matrix(AD=1)), r"changeovers\[0\].from: there is no state called 'A'"),
        ({}, carrying(changeovers=matrix(AA=1)), "from 'A' to itself is no changeover"),
        ({}, carrying(changeovers=matrix(AB=1) * 2), r"changeovers\[1\]: from 'A' to 'B' is listed twice"),
        ({"min_campaign": 9, "max_campaign": 5}, {}, "min_campaign: 9 is above max_campaign, 5"),
        ({"initial_campaign": 9, "max_campaign": 5}, {}, "initial_campaign: 9 is above max_campaign, 5"),
        ({"lot_multiple": 4, "firm_lots": [6, None]}, {}, r"firm_lots\[0\]: 6 is not a whole multiple of 4"),
        ({"open_backlog": True}, {}, "open_backlog: needs backlog_cost"),
        ({"initial_stock": 5, "expiring_stock": 3}, {}, "expiring_stock: adds up to 6, above initial_stock, 5"),
        ({"by_products": {"A": 1}}, {}, "by_products: cannot name the item itself; use yield"),
        ({"by_products": {"X": 1}}, {}, "by_products: there is no item called 'X'"),
        (
            {"by_products": {"B": 1}, "components": {"B": 2}, "unit_time": 0},
            {},
            "max_lot: is required for a lot that gives or takes a by-product",
        ),
    ],
)
def test_contradictions_are_refused_by_name(item, line, message):
    with pytest.raises(lotcore.InputError, match=message):
        one_line({"demand": [1, 1], **item}, {"demand": [1, 1]}, line=line)


def test_only_a_component_or_a_by_product_may_leave_its_demand_out():
    with pytest.raises(lotcore.InputError) as refusal:
        one_line({"demand": [1], "components": {"B": 1}, "by_products": {"C": 1}}, {}, {}, {})
    assert [fault.place for fault in refusal.value.faults] == ["items[3].demand"]
