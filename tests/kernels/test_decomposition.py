"""The bound from Lagrangian decomposition, against enumeration."""

from itertools import product

import numba
import numpy as np
import pytest

import lotcore
from lotcore._problem.instance import Feature
from lotcore._problem.result.reporting import decisions
from lotcore._solver.execution import Clock
from lotcore._solver.kernels.decomposition.soft_minimum import FORBIDDEN, combine, room_for
from lotcore._solver.methods.anneal import ON_A_FLOW
from lotcore._solver.methods.bounds.decomposition import SOURCE, Decomposition
from lotcore._solver.methods.bounds.relaxation import Relaxation
from tests.support.enumeration import optimum
from tests.support.random_instances import random_document, random_features

combine_from_python = numba.njit(combine.py_func)


def one_line(seed):
    given = random_document(seed, random_features(seed, 1 + seed % 4, ON_A_FLOW - {Feature.OVERTIME}))
    for item in given["items"]:
        item["processes"][0]["uses"]["line"]["unit_time"] = 1 if "min_total_ending_stock" in given else 1 + seed % 2 / 4
    return lotcore.Instance.from_dict(given)


def some_prices(relaxation, random):
    return (3 * random.random(relaxation.coupling.limit.shape)).clip(max=relaxation.highest_price)


@pytest.mark.parametrize("seed", range(60))
def test_no_multipliers_prove_more_than_the_optimum(seed):
    instance, random = one_line(seed), np.random.default_rng(seed)
    relaxation, steps = Relaxation(instance), int(random.integers(1, 60))
    prices = some_prices(relaxation, random) * (seed % 3 > 0)
    decomposition, shape = Decomposition(relaxation, prices, steps), (*instance.items.demand.shape, steps + 1)
    by_prices = relaxation.bound(prices, relaxation.price(prices, relaxation.even_shares(), np.array([0, 2])))
    assert decomposition.bound(np.zeros(shape), Clock()) == pytest.approx(by_prices, abs=1e-6)
    if (best := optimum(instance)) is not None:
        plan = decisions(instance, lotcore.solve(instance, "mip", workers=1).plan)
        for multipliers in (decomposition.tuned(plan, max(best - by_prices, 1), Clock()), random.normal(0, 3, shape)):
            assert decomposition.bound(multipliers, Clock()) <= best + 1e-6 * (1 + best)


@pytest.mark.parametrize("seed", range(15))
def test_the_bound_is_what_the_items_pay_less_what_the_periods_earn(seed):
    """With whole numbers in the data, whole lots are enough."""
    random, capacity, setup_time, steps = np.random.default_rng(seed), 12, 2, 4
    demand, safety, prices = random.integers(0, 7, (2, 3)), random.integers(0, 5, (2, 3)), 2 * random.random(3)
    rules = {"setup_cost": 5, "setup_time": setup_time, "holding_cost": 1, "deficit_cost": 3, "max_stock": 9}
    items = [
        {"name": str(item), "demand": demand[item].tolist(), "safety_stock": safety[item].tolist(), **rules}
        for item in range(2)
    ]
    given = {"periods": 3, "resources": [{"name": "line", "capacity": capacity}], "items": items}
    relaxation = Relaxation(lotcore.Instance.from_dict(given))
    multipliers = random.normal(0, 1.5, (2, 3, steps + 1)) * (np.arange(steps + 1) > 0)

    def multiplier(item, period, time):
        return prices[period] * time + np.interp(time, np.linspace(0, capacity, steps + 1), multipliers[item, period])

    times = np.array(list(product([0, *range(setup_time, capacity + 1)], repeat=3)))
    paid = 0
    for item in range(2):
        stock = ((times - setup_time).clip(min=0) - demand[item]).cumsum(axis=1)
        cost = (5 * (times > 0) + stock + 3 * (safety[item] - stock).clip(min=0)).sum(axis=1)
        cost = cost + sum(multiplier(item, period, times[:, period]) for period in range(3))
        paid += cost[((stock >= 0) & (stock <= relaxation.terms.stocks["ceiling"][item])).all(axis=1)].min()
    pairs = [(one, other) for one in range(capacity + 1) for other in range(capacity + 1 - one)]
    earned = sum(
        max(multiplier(0, period, one) + multiplier(1, period, other) for one, other in pairs) for period in range(3)
    )
    assert Decomposition(relaxation, prices[None], steps).bound(multipliers, Clock()) == pytest.approx(paid - earned)


@pytest.mark.parametrize("seed", range(20))
def test_a_soft_minimum_is_close_to_the_logarithm_of_a_sum(seed):
    random, softness = np.random.default_rng(seed), 0.3
    first, second, out = (5 * random.random(random.integers(1, 90), np.float32) for _ in range(3))
    shift, weights = int(random.integers(-len(out) + 1, len(first))), np.zeros(len(out))
    for (place, cost), (amount, more) in product(enumerate(first.tolist()), enumerate(second.tolist())):
        if 0 <= place + amount - shift < len(out):
            weights[place + amount - shift] += np.exp(-(cost + more) / softness)
    combine_from_python(first, second, shift, softness, out, room_for(90))
    reached = weights > 0
    assert out[reached] == pytest.approx(-softness * np.log(weights[reached] / weights.max()), abs=0.1)
    assert (out[~reached] > FORBIDDEN / 2).all()


def test_auto_narrows_the_gap_by_decomposition_and_does_so_alike_on_any_number_of_workers():
    instance, events = lotcore.generate("safety", items=6, periods=30, setup_time_factor=2), []
    by_prices = lotcore.solve(instance, "lagrangian", work_limit=1, workers=1).bound
    alone = lotcore.solve(instance, work_limit=1.5, workers=1, on_event=events.append)
    shared = lotcore.solve(instance, work_limit=1.5, workers=2)
    assert ("bound", SOURCE) in {(event.kind, event.label) for event in events}
    assert by_prices + (alone.cost - by_prices) / 4 < alone.bound < alone.cost
    assert (alone.plan, alone.bound) == (shared.plan, shared.bound)
