import numpy as np
import pytest

import lotcore
from lotcore._solver.methods.published.aks_passes import relieve
from lotcore._solver.methods.published.one_line import line_of, schedule_of
from tests.research.lines import line, random_line, solve


def aks(instance, **options):
    return solve(instance, "lagrangian", variant="aks", **{"iterations": 40, **options})


def relieved(instance, production, source, is_backward):
    terms, items = line_of(instance), instance.items
    schedule = schedule_of(terms, np.array(production, float), items.initial_stock, items.demand)
    relieve(terms, schedule, np.zeros(instance.period_count), source, is_backward, 99)
    return schedule.production.tolist()


def test_the_backward_pass_shifts_just_enough_of_the_item_that_is_cheapest_to_hold():
    items = [{"demand": [10, 20], "holding_cost": cost} for cost in (3, 1)]
    assert relieved(line([50, 35], items), [[10, 20], [10, 20]], 1, True) == [[10, 20], [15, 15]]


def test_the_backward_pass_counts_the_deficit_that_a_shift_makes_good():
    items = [{"demand": [10, 20], "holding_cost": cost} for cost in (3, 1)]
    items[0] |= {"safety_stock": 5, "deficit_cost": 4}
    assert relieved(line([50, 35], items), [[10, 20], [10, 20]], 1, True) == [[15, 15], [10, 20]]


def test_the_backward_pass_joins_a_whole_lot_to_the_one_before_if_that_saves_its_setup():
    instance = line([25, 25, 15], [{"demand": [5, 0, 20], "holding_cost": 1, "setup_cost": 100}])
    assert relieved(instance, [[5, 0, 20]], 2, True) == [[25, 0, 0]]


def test_the_forward_pass_shifts_to_the_next_period_and_only_what_is_in_stock():
    assert relieved(line([10, 99, 99], [{"demand": [20, 0, 15]}]), [[35, 0, 0]], 0, False) == [[20, 15, 0]]


def test_a_shift_does_not_overload_its_target():
    assert relieved(line([12, 10], [{"demand": [0, 30], "setup_time": 2}]), [[0, 30]], 1, True) == [[10, 20]]


@pytest.mark.parametrize("seed", range(20))
def test_the_optimum_lies_between_the_bound_and_the_plan(seed):
    instance = random_line(seed, periods=4, safety=True)
    exact, result = solve(instance, "mip", gap=0), aks(instance)
    if exact.status == "infeasible":
        assert result.plan is None
    else:
        assert 0 < result.bound <= exact.cost + 1e-5 <= result.cost + 2e-5


def test_there_is_a_plan_even_if_the_setups_alone_overload_a_period():
    assert aks(line(15, [{"demand": [4], "setup_time": 10, "lost_sale_cost": 5}] * 3), iterations=1).cost == 40


def test_without_a_shortage_of_time_the_first_step_proves_the_optimum():
    result = aks(random_line(1, safety=True, capacity=1e4))
    assert (result.status, result.details["iterations"]) == ("optimal", 1)


def test_it_comes_within_the_papers_gaps_and_repeats():
    first, again = (aks(lotcore.generate("safety"), iterations=100) for _ in "12")
    assert first.gap < 0.09
    assert first.plan == again.plan


def test_other_features_are_refused():
    with pytest.raises(lotcore.InputError, match="cannot honour ending stock"):
        aks(random_line(0, ending="equal"))
