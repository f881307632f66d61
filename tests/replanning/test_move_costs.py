"""The search over lots under a cost on moving them. tests/model holds the model to the enumeration."""

import pytest

from lotcore import Instance, replan
from lotcore._problem.instance import Feature
from lotcore._solver.execution import Clock
from lotcore._solver.methods.anneal import PRICED
from lotcore._solver.model.quantities import QuantityProgram
from tests.model.making import ledger_of, one_line, solved
from tests.support.enumeration import optimum
from tests.support.random_instances import random_document, random_features
from tests.support.works import works


@pytest.mark.parametrize("seed", range(12))
def test_annealing_finds_the_enumerated_optimum_and_its_bound_is_below_it(seed):
    features = [Feature.MOVE_COSTS, Feature.LOST_SALES, *random_features(seed, 2, PRICED - {Feature.ENDING_STOCK})]
    instance = Instance.from_dict(random_document(seed, features))
    best, result = optimum(instance), solved(instance, "anneal", work_limit=0.15)
    assert result.bound <= best + 1e-6
    assert result.cost == pytest.approx(best, rel=1e-4)


def test_a_lot_may_be_larger_than_all_demand_to_stay_as_it_was():
    result = solved(one_line({"demand": [5, 5], "holding_cost": 1, "earlier_lots": [300, None], "move_cost": 3}))
    assert (result.plan.items[0].production, result.cost) == ([300, 0], 585)


def test_a_small_change_in_demand_gives_a_small_change_in_the_plan():
    instance = works(30, periods=12)
    result, document = solved(instance, "anneal", work_limit=0.3), instance.to_dict()
    sold = next(item for item in document["items"] if any(item.get("demand") or [0]))
    sold["demand"] = [1.1 * demand for demand in sold["demand"]]
    steps = (
        replan(instance, result, Instance.from_dict(document), match="labels", move_cost=cost)
        for cost in (0, "recommended")
    )
    free, tied = (step.changes(solved(step.instance, "anneal", start=step.start, work_limit=0.3)) for step in steps)
    assert tied.quantity_changed < 0.02 < free.quantity_changed


def test_quantities_are_settled_on_a_resource_from_which_lots_take_no_time():
    instance = one_line({"demand": [500, 500], "holding_cost": 1, "unit_time": 0})
    settled = QuantityProgram(instance, Clock()).settled(ledger_of(instance, [[900, 100]]).plan, Clock())
    assert settled.plan.production.tolist() == [[500, 500]]
