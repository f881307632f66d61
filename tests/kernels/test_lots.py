"""The search on lots keeps its books by small changes. The checker works them out from nothing."""

from dataclasses import replace

import numpy as np
import pytest

import lotcore
from lotcore._problem.checker import Ledger, broken_rules
from lotcore._problem.instance import Feature
from lotcore._problem.plan import Plan
from lotcore._solver.execution import Clock, Effort, Workbench
from lotcore._solver.methods.anneal import ANNEALED
from lotcore._solver.methods.anneal.lots.chain import LotChain
from lotcore._solver.methods.anneal.lots.cooling import cool
from lotcore._solver.methods.anneal.lots.crossover import joined
from lotcore._solver.methods.anneal.lots.rounding import repaired_plan
from lotcore._solver.methods.matheuristics.subproblems import settle
from lotcore._solver.model.quantities import QuantityProgram
from tests.model.making import one_line
from tests.support.fuzzing import ROUNDS
from tests.support.random_instances import random_document, random_features
from tests.support.works import works


def chain_for(instance, seed=0):
    chain = Workbench(instance).tool(LotChain)
    chain.reset(seed)
    chain.load(chain.blank_snapshot(), covers_shortages=True)
    return chain


def cooled(chain, span=(0, 1), work=0.01):
    cool(chain, span, Effort(work, is_timed=False), Clock())
    return chain


@pytest.mark.parametrize("seed", range(150 * ROUNDS))
def test_the_books_agree_with_the_checker_after_any_moves(seed):
    features = random_features(seed, 1 + seed % 12, ANNEALED - {Feature.PRIORITIES})
    chain = chain_for(lotcore.Instance.from_dict(random_document(seed, features, items=3, periods=3 + seed % 5)), seed)
    for span in ((0, 0.1), (0.7, 0.8), (0.9, 1)):
        totals = cooled(chain, span, work=0.002).plant.chain
        cost, broken, ledger = float(totals["cost"]), chain.broken, Ledger(chain.instance, chain.plan())
        if not broken:
            assert broken_rules(ledger) == []
            assert cost == pytest.approx(ledger.cost, rel=1e-6, abs=1e-3)
        else:
            assert broken_rules(ledger)
        chain.load(chain.snapshot())
        assert (float(totals["cost"]), chain.broken) == (pytest.approx(cost, rel=1e-6, abs=1e-3), broken)


def test_a_confined_chain_leaves_the_other_periods_alone():
    chain = chain_for(works(6))
    before = chain.snapshot().quantity
    chain.confine(4, 9)
    is_changed = (cooled(chain).snapshot().quantity != before).any(axis=0)
    assert np.flatnonzero(is_changed).tolist() == [4, 5, 6, 7, 8]


def test_a_plan_survives_the_way_into_a_chain_and_back():
    chain = cooled(chain_for(works(6)), work=0.1)
    chain.load(chain.best)
    plan = chain.plan()
    assert (plan.changeover[:, :-1] & plan.carried[:, 1:]).any()
    chain.load(chain.snapshot_of(plan))
    assert (chain.broken, Ledger(chain.instance, chain.plan()).cost) == (
        0,
        pytest.approx(Ledger(chain.instance, plan).cost),
    )


def test_a_crossover_takes_over_the_later_parents_stock_and_lots():
    chain = chain_for(one_line({"demand": [20, 20, 20, 20]}))
    early, late = (
        chain.blank_snapshot()._replace(quantity=np.array([lots], float)) for lots in ([60, 0, 0, 20], [20, 20, 40, 0])
    )
    assert joined(chain, early, late, 2).quantity.tolist() == [[40, 0, 40, 0]]
    assert joined(chain, late, early, 2).quantity.tolist() == [[40, 20, 0, 20]]


def test_stock_is_kept_back_for_an_urgent_order():
    item = {"demand": [30, 30], "urgent_demand": [0, 30], "initial_stock": 40, "lost_sale_cost": 1, "max_lot": 0}
    assert chain_for(one_line(item)).plan().lost.tolist() == [[20, 0]]


def test_rounding_up_is_repaired_where_it_overloads():
    items = [{"demand": [0, 300.5], "holding_cost": cost} for cost in (5, 1)]
    chain = chain_for(one_line(*items, capacity=601, whole_units=True))
    production = np.array([[0, 300.5]] * 2)
    continuous = replace(Plan.idle(chain.instance), production=production, setup=production > 0)
    whole = repaired_plan(chain, continuous, None, 0, Clock())
    assert broken_rules(Ledger(chain.instance, whole)) == []
    assert whole.production.sum(axis=1).tolist() == [301, 301]


def test_rounding_keeps_a_minimum_on_the_total_ending_stock():
    random = np.random.default_rng(0)
    demand, holding = random.uniform(100, 400, (60, 12)).round(2), [0.001, *random.uniform(0.5, 1, 59)]
    production = np.zeros((60, 12))
    production[:, ::3] = demand.reshape(60, 4, 3).sum(axis=2)
    production[:, 9] += 300
    items = [
        {"demand": row.tolist(), "holding_cost": cost, "setup_cost": 1000, "max_ending_stock": 330}
        for row, cost in zip(demand, holding, strict=True)
    ]
    capacity = (production.sum(axis=0) + 40 * (np.arange(12) != 6)).tolist()
    chain = chain_for(one_line(*items, capacity=capacity, whole_units=True, min_total_ending_stock=60 * 300))
    continuous = replace(Plan.idle(chain.instance), production=production, setup=production > 0)
    whole = Ledger(chain.instance, repaired_plan(chain, continuous, None, 0, Clock()))
    assert broken_rules(whole) == []
    assert whole.cost <= 1.01 * Ledger(chain.instance, continuous).cost


@pytest.mark.parametrize("seed", range(40 * ROUNDS))
def test_the_quantities_are_as_good_as_the_whole_model_makes_them(seed):
    among = ANNEALED - {
        Feature.LOT_MULTIPLES,
        Feature.MIN_RUNS,
        Feature.MIN_CAMPAIGNS,
        Feature.MAX_CAMPAIGNS,
        Feature.PRIORITIES,
    }
    features = [Feature.LOST_SALES, Feature.OVERTIME, *random_features(seed, 1 + seed % 6, among)]
    workbench = Workbench(lotcore.Instance.from_dict(random_document(seed, features, periods=5)))
    chain = workbench.tool(LotChain)
    chain.load(chain.blank_snapshot(), covers_shortages=True)
    plan = cooled(chain).plan()
    settled, by_model = (
        QuantityProgram(chain.instance, Clock()).settled(plan, Clock()),
        settle(workbench, Clock(), plan),
    )
    if by_model is None:
        assert chain.broken
    else:
        ledger = Ledger(chain.instance, settled.plan)
        assert broken_rules(ledger) == []
        assert ledger.cost <= Ledger(chain.instance, by_model).cost + 1e-4
