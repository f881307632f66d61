"""From one plan to the next: what is carried over, how the calendars line up, and what is said of it."""

import numpy as np
import pytest

import lotcore
from lotcore import InputError, Instance, replan
from lotcore._problem.checker import Ledger, broken_rules
from lotcore._problem.instance import Feature
from lotcore._problem.result.reporting import decisions
from tests.model.making import lots, one_line, solved
from tests.support.random_instances import CERTAIN, random_document, random_features

WEEKS = [f"W{week:02}" for week in range(7, 13)]
CAKE = {"demand": [10, 10, 10, 10], "setup_cost": 35, "holding_cost": 1, "max_lot": 20}


def plant(*items, first=0, **fields):
    return one_line(*items, **{"periods": WEEKS[first : first + len(items[0]["demand"])], **fields})


@pytest.fixture(scope="module")
def earlier():
    instance = plant(CAKE)
    result = solved(instance)
    assert lots(result) == [20, 0, 20, 0]
    return instance, result


def item_of(step):
    return step.instance.to_dict()["items"][0]


@pytest.mark.parametrize("seed", range(40))
def test_the_rest_of_the_earlier_plan_is_a_plan_for_the_next_week_at_the_same_cost(seed):
    features = [Feature.LOST_SALES, *random_features(seed, 5, set(CERTAIN) - {Feature.MOVE_COSTS})]
    instance = Instance.from_dict(random_document(seed, features, periods=4))
    result = solved(instance, gap=0.2, work_limit=0.3)
    if result.plan is None:
        with pytest.raises(InputError, match="has no plan"):
            replan(instance, result)
        return
    step = replan(instance, result, past=1 + seed % 2, keep=seed % 3, move_cost="recommended")
    rest = Ledger(step.instance, decisions(step.instance, step.start.plan))
    assert broken_rules(rest) == []
    whole = Ledger(instance, decisions(instance, result.plan))
    assert rest.cost == pytest.approx(sum(whole.costs_in(slice(step.past, None)).values()), abs=1e-4)
    assert np.allclose(rest.stock, whole.stock[:, step.past :], atol=1e-4)


def test_new_data_opens_with_the_planned_stock_and_says_so(earlier):
    step = replan(*earlier, plant(CAKE | {"initial_stock": 3}, first=1))
    assert (step.instance.periods, step.past, item_of(step)["initial_stock"]) == (tuple(WEEKS[1:5]), 1, 10)
    assert step.notes == ["The plan's opening stock replaced the new data's for A"]


def test_counted_stock_is_taken_when_asked_for_and_explains_the_change(earlier):
    step = replan(*earlier, plant(CAKE | {"initial_stock": 3}, first=1), from_data=["stock"])
    [change] = step.changes(solved(step.instance, start=step.start)).items
    assert (item_of(step)["initial_stock"], step.notes) == (3, [])
    assert (change.before, change.reasons) == ([0, 20, 0], ["its opening stock is 3, not 10"])


def test_backlog_lots_on_their_way_and_the_lines_state_are_carried_into_new_data():
    late = {"demand": [5, 0, 0, 0], "backlog_cost": 1, "lead_time": 2, "setup_cost": 9}
    instance = plant(late, line={"carry_over": True})
    data = plant(late | {"demand": [0, 0, 0, 0], "receipts": [0, 0, 0, 7]}, first=1, line={"carry_over": True})
    result = solved(instance)
    step = replan(instance, result, data)
    assert (item_of(step)["initial_backlog"], item_of(step)["receipts"]) == (5, [0, 5, 0, 7])
    assert step.instance.spec.resources[0].initial_state == "A"
    assert (
        replan(instance, result, data, from_data=["backlog", "receipts", "states"]).instance.to_dict() == data.to_dict()
    )


def test_kept_periods_keep_their_lots_and_thaw_as_they_pass(earlier):
    step = replan(*earlier, plant(CAKE | {"demand": [10, 5, 5, 5], "lost_sale_cost": 99}, first=1), keep=2)
    result = solved(step.instance, start=step.start)
    assert lots(result)[:2] == [0, 20]
    assert replan(step.instance, result).instance.spec.frozen_periods == 1


@pytest.mark.parametrize(
    ("periods", "how", "labels", "demand"),
    [
        (WEEKS[:4], {}, WEEKS[1:4], [2, 3, 4]),
        (WEEKS[2:], {}, WEEKS[2:], [1, 2, 3, 4]),
        (WEEKS[1:5], {"past": 2}, WEEKS[2:5], [2, 3, 4]),
        (["W06", *WEEKS[:3]], {}, WEEKS[1:3], [3, 4]),
        (4, {"match": "position"}, WEEKS[1:5], [1, 2, 3, 4]),
    ],
)
def test_the_calendars_are_lined_up(earlier, periods, how, labels, demand):
    step = replan(*earlier, plant(CAKE | {"demand": [1, 2, 3, 4]}, periods=periods), **how)
    assert (list(step.instance.periods), item_of(step)["demand"]) == (labels, demand)


def test_a_label_that_comes_round_again_is_a_new_period():
    instance = plant(CAKE, periods=["Q1", "Q2", "Q3", "Q4"])
    step = replan(instance, solved(instance), plant(CAKE, periods=["Q2", "Q3", "Q4", "Q1"]), move_cost=1)
    assert item_of(step)["earlier_lots"] == [0, 20, 0, None]
    assert step.changes(solved(step.instance, start=step.start)).periods == ("Q2", "Q3", "Q4")


@pytest.mark.parametrize(
    ("periods", "how", "message"),
    [
        (4, {}, "match: the new data's periods are only numbered"),
        (["a", "b", "c", "d"], {}, r"\(a to d\) does not begin within the earlier plan \(W07 to W10\)"),
        (["W08", "W10", "W11", "W12"], {}, "has W10 where the earlier plan has W09"),
        (WEEKS[2:], {"past": 1}, "has nothing for W08"),
        (WEEKS[1:5], {"past": 4}, "past: must be a whole number from 1 to 3"),
        (WEEKS[1:5], {"keep": 4}, "keep: must be a whole number from 0 to 3"),
        (WEEKS[1:5], {"from_data": ["stok"]}, "from_data: must be a list of some of stock"),
        (WEEKS[1:5], {"move_cost": float("nan")}, "move_cost: must be a cost of 0 or more"),
    ],
)
def test_what_cannot_be_meant_is_refused(earlier, periods, how, message):
    with pytest.raises(InputError, match=message):
        replan(*earlier, plant(CAKE, periods=periods), **how)


def test_a_plan_for_other_data_is_refused(earlier):
    with pytest.raises(InputError, match="not a valid plan for the earlier data"):
        replan(plant(CAKE | {"demand": [30, 0, 0, 0]}), earlier[1])


def test_changes_name_their_reasons():
    parent = {"demand": [10, 10, 10], "holding_cost": 5, "components": {"B": 1}}
    part, neighbour = {"demand": [0, 0, 0], "holding_cost": 5, "unit_time": 0}, {"demand": [9, 9, 9], "holding_cost": 1}
    instance = plant(parent, part, neighbour, capacity=25)
    data = plant(
        parent | {"demand": [10, 20]}, part | {"demand": [0, 0]}, neighbour | {"demand": [9, 9]}, first=1, capacity=25
    )
    step = replan(instance, solved(instance), data)
    changes = step.changes(solved(step.instance))
    assert {item.name: item.reasons for item in changes.items} == {
        "A": ["its demand is up by 10 in W09"],
        "B": ["it goes into A, whose lots changed"],
        "C": ["line is full in W09, and it shares that with A, whose data changed"],
    }
    assert (changes.lots_before, changes.lots_kept) == (6, 2)


def test_a_move_cost_keeps_lots_that_a_cheaper_plan_would_move(earlier):
    data = plant(CAKE | {"demand": [10, 10, 10, 10], "max_lot": 40}, first=1)
    free, tied = (replan(*earlier, data, move_cost=cost) for cost in (None, 2))
    assert lots(solved(free.instance)) == [0, 30, 0, 0]
    for method in ("mip", "auto"):
        result = solved(tied.instance, method, work_limit=0.05)
        assert (lots(result), result.costs["moved_lots"]) == ([0, 20, 0, 10], 0)
    with pytest.raises(InputError, match="costs on moving lots"):
        lotcore.solve(tied.instance, "lagrangian")
