import numpy as np
import pytest
from scipy import optimize

import lotcore
from lotcore._problem.instance import Feature
from lotcore._solver.ending_stock.cycles import CyclicalModel, best_cycles, closed_form_cycles
from tests.research.lines import four_items, line, solve
from tests.support.random_instances import CERTAIN, random_document

FORMS = ["averages", "own-demand", "own-setups"]


def random_model(seed, resources=1):
    random = np.random.default_rng(seed)
    return CyclicalModel(
        demand=random.uniform(20, 200, 5),
        holding_cost=random.uniform(0.5, 1.5, 5),
        setup_cost=random.uniform(300, 900, 5),
        setup_time=random.uniform(20, 50, (resources, 5)),
        free_time=random.uniform(10, 70, resources),
    )


@pytest.mark.parametrize("form", ["general", *FORMS])
def test_the_papers_four_items_end_with_600_units_and_at_most_300_each(form):
    levels = lotcore.ending_stock_levels(four_items(10), form=form)
    assert levels.total == 600
    assert {(item.cycle, item.peak_stock) for item in levels.items} == {(4, 300)}


def test_with_time_to_spare_the_cycle_is_the_economic_one_and_time_is_worth_nothing():
    levels = lotcore.ending_stock_levels(line(999, [{"demand": [100], "setup_cost": 450, "holding_cost": 1}]))
    assert (levels.items[0].cycle, levels.total, levels.prices) == (3, 100, {"line": 0})


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("seed", range(6))
def test_each_closed_form_solves_the_general_problem_for_its_averaged_data(form, seed):
    model = random_model(seed).simplified(form)
    assert closed_form_cycles(model) == pytest.approx(best_cycles(model).lengths)


@pytest.mark.parametrize("resources", [1, 3])
@pytest.mark.parametrize("seed", range(5))
def test_the_multipliers_give_the_optimum_that_a_general_solver_finds(seed, resources):
    model = random_model(seed, resources)

    def cost(setups):
        return (model.setup_cost @ setups + model.holding_cost @ model.peak_stock(1 / setups) / 2) / 1000

    capacity = optimize.LinearConstraint(model.setup_time, ub=model.free_time)
    found = optimize.minimize(cost, np.full(5, 0.03), bounds=[(1e-3, 1)] * 5, constraints=capacity, tol=1e-12)
    assert best_cycles(model).lengths == pytest.approx(1 / found.x, rel=1e-3)


def test_an_item_is_made_at_most_once_a_period_and_the_others_get_the_time_that_this_leaves():
    eager = {"demand": [100], "holding_cost": 1000, "setup_time": 10}
    patient = {"demand": [100], "holding_cost": 1, "setup_time": 10}
    assert [item.cycle for item in lotcore.ending_stock_levels(line(215, [eager, patient])).items] == [1, 2]


def test_overtime_is_bought_when_time_is_worth_more_than_it_costs():
    item = {"demand": [100], "holding_cost": 1, "setup_time": 50}
    levels = lotcore.ending_stock_levels(line(90, [item], resource={"overtime_cost": 4}))
    assert (levels.prices, levels.items[0].cycle) == ({"line": 4}, 2)


def test_safety_stock_lies_beneath_the_cycle_stock_and_limits_shorten_the_cycle():
    item = {"demand": 100, "setup_cost": 1250, "holding_cost": 1}
    items = [{**item, "safety_stock": 30, "deficit_cost": 5}, {**item, "max_stock": 200}, {**item, "shelf_life": 1}]
    levels = lotcore.ending_stock_levels(line(999, items, periods=6))
    assert [(item.cycle, item.mean_stock, item.peak_stock) for item in levels.items] == [
        (5, 230, 430),
        (3, 100, 200),
        (2, 50, 100),
    ]


def test_a_component_has_the_demand_of_its_parents():
    items = [{"demand": [10], "components": {"B": 2}}, {"demand": [1], "components": {"C": 3}}, {"demand": [0]}]
    assert [item.demand for item in lotcore.ending_stock_levels(line(999, items)).items] == [10, 21, 63]


def test_time_and_components_count_on_what_is_started():
    # Starting 200 a period leaves 25 for setups of 50.
    parent = {"demand": [100], "yield": 0.5, "setup_time": 50, "holding_cost": 1, "components": {"B": 3}}
    levels = lotcore.ending_stock_levels(line(225, [parent, {"unit_time": 0}]))
    assert [(item.demand, item.cycle) for item in levels.items] == [(100, 2), (600, 1)]


def test_what_comes_as_a_by_product_need_not_be_made_and_has_no_ceiling():
    items = [{"demand": [100], "yield": 0.5, "by_products": {"B": 0.25, "C": 1}}, {"demand": [80]}, {"demand": [10]}]
    instance = line(999, items)
    levels = lotcore.ending_stock_levels(instance)
    assert [item.demand for item in levels.items] == [100, 30, 0]
    assert solve(levels.apply(instance), "mip").plan.items[2].stock[0] >= 190


def test_items_that_can_each_replace_the_other_are_refused():
    items = [{"demand": [10], "by_products": {"B": 1}}, {"demand": [10], "by_products": {"A": 1}}]
    with pytest.raises(lotcore.InputError, match="by_products: items give each other"):
        lotcore.ending_stock_levels(line(999, items))


def changing(**costs):
    pairs = [{"from": pair[0], "to": pair[1], "setup_cost": cost} for pair, cost in costs.items()]
    return {"carry_over": True, "changeovers": pairs}


def test_with_a_matrix_an_item_bears_its_changeover_on_a_short_round():
    items = [{"demand": [100], "holding_cost": 1, "setup_cost": 5000}] * 3
    levels = lotcore.ending_stock_levels(line(999, items, resource=changing(AC=200, CB=450, BA=800)))
    assert [item.cycle for item in levels.items] == [4, 3, 2]


def test_a_maximum_campaign_shortens_the_cycle():
    item = {"demand": [100], "holding_cost": 1, "setup_cost": 1250, "max_campaign": 400, "yield": 0.5}
    assert lotcore.ending_stock_levels(line(999, [item])).items[0].cycle == 2


def test_the_cost_of_a_changeover_does_not_hold_a_fitted_total_down():
    items = [{"demand": [100], "holding_cost": 1, "initial_stock": 100, "max_lot": 500}] * 2
    levels = lotcore.ending_stock_levels(line(9999, items, resource=changing(AB=5000, BA=5000)), fit=True)
    assert levels.total == levels.cyclical_total == 900


@pytest.mark.parametrize("lots", [{"lot_multiple": 70}, {"min_campaign": 70}])
def test_a_ceiling_leaves_room_for_a_batch_or_a_campaign(lots):
    instance = line(999, [{"demand": [10, 10], "holding_cost": 1, **lots}])
    assert solve(lotcore.ending_stock_levels(instance).apply(instance), "mip").plan.items[0].stock[-1] == 50


def test_demand_is_spread_over_alternative_lines():
    ways = [{"uses": {name: {"setup_time": 20}}} for name in ("one", "two")]
    document = {
        "periods": 4,
        "resources": [{"name": name, "capacity": 55} for name in ("one", "two")],
        "items": [{"name": "A", "demand": 100, "holding_cost": 1, "processes": ways}],
    }
    assert lotcore.ending_stock_levels(lotcore.Instance.from_dict(document)).items[0].cycle == 2


@pytest.mark.parametrize(("capacity", "limit"), [(100, {}), (104, {"max_stock": 100})])
def test_a_line_with_too_little_time_for_setups_is_named(capacity, limit):
    with pytest.raises(lotcore.InputError, match=f"line: an average period's demand takes 100 of its {capacity}"):
        lotcore.ending_stock_levels(line(capacity, [{"demand": [100], "setup_time": 10, "holding_cost": 1, **limit}]))


def test_a_closed_form_is_refused_for_a_plant():
    with pytest.raises(lotcore.InputError, match="needs one resource"):
        lotcore.ending_stock_levels(lotcore.generate("plant"), form="averages")


def test_a_solve_keeps_to_the_levels():
    instance = four_items(5)
    result = solve(lotcore.ending_stock_levels(instance).apply(instance), "mip")
    ending = [item.stock[-1] for item in result.plan.items]
    assert sum(ending) == pytest.approx(600)
    assert max(ending) <= 300 + 1e-6


def test_a_soft_total_is_paid_for_rather_than_reached_by_losing_sales():
    instance = four_items(2, initial_stock=100)
    result = solve(lotcore.ending_stock_levels(instance).apply(instance, shortfall_cost=10), "mip")
    assert result.costs["lost_sales"] == 0
    assert result.costs["ending_shortfall"] == pytest.approx(10 * (600 - 300))


def test_a_fitted_total_is_what_the_opening_stock_can_reach():
    # All four items need a lot in one of the two periods, which leaves 900 - 200 for making 400 + the ending stock.
    levels = lotcore.ending_stock_levels(four_items(2, initial_stock=100), fit=True)
    assert (levels.total, levels.cyclical_total) == (300, 600)
    assert lotcore.ending_stock_levels(four_items(2), fit=True).total == 600


def test_a_ceiling_leaves_room_for_stock_that_cannot_be_sold_and_for_a_minimum_lot():
    items = [{"demand": [10, 10], "initial_stock": 500}, {"demand": [10, 10], "min_lot": 70}]
    instance = line(999, items)
    assert solve(lotcore.ending_stock_levels(instance).apply(instance), "mip").status == "optimal"


def test_the_instances_own_stricter_limits_stay():
    item = {"demand": [100], "max_ending_stock": 70, "setup_cost": 200, "holding_cost": 1}
    instance = line(999, [item], min_total_ending_stock=60)
    levels = lotcore.ending_stock_levels(instance)
    applied = levels.apply(instance)
    assert (applied.min_total_ending_stock, applied.items.max_ending_stock[0]) == (60, 70)
    with pytest.raises(lotcore.InputError, match="is a hard floor"):
        levels.apply(instance, shortfall_cost=1)


@pytest.mark.parametrize("feature", CERTAIN)
def test_levels_apply_to_an_instance_with_any_feature(feature):
    document = random_document(0, [feature])
    for resource in document["resources"]:
        resource["capacity"] = 1000
    instance = lotcore.Instance.from_dict(document)
    levels = lotcore.ending_stock_levels(instance)
    assert all(1 <= item.cycle < np.inf for item in levels.items)
    assert Feature.ENDING_STOCK in levels.apply(instance).features
