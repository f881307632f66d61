import pytest

from lotcore._research.bench.export import exported
from tests.bench.samples import outcome, report_of
from tests.support.cli import lotcore


@pytest.fixture
def compare(tmp_path):
    def compare(before, after, *flags):
        for name, runs in (("a.csv", before), ("b.csv", after)):
            (tmp_path / name).write_text(exported(report_of(*runs), ".csv", str))
        return lotcore("bench", "compare", tmp_path / "a.csv", tmp_path / "b.csv", *flags)

    return compare


def runs(costs, method="auto", **fields):
    return [outcome(f"x{place}", method, cost, **fields) for place, cost in enumerate(costs)]


@pytest.mark.parametrize(
    ("later_costs", "exit_code"),
    [
        ([101, 102, 103, 104, 105, 106, 100, 100], 1),
        ([None] * 8, 1),
        ([100] * 8, 0),
        ([99, 98, 97, 96, 95, 94, 93, 92], 0),
        ([101, 98, 103, 96, 105, 94, 107, 100], 0),
        ([200, 100, 100, 100, 100, 100, 100, 100], 0),
    ],
)
def test_only_a_consistent_loss_is_a_regression(compare, later_costs, exit_code):
    run = compare(runs([100] * 8), runs(later_costs))
    assert (run.exit_code, "REGRESSION" in run.stdout) == (exit_code, exit_code == 1)


@pytest.mark.parametrize(("later_seconds", "exit_code"), [(2.2, 0), (4.0, 1)])
def test_slower_proofs_are_a_regression_beyond_a_machines_noise(compare, later_seconds, exit_code):
    before, after = (runs([100] * 8, status="optimal", seconds=seconds) for seconds in (2.0, later_seconds))
    assert compare(before, after).exit_code == exit_code


def test_many_comparisons_need_stronger_evidence(compare):
    steady = runs([100] * 5, "mip")
    assert compare(runs([100] * 5), runs([101] * 5)).exit_code == 1
    assert compare(runs([100] * 5) + steady, runs([101] * 5) + steady).exit_code == 0


def test_two_methods_of_one_benchmark_can_be_compared(compare):
    both = runs([100] * 6) + runs([110] * 6, "mip")
    assert compare(both, both, "--methods", "auto", "mip").exit_code == 1
    assert compare(both, both, "--methods", "mip", "auto").exit_code == 0


def test_too_few_instances_are_pointed_out_and_none_are_refused(compare):
    assert "no difference can be significant" in compare(runs([100] * 3), runs([200] * 3)).stdout
    assert compare(runs([100]), [outcome("other", "auto", 100)]).exit_code == 2
