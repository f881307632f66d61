"""The plan that an infeasible result offers in place of a feasible one."""

import threading

import numpy as np
import pytest

import lotcore
from lotcore import Result
from lotcore._cli.summary import summary
from lotcore._problem.checker import Ledger, broken_rules
from lotcore._solver.catalogue import read_options
from lotcore._solver.diagnosis import Attempt, Trials, diagnoses
from lotcore._solver.execution import InlineExecutor
from lotcore._solver.run import Run
from tests.model.making import one_line, solved
from tests.model.test_diagnosis import mixing
from tests.support.cases import read_case


def nearest_of(instance):
    result = solved(instance, time_limit=None, work_limit=60)
    assert (result.status, result.plan, result.cost) == ("infeasible", None, None)
    return result.nearest


def lots_of(nearest):
    return [np.round(item.production, 5).tolist() for item in nearest.plan.items]


def breaks_of(nearest):
    return [(each.rule, each.subject, each.period, each.amount and round(each.amount, 5)) for each in nearest.breaks]


def words(result):
    return " ".join(" ".join(summary(result)).split())


@pytest.mark.parametrize(
    ("opening", "lots", "amounts"),
    [
        ({"initial_stock": 5, "min_stock": 40}, [30, 30, 30, 25], [25, 15, 5]),
        ({"initial_stock": 70, "max_stock": 25}, [0, 0, 0, 10], [25, 5]),
    ],
)
def test_an_opening_stock_gets_back_within_its_limit_as_soon_as_it_can(opening, lots, amounts):
    nearest = nearest_of(one_line({"demand": [20] * 4, "holding_cost": 1, **opening}, capacity=30))

    assert lots_of(nearest) == [lots]
    assert breaks_of(nearest) == [("stock_limits", "item A", str(at), by) for at, by in enumerate(amounts, 1)]


def test_only_what_expires_is_written_off():
    nearest = nearest_of(one_line({"demand": [20] * 4, "holding_cost": 1, "initial_stock": 50, "shelf_life": 1}))

    assert lots_of(nearest) == [[0, 0, 20, 20]]
    assert nearest.plan.items[0].scrap == [10, 0, 0, 0]
    assert breaks_of(nearest) == [("scrap", "item A", "1", 10)]


def test_the_rest_of_the_plan_keeps_its_limits_and_is_the_cheapest():
    over = {"demand": [10] * 4, "initial_stock": 40, "max_stock": 25, "holding_cost": 1}
    other = {"demand": [10] * 4, "max_stock": 10, "holding_cost": 1, "setup_cost": 100}
    nearest = nearest_of(one_line(over, other))

    assert lots_of(nearest) == [[0, 0, 0, 0], [20, 0, 20, 0]]
    assert breaks_of(nearest) == [("stock_limits", "item A", "1", 5)]
    assert nearest.cost == pytest.approx(60 + 220)


def test_an_overfull_storage_takes_in_nothing_until_it_has_room():
    over = {"demand": [20] * 3, "initial_stock": 60, "volume": {"shed": 1}}
    other = {"demand": [5] * 3, "setup_cost": 100, "volume": {"shed": 1}}
    nearest = nearest_of(one_line(over, other, storages=[{"name": "shed", "capacity": 30}]))

    assert lots_of(nearest) == [[0, 0, 0], [5, 10, 0]]
    assert breaks_of(nearest) == [("shared_storage", "shed", "1", 10)]


def test_overtime_that_is_allowed_is_used_and_paid_for_before_more_is_taken():
    line = {"overtime_cost": 2, "max_overtime": 10}
    nearest = nearest_of(one_line({"demand": [100, 125, 100], "holding_cost": 1}, capacity=100, line=line))

    assert lots_of(nearest) == [[110, 115, 100]]
    assert breaks_of(nearest) == [("capacity", "line", "2", 5)]
    assert nearest.cost == pytest.approx(2 * 20 + 10)


def test_an_overloaded_mixer_is_what_breaks():
    breaks = nearest_of(mixing(1, 90)).breaks

    assert {(each.rule, each.subject) for each in breaks} == {("capacity", "mixer")}
    assert sum(each.amount for each in breaks) == pytest.approx(20)


def test_only_the_firm_lot_that_cannot_be_made_is_released():
    parent = {"demand": [0, 0], "firm_lots": [10, 10], "components": {"B": 1}, "unit_cost": 1}
    nearest = nearest_of(one_line(parent, {"lead_time": 1}, {"demand": [0, 0], "firm_lots": [5, 5], "unit_cost": 1}))

    assert lots_of(nearest) == [[0, 10], [10, 0], [5, 5]]
    assert [(rule, period, by) for rule, _, period, by in breaks_of(nearest)] == [("firm_lots", "1", 10)]


def test_every_break_is_listed():
    nearest = nearest_of(one_line({"demand": [1] * 30, "initial_stock": 40, "max_stock": 14}))

    assert [each.amount for each in nearest.breaks] == list(range(25, 0, -1))


def test_it_is_repeatable_under_a_work_limit_and_survives_json():
    demands = np.random.default_rng(0).integers(10, 60, (8, 10)).tolist()
    items = ({"demand": demand, "holding_cost": 1, "setup_cost": 90, "setup_time": 5} for demand in demands)
    instance = one_line(*items, capacity=250)
    first, second = (lotcore.solve(instance, work_limit=0.5, workers=1) for _ in range(2))

    assert first.nearest.breaks
    assert (first.nearest, first.remedy) == (second.nearest, second.remedy)
    assert Result.model_validate_json(first.to_json()).nearest == first.nearest


def test_without_time_to_try_a_remedy_there_is_none():
    stop = threading.Event()
    stop.set()
    instance = read_case("infeasible-by-load")
    nested = Run(instance, read_options({}), InlineExecutor()).finish()

    for result in (solved(instance, stop=stop), solved(instance, work_limit=0.001), nested):
        assert (result.status, result.remedy, result.nearest) == ("infeasible", None, None)
        assert result.reason.startswith("line is 30 hours short")


def test_where_the_search_finds_nothing_it_is_lot_for_lot():
    trials = Trials(mixing(1, 90), lambda *_: Attempt(None, is_infeasible=False), lambda: 10.0)
    diagnosis = next(diagnoses(trials, "the reason"))

    assert lots_of(diagnosis.nearest) == [[0, 40, 0], [0, 200, 0]]
    assert diagnosis.remedy == "raise the capacity of mixer by 110 hours in period 2"
    trial = trials.run(trials.relaxations.time, 1.0)
    assert broken_rules(Ledger(trial.remedy.instance, trial.ledger.plan)) == []


def test_the_summary_shows_its_breaks_and_its_lots():
    text = words(solved(read_case("under-minimum-stock")))

    assert "The nearest plan costs 115 and breaks the rules in 3 places" in text
    assert "item A 1 25 the stock is 15, below 40" in text
    assert text.endswith("A 30 30 30 25")


def test_the_summary_of_an_ordinary_plan_shows_scrap_and_what_is_still_owed():
    stale = {"demand": [0, 0], "initial_stock": 7, "shelf_life": 0, "scrap_cost": 1}
    late = {"demand": [100, 130], "backlog_cost": 1, "open_backlog": True}
    text = words(solved(one_line(stale, late, capacity=100)))

    assert "Shortages B 30 still owed at the end Written off A 7 in 1 Cost" in text
