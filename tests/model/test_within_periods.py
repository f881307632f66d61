import numpy as np
import pytest

import lotcore
from lotcore._solver.diagnosis import plan_details
from tests.model.making import faults, ledger_of, lots, one_line, solved

# Charles 2021, figure 3.1: 500 are due a quarter of the way into a period in which 1,000 can be made.
EARLY_ORDER = {"demand": [500], "timing": {"start": 0.25}, "lost_sale_cost": 10}


@pytest.mark.parametrize(("view", "lost"), [(None, 0), ("uniform", 250), ("instantaneous", 250), ("worst-case", 250)])
def test_only_what_is_made_in_time_can_be_sold(view, lost):
    assert solved(one_line(EARLY_ORDER, within_period=view)).plan.items[0].lost == [lost]


@pytest.mark.parametrize("view", ["uniform", "instantaneous", "worst-case"])
def test_what_is_not_made_in_time_can_be_delivered_late(view):
    item = {"demand": [500, 0], "timing": {"start": 0.25}, "backlog_cost": 1}

    assert solved(one_line(item, within_period=view)).plan.items[0].backlog == [250, 0]


def test_under_uniform_production_a_lot_grows_to_keep_pace():
    item = {"demand": [100], "timing": {"start": 0.3, "end": 0.6}, "setup_time": 200, "holding_cost": 1}
    instance = one_line(item, within_period="uniform")

    assert lots(solved(instance)) == [200]
    assert faults(instance, [[100]]) == ["item A, period 1: inside the period the stock falls to -50, below 0"]


def test_the_late_edge_of_the_cone_meets_the_ceiling():
    timing = {"start": 0, "end": 1, "latest_start": 0.4}
    instance = one_line(
        {"demand": [100], "timing": timing, "max_stock": 30, "lost_sale_cost": 1}, within_period="uniform"
    )

    assert lots(solved(instance)) == [75]
    assert faults(instance, [[100]]) == ["item A, period 1: inside the period the stock rises to 40, above 30"]


def test_lots_before_their_demand_share_the_time_before_it():
    instance = one_line(EARLY_ORDER, EARLY_ORDER | {"timing": {"start": 0.4}}, within_period="instantaneous")

    assert solved(instance).cost == 10 * (1000 - 400)
    assert faults(instance, [[250], [250]], lost=[[250], [250]], before_demand=[[1], [1]]) == [
        "line, period 1: the lots made before their demand take 100 more time than there is"
    ]


def test_the_worst_case_holds_wherever_the_lot_is_made():
    # Made last, a lot of 400 starts at 0.6; by then 60% of the demand has gone.
    item = {"demand": [400], "holding_cost": 1}

    assert faults(one_line(item | {"initial_stock": 240}, within_period="worst-case"), [[400]]) == []
    assert "falls to -40" in faults(one_line(item | {"initial_stock": 200}, within_period="worst-case"), [[400]])[0]
    assert lots(solved(one_line(item | {"initial_stock": 200}, within_period="worst-case"))) == [500]


@pytest.mark.parametrize(("view", "sold"), [("uniform", 120), ("instantaneous", 120), ("worst-case", 120), (None, 200)])
def test_a_shared_storage_is_not_overfilled_before_the_lorry_comes(view, sold):
    item = {"demand": [100], "timing": {"start": 1}, "volume": {"dock": 1}, "lost_sale_cost": 1}
    instance = one_line(item, item, storages=[{"name": "dock", "capacity": 120}], within_period=view)

    assert solved(instance).cost == 200 - sold


def test_the_reconstruction_reports_the_dip_that_a_plain_model_hides():
    assert solved(one_line(EARLY_ORDER)).details["within_period"] == {
        "deficit": 250,
        "surplus": 0,
        "items": {"A": {"deficit": [250], "surplus": [0]}},
    }
    assert "within_period" not in solved(one_line({"demand": [500]})).details


def test_the_reconstruction_orders_lots_and_lets_them_wait():
    late = {"demand": [300], "timing": {"start": 0.9}}
    for_next_period = {"demand": [100], "timing": {"start": 0.8}, "initial_stock": 100, "max_stock": 100}
    instance = one_line(late, for_next_period, {"demand": [200], "timing": {"start": 0.2}})

    assert plan_details(ledger_of(instance, [[300], [100], [200]]))["within_period"]["items"] == {}


def test_both_models_cut_the_error_inside_periods():
    def error(view):
        instance = lotcore.generate("timed", items=5, periods=6, moment="first-half", within_period=view)
        inside = solved(instance, "relax-and-fix", time_limit=None, work_limit=0.5).details["within_period"]
        return (inside["deficit"] + inside["surplus"]) / np.sum(instance.items.demand)

    assert error(None) > error("uniform") > error("instantaneous")
