"""What is said about a plan is held against the checker, and against solving to optimality."""

import numpy as np
import pytest

from lotcore import Instance, solve
from lotcore._analysis.analysis import Analysis
from lotcore._analysis.bottlenecks import find_bottlenecks
from lotcore._files.sheets.plan_tables import shortages
from tests.support.random_instances import CERTAIN, random_document, random_features

FEATURES = sorted(CERTAIN)


def optimum(document):
    instance = Instance.from_dict(document)
    return instance, solve(instance, "mip", workers=1, gap=0)


@pytest.fixture(scope="module", params=range(len(FEATURES)))
def planned(request):
    seed = request.param
    features = [FEATURES[seed % len(FEATURES)], *random_features(seed, 2)]
    for attempt in range(20):
        document = random_document(1000 * attempt + seed, features)
        for item in document["items"]:
            item.setdefault("lost_sale_cost", (2, 8, 30)[seed % 3])
        instance, result = optimum(document)
        if result.status == "optimal":
            return document, Analysis(instance, result.plan), result
    pytest.fail("no instance with these features has a plan")


def test_the_steps_of_a_schedule_add_up_to_the_load_and_follow_the_changeovers(planned):
    _, analysis, result = planned
    for row, resource in enumerate(result.plan.resources):
        for period in range(analysis.instance.period_count):
            steps = analysis.schedule.steps(row, period)
            load = resource.setup_time[period] + resource.run_time[period]
            assert (steps[-1].end if steps else 0) == pytest.approx(load, abs=1e-5)
            changeovers = [step.name for step in steps if step.kind == "changeover"]
            assert changeovers == (resource.changeovers[period] if resource.changeovers else [])


def test_every_lot_is_ordered_once(planned):
    _, analysis, result = planned
    ordered = np.zeros_like(analysis.instance.items.demand)
    for period in range(analysis.instance.period_count):
        for order in (*analysis.orders.production(period), *analysis.orders.purchases(period)):
            ordered[order.row, period] += order.quantity
    assert ordered == pytest.approx(np.array([item.production for item in result.plan.items]), abs=1e-5)


def test_no_shortage_of_an_optimal_plan_is_put_down_to_the_search_alone(planned):
    _, analysis, result = planned
    instance = analysis.instance
    reasons = [
        analysis.causes.sentences(instance.items.names.index(item), instance.periods.index(period), quantity)
        for item, period, _, quantity in shortages(result.plan, instance)
        if quantity > 1e-5
    ]
    assert [reason for reason in reasons if ": a longer search" in reason[-1]] == []


def test_extra_hours_save_at_least_what_was_promised(planned):
    document, analysis, result = planned
    bottlenecks = find_bottlenecks(analysis.ledger, 60)
    assert bottlenecks.is_complete
    for bottleneck in bottlenecks.found[:1]:
        capacity = analysis.instance.resources.capacity.copy()
        capacity[[*bottleneck.hours], bottleneck.period] += [*bottleneck.hours.values()]
        resources = [
            each | {"capacity": row} for each, row in zip(document["resources"], capacity.tolist(), strict=True)
        ]
        _, better = optimum(document | {"resources": resources})
        if result.priorities and (bottleneck.rescued or bottleneck.urgent_rescued):
            urgent, other = (
                old.value - new.value for old, new in zip(result.priorities[:2], better.priorities, strict=False)
            )
            assert (round(urgent, 4), round(urgent + other, 4)) >= (
                round(bottleneck.urgent_rescued, 4),
                round(bottleneck.rescued, 4),
            )
        else:
            assert result.cost - better.cost >= bottleneck.saving - 1e-4 > 0
