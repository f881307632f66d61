import numpy as np
import pytest

import lotcore
from lotcore._problem.checker import Ledger, broken_rules
from lotcore._solver.methods.published.one_line import plan_of, schedule_of
from lotcore._solver.methods.published.thesis_lagrangian import Heuristic
from lotcore._solver.methods.published.thesis_passes import shed, smooth
from tests.research.lines import line, random_line, solve
from tests.support.enumeration import optimum


def thesis(instance, **options):
    return solve(instance, "lagrangian", variant="thesis", **{"iterations": 40, **options})


def uncapacitated_plan(instance):
    production = Heuristic(instance).relaxed(np.zeros(instance.period_count)).production
    return Ledger(instance, plan_of(instance, production))


def scheduled(instance, production):
    heuristic, items = Heuristic(instance), instance.items
    return heuristic, schedule_of(heuristic.line, np.array(production, float), items.initial_stock, items.demand)


def smoothed(instance, production, prices=None):
    heuristic, schedule = scheduled(instance, production)
    smooth(heuristic.line, schedule, heuristic.endings, np.array(prices or [0] * instance.period_count, float), 99)
    return schedule.production.tolist()


@pytest.mark.parametrize("ending", [None, "equal", "unlimited"])
@pytest.mark.parametrize("seed", range(8))
def test_with_equal_ceilings_the_uncapacitated_subproblem_is_solved_exactly(seed, ending):
    document = random_line(seed, items=4, periods=4, lost_sales=False, ending=ending, capacity=1e4).to_dict()
    for item in document["items"]:
        item["initial_stock"] = min(item["initial_stock"], sum(item["demand"]))
    instance = lotcore.Instance.from_dict(document)
    ledger = uncapacitated_plan(instance)
    assert broken_rules(ledger) == []
    assert ledger.cost == pytest.approx(solve(instance, "mip", gap=0).cost)


def test_with_unequal_ceilings_the_highest_are_filled_first():
    items = [{"demand": [1], "max_ending_stock": ceiling} for ceiling in (10, 30, 20, 5)]
    assert uncapacitated_plan(line(99, items, min_total_ending_stock=54)).stock[:, -1].tolist() == [4, 30, 20, 0]


def test_a_forward_pass_moves_no_more_than_is_in_stock():
    assert smoothed(line(25, [{"demand": [20, 10, 10]}]), [[40, 0, 0]]) == [[20, 20, 0]]


def test_a_backward_pass_leaves_time_for_the_setup_and_prefers_the_cheaper_period():
    instance = line(30, [{"demand": [0, 0, 40], "setup_time": 5}])
    assert smoothed(instance, [[0, 0, 40]], prices=[1, 2, 3]) == [[25, 0, 15]]
    assert smoothed(instance, [[0, 0, 40]], prices=[2, 1, 3]) == [[0, 25, 15]]


def test_a_vertical_pass_gives_the_ending_stock_to_an_item_that_is_set_up_anyway():
    items = [{"demand": demand, "setup_time": 20, "max_ending_stock": 10} for demand in ([0, 20], [5, 0])]
    instance = line(40, items, min_total_ending_stock=10)
    assert smoothed(instance, [[0, 30], [5, 0]]) == [[0, 20], [15, 0]]


def test_overtime_is_shed_from_the_lots_with_most_setup_time_for_their_size():
    items = [{"demand": [size], "setup_time": time, "lost_sale_cost": 9} for size, time in ((50, 5), (8, 1), (8, 10))]
    instance = line(62, items)
    heuristic, schedule = scheduled(instance, instance.items.demand)
    lost = np.zeros((3, 1))
    shed(heuristic.line, schedule, lost, instance.items.may_lose, 0)
    assert lost.ravel().tolist() == [0, 2, 8]


@pytest.mark.parametrize("ending", [None, "equal", "unequal", "unlimited"])
@pytest.mark.parametrize("seed", range(10))
def test_the_optimum_lies_between_the_bound_and_the_plan(seed, ending):
    instance = random_line(seed, ending=ending)
    exact, result = solve(instance, "mip", gap=0), thesis(instance)
    if exact.plan is None:
        assert result.plan is None
    else:
        assert result.status != "infeasible"
        assert (result.bound or 0) <= exact.cost + 1e-5 <= (result.cost or np.inf) + 2e-5


def test_the_bound_stays_valid_where_losing_a_sale_is_cheaper_than_the_subproblems_plan():
    instance = line(99, [{"demand": [10, 10], "setup_cost": 500, "lost_sale_cost": 1}])
    result = thesis(instance)
    assert (result.cost, result.bound, optimum(instance)) == (500, pytest.approx(20), pytest.approx(20))


def test_the_steps_improve_on_the_first_iteration_and_repeat():
    instance = lotcore.generate("runners", items=20, periods=12, setup_share=0.05, fit="none")
    first, later, again = (thesis(instance, iterations=count) for count in (1, 300, 300))
    assert later.cost < first.cost
    assert later.plan == again.plan


def test_other_features_are_refused():
    with pytest.raises(lotcore.InputError, match="cannot honour safety stock"):
        thesis(lotcore.generate("safety"))
