import csv
import io
import random
import re

import numpy as np
import pandas as pd
import pytest
from scipy.stats import wilcoxon

from lotcore import Result
from lotcore._research.bench import curves
from lotcore._research.bench.export import exported
from lotcore._research.bench.outcome import LEAST_STEP, figures_of
from lotcore._research.bench.statistics import PairedComparison
from tests.bench.samples import outcome, report_of


def text_of(report, suffix):
    return exported(report, suffix, lambda job: f"/jobs/{job}")


def test_gaps_are_measured_against_the_best_run_or_the_reference():
    runs = [outcome(name, "a", 110, bound=99) for name in "xy"] + [outcome(name, "b", 100) for name in "xy"]
    lines = report_of(*runs, optima={"y": 99.5}).lines()
    assert [line.gap_to_best for line in lines] == pytest.approx([0.1, 0, 10.5 / 99.5, 0.5 / 99.5])
    assert lines[0].gap == pytest.approx(0.1)


def test_the_primal_integral_counts_the_wait_for_a_plan_and_the_time_after_an_early_end():
    run = outcome("x", "a", 125, seconds=6.0, plan_seconds=[1.0, 3.0], plan_costs=[200.0, 125.0])
    [line] = report_of(run, optima={"x": 100}).lines()
    assert line.primal_integral == pytest.approx(1 * 1.0 + 2 * 0.5 + 7 * 0.2)


def test_a_run_without_a_plan_is_counted_marked_and_loses():
    report = report_of(outcome("x", "a", 100), outcome("y", "a", 100), outcome("x", "b", 102), outcome("y", "b", None))
    row = report.overall[1]
    assert (row.tally.runs, row.tally.no_plan, row.paired.record) == (2, 1, (0, 0, 2))
    assert "2.000%*" in row.cells()
    assert row.tally.primal_integral == pytest.approx((10 * 2 / 102 + 10) / 2)


def test_seeds_are_averaged_before_instances_are_compared():
    costs = {"a": (100, 100, 100), "b": (99, 99, 110)}
    runs = [outcome("x", name, cost, seed) for name, own in costs.items() for seed, cost in enumerate(own)]
    assert report_of(*runs).overall[1].paired.record == (0, 0, 1)


def test_six_wins_of_six_have_the_chance_of_six_tosses_alike():
    runs = [outcome(f"x{n}", name, cost) for n in range(6) for name, cost in (("a", 101 + n), ("b", 100))]
    assert report_of(*runs).overall[1].paired.p_value() == pytest.approx(2 / 2**6)


def test_under_priorities_a_cheaper_plan_that_loses_more_is_worse():
    careful = outcome("x", "a", 500, lost_sales=9.0, urgent_lost_sales=0.0, bound=500.0)
    cheap = outcome("x", "b", 100, lost_sales=5.0, urgent_lost_sales=5.0)
    report = report_of(careful, cheap)
    assert [line.gap_to_best for line in report.lines()] == [0, 1]
    assert not report.errors


@pytest.mark.parametrize(
    ("run", "optima", "complaint"),
    [
        (outcome("x", "b", 99), {"x": 100}, "the cost 99 is below the reference optimum 100"),
        (outcome("x", "b", 110, bound=101), {"x": 100}, "the bound 101 is above the reference optimum 100"),
        (outcome("x", "b", None, bound=106), {}, "the bound 106 is above the cost of a plan that was found, 105"),
        (outcome("x", "b", None, status="infeasible"), {}, "it is called infeasible, but a plan that costs 105"),
    ],
)
def test_a_contradiction_is_flagged_everywhere(run, optima, complaint):
    report = report_of(outcome("x", "a", 105), run, optima=optima)
    assert [error.outcome for error in report.errors] == [run]
    assert complaint in text_of(report, ".html") and complaint in text_of(report, ".csv")
    assert "Errors: 1 run" in text_of(report, ".tex")


def test_a_solvers_tolerance_is_no_contradiction():
    assert not report_of(outcome("x", "a", 99.99999, bound=100.00001), optima={"x": 100}).errors


def test_mixed_hardware_and_missing_runs_are_flagged():
    report = report_of(outcome("x", "a", 1, host="one", cpu="fast"), outcome("y", "b", 1, host="two", cpu="slow"))
    assert [warning.partition(":")[0] for warning in report.warnings()] == ["Incomplete", "Mixed hardware"]


def test_groups_are_reported_apart_in_natural_order():
    runs = [outcome("x", "a", 110), outcome("y", "a", 100)]
    rows = report_of(*runs, optima={"x": 100}, groups={"x": "12 x 15", "y": "6 x 15"}).by_group
    assert [(row.group, row.tally.gap_to_best) for row in rows] == [("6 x 15", 0), ("12 x 15", pytest.approx(0.1))]


def test_the_csv_and_the_records_agree_in_pandas():
    report = report_of(outcome("x", "a", 100.5, bound=90), outcome("x", "b", None))
    columns = ["instance", "method", "seed", "status", "cost", "bound", "gap", "seconds"]
    from_csv = pd.read_csv(io.StringIO(text_of(report, ".csv")))
    pd.testing.assert_frame_equal(from_csv[columns], pd.DataFrame(report.records())[columns], check_dtype=False)


def test_the_html_file_needs_nothing_else_and_every_run_leads_to_its_job():
    runs = [outcome(name, method, 100, seed) for name in "xy" for method in "abc" for seed in (0, 1)]
    page = text_of(report_of(*runs), ".html")
    assert sorted(re.findall(r'(?:href|src)="([^"]*)"', page)) == sorted(["data:,", *(f"/jobs/{r.job}" for r in runs)])
    assert page.count("<polyline") == 4 * 3 and "nan" not in page


def test_names_stay_text():
    name = r"=1+1 <script> \input{x} 50%_"
    report = report_of(outcome(name, name, 100), outcome("x", name, 100), groups={name: name})
    assert "<script>" not in text_of(report, ".html")
    assert r"\textbackslash{}input\{x\} 50\%\_" in text_of(report, ".tex") and r"\input" not in text_of(report, ".tex")
    assert not any(cell.startswith("=") for row in csv.reader(text_of(report, ".csv").splitlines()) for cell in row)


@pytest.mark.parametrize("cost", [None, 0])
def test_a_report_with_no_plan_or_free_plans_can_be_written(cost):
    assert "nan" not in text_of(report_of(outcome("x", "a", cost), outcome("x", "b", cost)), ".html")


@pytest.mark.parametrize("seed", range(10))
def test_the_curves_agree_with_looking_at_each_run(seed):
    draw, runs = random.Random(seed), []
    for instance in "wxyz":
        count = draw.randrange(4)
        seconds = sorted(draw.uniform(0.01, 9) for _ in range(count))
        costs = sorted((draw.uniform(100, 150) for _ in range(count)), reverse=True)
        runs.append(outcome(instance, "a", costs[-1] if costs else None, plan_seconds=seconds, plan_costs=costs))
    quality, _, over_time, _ = curves.charts(report_of(*runs, optima=dict.fromkeys("wxyz", 100)).by_configuration)

    def gap_at(run, moment):
        return min([1, *(1 - 100 / c for s, c in zip(run.plan_seconds, run.plan_costs, strict=True) if s <= moment)])

    mean_gaps = [np.mean([gap_at(run, moment) for run in runs]) for moment in over_time.x.grid()]
    shares = [np.mean([(run.cost or np.inf) / 100 - 1 <= gap for run in runs]) for gap in quality.x.grid()]
    assert over_time.series["a"] == pytest.approx(mean_gaps)
    assert quality.series["a"] == pytest.approx(shares)


def test_the_performance_profile_steps_up_at_the_ratio_of_the_times():
    runs = [outcome("x", "a", 100, plan_seconds=[0.5]), outcome("x", "b", 100, plan_seconds=[2.0])]
    profile = curves.charts(report_of(*runs).by_configuration)[1]
    assert profile.series["a"].min() == 1
    assert profile.series["b"].tolist() == (profile.x.grid() >= 4).tolist()


def test_a_curve_keeps_the_first_plan_the_last_and_every_real_step():
    costs = [None, 200, 200, 200 - 50 * LEAST_STEP, 101, 100]
    history = [{"seconds": seconds, "cost": cost, "bound": 5} for seconds, cost in enumerate(costs)]
    figures = figures_of(Result.from_dict({"status": "feasible", "cost": 100, "history": history}))
    assert (figures["plan_seconds"], figures["plan_costs"]) == ([1, 4, 5], [200, 101, 100])


@pytest.mark.parametrize(("count", "decimals", "method"), [(9, 0, "auto"), (30, 9, "exact"), (200, 1, "auto")])
@pytest.mark.parametrize("seed", range(3))
def test_the_paired_test_agrees_with_scipy(count, decimals, method, seed):
    differences = np.random.default_rng(seed).normal(0.4, 2, count).round(decimals)
    for is_one_sided, alternative in ((True, "greater"), (False, "two-sided")):
        expected = wilcoxon(differences[differences != 0], alternative=alternative, method=method).pvalue
        assert PairedComparison(differences.tolist()).p_value(is_one_sided) == pytest.approx(expected)
