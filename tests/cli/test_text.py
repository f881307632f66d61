import pytest

from lotcore import Event, Result
from lotcore._base.figures import duration, number, percent
from lotcore._cli.progress import SearchProgress
from lotcore._cli.summary import summary
from lotcore._cli.terminal import table


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        (number(130596.4), "130,596"),
        (number(1200.0), "1,200"),
        (number(12.5), "12.5"),
        (number(0.00123), "0.0012"),
        (number(-0.0), "0"),
        (number(None), "-"),
        (percent(-1e-9), "0.00%"),
        (duration(0.5), "0.50 s"),
        (duration(59.99), "1 min 00 s"),
        (duration(3599.9), "1 h 00 min"),
    ],
)
def test_figures_read_naturally(shown, expected):
    assert shown == expected


def test_columns_line_up_under_wide_characters():
    assert table(("item", "lot"), [("饼干", 5), ("abc", 120)], "<>") == ["item  lot", "饼干    5", "abc   120"]


def large_result():
    def item(number):
        zeros, lost = [0] * 52, [number if period == 3 else 0 for period in range(52)]
        return {"name": f"item {number}", "production": [1500] * 52, "setup": [1] * 52, "stock": zeros, "lost": lost}

    plan = {"periods": [f"W{week}" for week in range(1, 53)], "items": [item(number) for number in range(100)]}
    return Result.from_dict({"status": "feasible", "cost": 1000, "bound": 990, "gap": 0.01, "plan": plan})


def test_a_large_plan_is_cut_to_the_terminal_and_says_what_is_left_out(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    lines = summary(large_result())
    assert max(map(len, lines)) < 80
    assert lines[-1].startswith("  and 70 more items and 42 more periods")


def test_the_worst_shortages_come_first():
    lines = summary(large_result())
    shortages = lines[lines.index("Shortages") + 1 :]
    assert (shortages[0], shortages[10]) == ("  item 99  99  lost, in W4", "  and 89 more")


def test_the_progress_line_keeps_the_figures_and_names_the_work():
    progress = SearchProgress(time_limit=1e6)
    progress.take(Event("plan", 1.0, 130596, 130338, 0.00198, label="annealing"))
    progress.take(Event("started", 2.0, worker="helper 1", label="periods 4-6"))
    assert progress.line().endswith("cost 130,596  bound 130,338  gap 0.20%  helper 1: periods 4-6")
