"""The enumeration has no big-M, so these also show that no limit on a lot cuts off an optimum."""

import pytest

from lotcore import Instance
from lotcore._problem.instance import Feature
from tests.model.making import MODEL_METHODS, solved
from tests.support.enumeration import best_score
from tests.support.fuzzing import ROUNDS
from tests.support.linear_program import is_less
from tests.support.random_instances import CERTAIN, random_document, random_features

STOCK_FEATURES = (
    *(Feature.OPENING_STOCK, Feature.SAFETY_STOCK, Feature.STOCK_LIMITS, Feature.ENDING_STOCK, Feature.MIN_LOTS),
    *(Feature.SHELF_LIFE, Feature.RECEIPTS, Feature.LEAD_TIMES, Feature.BACKLOG, Feature.STORAGE_MINIMUM),
    *(Feature.OVERTIME, Feature.SETUP_TIMES),
)


def draw(seed, features, **size):
    instance = Instance.from_dict(random_document(seed, features, **size))
    if len(instance.states) > 2 and instance.period_count > 2 and (instance.has_matrix | instance.has_campaigns).any():
        return draw(seed, features, **size | {"periods": 2})  # or there would be too many timelines
    assert instance.features >= set(features)
    return instance


def score_of(result):
    return tuple(level.value for level in result.priorities) if result.priorities else (result.cost,)


def assert_mip_is_exact(instance):
    best = best_score(instance)
    for formulation in ("aggregate", "facility-location"):
        result = solved(instance, formulation=formulation)
        if best is None:
            assert result.status == "infeasible"
            assert result.reason != "no plan meets all constraints"
        else:
            assert (result.status, score_of(result)) == ("optimal", pytest.approx(best, abs=1e-3))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("feature", CERTAIN)
def test_each_feature_alone(feature, seed):
    assert_mip_is_exact(draw(seed, [feature]))


@pytest.mark.parametrize("seed", range(48 * ROUNDS))
def test_random_combinations(seed):
    assert_mip_is_exact(draw(seed, [Feature.LOST_SALES, *random_features(seed, 2 + seed % 7)]))


@pytest.mark.parametrize("seed", range(30))
def test_bills_of_materials_with_rules_on_stock(seed):
    size = {"items": 3, "periods": 2} if seed % 2 else {}
    assert_mip_is_exact(draw(seed, [Feature.MATERIALS, *random_features(seed, 3, STOCK_FEATURES)], **size))


@pytest.mark.parametrize("seed", range(30 * ROUNDS))
def test_limits_inside_periods_with_rules_on_stock(seed):
    among = (*STOCK_FEATURES, Feature.MATERIALS, Feature.SHARED_STORAGE, Feature.ALTERNATIVE_PROCESSES)
    assert_mip_is_exact(draw(seed, [Feature.WITHIN_PERIOD, *random_features(seed, 3, among)], periods=2))


@pytest.mark.parametrize("seed", range(16))
def test_minimum_runs_over_more_periods(seed):
    others = random_features(seed, 2, (Feature.SETUP_STATES, Feature.LEAD_TIMES, Feature.SETUP_TIMES, Feature.MAX_LOTS))
    assert_mip_is_exact(draw(seed, [Feature.MIN_RUNS, Feature.LOST_SALES, *others], items=1, periods=6))


STATE_FEATURES = (Feature.CHANGEOVER_MATRICES, Feature.MIN_CAMPAIGNS, Feature.MAX_CAMPAIGNS, Feature.SETUP_STATES)
QUANTITY_FEATURES = (
    *(Feature.LOT_MULTIPLES, Feature.YIELD, Feature.BY_PRODUCTS, Feature.SCRAP),
    *(Feature.OPENING_BACKLOG, Feature.OPEN_BACKLOG),
)


@pytest.mark.parametrize("seed", range(24 * ROUNDS))
def test_matrices_and_campaigns(seed):
    size = {"items": 3, "periods": 2} if seed % 2 else {}
    features = random_features(seed, 2 + seed % 3, STATE_FEATURES) + random_features(seed, 1)
    assert_mip_is_exact(draw(seed, [Feature.LOST_SALES, *features], **size))


@pytest.mark.parametrize("seed", range(40 * ROUNDS))
def test_batches_yield_by_products_scrap_and_backlog_with_rules_on_stock(seed):
    among = (*STOCK_FEATURES, Feature.MATERIALS, Feature.WITHIN_PERIOD, Feature.MIN_RUNS, Feature.PRIORITIES)
    features = random_features(seed, 1 + seed % 3, QUANTITY_FEATURES) + random_features(seed, 3, among)
    periods = 2 if Feature.WITHIN_PERIOD in features else 3
    assert_mip_is_exact(draw(seed, features + [Feature.LOST_SALES] * (seed % 2), periods=periods))


@pytest.mark.parametrize("seed", range(24 * ROUNDS))
def test_heuristics_are_never_wrong_and_never_give_up(seed):
    instance = draw(1000 + seed, random_features(seed, 2 + seed % 6))
    best = best_score(instance)
    for method in MODEL_METHODS[1:]:
        options = {"formulation": ("aggregate", "facility-location")[seed % 2]}
        if method != "fix-and-optimize":
            split = ("period", "period", "item", "resource")[seed // 2 % 4]
            options |= {"window": 1, "split": split, "fix_quantities": seed % 3 == 0, "reconstruct": seed % 5 == 0}
        if method == "double-fix-and-relax":
            options["approximation_window"] = seed % 2
        result = solved(instance, method, **options)
        if best is None:
            assert result.status == "infeasible"
        else:
            assert not is_less(tuple(value + 1e-4 for value in score_of(result)), best)
            assert result.bound <= best[-1] + 1e-4 or score_of(result)[:-1] != pytest.approx(best[:-1], abs=1e-4)
            assert result.status == "feasible" or score_of(result) == pytest.approx(best, abs=1e-3)
