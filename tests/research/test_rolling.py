import threading

import numpy as np
import pytest

import lotcore
from lotcore._problem.instance import Feature
from lotcore._solver.rolling.parameters import CARRIED
from tests.research.lines import four_items, line, solve
from tests.support.random_instances import random_document
from tests.support.servers import running_pool


def roll(instance, **options):
    return solve(instance, "roll", **{"window_method": "mip", "gap": 0, "work_limit": 1000, **options})


def by_period(result, field):
    return np.sum([getattr(item, field) for item in result.plan.items], axis=0).round(4)


# HiGHS takes minutes to prove a window of four alike items optimal, so these two are annealed.
def test_the_papers_four_items_use_up_their_stock_and_then_keep_losing_sales():
    result = roll(four_items(24), window=10, window_method="anneal", work_limit=1)
    lost = by_period(result, "lost")
    assert by_period(result, "stock")[:2].tolist() == [800, 500]
    assert not lost[:4].any()
    # The paper's plan, one of many that are optimal, loses a setup's worth, 50 units, in every other period.
    assert (lost % 50 == 0).all()
    assert lost.sum() == 6 * 50
    assert result.details["roll"]["lost_units"] == pytest.approx(lost.sum())


def test_with_the_recommended_ending_stock_they_hold_600_units_and_lose_nothing():
    result = roll(four_items(24), window=10, window_method="anneal", window_ending="recommended", work_limit=1)
    assert not by_period(result, "lost").any()
    assert by_period(result, "stock")[:14].tolist() == [800, 650] + [600] * 12


@pytest.mark.parametrize("feature", sorted(CARRIED))
def test_whatever_is_carried_across_windows_the_whole_plan_passes_the_checker(feature):
    plans = 0
    for seed, (window, step) in enumerate([(3, 1), (4, 2), (2, 2), (3, 1), (1, 1), (4, 1)]):
        instance = lotcore.Instance.from_dict(random_document(seed, [feature, Feature.LOST_SALES], periods=5))
        if instance.items.lead_time.max() <= window - step:
            result = roll(instance, window=window, step=step, window_ending="recommended" if seed == 3 else "none")
            plans += result.plan is not None
            assert result.plan is not None or result.status == "infeasible" or "no " in result.reason
    assert plans > 0


def test_a_window_as_long_as_the_horizon_gives_the_optimum():
    instance = lotcore.generate("trigeiro", items=3, periods=5, utilisation=0.7)
    assert roll(instance, window=9).cost == pytest.approx(solve(instance, "mip", gap=0).cost)


def test_a_setup_state_is_carried_into_the_next_window():
    instance = line(50, [{"demand": [10] * 4, "setup_cost": 100, "holding_cost": 1}], resource={"carry_over": True})
    assert roll(instance, window=1).cost == roll(instance, window=2).cost == 100


def test_lots_on_their_way_arrive_in_later_windows():
    instance = line(50, [{"demand": [0, 0, 10, 20, 30], "lead_time": 2, "holding_cost": 1}])
    assert roll(instance, window=3).plan.items[0].production == [10, 20, 30, 0, 0]


def test_a_backlog_that_a_later_window_gives_up_is_lost_where_it_was_due():
    # The first window means to deliver in period 2. The second finds a better use for that period.
    waiting = {"demand": [10, 0, 0], "backlog_cost": 1, "lost_sale_cost": 5}
    result = roll(line([0, 10, 0], [waiting, {"demand": [0, 0, 10], "lost_sale_cost": 50}]), window=2)
    assert (result.plan.items[0].lost, result.cost) == ([10, 0, 0], 50)


def test_the_report_measures_how_much_the_plan_changed():
    # The first window plans 10 for period 2. The second sees period 3, and makes 30 there instead.
    report = roll(line(99, [{"demand": [0, 10, 20], "setup_cost": 100, "holding_cost": 1}]), window=2).details["roll"]
    assert [(window["first_period"], window["last_period"]) for window in report["windows"]] == [("1", "2"), ("2", "3")]
    assert (report["setups_changed"], report["quantity_changed"]) == (0, 20 / 40)
    assert (report["cost"], report["lost_share"], report["load"]) == (120, 0, {"line": pytest.approx(30 / 297)})


def test_a_window_without_a_plan_is_named_and_proves_nothing_about_the_instance():
    result = roll(line(10, [{"demand": [0, 0, 30], "holding_cost": 1}]), window=2)
    assert result.status == "unknown"
    assert result.reason.startswith("periods 2 to 3 have no plan, given what was committed")
    assert len(result.details["roll"]["windows"]) == 1


@pytest.mark.parametrize(
    ("method", "options"), [("auto", {}), ("insertion", {}), ("relax-and-fix", "window=2, overlap=1")]
)
def test_any_method_plans_the_windows_and_a_work_limit_repeats_the_plan(method, options):
    instance = lotcore.generate("trigeiro", items=4, periods=6, utilisation=0.6)
    first, again = (roll(instance, window=4, window_method=method, window_options=options, work_limit=1) for _ in "12")
    assert first.plan is not None
    assert first.plan == again.plan


def test_a_stopped_roll_ends_without_a_plan():
    stop = threading.Event()
    result = roll(four_items(40), stop=stop, on_event=lambda event: event.kind == "finished" and stop.set())
    assert (result.status, len(result.details["roll"]["windows"])) == ("unknown", 1)


@pytest.mark.parametrize(
    ("item", "options", "message"),
    [
        ({"shelf_life": 1}, {}, "cannot honour shelf life from one window to the next"),
        ({"min_run": 5}, {}, "cannot honour minimum runs"),
        ({"lead_time": 2}, {}, "cannot honour lead times"),
        ({"min_lot": 5}, {"window_method": "insertion"}, "minimum lots when insertion plans the windows"),
        ({}, {"step": 3}, "would commit more than the window"),
        ({}, {"window_method": "roll"}, "cannot be planned by roll"),
        ({}, {"window_method": "mpi"}, "no method called 'mpi'"),
        ({}, {"window_options": "overlap"}, "is not NAME=VALUE"),
        ({}, {"window_options": {"time_limit": 1}}, "is set for the whole roll"),
        ({}, {"window_shortfall_cost": 1}, "needs the recommended ending stock"),
    ],
)
def test_what_cannot_be_rolled_is_refused_by_name(item, options, message):
    with pytest.raises(lotcore.InputError, match=message):
        roll(line(99, [{"demand": [0, 0, 1, 1], **item}]), window=2, **options)


def test_a_roll_runs_as_a_job_on_the_pool(tmp_path):
    instance, options = four_items(5), {"window": 3, "window_ending": "recommended", "gap": 0, "work_limit": 1000}
    with running_pool(tmp_path, slots=1) as pool, lotcore.Client(pool.url) as client:
        job = client.submit(
            instance, "roll", window_method="mip", window_options={"formulation": "aggregate"}, **options
        )
        labels, result = [event.label for event in job.events() if event.kind == "finished"], job.result()
    assert labels == ["periods 1 to 3", "periods 2 to 4", "periods 3 to 5"]
    assert lotcore.check(instance, result) == []
    assert result.details["roll"]["lost_units"] == 0
