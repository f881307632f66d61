import json

import numpy as np
import pytest

import lotcore
from lotcore._research.generators import FAMILIES, cells
from lotcore._research.generators.line import Line

SMALL = {"items": 4, "periods": 6}


@pytest.mark.parametrize("family", FAMILIES)
def test_a_seed_always_gives_the_same_instance_and_another_seed_another(family):
    first, again, other = (lotcore.generate(family, seed, **SMALL).to_dict() for seed in (1, 1, 2))
    assert json.dumps(first) == json.dumps(again)
    assert first["items"] != other["items"]
    assert first["name"] == f"{family}-items=4-periods=6-seed=1"


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("seed", range(4))
def test_one_item_in_one_period_is_a_valid_instance(family, seed):
    assert lotcore.generate(family, seed, items=1, periods=1).period_count == 1


@pytest.mark.parametrize("family", FAMILIES)
def test_every_cell_of_a_factorial_set_has_valid_parameters(family):
    parsed = [FAMILIES[family].parameters.parse(cell) for cell in cells(family, {})]
    assert len(set(parsed)) == np.prod([len(levels) for levels in FAMILIES[family].factors.values()])


def test_the_sets_have_the_sizes_of_the_papers():
    assert 5 * len(cells("trigeiro", {})) == 540
    assert len(cells("safety", {})) == 72


def test_a_given_parameter_replaces_the_levels_of_its_factor():
    instances = list(lotcore.generate_set("safety", seed=7, count=2, items=[2, 3], periods=4, coverage=1))
    assert len({instance.name for instance in instances}) == len(instances) == 2 * 4 * 2
    assert {(len(instance.items), instance.period_count) for instance in instances} == {(2, 4), (3, 4)}
    alone = lotcore.generate("safety", 8, items=2, periods=4, setup_time_factor=1, coverage=1)
    assert instances[1].to_dict() == alone.to_dict()


@pytest.mark.parametrize(
    ("family", "parameters", "message"),
    [
        ("runers", {}, "did you mean 'runners'"),
        ("runners", {"itmes": 3}, "did you mean 'items'"),
        ("runners", {"items": 0}, "items: must be greater"),
        ("runners", {"items": 100_000, "periods": 1000}, "items times periods must be at most"),
        ("runners", {"items": 500, "fit": "milp"}, "use fit greedy"),
        ("trigeiro", {"seed": -1}, "seed: must be greater"),
        ("trigeiro", {"tbo": float("nan")}, "tbo: must be a finite number"),
    ],
)
@pytest.mark.parametrize("make", [lotcore.generate, lotcore.generate_set])
def test_bad_parameters_are_named_before_anything_is_made(make, family, parameters, message):
    with pytest.raises(lotcore.InputError, match=message):
        make(family, **parameters)


def test_trigeiros_scheme_has_its_ranges_and_its_capacity():
    instance = lotcore.generate("trigeiro", items=400, tbo=4, setup_time=43, utilisation=0.95)
    demand = instance.items.demand
    assert (demand[:, 4:].min(), demand.max()) == (75, 125)
    assert (demand[:, :4] == 0).mean() == pytest.approx(0.25, abs=0.04)
    assert 400 <= instance.processes.setup_cost.min() < instance.processes.setup_cost.max() <= 1200
    assert instance.resources.capacity[0, 0] == np.ceil(400 / 0.95 * (43 / 4 + 100))


def test_the_lost_sale_cost_is_the_largest_of_the_formulas_three_terms():
    def line(setup_cost):
        return Line(np.full((4, 3), 100.0), np.full(4, setup_cost), np.ones(4), np.full(4, 50.0))

    assert line(0.0).lost_sale_cost(free_time=50) == 4 * 50 * 450 / (2 * 50**2)
    assert line(80_000.0).lost_sale_cost(free_time=50) == np.ceil(1.5 + 80_000 / 400)
    assert line(80_000.0).lost_sale_cost(free_time=9) == np.ceil(4 * 50 * 409 / (2 * 9**2))


@pytest.mark.parametrize("fit", ["greedy", "milp"])
@pytest.mark.parametrize(
    ("family", "parameters"),
    [
        ("ending", {"tbo": 1, "demand_spread": 100}),
        ("ending", {"tbo": 2, "demand_spread": 100, "setup_time": 43}),
        ("ending", {"tbo": 1, "capacity_cycle": 4}),
        ("runners", {"tbo": 3, "setup_share": 0.4}),
    ],
)
def test_a_fitted_instance_has_a_plan_without_lost_sales(family, parameters, fit):
    instance = lotcore.generate(family, items=4, periods=5, fit=fit, **parameters)
    assert (instance.items.initial_stock <= instance.items.max_ending_stock).all()
    document = instance.to_dict()
    for item in document["items"]:
        item.update(lost_sale_cost=None, setup_cost=0, holding_cost=0)
    assert lotcore.solve(lotcore.Instance.from_dict(document), "mip", workers=1, time_limit=60).status == "optimal"


def test_the_milp_fits_more_tightly_than_the_greedy_plan():
    def looseness(fit):
        instance = lotcore.generate("ending", items=5, periods=6, demand_spread=100, fit=fit)
        drained = instance.items.initial_stock.sum() - instance.min_total_ending_stock
        return 100 * instance.resources.capacity[0, 0] + drained

    assert looseness("milp") < looseness("greedy")


def test_the_opening_stock_is_near_the_cyclical_mean():
    instance = lotcore.generate("ending", items=30, tbo=4, fit="greedy")
    half_the_peaks = instance.items.max_ending_stock.sum() / 2
    assert half_the_peaks == pytest.approx(30 * 100 * (4 - 1) / 2, rel=0.1)
    assert 0.94 * half_the_peaks <= instance.items.initial_stock.sum() <= 1.01 * half_the_peaks


def test_high_runners_have_most_of_the_demand_and_setups_their_share_of_the_capacity():
    instance = lotcore.generate("runners", items=500, tbo=10, setup_share=0.4, fit="none")
    demand, capacity = instance.items.demand, instance.resources.capacity[0, 0]
    assert demand[:150].all()
    assert demand[:150].sum() / demand.sum() == pytest.approx(0.8, abs=0.02)
    assert (demand[150:] > 0).mean() == pytest.approx(0.2, abs=0.02)
    assert instance.uses.setup_time.mean() * 500 / 10 / capacity == pytest.approx(0.4, abs=0.02)


def test_a_rolling_instance_opens_at_its_recommended_level():
    instance = lotcore.generate("rolling")
    assert instance.items.initial_stock.sum() == pytest.approx(lotcore.ending_stock_levels(instance).total, rel=0.04)


def test_safety_stock_covers_the_demand_from_its_period_on():
    items = lotcore.generate("safety", coverage=1.5).items
    assert items.safety_stock[:, :-1] == pytest.approx(items.demand[:, :-1] + items.demand[:, 1:] / 2)
    assert (np.diff(items.lost_sale_cost) < 0).all()
    assert (items.lost_sale_cost > items.deficit_cost).all()
    assert (items.deficit_cost > items.holding_cost).all()


def test_a_plant_has_the_features_of_a_factory():
    features = {"several resources", "alternative processes", "group setups", "minimum lots", "safety stock"}
    assert features <= lotcore.generate("plant").features


def test_the_works_has_three_levels_and_a_changeover_for_every_pair():
    instance = lotcore.generate("works", items=50, periods=6)
    items = {item["name"]: item for item in instance.to_dict()["items"]}
    [bulk] = items["pack 1"]["components"]

    assert len(items) == 50
    assert [name.split()[0] for name in items[bulk]["components"]] == ["material", "material"]
    counts = np.bincount(instance.states.resource)
    assert len(instance.changeovers.target) == (counts * (counts - 1)).sum()
    assert lotcore.solve(instance, work_limit=0.2, workers=1).plan
