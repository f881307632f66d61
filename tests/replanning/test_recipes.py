"""Changes to how an item is made, as reasons for its changed lots."""

import pytest

from lotcore import Instance, replan
from lotcore._problem.instance import Feature
from lotcore._solver.replanning.recipes import recipe_changes
from tests.model.making import one_line, solved
from tests.support.random_instances import CERTAIN, random_document, random_features

PLAIN = {"demand": [5, 5, 5], "holding_cost": 1}


def changes(old, new):
    return recipe_changes(old, slice(None), new, slice(None))


def with_matrix(*pairs, count=3):
    listed = [{"from": source, "to": target, "setup_time": time} for source, target, time in pairs]
    return one_line(*[PLAIN] * count, line={"carry_over": True, "changeovers": listed})


def test_a_changeover_bears_on_both_of_its_items():
    found = changes(with_matrix(("A", "B", 1), ("C", "A", 1)), with_matrix(("A", "B", 2), ("C", "A", 1)))
    assert found == {"A": ["changeovers on line"], "B": ["changeovers on line"]}


def test_a_new_items_changeovers_are_no_change_to_the_others():
    assert changes(with_matrix(("A", "B", 1), count=2), with_matrix(("A", "B", 1), ("C", "A", 4))) == {}


def test_a_bill_of_materials_bears_on_the_parent_and_on_the_component_that_changed():
    old, new = (one_line(PLAIN | {"components": {"B": each, "C": 1}}, PLAIN, PLAIN) for each in (1, 2))
    assert changes(old, new) == {"A": ["bill of materials"], "B": ["use in A"]}


def test_a_shared_setup_bears_on_its_members():
    old, new = (
        one_line(PLAIN | {"groups": ["reds"]}, PLAIN, groups=[{"name": "reds", "setup_time": {"line": time}}])
        for time in (1, 2)
    )
    assert changes(old, new) == {"A": ["shared setup for reds"]}


def test_a_slower_line_is_named_as_the_reason():
    cake = {"setup_cost": 50, "holding_cost": 1}
    instance = one_line(cake | {"demand": [20, 10, 10]}, capacity=20, periods=["W1", "W2", "W3"])
    data = one_line(cake | {"demand": [10, 10], "unit_time": 2}, capacity=20, periods=["W2", "W3"])
    step = replan(instance, solved(instance), data)
    [change] = step.changes(solved(step.instance)).items
    assert change.reasons == ["its unit time on line changed"]


@pytest.mark.parametrize("seed", range(12))
def test_rolling_on_with_the_same_data_changes_no_recipe(seed):
    features = [Feature.LOST_SALES, *random_features(seed, 6, set(CERTAIN) - {Feature.MOVE_COSTS})]
    instance = Instance.from_dict(random_document(seed, features, periods=4))
    result = solved(instance, gap=0.2, work_limit=0.3)
    later, then = (replan(instance, result).instance, slice(1, None)) if result.plan else (instance, slice(None))
    assert recipe_changes(instance, then, later, slice(None)) == {}
