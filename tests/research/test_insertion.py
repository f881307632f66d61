import itertools

import numpy as np
import pytest

import lotcore
from lotcore._solver.methods.published.insertion import OrderSearch, listed_demands
from lotcore._solver.methods.published.insertion_rules import DEMAND
from tests.research.lines import line, random_line, solve
from tests.support.enumeration import optimum


def built(capacity, demands, **item):
    """The lots of one item when these (period, quantity) pairs are inserted in turn."""
    item = {"demand": [0] * len(capacity), "setup_cost": 100, "holding_cost": 1, **item}
    orders = OrderSearch(line(capacity, [item]))
    orders.start(np.array([(0, period, quantity) for period, quantity in demands], DEMAND))
    return orders.production[0].tolist()


def test_rule_1_serves_from_stock_and_makes_the_later_demand_again():
    # Without the rule, the 10 units of period 2 would come from a lot of their own or from period 1.
    assert built([40, 0, 99], [(0, 10), (2, 30), (1, 10)]) == [40, 0, 10]


def test_rule_2_fills_the_periods_lot_and_hands_the_rest_to_the_period_before():
    assert built([99, 30], [(1, 20), (1, 25)]) == [15, 30]


def test_rule_3_makes_a_new_lot_unless_holding_costs_less_than_a_setup():
    assert built([200, 200], [(0, 10), (1, 99)]) == [109, 0]
    assert built([200, 200], [(0, 10), (1, 100)]) == [10, 100]
    assert built([50, 200], [(0, 10), (1, 41)]) == [10, 41]


def test_rule_4_makes_a_new_lot_earlier_if_that_costs_less_than_extending_lots():
    assert built([200, 0, 200, 5], [(0, 10), (3, 60)]) == [10, 0, 60, 0]
    assert built([200, 0, 200, 5], [(0, 10), (3, 40)]) == [50, 0, 0, 0]


def test_rule_5_makes_a_partial_lot_after_its_setup():
    assert built([30, 30], [(1, 40)], setup_time=5) == [15, 25]


def test_overtime_is_used_in_the_first_period_only():
    instance = line(10, [{"demand": [0, 0, 50]}], resource={"overtime_cost": 2})
    assert solve(instance, "insertion").plan.resources[0].overtime == [20, 0, 0]


def test_overtime_that_is_not_allowed_gives_no_plan_and_says_how_much():
    # The small demand takes the second period, and the large one then needs two setups.
    instance = line([2, 15], [{"demand": [0, 1], "setup_time": 1}, {"demand": [0, 10], "setup_time": 5}])
    assert "overloads the first period by 5;" in solve(instance, "insertion", improve=False).reason
    assert solve(instance, "insertion").plan.items[0].production == [1, 0]


@pytest.mark.parametrize("seed", range(25))
def test_plans_pass_the_checker_and_the_search_never_makes_them_worse(seed):
    instance = random_line(seed, items=4, periods=7, lost_sales=False, capacity=75)
    order = ["period", "reverse-period", "largest", "item", "random"][seed % 5]
    first, searched = (solve(instance, "insertion", order=order, improve=improve) for improve in (False, True))
    assert first.plan is None or searched.cost <= first.cost


@pytest.mark.parametrize("seed", range(5))
def test_the_search_ends_where_no_swap_of_neighbours_helps(seed):
    instance = random_line(seed, items=4, periods=6, lost_sales=False)
    orders, other = OrderSearch(instance), OrderSearch(instance)
    orders.start(listed_demands(instance, "random", np.random.default_rng(seed)))
    orders.improve(10)
    assert orders.is_local_optimum
    for first, second in [(0, 0), *itertools.pairwise(range(len(orders.demands)))]:
        swapped = orders.demands.copy()
        swapped[[first, second]] = swapped[[second, first]]
        other.start(swapped)
        rounded, best = (tuple(np.round(search.score, 5)) for search in (other, orders))
        assert rounded == best if first == second else rounded >= best


def test_restarts_find_the_optimum_of_a_small_instance_and_repeat_under_a_work_limit():
    instance = lotcore.generate("trigeiro", items=2, periods=4, utilisation=0.7)
    first, again = (solve(instance, "insertion", restart=True, work_limit=0.05) for _ in "12")
    assert first.cost == pytest.approx(optimum(instance))
    assert first.plan == again.plan


def test_an_instance_without_demand_gets_the_empty_plan():
    assert solve(line(5, [{"demand": [0, 0]}]), "insertion", restart=True).cost == 0


def test_other_features_are_refused():
    with pytest.raises(lotcore.InputError, match="insertion cannot honour safety stock"):
        solve(lotcore.generate("safety"), "insertion")
