import json
import threading
from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest

import lotcore
from lotcore._cli.roll_summary import roll_lines
from lotcore._problem.instance import Feature
from lotcore._solver.rolling.budget import window_shares
from lotcore._solver.rolling.parameters import CARRIED
from tests.research.lines import four_items, line, solve
from tests.support.cli import lotcore as command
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


def plans_rolled(features, seeds, **options):
    """How many of these instances get a plan. A window may be left without one, but no plan may be wrong."""
    plans = 0
    for seed in seeds:
        window, step = [(3, 1), (4, 2), (2, 2), (1, 1)][seed % 4]
        instance = lotcore.Instance.from_dict(random_document(seed, [*features, Feature.LOST_SALES], periods=5))
        result = roll(instance, window=window, step=step, **options)
        plans += result.plan is not None
        assert result.plan is not None or result.status == "infeasible" or "have no plan" in result.reason
    return plans


@pytest.mark.parametrize("feature", sorted(CARRIED))
def test_whatever_is_carried_across_windows_the_whole_plan_passes_the_checker(feature):
    assert plans_rolled([feature], range(4)) > 0


@pytest.mark.parametrize(
    "features",
    [
        (Feature.MIN_CAMPAIGNS, Feature.MAX_CAMPAIGNS, Feature.CHANGEOVER_MATRICES),
        (Feature.MIN_RUNS, Feature.OVERTIME, Feature.LOT_MULTIPLES),
        (Feature.SHELF_LIFE, Feature.SCRAP, Feature.BY_PRODUCTS, Feature.LEAD_TIMES, Feature.YIELD),
        (Feature.BACKLOG, Feature.OPENING_BACKLOG, Feature.MATERIALS, Feature.LEAD_TIMES),
    ],
)
def test_features_are_carried_together(features):
    assert plans_rolled(features, range(4)) > 0


def test_the_recommended_ending_stock_goes_with_batches_yield_and_campaigns():
    features = (Feature.LOT_MULTIPLES, Feature.YIELD, Feature.MIN_CAMPAIGNS)
    assert plans_rolled(features, range(2), window_ending="recommended") == 2


def made(result, item=0):
    return np.round(result.plan.items[item].production, 4).tolist()


def test_stock_keeps_its_age():
    item = {"demand": [10] * 4, "initial_stock": 40, "shelf_life": 2, "scrap_cost": 1, "unit_cost": 1}
    result = roll(line(99, [item]), window=1)
    assert (result.plan.items[0].scrap, made(result)) == ([0, 0, 10, 0], [0, 0, 0, 10])


def test_a_run_goes_on_flat_out_and_no_window_cuts_it_off():
    item = {"demand": [10, 0, 0, 0, 0, 0, 0], "min_run": 250, "holding_cost": 1}
    assert made(roll(line(100, [item]), window=1)) == [10, 100, 100, 40, 0, 0, 0]


def test_a_period_that_was_not_flat_out_ends_its_run():
    # Period 2 is committed as the run's last, before the demand of period 4 is in sight.
    item = {"demand": [45, 5, 0, 150, 0, 0], "min_run": 50, "holding_cost": 1, "lost_sale_cost": 9}
    assert made(roll(line(100, [item]), window=2)) == [45, 5, 0, 100, 0, 0]


def test_a_campaign_keeps_its_total_and_is_not_hurried_by_a_windows_end():
    item = {"demand": [10] * 8, "min_campaign": 60, "holding_cost": 1, "setup_cost": 5}
    assert roll(line(30, [item], resource={"carry_over": True}), window=1).cost == 5


@pytest.mark.parametrize("limits", [{}, {"max_campaign": 70}])
def test_a_campaign_that_was_running_at_the_start_never_comes_to_owe_its_minimum(limits):
    first = {"demand": [10, 10, 0, 0, 0, 0], "min_campaign": 60, "holding_cost": 1, **limits}
    second = {"demand": [0, 0, 10, 10, 10, 10], "holding_cost": 1}
    assert roll(line(99, [first, second], resource={"carry_over": True, "initial_state": "A"}), window=2).cost == 0


def test_a_campaign_that_was_running_at_the_start_keeps_to_its_maximum():
    first = {"demand": [10] * 6, "min_campaign": 25, "max_campaign": 35, "setup_cost": 7, "holding_cost": 1}
    instance = line(99, [first, {"demand": 0}], resource={"carry_over": True, "initial_state": "A"})
    assert roll(instance, window=2).costs["changeover"] == 7


def test_a_window_opens_in_the_state_that_the_last_changeover_led_to():
    pairs = [{"from": source, "to": target, "setup_cost": 1} for source, target in ("AC", "CB")]
    items = [{"demand": [10, later], "setup_cost": 100} for later in (0, 10, 0)]
    result = roll(line(99, items, resource={"carry_over": True, "initial_state": "A", "changeovers": pairs}), window=1)
    assert (result.cost, result.plan.resources[0].changeovers) == (2, [["C", "B"], []])


def test_a_window_is_lengthened_by_the_lead_times_down_a_bill_of_materials():
    parent = {"demand": [0, 0, 0, 10, 20, 30], "lead_time": 1, "components": {"B": 2}, "holding_cost": 9}
    result = roll(line(999, [parent, {"lead_time": 2, "holding_cost": 1}]), window=2)
    assert (made(result), made(result, 1)) == ([0, 0, 10, 20, 30, 0], [20, 40, 60, 0, 0, 0])
    assert [window["last_period"] for window in result.details["roll"]["windows"]] == ["4", "5", "6"]


def test_a_by_product_on_its_way_arrives_in_a_later_window():
    source = {"demand": [0, 10, 10, 10], "lead_time": 1, "by_products": {"B": 2}, "holding_cost": 1}
    assert roll(line(99, [source, {"demand": [0, 20, 20, 20], "unit_cost": 1}]), window=2).cost == 0


def test_backlog_outlasts_a_window_only_if_it_must():
    item = {"demand": [30, 0, 0, 0], "backlog_cost": 1, "setup_cost": 50}
    assert made(roll(line(10, [item]), window=1)) == [10, 10, 10, 0]


def test_an_opening_backlog_is_lost_only_in_the_last_period():
    item = {"demand": [5, 0, 0], "initial_backlog": 10, "backlog_cost": 1, "lost_sale_cost": 2}
    result = roll(line(0, [item]), window=1)
    assert (result.plan.items[0].lost, result.plan.items[0].backlog) == ([5, 0, 10], [10, 10, 0])


def test_campaigns_in_two_states_at_once_are_refused_by_name():
    resources = [{"name": name, "capacity": 99, "states": [{"name": "on"}]} for name in ("press", "mould")]
    process = {"min_campaign": 5, "uses": {name: {"state": "on"} for name in ("press", "mould")}}
    document = {"periods": 3, "resources": resources, "items": [{"name": "A", "demand": 1, "processes": [process]}]}
    with pytest.raises(lotcore.InputError, match="campaigns of a process that needs states on several resources"):
        roll(lotcore.Instance.from_dict(document), window=2)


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


def stopped_after_two_windows(instance):
    stop, windows = threading.Event(), count(1)
    return roll(
        instance,
        window=2,
        stop=stop,
        on_event=lambda event: event.kind == "finished" and next(windows) == 2 and stop.set(),
    )


@pytest.fixture
def ample_grace(monkeypatch):
    """So that the outcome does not depend on the machine's speed."""
    monkeypatch.setattr("lotcore._solver.run.OVERRUN_SECONDS", 120)
    monkeypatch.setattr("lotcore._solver.rolling.run.GRACE_SECONDS", 60)


def test_a_stopped_roll_plans_the_rest_after_its_committed_periods(ample_grace):
    result = stopped_after_two_windows(line(99, [{"demand": [10] * 7, "setup_cost": 100, "holding_cost": 1}]))
    assert (result.status, made(result)) == ("feasible", [20, 0, 50, 0, 0, 0, 0])
    assert "Cut short with 2 periods committed" in roll_lines(result)[-1]


def test_a_stopped_roll_that_cannot_be_completed_still_reports_its_committed_periods(ample_grace):
    result = stopped_after_two_windows(line(10, [{"demand": [4, 6, 0, 0, 0, 50], "holding_cost": 1}]))
    committed = lotcore.Result.from_dict(result.to_dict()).details["roll"]["committed"]
    assert (result.plan, committed["periods"], committed["items"][0]["production"]) == (None, ["1", "2"], [4, 6])
    assert [row.split() for row in roll_lines(result)[1:]] == [["1", "2"], ["A", "4", "6"]]


def test_a_roll_that_cannot_reach_its_last_window_keeps_a_reserve_for_the_rest():
    search = SimpleNamespace(is_timed=True, left=10.0)
    search.remaining = lambda: search.left
    for _ in window_shares(search, 50):
        search.left -= 1
    assert search.left == 2


@pytest.mark.parametrize(
    ("item", "options", "message"),
    [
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


def test_the_command_shows_the_committed_periods_of_a_roll_that_is_stuck(tmp_path):
    path = tmp_path / "stuck.json"
    path.write_text(json.dumps(line(10, [{"demand": [5, 0, 25], "holding_cost": 1}]).to_dict()))
    run = command("roll", str(path), "--window", "2", "--method", "mip", "--work-limit", "9")
    assert (run.exit_code, run.stdout.count("1 period committed so far")) == (1, 1)
    assert run.stdout.split()[-2:] == ["A", "5"]


def test_a_roll_runs_as_a_job_on_the_pool(tmp_path):
    instance, options = four_items(5), {"window": 3, "window_ending": "recommended", "gap": 0, "work_limit": 1000}
    with running_pool(tmp_path, slots=1) as pool, lotcore.Client(pool.url) as client:
        job = client.submit(
            instance, "roll", window_method="mip", window_options={"formulation": "aggregate"}, **options
        )
        labels, result = [event.label for event in job.events() if event.kind == "finished"], job.result()
        stuck = client.submit(line(10, [{"demand": [5, 0, 25], "holding_cost": 1}]), "roll", window=2).result()
    assert stuck.details["roll"]["committed"]["items"][0]["production"] == [5]
    assert labels == ["periods 1 to 3", "periods 2 to 4", "periods 3 to 5"]
    assert lotcore.check(instance, result) == []
    assert result.details["roll"]["lost_units"] == 0
