import io
import logging
import os
import re
import subprocess
import sys

import pytest

from lotcore import Event, Result
from lotcore._base.figures import duration, number, percent
from lotcore._cli.progress import SearchProgress, live_line
from lotcore._cli.summary import summary
from lotcore._cli.terminal import table

ODD_NAME = "[b]x[/oops] :smile: 12 \x1b[2J"
ODD_NAME_SHOWN = "[b]x[/oops] :smile: 12 \\x1b[2J"
STYLE = re.compile("\x1b\\[[0-9;]*m")
HIDE_CURSOR, SHOW_CURSOR, ERASE_LINE = "\x1b[?25l", "\x1b[?25h", "\x1b[2K"


class Terminal(io.TextIOWrapper):
    def isatty(self):
        return True

    def fileno(self):
        return 2

    def received(self):
        self.flush()
        return self.buffer.getvalue().decode(self.encoding)


@pytest.fixture
def terminal(monkeypatch):
    def attach(stream, columns, encoding="utf-8"):
        screen = Terminal(io.BytesIO(), encoding)
        monkeypatch.setattr(sys, stream, screen)
        monkeypatch.setattr(os, "get_terminal_size", lambda _: os.terminal_size((columns, 24)))
        return screen

    monkeypatch.setenv("TERM", "xterm")
    for name in ("COLUMNS", "NO_COLOR"):
        monkeypatch.delenv(name, raising=False)
    return attach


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


def test_a_table_shows_names_as_they_are(terminal):
    terminal("stdout", 80)
    assert table((ODD_NAME, "lot"), [(ODD_NAME, 5)], "<>") == [f"{ODD_NAME_SHOWN}  lot", f"{ODD_NAME_SHOWN}    5"]


def test_columns_line_up_under_what_the_locale_cannot_encode(terminal):
    terminal("stdout", 80, "ascii")
    assert table((), [("é", 5), ("abc", 120)], "<>") == ["\\xe9    5", "abc   120"]


JOB = ("61f777d0c73bbb6e", "the plan for next week", "1 min 05 s")


def test_a_narrow_terminal_wraps_words_but_not_ids_or_figures(terminal):
    terminal("stdout", 44)
    assert table((), [JOB], "<<>") == ["61f777d0c73bbb6e  the plan for   1 min 05 s", " " * 18 + "next week"]


def test_a_table_that_cannot_fit_loses_nothing(terminal):
    terminal("stdout", 20)
    assert table((), [JOB], "<<>") == ["  ".join(JOB)]


def test_a_pipe_gets_plain_whole_lines(monkeypatch):
    monkeypatch.setenv("COLUMNS", "44")
    monkeypatch.setenv("FORCE_COLOR", "1")
    assert table((), [JOB * 20], "<") == ["  ".join(JOB * 20)]
    assert summary(large_result())[-2].split().count("1,500") == 52
    reason = "the press is short" + " and shorter" * 20
    assert summary(Result.from_dict({"status": "infeasible", "reason": reason}))[1] == f"Why: {reason}"


def large_result():
    def item(number):
        zeros, lost = [0] * 52, [number if period == 3 else 0 for period in range(52)]
        return {"name": f"item {number}", "production": [1500] * 52, "setup": [1] * 52, "stock": zeros, "lost": lost}

    plan = {"periods": [f"W{week}" for week in range(1, 53)], "items": [item(number) for number in range(100)]}
    return Result.from_dict({"status": "feasible", "cost": 1000, "bound": 990, "gap": 0.01, "plan": plan})


def test_a_large_plan_is_cut_to_the_terminal_and_says_what_is_left_out(terminal):
    terminal("stdout", 80)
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


def drawn_lines(screen):
    return [line for line in re.split("[\r\n]", re.sub("\x1b\\[[0-9;?]*[a-zA-Z]", "", screen.received())) if line]


def test_the_progress_line_and_warnings_above_it_show_names_as_they_are(terminal):
    screen = terminal("stderr", 80)
    with live_line(lambda: ODD_NAME):
        logging.getLogger("lotcore").warning("no %s", ODD_NAME)
    assert set(drawn_lines(screen)) == {ODD_NAME_SHOWN, f"no {ODD_NAME_SHOWN}"}
    assert not STYLE.search(screen.received())


@pytest.mark.parametrize(("columns", "bar"), [(30, ""), (80, "-" * 8 + " " * 9)])
def test_the_progress_line_fits_a_plain_terminal(terminal, monkeypatch, columns, bar):
    screen = terminal("stderr", columns, "ascii")
    monkeypatch.setenv("NO_COLOR", "1")
    monkeypatch.setenv("COLUMNS", "200")
    with live_line(lambda: "é" + "x" * 200, lambda: 0.5):
        pass
    assert set(drawn_lines(screen)) == {f"{bar}\\xe9".ljust(columns - len("^C") - 1, "x")}
    assert not STYLE.search(screen.received())


def test_the_cursor_stays_visible_and_ctrl_c_erases_the_line(terminal):
    screen = terminal("stderr", 80)
    with pytest.raises(KeyboardInterrupt), live_line(lambda: "working"):
        meanwhile = screen.received()
        raise KeyboardInterrupt
    assert meanwhile.rfind(SHOW_CURSOR) > meanwhile.rfind(HIDE_CURSOR)
    assert screen.received().endswith(ERASE_LINE)


@pytest.mark.parametrize(
    ("arguments", "is_drawn"),
    [(["--help"], False), (["ending-stock", "bakery", "--json"], False), (["examples"], True)],
)
def test_rich_is_loaded_only_to_draw(arguments, is_drawn):
    command = [sys.executable, "-X", "importtime", "-m", "lotcore", *arguments]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert (" rich.console\n" in log) == is_drawn
