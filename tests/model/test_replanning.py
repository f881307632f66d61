"""Freezing and starting from an earlier plan, with the features of real plants."""

import json

import pytest

import lotcore
from lotcore._problem.checker import Ledger
from lotcore._problem.instance import Feature
from lotcore._problem.result.reporting import decisions
from lotcore._solver.rolling.commitments import Commitments
from lotcore._solver.rolling.windows import next_window
from tests.model.making import lots, one_line, solved
from tests.support.random_instances import random_document, random_features

PLANT_FEATURES = (
    *(Feature.CHANGEOVER_MATRICES, Feature.MIN_CAMPAIGNS, Feature.MAX_CAMPAIGNS, Feature.MIN_RUNS, Feature.SHELF_LIFE),
    *(Feature.LOT_MULTIPLES, Feature.YIELD, Feature.BY_PRODUCTS, Feature.SCRAP),
    *(Feature.OPENING_BACKLOG, Feature.OPEN_BACKLOG),
)
PERIODS = 4


def stored(result):
    return lotcore.Result.from_dict(json.loads(result.to_json()))


@pytest.fixture(scope="module", params=range(2 * len(PLANT_FEATURES)))
def planned(request):
    """An instance, its optimal plan as it comes back from a file, and how many periods to keep."""
    seed = request.param
    features = [PLANT_FEATURES[seed // 2], *random_features(seed, 2, (*PLANT_FEATURES, Feature.SETUP_STATES))]
    for attempt in range(5):
        document = random_document(100 * attempt + seed, features, periods=PERIODS)
        for item in document["items"]:
            item["lost_sale_cost"] = 30
        instance = lotcore.Instance.from_dict(document)
        if (best := solved(instance)).status == "optimal":
            return instance, stored(best), 1 + seed % 3
    pytest.fail("no instance with these features has a plan")


def after(instance, result, periods):
    """The instance that is left when the plan's first periods have been carried out."""
    commitments = Commitments(instance)
    commitments.commit(Ledger(instance, decisions(instance, result.plan)), periods)
    return commitments, next_window(commitments, PERIODS)


def test_freezing_a_plans_own_first_periods_keeps_the_optimum(planned):
    instance, best, periods = planned
    again = solved(lotcore.freeze(instance, best, periods))
    assert again.cost == pytest.approx(best.cost, abs=1e-2)
    for item in range(len(instance.items)):
        assert lots(again, item)[:periods] == lots(best, item)[:periods]


@pytest.mark.parametrize("method", ["mip", "fix-and-optimize"])
def test_a_feasible_start_is_never_lost(planned, method):
    instance, best, _ = planned
    assert solved(instance, method, start=best, work_limit=1e-6).cost == pytest.approx(best.cost, abs=1e-2)


def test_the_periods_that_are_left_open_as_the_first_ones_close(planned):
    instance, best, periods = planned
    commitments, rest = after(instance, best, periods)
    commitments.commit(Ledger(rest, decisions(rest, solved(rest).plan)), rest.period_count)
    assert commitments.ledger.cost == pytest.approx(best.cost, abs=1e-2)


@pytest.mark.parametrize("method", ["mip", "fix-and-optimize"])
def test_next_weeks_plan_keeps_the_frozen_lots_though_the_periods_have_moved_and_the_demand_has_grown(planned, method):
    instance, best, _ = planned
    document = one_period_longer(after(instance, best, 1)[1].to_dict()) | {"periods": ["2", "3", "4", "5"]}
    for item in document["items"]:
        item["demand"][1] += 7
    frozen = lotcore.freeze(lotcore.Instance.from_dict(document), best, 1)
    result = solved(frozen, method, start=best, work_limit=0.2)
    assert [lots(result, item)[0] for item in range(2)] == [lots(best, item)[1] for item in range(2)]


def one_period_longer(value, field=None):
    if isinstance(value, dict):
        return {key: one_period_longer(inner, key) for key, inner in value.items()}
    if not isinstance(value, list) or isinstance(value[0], str):
        return value
    if isinstance(value[0], dict):
        return [one_period_longer(inner) for inner in value]
    return [*value, {"expiring_stock": 0, "firm_lots": None}.get(field, value[-1])]


def test_the_order_of_changeovers_survives_the_results_json():
    pairs = [{"from": source, "to": target, "setup_cost": 1} for source, target in ("AD", "DB", "BA", "AC")]
    line = {"carry_over": True, "initial_state": "A", "changeovers": pairs}
    instance = one_line(*[{"demand": [10], "setup_cost": 100}] * 4, line=line)
    again = solved(instance, start=stored(solved(instance)), work_limit=1e-6)
    assert (again.history[0].cost, again.plan.resources[0].changeovers) == (4, [["D", "B", "A", "C"]])


@pytest.mark.parametrize("line", [{}, {"overtime_cost": 1}])
def test_a_frozen_run_still_goes_on_through_a_closed_period(line):
    item = {"demand": [10, 0, 10], "min_run": 20, "holding_cost": 1}
    best = solved(one_line(item, capacity=[10, 0, 10]))
    # With overtime, the closed period could now serve this demand, but it is frozen.
    changed = one_line(item | {"demand": [10, 5, 5], "lost_sale_cost": 9}, capacity=[10, 0, 10], line=line)
    again = solved(lotcore.freeze(changed, best, 2))
    assert (lots(again), again.plan.items[0].setup, sum(again.plan.items[0].lost)) == ([10, 0, 10], [1, 1, 1], 5)
