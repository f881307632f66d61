"""The simulator against closed forms, and against the checker."""

import json
import math
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

import lotcore
from lotcore import InputError, Instance, Result
from lotcore._analysis.simulation import SIMULATED, tally
from lotcore._problem.checker import Ledger, all_breaches
from lotcore._problem.completion import with_lots
from lotcore._problem.futures.demand import error_paths
from lotcore._problem.futures.fulfilment import Fulfilment
from lotcore._problem.instance import Feature
from lotcore._problem.plan import Plan
from lotcore._problem.result.reporting import decisions, report
from tests.support import cli
from tests.support.random_instances import CERTAIN, random_document, random_features

MANY = 100_000


def planned(items, lots, **more):
    """An instance on a line without a limit, and the plan that makes these lots."""
    named = [{"name": name, **item} for name, item in zip("ABC", items, strict=False)]
    line = {"name": "line", "capacity": 1e6}
    instance = Instance.from_dict({"periods": len(lots[0]), "resources": [line], "items": named, **more})
    plan = with_lots(instance, Plan.idle(instance), np.array(lots, float))
    return instance, Result(status="feasible", plan=report(Ledger(instance, plan)))


def loss(level, mean, sd):
    """The normal loss function: the expected demand beyond a level."""
    z = (level - mean) / sd
    return sd * (norm.pdf(z) - z * norm.sf(z))


def assert_covers(estimate, truth):
    """Twice the interval, which chance leaves once in ten thousand times."""
    assert abs(estimate.mean - truth) <= estimate.high - estimate.low < 0.02 * truth


def test_the_newsvendor_has_its_textbook_cost_fill_rate_and_percentiles():
    over, under = 2, 6
    z = norm.ppf(under / (under + over))
    lot = 100 + 20 * z
    item = {"demand": [100], "holding_cost": over, "lost_sale_cost": under}
    simulation = lotcore.simulate(*planned([item], [[lot]]), futures=MANY, error_percent=20)

    assert_covers(simulation.cost, (over + under) * 20 * norm.pdf(z))
    assert_covers(simulation.fill_rate, 1 - loss(lot, 100, 20) / 100)
    [shortage] = simulation.shortages
    assert (shortage.chance, shortage.units) == pytest.approx((0.25, loss(lot, 100, 20) / 0.25), rel=0.02)
    for percentile, [stock] in simulation.items[0].stock.items():
        assert stock == pytest.approx(lot - 100 + 20 * norm.ppf(int(percentile) / 100), abs=0.5)
    assert sum(simulation.costs.values()) == pytest.approx(simulation.cost.mean)


@pytest.mark.parametrize("correlation", [0, 0.7, 1])
def test_backlog_follows_the_loss_function_of_the_cumulative_demand(correlation):
    demand, lots = np.array([100, 60, 140, 80]), [180, 0, 230, 0]
    item = {"demand": demand.tolist(), "demand_correlation": correlation, "holding_cost": 1, "backlog_cost": 5}
    simulation = lotcore.simulate(*planned([item], [lots]), futures=MANY, error_percent=25)

    covariance = np.outer(demand, demand) / 16 * correlation ** np.abs(np.subtract.outer(range(4), range(4)))
    mean, sd, supply = demand.cumsum(), np.sqrt(covariance.cumsum(0).cumsum(1).diagonal()), np.cumsum(lots)
    backlog = loss(supply, mean, sd)
    assert_covers(simulation.cost, (supply - mean + backlog + 5 * backlog).sum())
    assert_covers(simulation.fill_rate, 1 - (backlog.sum() - loss(supply[1:], mean[:-1], sd[:-1]).sum()) / mean[-1])
    assert simulation.items[0].short_chance == pytest.approx(norm.sf(supply, mean, sd), abs=0.006)


def test_the_interval_holds_the_true_fill_rate_about_95_times_in_100():
    problem, truth = planned([{"demand": [100], "lost_sale_cost": 1}], [[105]]), 1 - loss(105, 100, 20) / 100
    rates = [lotcore.simulate(*problem, futures=500, seed=seed, error_percent=20).fill_rate for seed in range(300)]
    assert 0.91 <= np.mean([rate.low <= truth <= rate.high for rate in rates]) <= 0.98


def test_a_components_own_customers_get_what_its_parents_later_lots_leave():
    parent = {"demand": [0, 0, 40], "components": {"B": 2}, "lead_time": 1, "yield": 0.8}
    component = {"demand": [100, 0, 0], "receipts": [30, 0, 0], "lost_sale_cost": 1}
    simulation = lotcore.simulate(*planned([parent, component], [[0, 50, 0], [180, 0, 0]]), error_percent=20)

    assert_covers(simulation.items[1].fill_rate, 1 - loss(110, 100, 20) / 100)
    assert_covers(simulation.items[0].fill_rate, 1 - loss(40, 40, 8) / 40)
    assert "leaves out the shortages of A:" in simulation.notes[0]


def test_what_is_not_sold_within_its_shelf_life_is_scrapped_and_not_sold_later():
    item = {"demand": [100, 100], "shelf_life": 0, "lost_sale_cost": 0}
    priced = lotcore.simulate(*planned([item | {"scrap_cost": 3}], [[100, 100]]), futures=MANY, error_percent=20)
    unpriced = lotcore.simulate(*planned([item], [[100, 100]]), futures=MANY, error_percent=20)

    assert_covers(priced.cost, 2 * 3 * loss(100, 100, 20))
    assert_covers(priced.fill_rate, 1 - loss(100, 100, 20) / 100)
    assert (priced.limits, unpriced.fill_rate) == ([], priced.fill_rate)
    assert [(limit.description, round(limit.chance, 2)) for limit in unpriced.limits] == [
        ("passes its shelf life", 0.75)
    ]


def test_limits_that_fixed_lots_cannot_keep_are_reported_with_their_chance():
    item = {"demand": [100], "max_stock": 40, "volume": {"shed": 2}, "lost_sale_cost": 1}
    more = {"storages": [{"name": "shed", "capacity": 40, "min_volume": 20}], "min_total_ending_stock": 15}
    simulation = lotcore.simulate(*planned([item], [[120]], **more), futures=MANY, error_percent=20)
    assert [limit.subject for limit in simulation.limits] == ["shed", "The total ending stock", "shed", "A"]
    assert [limit.chance for limit in simulation.limits] == pytest.approx(norm.cdf([0, -0.25, -0.5, -1]), abs=0.006)


def solved_plants(seed):
    among = SIMULATED & set(CERTAIN)
    features = [Feature.LOST_SALES, Feature.BACKLOG][: seed % 3] + random_features(seed, 6, among)
    instance = Instance.from_dict(random_document(seed, features, items=3, periods=4))
    result = lotcore.solve(instance, "mip", workers=1, gap=0.3, work_limit=1)
    return [(instance, result)] if result.plan else []


@pytest.mark.parametrize("seed", range(30))
def test_without_a_spread_it_is_the_plan_and_with_one_the_checker_agrees_on_each_future(seed):
    for instance, result in solved_plants(seed):
        simulation = lotcore.simulate(instance, result, futures=100, error_percent=0)
        assert simulation.costs == pytest.approx(result.costs, abs=1e-4)
        assert (simulation.cost.low, simulation.limits) == (pytest.approx(result.cost, abs=1e-4), [])

        items, plan, rows = instance.items, decisions(instance, result.plan), np.arange(len(instance.items))
        demand = items.demand * (1 + 0.3 * error_paths(items, 1, seed)[0]).clip(min=0)
        fulfilment = Fulfilment(Ledger(instance, plan))
        closings = [fulfilment.opening(rows)]
        for period in range(instance.period_count):
            closings.append(fulfilment.serve(rows, period, closings[-1], demand[:, [period]]))
        stock, backlog, lost, scrap, _ = np.concatenate(closings[1:], axis=2)
        came_true = replace(instance, items=replace(items, demand=demand))
        ledger = Ledger(came_true, replace(plan, backlog=backlog, lost=lost, scrap=scrap))
        assert ledger.stock == pytest.approx(stock, abs=1e-6)
        # Only what the simulation reports: limits at risk, and shortages or expiry that have no price.
        for rule, breach in all_breaches(ledger):
            is_reported = any(words in breach.cause for words in ("above", "none is allowed", "no scrap cost"))
            assert is_reported or rule in ("ending_stock", "shared_storage"), breach


def test_a_plan_for_the_forecast_can_be_tried_against_the_instances_own_spread():
    item = {"demand": [100], "holding_cost": 1, "lost_sale_cost": 4}
    certain, _ = planned([item, item], [[100], [100]])
    result, document = lotcore.solve(certain, "mip", workers=1), certain.to_dict()
    document["items"][0] |= {"demand_sd": 20, "fill_rate": 0.99}
    simulation = lotcore.simulate(Instance.from_dict(document), result)

    assert_covers(simulation.items[0].fill_rate, 1 - loss(100, 100, 20) / 100)
    assert (simulation.items[0].target, simulation.items[1].fill_rate.low, simulation.forecast_cost) == (0.99, 1, 0)
    assert simulation.notes == ["The demand for B has no demand_sd, and is taken as certain."]


def test_an_items_futures_depend_on_the_seed_alone():
    item = {"demand": [100, 50], "lost_sale_cost": 1}
    alone, among_others = planned([item], [[100, 50]]), planned([item] * 3, [[100, 50]] * 3)
    first, again, other = (lotcore.simulate(*alone, error_percent=20, seed=seed).items[0] for seed in (1, 1, 2))
    a, b, _ = lotcore.simulate(*among_others, error_percent=20, seed=1).items
    assert first == again == a
    assert first.fill_rate not in (other.fill_rate, b.fill_rate)


def test_the_figures_are_the_same_on_any_number_of_threads(monkeypatch):
    items = [{"demand": [100.1, 50.7], "backlog_cost": cost} for cost in (0.3, 1.7, 9.1)]
    plan, answers = planned(items, [[110, 60]] * 3), []
    for threads in (1, 3):
        monkeypatch.setattr(tally, "THREADS", threads)
        answers.append(lotcore.simulate(*plan, error_percent=20, futures=tally.BLOCK_CELLS))
    assert answers[0] == answers[1]


def test_memory_does_not_grow_with_the_futures_of_all_items():
    items = [{"name": str(row), "demand": 10, "initial_stock": 250} for row in range(50)]
    instance = Instance.from_dict({"periods": 24, "resources": [{"name": "line", "capacity": 1}], "items": items})
    result = Result(status="feasible", plan=report(Ledger(instance, Plan.idle(instance))))
    tracemalloc.start()
    lotcore.simulate(instance, result, error_percent=20)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10e6  # the draws alone are 96 MB


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({}, "error_percent: the instance has no demand_sd"),
        ({"error_percent": -1}, "error_percent: must be greater"),
        ({"error_percent": math.nan}, "error_percent: must be a finite"),
        ({"error_percent": 5, "futures": 3}, "futures: must be greater than or equal to 100"),
    ],
)
def test_bad_options_are_refused_by_name(options, complaint):
    with pytest.raises(InputError, match=complaint):
        lotcore.simulate(*planned([{"demand": [1]}], [[1]]), **options)


def test_a_wrong_plan_and_limits_within_periods_are_refused():
    with pytest.raises(InputError, match=r"not a valid plan(.|\n)*the stock is -4"):
        lotcore.simulate(*planned([{"demand": [5]}], [[1]]), error_percent=5)
    with pytest.raises(InputError, match="cannot honour stock limits within periods"):
        lotcore.simulate(*planned([{"demand": [1]}], [[1]], within_period="uniform"), error_percent=5)


def test_the_command(tmp_path):
    instance, result = planned([{"name": "[red]\x1b", "demand": [100, 100], "backlog_cost": 1}], [[200, 0]])
    files = tmp_path / "plant.json", tmp_path / "plan.json"
    lotcore.write(instance, files[0])
    lotcore.write(result, files[1])

    unasked, shown = cli.lotcore("simulate", *files), cli.lotcore("simulate", *files, "--error-percent", 20)
    as_json = cli.lotcore("simulate", *files, "--error-percent", 20, "--json")

    assert unasked.exit_code == 2 and "--error-percent: the instance has no demand_sd" in unasked.stderr
    assert "10,000 futures, with a forecast error of 20%" in shown.stdout and "[red]\\x1b  2 " in shown.stdout
    assert json.loads(as_json.stdout) == lotcore.simulate(instance, result, error_percent=20).to_dict()
