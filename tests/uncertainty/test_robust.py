"""Robust plans, against every vertex of the budget polytope."""

import numpy as np
import pytest

import lotcore
from lotcore import InputError, Instance
from lotcore._problem.checker import worst_case
from lotcore._problem.instance import Feature
from lotcore._problem.instance.conflicts import conflicts_in
from lotcore._problem.instance.uncertainty import largest_excess
from lotcore._solver.model.export import model_text
from tests.model.making import faults, one_line
from tests.support.random_instances import CERTAIN, random_document, random_features
from tests.uncertainty.references import least_cost, vertices


def random_robust_item(random, has_decimals):
    ranges = {"max_deviation": 9, "deviation_budget": 7, "holding_cost": 4, "backlog_cost": 9}
    fields = {name: random.integers(0, most, 6).tolist() for name, most in ranges.items()}
    fields["deviation_budget"].sort(reverse=random.random() < 0.1)
    if has_decimals:  # different sums of these differ by rounding alone
        fields["max_deviation"] = random.choice([0.1, 0.2, 0.3], 6).tolist()
    return {"demand": [10] * 6, **fields}


@pytest.mark.parametrize("seed", range(20))
def test_the_adversary_finds_the_worst_vertex(seed, monkeypatch):
    monkeypatch.setattr(worst_case, "ITEMS_AT_ONCE", 4)
    random = np.random.default_rng(seed)
    items = one_line({"demand": [10] * 6}, *(random_robust_item(random, seed % 2) for _ in range(6))).items
    stock = random.normal(0, items.max_deviation.max(), items.demand.shape)
    for item, worst in enumerate(worst_case.worst_excess(items, stock)):
        all_of_them = vertices(items, item)
        left = stock[item] - np.vstack([all_of_them, worst])
        costs = np.maximum(items.holding_cost[item] * left, -items.backlog_cost[item] * left).sum(axis=1)
        assert costs[-1] == pytest.approx(costs[:-1].max())
        assert (all_of_them == worst).all(axis=1).any()
        assert largest_excess(items)[item] == pytest.approx(all_of_them.max(axis=0))


@pytest.mark.parametrize("seed", range(10))
def test_the_least_worst_case_is_that_of_enumeration(seed):
    features = [Feature.DEVIATION_BUDGETS, Feature.OPENING_STOCK, *[Feature.BACKLOG] * (seed % 4 > 0)]
    features += random_features(seed, 1, (Feature.SETUP_TIMES, Feature.MIN_LOTS, Feature.OPEN_BACKLOG))
    instance = Instance.from_dict(random_document(seed, features, **({"items": 1, "periods": 4} if seed % 2 else {})))
    best, result = least_cost(instance), lotcore.solve(instance, gap=1e-6, workers=1)
    assert result.status == ("infeasible" if best is None else "optimal")
    assert result.cost == (best if best is None else pytest.approx(best, rel=1e-5))


@pytest.mark.parametrize("seed", range(12))
def test_it_goes_with_other_features(seed, caplog):
    features = [Feature.DEVIATION_BUDGETS, Feature.BACKLOG, Feature.OVERTIME]
    candidates = (
        Instance.from_dict(random_document(each, features + random_features(each, 3, CERTAIN)))
        for each in range(seed, 10_000, 100)
    )
    instance = next(each for each in candidates if not any(conflicts_in(each)))
    result = lotcore.solve(instance, method="robust", work_limit=5, workers=1)
    assert result.status == "infeasible" or (result.status, lotcore.check(instance, result)) == ("optimal", [])
    assert not caplog.records


def test_the_result_has_the_worst_demand_and_its_cost():
    item = {"demand": [10, 10], "max_deviation": [2, 5], "deviation_budget": 1, "holding_cost": 1, "setup_cost": 0}
    result = lotcore.solve(one_line(item), workers=1)
    assert result.plan.items[0].stock == [2, 5]
    assert (result.plan.items[0].worst_demand, result.cost) == ([10, 5], 2 + 10)
    assert "may be 5 above its forecast" in faults(one_line(item), [[12, 12]])[0]


def test_no_model_is_written_that_leaves_it_out():
    with pytest.raises(InputError, match="max_deviation: the worst case is found by adding scenarios"):
        model_text(one_line({"demand": [10], "max_deviation": 2}), "lp")


def test_another_method_refuses_it():
    with pytest.raises(InputError, match="mip cannot honour budgets of deviations; auto and robust can"):
        lotcore.solve(one_line({"demand": [10], "max_deviation": 2}), method="mip")


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"max_deviation": 11}, "max_deviation: 11 is above demand"),
        ({"max_deviation": 1, "deviation_budget": 1.5}, "deviation_budget: must be a whole number"),
        ({"deviation_budget": 1}, "deviation_budget: needs max_deviation"),
        ({"max_deviation": 1, "demand_sd": 1}, "max_deviation: cannot go with demand_sd"),
    ],
)
def test_bad_data_is_named(fields, message):
    with pytest.raises(InputError, match=message):
        one_line({"demand": [10], **fields})
