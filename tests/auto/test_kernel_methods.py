"""`auto`, `anneal` and `lagrangian` against enumeration, and their promises about limits, stopping and starts."""

import threading
from itertools import product

import numpy as np
import pytest

import lotcore
from lotcore._problem.instance import Feature
from lotcore._solver.catalogue import METHODS
from lotcore._solver.methods.anneal import ANNEALED, PRICED
from tests.support.cases import CASES, read_case
from tests.support.enumeration import optimum
from tests.support.fuzzing import ROUNDS
from tests.support.random_instances import CERTAIN, random_document
from tests.support.works import works

KERNEL_METHODS = ["anneal", "lagrangian"]


def random_instance(seed, pool):
    random = np.random.default_rng(seed)
    pool = pool & set(CERTAIN)
    features = [sorted(pool)[pick] for pick in random.choice(len(pool), random.integers(1, 5), replace=False)]
    return lotcore.Instance.from_dict(random_document(seed, features))


def assert_sound(instance, result, best):
    """A checked plan and a bound, with the optimum between them. These methods do not prove every infeasibility."""
    if best is None:
        assert result.plan is None
        return
    assert lotcore.check(instance, result) == []
    assert result.bound - 1e-6 * (1 + best) <= best <= result.cost + 1e-6 * (1 + best)


@pytest.mark.parametrize("name", CASES)
def test_auto_solves_every_case(name):
    result = lotcore.solve(read_case(name), workers=1, time_limit=60)
    status = "infeasible" if CASES[name] is None else "optimal"
    assert (result.status, result.cost) == (status, pytest.approx(CASES[name]))


@pytest.mark.parametrize("method", KERNEL_METHODS)
def test_no_case_gets_a_wrong_plan_or_bound(method):
    for name, best in CASES.items():
        instance = read_case(name)
        if instance.features <= METHODS[method].honours:
            assert_sound(instance, lotcore.solve(instance, method, workers=1, work_limit=0.1), best)


@pytest.mark.parametrize("seed", range(48 * ROUNDS))
def test_plans_and_bounds_agree_with_enumeration(seed):
    instance = random_instance(seed, PRICED if seed % 2 else ANNEALED - {Feature.PRIORITIES})
    best = optimum(instance)
    for method in KERNEL_METHODS:
        if instance.features <= METHODS[method].honours:
            assert_sound(instance, lotcore.solve(instance, method, workers=1, work_limit=0.05), best)
    result = lotcore.solve(instance, workers=1, time_limit=60, gap=0)
    assert (result.status, result.cost) == (("infeasible", None) if best is None else ("optimal", pytest.approx(best)))


@pytest.mark.parametrize("seed", range(100, 120))
def test_auto_is_optimal_whatever_the_features(seed):
    instance = random_instance(seed, set(CERTAIN) - {Feature.PRIORITIES})
    best, result = optimum(instance), lotcore.solve(instance, workers=1, time_limit=60, gap=0)
    assert_sound(instance, result, best)
    assert (result.status, result.cost) == (("infeasible", None) if best is None else ("optimal", pytest.approx(best)))


@pytest.mark.parametrize(
    ("method", "feature"),
    [(name, feature) for name in KERNEL_METHODS for feature in sorted(set(CERTAIN) - METHODS[name].honours)],
)
def test_what_the_kernels_do_not_know_is_refused_by_name(method, feature):
    with pytest.raises(lotcore.InputError, match=f"{method} cannot honour .*{feature}.*auto and mip can"):
        lotcore.solve(lotcore.Instance.from_dict(random_document(0, [feature])), method)


def line(**settings):
    return lotcore.generate("ending", items=12, tbo=4, fit="none", lost_sale_cost=40, **settings)


def plant():
    return lotcore.generate("plant", items=16, periods=10, lines=2, crews=1)


def two_levels():
    return works(12, is_batched=False)


@pytest.mark.parametrize(
    ("make", "method"), [*product([line, plant], ["auto", *KERNEL_METHODS]), (two_levels, "anneal")]
)
def test_a_work_limit_gives_the_same_plan_on_any_number_of_workers(make, method):
    first, second = (lotcore.solve(make(), method, work_limit=0.6, seed=3, workers=workers) for workers in (1, 2))
    assert first.plan is not None
    assert (first.plan, first.bound) == (second.plan, second.bound)


@pytest.mark.parametrize("method", ["auto", *KERNEL_METHODS])
@pytest.mark.parametrize("make", [line, plant])
def test_a_search_with_a_day_to_spare_has_a_plan_early_and_keeps_it_when_stopped(make, method):
    instance, stop = make(), threading.Event()

    def stop_at_first_plan(event):
        if event.kind == "plan":
            stop.set()

    result = lotcore.solve(instance, method, time_limit=86400, gap=0, workers=1, on_event=stop_at_first_plan, stop=stop)
    assert lotcore.check(instance, result) == []


@pytest.mark.parametrize("make", [line, plant])
def test_a_start_is_never_lost_and_helps_after_the_data_changed(make):
    earlier = lotcore.solve(make(), "anneal", work_limit=1, workers=1)
    assert lotcore.solve(make(), "anneal", work_limit=0.01, workers=1, start=earlier).cost <= earlier.cost
    given = make().to_dict()
    given["items"][0]["demand"][5] += 3
    given["items"].append({**given["items"][1], "name": "new", "demand": 0, "initial_stock": 0})
    changed = lotcore.Instance.from_dict(given)
    cold, warm = (
        lotcore.solve(changed, "anneal", work_limit=0.02, workers=1, start=start) for start in (None, earlier)
    )
    assert lotcore.check(changed, warm) == []
    assert warm.cost < cold.cost


@pytest.mark.parametrize("make", [line, plant])
def test_a_start_from_a_shorter_horizon_is_completed(make):
    earlier = lotcore.solve(make(), "anneal", work_limit=0.1, workers=1).to_dict()
    earlier["plan"]["periods"] = [str(int(label) - 2) for label in earlier["plan"]["periods"]]
    result = lotcore.solve(make(), "anneal", work_limit=0.1, workers=1, start=lotcore.Result.from_dict(earlier))
    assert lotcore.check(make(), result) == []


def test_the_bound_is_the_same_however_pricing_is_split():
    events = []
    whole = lotcore.solve(line(), "lagrangian", work_limit=1, workers=1)
    split = lotcore.solve(line(), "lagrangian", work_limit=1, workers=1, pricing_blocks=3, on_event=events.append)
    assert split.bound == whole.bound
    assert {"pricing items 1-4", "60 Lagrangian iterations, run 1"} <= {event.label for event in events}


def test_an_hour_is_worth_what_it_saves():
    """Ten units cannot be made in the second period, and wait a period at 2 each."""
    item = {"name": "A", "demand": [0, 60], "holding_cost": 2}
    given = {
        "periods": 2,
        "resources": [{"name": "line", "capacity": 100}],
        "items": [item, {**item, "name": "B", "demand": [0, 50]}],
    }
    result = lotcore.solve(lotcore.Instance.from_dict(given), workers=1)
    assert (result.cost, result.plan.resources[0].price) == (20, pytest.approx([0, 2], abs=1e-3))
