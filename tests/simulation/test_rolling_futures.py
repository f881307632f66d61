"""Rolling through random demand."""

import numpy as np
import pytest
from scipy import stats

import lotcore
from lotcore import Client, InputError, Instance
from lotcore._problem.futures.demand import items_with_error
from lotcore._problem.instance import Feature
from lotcore._solver.execution import Clock, Effort
from lotcore._solver.nested import NestedSolver
from lotcore._solver.rolling.futures.comparison import comparison
from lotcore._solver.rolling.futures.future import Future
from lotcore._solver.rolling.futures.policies import NoPlan, Planner
from lotcore._solver.rolling.futures.trajectory import Trajectory
from lotcore._solver.rolling.method import BEYOND_RANDOM_DEMAND, ROLL
from lotcore._solver.rolling.parameters import RollParameters
from tests.simulation.test_two_stage import one_item
from tests.support import cli
from tests.support.random_instances import CERTAIN, random_document, random_features
from tests.support.servers import running_pool

MIP = NestedSolver(Clock(), {"method": "mip"})
QUICK = {"window_method": "mip", "window": 2, "work_limit": 4}
SHOP = one_item(demand=[100] * 4, holding_cost=1, backlog_cost=9, open_backlog=True)


def rolled(instance, policy, number=0, **given):
    parameters = RollParameters.parse({"futures": 1, **given})
    future = Future(instance, items_with_error(instance, parameters.error_percent), 0, number)
    return future, Trajectory(future, parameters, MIP).roll(policy, Effort(4, is_timed=False))


@pytest.mark.parametrize(("policy", "z"), [("forecast", 0), ("safety-stock", stats.norm.ppf(0.9))])
def test_without_setup_costs_a_policy_orders_up_to_its_base_stock(policy, z):
    future, ledger = rolled(SHOP, policy, error_percent=20, window=2)
    assert ledger.stock - ledger.plan.backlog == pytest.approx(100 + 20 * z - future.demand, abs=1e-4)


def test_the_service_level_policy_orders_up_to_the_newsvendors_level():
    future, ledger = rolled(SHOP, "service-level", error_percent=20, window=2)
    # The expected costs bend at 1.2 standard deviations, and the exact level is at 1.28.
    assert ledger.stock - ledger.plan.backlog == pytest.approx(100 + 20 * 1.2 - future.demand, abs=1e-3)


def test_a_fill_rate_that_chance_puts_out_of_reach_is_given_up_and_counted():
    instance = one_item(demand=[900] * 3, demand_sd=50, holding_cost=1, fill_rate=0.95)
    future = Future(instance, instance.items, 0, 0)
    future.demand[0, 0] += 800
    trajectory = Trajectory(future, RollParameters.parse({"futures": 1}), MIP)
    ledger = trajectory.roll("service-level", Effort(3, is_timed=False))
    assert trajectory.planner.fill_rates_given_up == 2 and ledger.plan.production[0, 1:] == pytest.approx(1000)


def test_the_forecast_and_the_scenarios_are_conditional_on_the_latest_error():
    instance = one_item(demand=[100] * 4, demand_sd=10, demand_correlation=0.8)
    futures = [Future(instance, instance.items, 0, number) for number in range(3000)]
    errors = np.array([future.demand[0, 2:] - future.forecast(2)[0] for future in futures])
    sampled = futures[0].sampled_errors(2, 2, 3000)[:, 0]

    assert futures[0].spread(2)[0] == pytest.approx([6, 10 * np.sqrt(1 - 0.8**4)])
    for table in (errors, sampled):
        assert np.cov(table.T) == pytest.approx(np.array([[36, 28.8], [28.8, 59.04]]), rel=0.08)
        assert table.mean(axis=0) == pytest.approx([0, 0], abs=0.5)


@pytest.mark.parametrize("policy", ["forecast", "safety-stock", "service-level", "two-stage"])
def test_no_policy_sees_demand_before_it_comes(policy):
    instance = one_item(demand=[100] * 3, demand_sd=20, holding_cost=1, backlog_cost=9, setup_cost=50)
    parameters, lots = RollParameters.parse({"futures": 1, "scenarios": 3}), []
    for shock in (0, 60):
        future = Future(instance, instance.items, 0, 0)
        future.demand[0, 1] += shock
        lots.append(Trajectory(future, parameters, MIP).roll(policy, Effort(3, is_timed=False)).plan.production[0])
    assert lots[0][:2].tolist() == lots[1][:2].tolist() and lots[0][2] < lots[1][2]


@pytest.mark.parametrize("policy", ["forecast", "two-stage"])
def test_setups_that_are_fixed_ahead_are_made_and_no_others(policy, monkeypatch):
    items = [
        {"name": name, "demand": 30, "holding_cost": 1, "backlog_cost": 20, "setup_cost": 60, "setup_time": 20}
        for name in "AB"
    ]
    instance = Instance.from_dict({"periods": 6, "resources": [{"name": "line", "capacity": 130}], "items": items})
    plans, usual = [], Planner.policy

    def watched(planner, name):
        return lambda window: plans.append(usual(planner, name)(window)) or plans[-1]

    monkeypatch.setattr(Planner, "policy", watched)
    _, ledger = rolled(instance, policy, error_percent=50, window=4, fixed_setups=3, scenarios=3)

    for now, plan in enumerate(plans):
        assert plan.setup[:, :3].tolist() == ledger.plan.setup[:, now : now + 3].tolist()
    assert ledger.costs["setup"] == 60 * ledger.plan.setup.sum()


@pytest.mark.parametrize("seed", [*range(12), 122, 199])
def test_on_random_plants_what_came_about_passes_the_checker(seed):
    features = random_features(seed, 5, set(CERTAIN) - BEYOND_RANDOM_DEMAND - {Feature.ENDING_STOCK})
    document = random_document(seed, features, periods=4)
    for item in document["items"]:
        item.setdefault("scrap_cost", 1)
    instance, given = Instance.from_dict(document), {"window": 3, "step": 1 + seed % 2, "error_percent": 70}
    if ROLL.refusal(instance, RollParameters.parse({"futures": 1, **given})):
        return
    try:
        future, ledger = rolled(instance, ["forecast", "safety-stock"][seed % 3 == 0], seed, **given)
    except NoPlan as error:
        assert "there is no plan" in str(error)
        return
    truth = ledger.instance.items
    assert truth.demand - (truth.receipts - instance.items.receipts) == pytest.approx(future.demand)


def test_savings_are_paired_and_only_whole_futures_count():
    def answer(cost):
        return {"costs": {"holding": cost}, "demand": 10, "missed": 1, "setups": 2, "fill_rates_given_up": 0}

    first, second = np.array([100.0, 200, 300]), np.array([91.0, 179, 270])
    answers = [{"a": answer(one), "b": answer(other)} for one, other in zip(first, second, strict=True)]
    report = comparison([*answers, {"a": answer(1)}, {"a": answer(1), "b": {"failure": "no"}}], ["a", "b"])

    a, b = report["policies"]
    assert (report["asked"], report["compared"], report["failures"]) == (5, 3, ["b, future 5: no"])
    assert a["cost"]["margin"] == pytest.approx(stats.ttest_1samp(first, 200).confidence_interval().high - 200)
    assert b["saving"]["mean"] == pytest.approx(0.1) and b["saving"]["margin"] < 0.02


def test_the_pool_and_this_machine_give_the_same_comparison(tmp_path):
    options = {**QUICK, "futures": 2, "error_percent": 20, "policies": ["forecast", "two-stage"], "scenarios": 4}
    here = lotcore.solve(SHOP, "roll", workers=1, **options)
    with running_pool(tmp_path, slots=2, warm_methods="mip") as pool, Client(pool.url) as client:
        job = client.submit(SHOP, "roll", **options)
        there = job.result(timeout=300)
        page = client._connection._http.get(job.url).text

    assert there.details["futures"] == here.details["futures"]
    assert here.details["futures"]["compared"] == 2 and lotcore.check(SHOP, there) == []
    assert "the same 2 random futures" in page


def test_the_command_shows_the_policies_side_by_side(tmp_path):
    lotcore.write(SHOP, file := tmp_path / "shop.json")
    flags = ["--method", "mip", "--work-limit", 9, "--workers", 1, "--error-percent", 20, "--futures", 2]
    shown = cli.lotcore("roll", file, *flags, "--policies", "forecast,safety-stock")
    wrong = cli.lotcore("roll", file, *flags, "--policies", "luck")

    assert shown.exit_code == 0 and "safety-stock" in shown.stdout and "the same 2 futures" in shown.stdout
    assert wrong.exit_code == 2 and "--policies[0]: must be 'forecast'" in wrong.stderr


@pytest.mark.parametrize(
    ("item", "options", "complaint"),
    [
        ({}, {"error_percent": None}, "futures without demand_sd or error_percent"),
        ({}, {"futures": None}, "error_percent needs a number of futures"),
        ({}, {"fixed_setups": 3}, "between the step, 1, and the window, 2"),
        ({"max_stock": 50}, {}, "maximum stock of A under random demand, without a scrap_cost"),
        ({"min_lot": 5}, {"fixed_setups": 2}, "minimum lots with setups that are fixed ahead"),
        ({"lost_sale_cost": 5}, {"policies": ["service-level"]}, "lost sales.*under the service-level policy"),
        ({"lot_multiple": 5}, {"policies": ["two-stage"]}, "lot multiples under the two-stage policy"),
    ],
)
def test_what_cannot_be_rolled_is_refused_by_name(item, options, complaint):
    with pytest.raises(InputError, match=complaint):
        lotcore.solve(one_item(demand=[9] * 3, **item), "roll", **{**QUICK, "futures": 2, "error_percent": 9} | options)
