"""The flow's quantities for stochastic demand, against the linear program."""

from dataclasses import replace

import numpy as np
import pytest

from lotcore._problem.checker import Ledger, broken_rules
from lotcore._problem.plan import Plan
from lotcore._solver.catalogue import read_options
from lotcore._solver.execution import Clock, InlineExecutor, Workbench
from lotcore._solver.methods.anneal.fill_fitting import fitted
from lotcore._solver.methods.anneal.flow_chain import FlowChain
from lotcore._solver.methods.anneal.flow_rounds import FlowAnnealing
from lotcore._solver.methods.anneal.run import GLANCE_STEPS
from lotcore._solver.methods.bounds.dual import Dual
from lotcore._solver.methods.bounds.relaxation import Relaxation
from lotcore._solver.methods.matheuristics.subproblems import settle
from lotcore._solver.search import Search
from tests.support.fuzzing import ROUNDS
from tests.uncertainty.making import with_targets


def loaded(seed, **shape):
    """A chain on random setups that fit, with those setups."""
    random = np.random.default_rng(seed)
    fields = [{}, {"backlog_cost": 2}, {"min_lot": 50}, {"max_stock": 450}][seed % 4]
    workbench = Workbench(with_targets(random.uniform(0.85, 0.97), **fields, **shape))
    chain, setups = workbench.tool(FlowChain), random.random(workbench.instance.items.demand.shape) < 0.7
    setups[:, ::2] = True
    assert chain.load(setups, setups, Clock())
    return workbench, chain, setups


@pytest.mark.parametrize("seed", range(8 * ROUNDS))
def test_quantities_that_follow_new_fill_prices_are_as_good_as_new_ones(seed):
    _, chain, setups = loaded(seed)
    prices = chain.fill_prices * np.exp(np.random.default_rng(seed).normal(0, 1, len(setups)))
    assert chain.reload_at(prices, Clock())
    followed = chain.quantities()
    assert chain.load(setups, setups, Clock())
    assert followed.priced_cost == pytest.approx(chain.quantities().priced_cost, rel=1e-8)


@pytest.mark.parametrize("seed", range(2 * ROUNDS))
def test_with_many_items_the_rough_balance_still_ends_in_the_best_quantities(seed):
    workbench, chain, _ = loaded(seed, items=300, utilisation=0.8)
    far_off = np.random.default_rng(seed).uniform(0, 3, (1, 10)) * workbench.tool(Relaxation).typical_price[0]
    setups, best = chain.quantities().setup, chain.quantities().priced_cost
    chain.set_prices(far_off)
    assert chain.load(setups, setups, Clock())
    assert chain.quantities().priced_cost == pytest.approx(best, rel=1e-8)


@pytest.mark.parametrize("seed", range(8 * ROUNDS))
def test_fitted_quantities_reach_the_targets_at_the_cost_of_the_linear_program(seed):
    workbench, chain, setups = loaded(seed)
    ledger = Ledger(workbench.instance, fitted(chain, Clock()).plan)
    best = Ledger(workbench.instance, settle(workbench, Clock(), replace(Plan.idle(workbench.instance), setup=setups)))
    assert not broken_rules(ledger)
    # Either may happen to leave a setup unused, which is then dropped.
    assert ledger.cost - ledger.costs["setup"] == pytest.approx(best.cost - best.costs["setup"], abs=1e-3 * best.cost)


@pytest.mark.parametrize("target", [0.95, 0.99])
@pytest.mark.parametrize("items", [16, 400])  # by a repair, and by the prices alone
def test_the_first_plan_on_a_tight_line_is_near_its_bound(target, items):
    instance = with_targets(target, items=items, utilisation=0.8)
    search = Search(instance, read_options({"method": "anneal", "work_limit": 1}), InlineExecutor())
    dual = Dual(search)
    dual.glance(GLANCE_STEPS, 1)
    FlowAnnealing(search, dual).first_plan()
    assert search.standing()[2] < 0.02
