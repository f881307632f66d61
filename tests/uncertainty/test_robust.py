"""Robust plans, against every vertex of the budget polytope."""

from dataclasses import replace
from itertools import count, product

import numpy as np
import pytest

import lotcore
from lotcore import InputError, Instance
from lotcore._problem.checker import Ledger, broken_rules, worst_case
from lotcore._problem.instance import Feature
from lotcore._problem.instance.conflicts import conflicts_in
from lotcore._problem.instance.uncertainty import largest_excess
from lotcore._problem.plan import Plan
from lotcore._solver.execution import Clock, Effort
from lotcore._solver.methods.robust import relaxed_rounds
from lotcore._solver.methods.robust.cutting_planes import WorstCaseProgram
from lotcore._solver.methods.robust.two_scenarios import TwoScenarios, held_to, worst_in_each_period
from lotcore._solver.model.export import model_text
from lotcore._solver.nested import NestedSolver
from tests.model.making import faults, one_line
from tests.support.fuzzing import ROUNDS
from tests.support.random_instances import CERTAIN, random_document, random_features
from tests.uncertainty.references import least_cost, least_cost_of_quantities, vertices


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


def with_other_features(seed, *always, **size):
    features = [Feature.DEVIATION_BUDGETS, Feature.BACKLOG, Feature.OVERTIME, *always]
    candidates = (
        Instance.from_dict(random_document(each, features + random_features(each, 3, CERTAIN), **size))
        for each in count(seed, 10_000)
    )
    return next(each for each in candidates if not any(conflicts_in(each)))


@pytest.mark.parametrize("seed", range(8 * ROUNDS))
def test_it_goes_with_other_features(seed, caplog):
    instance = with_other_features(seed)
    result = lotcore.solve(instance, method="robust", work_limit=5, workers=1)
    assert result.status == "infeasible" or (result.status, lotcore.check(instance, result)) == ("optimal", [])
    assert not caplog.records


@pytest.mark.parametrize("seed", range(30 * ROUNDS))
def test_two_scenarios_allow_every_plan_and_price_it_at_their_mean(seed):
    limits = (Feature.SHARED_STORAGE, Feature.ENDING_STOCK, Feature.STOCK_LIMITS, Feature.OPEN_BACKLOG)
    instance, random = with_other_features(seed, limits[seed % 4], periods=4), np.random.default_rng(seed)
    items, pair = instance.items, TwoScenarios(instance)
    for item, path in product(range(len(items)), (pair.low, pair.high)):
        assert np.isclose(vertices(items, item), path[item]).all(axis=1).any()
    pair.reweigh(random.random(len(items)))
    wanted = held_to(instance, random.uniform(0, 20, items.demand.shape))
    if (found := NestedSolver(Clock(), {"method": "mip"}).solve(wanted, Effort(1, is_timed=False)).ledger) is None:
        return
    ledger, relaxed = Ledger(instance, pair.restored(found.plan)), pair.instance()
    assert broken_rules(ledger) == []

    backlog = np.where(pair.may_wait[:, None], (pair.low - ledger.net_stock).clip(min=0), ledger.plan.backlog)
    counted = Ledger(relaxed, replace(ledger.plan, backlog=backlog))
    left = ledger.net_stock - np.array([pair.high, pair.low, ledger.worst_excess])
    high, low, worst = np.maximum(items.holding_cost * left, -items.backlog_cost * left).sum(axis=2)
    assert broken_rules(counted) == []
    saved = (worst - pair.chance * high - (1 - pair.chance) * low)[items.is_robust].sum()
    assert counted.cost + pair.offset() == pytest.approx(ledger.cost - saved)


@pytest.mark.parametrize("seed", range(10 * ROUNDS))
def test_cutting_planes_end_at_the_best_quantities_for_the_setups(seed):
    features = [Feature.DEVIATION_BUDGETS, Feature.OPENING_STOCK, Feature.BACKLOG, Feature.SETUP_TIMES]
    instance = Instance.from_dict(random_document(seed, features, periods=4))
    pair, setup = TwoScenarios(instance), np.random.default_rng(seed).random((2, 4)) < 0.8
    program = WorstCaseProgram(instance, pair.high, pair.low, Clock())
    ledgers = [ledger for ledger, _ in program.rounds(replace(Plan.idle(instance), setup=setup), Clock())]
    least = least_cost_of_quantities(instance, setup)
    assert ledgers or least is None
    for last in ledgers[-1:]:  # it may have taken free setups, and left useless ones out
        cost = last.cost - (instance.processes.setup_cost * last.plan.setup).sum()
        assert cost >= least_cost_of_quantities(instance, last.plan.setup) * (1 - 1e-5)
        assert least is None or cost <= least * (1 + 1e-5)


def line_of_twelve(**fields):
    document = lotcore.generate("trigeiro", seed=1, items=12, periods=12, utilisation=0.7).to_dict()
    for item in document["items"]:
        item.pop("lost_sale_cost", None)
        item |= {"max_deviation": [demand / 5 for demand in item["demand"]], "deviation_budget": 3, "initial_stock": 40}
        item |= {"backlog_cost": 5 * np.mean(item["holding_cost"]), **fields}
    return Instance.from_dict(document)


@pytest.mark.parametrize(
    ("fields", "gap"),
    [({}, 0.04), ({"lot_multiple": 10}, 0.1), ({"backlog_cost": None, "initial_stock": 250}, 0.005)],
    ids=["backlog", "multiples", "never short"],
)
def test_an_instance_too_large_for_the_master_has_a_narrow_gap(fields, gap, caplog):
    instance = line_of_twelve(**fields)
    result, again = (lotcore.solve(instance, work_limit=0.7, workers=1) for _ in range(2))
    assert (lotcore.check(instance, result), caplog.records) == ([], [])
    assert result.gap < gap
    assert again.plan == result.plan


def test_where_the_fit_would_take_too_long_each_period_meets_its_own_worst(monkeypatch, caplog):
    monkeypatch.setattr(relaxed_rounds, "FIT_SECONDS_PER_CELL", 1.0)
    instance, events = line_of_twelve(backlog_cost=40, setup_cost=2000), []
    result = lotcore.solve(instance, work_limit=0.3, workers=1, on_event=events.append)
    assert (lotcore.check(instance, result), caplog.records) == ([], [])
    assert [event.label for event in events if event.kind == "plan"] == ["two scenarios", "the worst of each period"]


def test_a_period_on_its_own_holds_the_stock_at_which_both_extremes_cost_the_same():
    item = {"demand": [10] * 3, "max_deviation": [2, 6, 4], "deviation_budget": 2, "setup_cost": 0}
    result = lotcore.solve(worst_in_each_period(one_line(item | {"holding_cost": 1, "backlog_cost": 3})), workers=1)
    stock, deviation = np.array(result.plan.items[0].stock), np.array([2, 8, 10])
    assert 1 * (stock + deviation) == pytest.approx(3 * (deviation - stock))


def test_what_one_item_owes_frees_no_room_for_another():
    """In the relaxation, A's backlog lets B be made ahead in one lot, and that setup alone leaves no plan."""
    owing = {"demand": [20] * 32, "max_deviation": 20, "backlog_cost": 0.01, "holding_cost": 0.01, "setup_cost": 5}
    stored = {"demand": [10] * 32, "holding_cost": 0.01, "setup_cost": 100}
    items = [item | {"volume": {"shed": 1}} for item in (owing, stored)]
    instance = one_line(*items, storages=[{"name": "shed", "capacity": 15}])
    result = lotcore.solve(instance, work_limit=0.5, workers=1)
    assert (result.status, lotcore.check(instance, result)) == ("feasible", [])


def test_the_proof_follows_rounds_whose_share_of_the_time_ran_out(monkeypatch):
    monkeypatch.setattr(relaxed_rounds, "WorstCaseProgram", lambda *given: WorstCaseProgram(*given[:-1], Clock(0)))
    item = {"demand": [10] * 4, "max_deviation": 4, "deviation_budget": 2, "backlog_cost": 5, "setup_cost": 30}
    instance = one_line(item)
    result = lotcore.solve(instance, gap=1e-6, workers=1)
    assert (result.status, result.cost) == ("optimal", pytest.approx(least_cost(instance), rel=1e-5))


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
