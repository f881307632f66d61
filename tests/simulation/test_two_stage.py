"""The sampled program against the newsvendor's rule, and against the model itself."""

from dataclasses import replace

import numpy as np
import pytest

import lotcore
from lotcore import InputError, Instance
from lotcore._problem.futures.demand import error_paths
from lotcore._problem.instance import Feature
from lotcore._problem.units import Units
from lotcore._solver.execution import Clock, Effort
from lotcore._solver.model.highs import Aim
from lotcore._solver.model.solve import solve
from lotcore._solver.nested import NestedSolver
from lotcore._solver.two_stage import SAMPLED
from lotcore._solver.two_stage.hedging import hedge
from lotcore._solver.two_stage.program import ExtensiveForm, FirstStage
from tests.support.random_instances import random_document, random_features

EXACT = NestedSolver(Clock(), {"method": "mip", "gap": 0})
AMPLE = Effort(20, is_timed=False)


def one_item(**item):
    line = {"name": "line", "capacity": 1000}
    return Instance.from_dict({"periods": len(item["demand"]), "resources": [line], "items": [{"name": "A", **item}]})


def test_one_period_is_the_newsvendor_at_the_samples_critical_fractile():
    instance = one_item(demand=[100], holding_cost=2, lost_sale_cost=6)
    demand = 100 + 20 * error_paths(instance.items, 41, 0)
    found = hedge(instance, demand, FirstStage(), EXACT, Effort(1, is_timed=False))
    assert found.lots[0, 0] == pytest.approx(np.sort(demand.ravel())[30])


def test_later_setups_follow_the_scenario_unless_they_are_fixed_ahead():
    instance = one_item(demand=[10, 50], holding_cost=5, setup_cost=30, lost_sale_cost=9)
    demand = np.array([[[10.0, 0.0]], [[10.0, 100.0]]])
    free, fixed = (hedge(instance, demand, FirstStage(1, ahead), EXACT, AMPLE) for ahead in (1, 2))
    assert (free.sample_cost, fixed.sample_cost) == pytest.approx((30 + 30 / 2, 30 + 30))
    assert free.is_optimal and fixed.setups.tolist() == [[True, True]]


@pytest.mark.parametrize("seed", range(12))
def test_with_no_first_stage_the_program_is_the_mean_of_its_scenarios_optima(seed):
    features = random_features(seed, 5, SAMPLED - {Feature.UNCERTAIN_DEMAND})
    document = random_document(seed, features)
    for item in document["items"]:
        item.setdefault("lost_sale_cost", 30)
    instance, units = (instance := Instance.from_dict(document)), Units.for_solving(instance)
    demand = instance.items.demand * np.random.default_rng(seed).uniform(0.5, 1.5, (2, *instance.items.demand.shape))
    scenarios = [replace(instance, items=replace(instance.items, demand=one.round())) for one in demand]

    form = ExtensiveForm(units.converted(instance), demand.round() / units.item[:, None], FirstStage(0, 0))
    optima = [EXACT.solve(scenario, AMPLE).ledger for scenario in scenarios]

    expected = np.mean([np.inf if ledger is None else ledger.cost for ledger in optima])
    assert solve(form.program, Clock(), Aim()).objective * units.money == pytest.approx(expected, rel=1e-5)


def test_on_a_certain_instance_the_method_is_optimal_but_claims_no_bound():
    instance = one_item(demand=[20, 50, 10, 40], holding_cost=1, setup_cost=45)
    result = lotcore.solve(instance, "two-stage", workers=1, work_limit=1)
    assert (result.cost, result.bound, lotcore.check(instance, result)) == (pytest.approx(145), 0, [])


def test_the_method_hedges_the_first_lot_and_gives_a_checked_plan():
    instance = one_item(demand=[100, 100], demand_sd=20, holding_cost=1, backlog_cost=9, open_backlog=True)
    result = lotcore.solve(instance, "two-stage", workers=1, work_limit=1, scenarios=200)
    assert result.plan.items[0].production[0] == pytest.approx(100 + 20 * 1.28, abs=5)
    assert lotcore.check(instance, result) == []


@pytest.mark.parametrize(
    ("item", "refused"),
    [
        ({}, "neither a backlog cost nor a lost-sale cost"),
        ({"fill_rate": 0.9}, "fill rates"),
        ({"backlog_cost": 1, "lot_multiple": 2}, "lot multiples"),
    ],
)
def test_what_it_cannot_honour_is_refused_by_name(item, refused):
    with pytest.raises(InputError, match=f"two-stage cannot honour .*{refused}"):
        lotcore.solve(one_item(demand=[10, 10], demand_sd=2, **item), "two-stage", workers=1)
